"""The report on where units should stand."""

from __future__ import annotations

from dataclasses import replace

from ...common.text import listing, tr
from ...solvers.busy.units.deploy import Change
from ...solvers.busy.units.problem import Kind
from ...solvers.busy.units.trial import ALARMS
from ...study.busy.deploying import UnitPlan
from .. import Block, Cell, Column, Headline, Report, Section, Table, formats
from ..plans import words
from .availability import availability_report


def units_report(plan: UnitPlan) -> Report:
    """That on the fleet's availability, behind the fleet itself."""
    report, found = availability_report(plan.states[0]), plan.found
    answer = findings(plan)
    if len(plan.states) > 1:
        answer.append(tr("What follows is about the engines in the busy hours."))
    sections = [
        Section(tr("The fleet"), [_fleet(plan), *_aims(plan)]),
        Section(tr("What to change first"), _changes(plan)),
    ]
    count = Headline(formats.count(found.fleet.sum()), tr("Units"))
    return replace(
        report,
        answer=[*answer, *report.answer],
        headlines=[count, *report.headlines],
        sections=[report.sections[0], *sections, *report.sections[1:]],
    )


def findings(plan: UnitPlan) -> list[str]:
    found, problem, study = plan.found, plan.problem, plan.study
    counts = found.fleet.sum(axis=1).tolist()
    units = listing(f"{n:,} × {_kind(kind)}" for kind, n in zip(problem.kinds, counts) if n)
    text = (
        tr("It takes {units}, at {stations}.")
        if plan.is_fewest
        else tr("The fleet is {units}, at {stations}.")
    )
    lead = [text.format(units=units, stations=words.stations(len(plan.plan.sites)))]
    share = formats.share(found.score.share)
    if len(problem.aims) == 1 and problem.aims[0].need == 1:
        text = tr("With busy time counted, {share} of alarms get their first unit in time.")
    else:
        met = sum(own >= aim.target - 1e-9 for aim, own in zip(problem.aims, found.score.shares))
        lead.append(tr("It meets {met} of the {n} rules.").format(met=met, n=len(problem.aims)))
        text = tr("With busy time counted, their shares average {share}.")
    lead.append(text.format(share=share, limit=words.limit(study)))
    return [" ".join([*lead, *_against(plan)]), " ".join([_proof(plan), *_simulated(plan)])]


def _kind(kind: Kind) -> str:
    return tr("{type} for the busy hours").format(type=kind.type) if kind.peak else kind.type


def _against(plan: UnitPlan) -> list[str]:
    if plan.rival_score is None:
        return (
            []
            if plan.bounds.today is None
            else [tr("That is today's fleet: no change was found to do better.")]
        )
    text = tr("Today's fleet reaches {share}, and {n} {n:unit moves|units move}.")
    if plan.bounds.today is None:
        text = tr("One engine to a site, placed as if it were always in, reaches {share}.")
    share, moves = formats.share(plan.rival_score.share), plan.bounds.moves(plan.found.fleet)
    engines = [kind.type == plan.problem.kinds[0].type for kind in plan.problem.kinds]
    own, other = (0 if f is None else int(f[engines].sum()) for f in (plan.found.fleet, plan.rival))
    size = tr("That fleet has {n:,} {n:engine|engines}, so placing is not the only difference.")
    return [text.format(share=share, n=moves), *[size.format(n=other)] * (own != other)]


def _proof(plan: UnitPlan) -> str:
    found = plan.found
    if found.proven:
        best = tr("It is proven, by the exact hypercube model, that no such fleet does better.")
        return tr("It is proven that no fewer engines would do.") if plan.is_fewest else best
    if found.bound >= 0:
        return tr(
            "This fleet is not proven the best, but none can reach more than {share}."
        ).format(share=formats.share(found.bound))
    return tr("This fleet is the best that was found. There is no bound on what another could do.")


def _simulated(plan: UnitPlan) -> list[str]:
    if (gain := plan.gain) is None:
        return []
    text = tr(
        "Playing {n:,} random alarms through both fleets changes the first engine's share in time "
        "by {value} points (from {low} to {high}, 19 times in 20)."
    ).format(n=ALARMS, **{name: formats.share_change(value) for name, value in vars(gain).items()})
    if gain.low > 0:
        return [text, tr("That confirms the gain.")]
    return [text, tr("That is a loss.") if gain.high < 0 else tr("That could be chance.")]


def _fleet(plan: UnitPlan) -> Table:
    fleet, today, kinds = plan.found.fleet, plan.bounds.today, plan.problem.kinds
    columns = [Column(tr("Station"))]
    for kind in kinds:
        columns.append(Column(_kind(kind).capitalize(), formats.count))
        columns += [Column(tr("Change"), formats.amount_change)] * (today is not None)
    rows = []
    for site in plan.sites.tolist():
        row: list[object] = [plan.labels[site]]
        for place in range(len(kinds)):
            row.append(fleet[place, site])
            if today is not None:
                change = fleet[place, site] - today[place, site]
                row.append(Cell(change, tone="strong") if change else None)
        rows.append([*row, int(fleet[:, site] @ [kind.crew for kind in kinds])])
    return Table(
        tr("Units at each station"), [*columns, Column(tr("Firefighters"), formats.count)], rows
    )


def _aims(plan: UnitPlan) -> list[Block]:
    aims, other = plan.problem.aims, plan.rival_score
    if len(aims) == 1:
        return []
    columns = [
        Column(tr("Rule")),
        *(Column(t, formats.share) for t in (tr("Target"), tr("This fleet"))),
    ]
    if other is not None:
        columns.append(
            Column(tr("One to a site") if plan.bounds.today is None else tr("Today"), formats.share)
        )
    rows = [
        (
            aim.name,
            aim.target,
            _held_to(aim.target, own),
            theirs,
        )
        for aim, own, theirs in zip(
            aims, plan.found.score.shares, (other or plan.found.score).shares
        )
    ]
    note = tr(
        "In a large fleet, the chance of a whole force takes stations to be out independently."
    )
    return [Table(tr("The standard, with busy time counted"), columns, rows, note)]


def _held_to(target: float, share: float) -> Cell:
    """A near miss is not rounded up to its target."""
    if share >= target - 1e-9:
        return Cell(share, tone="good")
    return Cell(min(share, target - 0.001), tone="bad")


def _changes(plan: UnitPlan) -> list[Block]:
    def sentence(change: Change) -> str:
        text = tr("Move one {unit} from {old} to {new}")
        if min(change.leaves, change.comes) < 0:
            text = (
                tr("Add one {unit} at {new}")
                if change.leaves < 0
                else tr("Take one {unit} out of service at {old}")
            )
        old, new = (plan.labels.get(site) for site in (change.leaves, change.comes))
        return text.format(unit=_kind(plan.problem.kinds[change.kind]), old=old, new=new)

    rows = [(sentence(change), change.gain) for change in plan.changes]
    title = (
        tr("One change to this fleet")
        if plan.bounds.today is None
        else tr("One change to today's fleet")
    )
    columns = [Column(tr("Change")), Column(tr("Share in time (points)"), formats.amount_change)]
    rows = [(text, 100 * gain) for text, gain in rows]
    return [
        Table(title, columns, rows, tr("Each stands alone. The best of each kind comes first."))
    ]
