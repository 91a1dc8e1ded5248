"""The report on given stations, which adds to the common one on a plan."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...common.progress import Progress
from ...common.text import tr
from ...solvers.due import within
from ...study.evaluation.areas import ALL, HAZARDS, STATION, UNIT
from ...study.evaluation.deployment import Arrival, Deployment
from ...study.evaluation.evaluation import Evaluation
from ...study.evaluation.figures import Entry
from ...study.evaluation.force import Force
from ...study.plans.outcome import Outcome
from ...study.study import Study
from .. import formats
from ..drawing import Key
from ..maps import classed
from ..page import Block, Cell, Column, Report, Section, Table
from ..plans import pictures, words
from ..plans.plan import plan_report
from .colours import force_classes
from .standard import standard_answer, standard_section


def evaluation_report(evaluation: Evaluation, progress: Progress) -> Report:
    deployment, outcome, entries = evaluation.deployment, evaluation.outcome, evaluation.entries
    standard, found = evaluation.criteria.yardstick.standard, evaluation.assessments
    return plan_report(
        outcome,
        progress,
        answer=[*type_note(deployment), *standard_answer(standard, found)],
        sections=[
            _areas_section(outcome, entries),
            _ranks_section(deployment, entries),
            _force_section(deployment, outcome, evaluation.force),
            standard_section(
                standard,
                {tr("Expected") if outcome.study.response else tr("Modelled"): found},
                evaluation.areas,
            ),
        ],
        chosen=False,
        gaps=evaluation.gaps,
    )


def distance_column(study: Study, title: str) -> Column:
    """For values in metres."""
    unit = study.settings.wording.unit
    return Column(f"{title} ({unit.value})", formats.decimals(2, scale=1 / unit.meters))


def arrival_title(arrival: Arrival) -> str:
    ranks = (tr("First-due {type}"), tr("Second-due {type}"), tr("Third-due {type}"))
    text = ranks[arrival.rank - 1] if arrival.rank <= len(ranks) else tr("Due {n}: {type}")
    return text.format(type=arrival.kind or tr("station"), n=arrival.rank)


def type_note(deployment: Deployment) -> list[str]:
    text = tr("The maps and headline figures count only stations with a unit of type '{type}'.")
    return [text.format(type=deployment.unit_type)] if deployment.unit_type else []


def _ranks_section(deployment: Deployment, entries: Sequence[Entry]) -> Section:
    study = deployment.study
    whole = [e for e in entries if e.area.scope == ALL and not math.isnan(e.summary.time.worst)]
    titles = [arrival_title(item.arrival) for item in whole]
    blocks: list[Block] = [
        _figures(study, tr("By type and due rank"), tr("Arrival"), titles, whole)
    ]
    if deployment.has_units:
        first = [e for e in entries if e.area.scope == UNIT and e.arrival.rank == 1]
        names = [item.area.name for item in first]
        blocks.append(_figures(study, tr("Each unit's first-due area"), tr("Unit"), names, first))
    return Section(tr("Later arrivals, and types of unit"), blocks)


def _areas_section(outcome: Outcome, entries: Sequence[Entry]) -> Section:
    study = outcome.study
    first = [
        item
        for item in entries
        if (item.arrival.kind, item.arrival.rank) == ("", 1) and item.area.scope != STATION
    ]
    if len(first) == 1:
        return Section("", [])
    titles = [item.area.title for item in first]
    blocks: list[Block] = [_figures(study, tr("First due"), tr("Area"), titles, first)]
    for item in first:
        if item.area.scope == HAZARDS:
            blocks.append(_hazards(outcome, item))
    return Section(tr("Regions and groups"), blocks)


def _figures(
    study: Study,
    title: str,
    what: str,
    names: Sequence[str],
    entries: Sequence[Entry],
) -> Table:
    """Columns for which there is no data are left out."""
    summaries = [item.summary for item in entries]
    within_limit = tr("Within {n}").format(n=words.limit(study))
    columns: list[tuple[Column, list[Any]]] = [
        (words.weight_column(study), [s.weight for s in summaries]),
        (
            Column(tr("Expected on time"), formats.share),
            [e.expected.share if e.expected else np.nan for e in entries],
        ),
        (Column(within_limit, formats.share), [s.time.covered_share for s in summaries]),
        (words.timed(tr("Mean"), study), [s.time.mean for s in summaries]),
        (words.timed(tr("90th pct."), study), [s.time.p90 for s in summaries]),
        (words.timed(tr("Worst"), study), [s.time.worst for s in summaries]),
        (distance_column(study, tr("Mean")), [s.mean_meters for s in summaries]),
        (words.timed(tr("To serious fires"), study), [s.serious_mean for s in summaries]),
        (distance_column(study, tr("To serious fires")), [s.serious_meters for s in summaries]),
        (
            Column(tr("Zones not reached"), formats.count),
            [s.time.unreached or np.nan for s in summaries],
        ),
    ]
    known = [(column, values) for column, values in columns if np.isfinite(values).any()]
    return Table(
        title,
        [Column(what), *(column for column, _ in known)],
        list(zip(names, *(values for _, values in known))),
    )


def _hazards(outcome: Outcome, item: Entry) -> Table:
    study, minutes = outcome.study, outcome.order.minutes
    labels, covered = [*outcome.labels, None], within(minutes[:, 0], study.demand.limits)
    first, second = outcome.stations(0), outcome.stations(1)
    rows = [
        (
            study.demand.ids[zone],
            labels[first[zone]],
            Cell(minutes[zone, 0], tone="" if covered[zone] else "bad"),
            labels[second[zone]],
            minutes[zone, 1],
        )
        for zone in sorted(item.area.zones, key=lambda zone: -minutes[zone, 0])
    ]
    columns = [
        Column(tr("Hazard")),
        Column(tr("First due")),
        words.timed(tr("First"), study),
        Column(tr("Second due")),
        words.timed(tr("Second"), study),
    ]
    return Table(tr("Target hazards, slowest first"), columns, rows, most=50)


def _force_section(deployment: Deployment, outcome: Outcome, force: Force) -> Section:
    study, fleet = deployment.study, deployment.fleet
    limit = study.time(force.limit)
    text = tr(
        "{needed} or more firefighters reach {share} of the {demand} within {limit}. In all, "
        "{crew:,} are on duty, on {units:,} {units:unit|units}."
    ).format(
        **study.words,
        needed=force.needed,
        share=formats.share(force.share),
        limit=limit,
        crew=fleet.crew.sum(),
        units=len(fleet),
    )
    if force.chances is not None:
        text += " " + tr("That is the expected share, with slow trips and stations that are out.")
    if not deployment.has_units:
        text += " " + tr("No units are given, so each station is assumed to have one engine.")
    if not deployment.has_crews:
        assumed = tr("No crews are given, so {n} firefighters are assumed on each unit.")
        text += " " + assumed.format(n=fleet.crew[0])
    blocks: list[Block] = [text]
    edges, colours, labels = force_classes(force)
    painted = classed(force.crew.astype(float), edges[1:-1], colours)
    if len(set(painted)) > 1:  # a map of one colour says no more than the sentence
        blocks += pictures.zone_map(
            tr("Firefighters who arrive within {limit}").format(limit=limit),
            study,
            painted,
            [Key(*entry) for entry in zip(labels, colours)],
            [pictures.station_pins(outcome, "#ffffff")],
        )
    if deployment.has_units or deployment.has_crews:
        blocks.append(staffing_table(deployment))
    return Section(tr("The effective response force"), blocks)


def staffing_table(deployment: Deployment) -> Table:
    turnout = deployment.study.dispatch.turnout[deployment.sites]
    columns = [
        Column(tr("Station")),
        Column(tr("Units")),
        Column(tr("Firefighters"), formats.count),
        Column(tr("Turnout"), formats.minutes),
    ]
    rows = zip(deployment.labels, deployment.housed(), deployment.on_duty, turnout)
    return Table(tr("Units and crews, as they were read"), columns, list(rows))
