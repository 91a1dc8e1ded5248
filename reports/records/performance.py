"""What the department achieved, and why calls were late. No single call can be told from it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...common.arrays import Floats
from ...common.palette import ramp
from ...common.text import listing, tr
from ...solvers.evaluation.recorded import STRETCHES, TOTAL, Cause
from ...solvers.evaluation.standards import TRAVEL
from ...spatial.focal import as_points
from ...study.performance import performance as scopes
from ...study.performance.outputs import Squares
from ...study.performance.performance import FEWEST, Figures, Group, Performance
from ...study.performance.targets import stretch_titles
from ...study.settings import Wording
from .. import formats
from ..charts import Bars, Chart, Mark, Series
from ..evaluation.standard import in_words
from ..maps import Map, Pins, Shapes
from ..page import Block, Cell, Column, Headline, Report, Section, Table
from ..plans.streets import backdrop
from ..privacy import without_cells
from ..shading import WARM, Shading

_LATE_EDGES = [0.0, 0.1, 0.2, 0.3, 0.5, 1.0]


def performance_report(found: Performance, wording: Wording) -> Report:
    whole, network = found.groups[0], found.districts.network
    headlines = [
        Headline(formats.count(whole.calls), tr("Calls"), " – ".join(found.period)),
        Headline(
            formats.share(whole.first.shares[TOTAL]),
            tr("Reached within {limit}").format(limit=formats.minutes(found.targets.first[TOTAL])),
            tr("from the call"),
        ),
        Headline(
            formats.minutes(whole.first.p90[TOTAL]), tr("90th percentile"), tr("from the call")
        ),
        Headline(formats.share(whole.first_due_share), tr("First due came first")),
    ]
    sections = [
        Section(tr("Against the standard"), [overall_table(found), *rules_table(found)]),
        Section(tr("Why calls are late"), [*causes_blocks(found), late_map(found, wording)]),
        Section(
            tr("By station"), [station_table(found), _times(found, scopes.STATION, tr("District"))]
        ),
        Section(tr("When and what"), [*_hours(found), *_others(found)]),
        Section(tr("How busy the units are"), busy_blocks(found)),
        Section(tr("How this was measured"), method_words(found)),
    ]
    osm = network is not None and (network.from_osm or None)
    printable = without_cells(found)
    return Report("", performance_words(found), headlines, sections, osm=osm, printable=printable)


def performance_words(found: Performance) -> list[str]:
    whole, limits = found.groups[0], found.targets.first
    lead = tr(
        "The first unit arrived within {limit} of the call at {share} of {n:,} calls, and within "
        "{p90} at nine in ten."
    ).format(
        limit=formats.minutes(limits[TOTAL]),
        share=formats.share(whole.first.shares[TOTAL]),
        n=whole.first.calls,
        p90=formats.minutes(whole.first.p90[TOTAL]),
    )
    if whole.first.shares[TRAVEL] >= 0:
        lead += " " + tr("Its travel took at most {limit} at {share}.").format(
            limit=formats.minutes(limits[TRAVEL]), share=formats.share(whole.first.shares[TRAVEL])
        )
    lead += " " + tr("The targets follow {standard}.").format(standard=found.targets.source)
    if not whole.causes.any():
        untold = tr(
            "The records lack the times that would tell why {n:,} {n:call was|calls were} late."
        )
        return [lead, *[untold.format(n=whole.late)] * bool(whole.late)]
    far, out = whole.causes[[Cause.DISTANCE, Cause.OUT]]
    cures = tr(
        "Distance, which a new station can cure, is the main cause of {far:,} ({far_share}). At "
        "{out:,} ({out_share}) the first-due unit was out, where one more unit nearby would help."
    )
    why = tr("Of {late:,} late {late:call|calls}, the commonest cause is {cause} ({share}).")
    if found.incurable:
        cures += " " + tr("Even with a station next door, {never:,} would have been late.")
    why = (why + " " + cures).format(
        never=found.incurable,
        late=whole.late,
        cause=commonest_cause(whole),
        share=formats.share(whole.causes.max() / whole.late),
        far=far,
        far_share=formats.share(far / whole.late),
        out=out,
        out_share=formats.share(out / whole.late),
    )
    return [lead, why]


def brief_words(found: Performance) -> str:
    whole = found.groups[0]
    text = tr("By the records, {share} of calls were reached within {limit} of the call.")
    text += " " + tr("That target follows {standard}.")
    if whole.causes.any():
        text += " " + tr(
            "Of {late:,} late {late:call|calls}, {n:,} ({far}) {n:was|were} late mainly by "
            "distance, which the stations' places decide. The commonest cause is {cause}."
        )
    return text.format(
        standard=found.targets.source,
        late=whole.late,
        n=whole.causes[Cause.DISTANCE],
        share=formats.share(whole.first.shares[TOTAL]),
        limit=formats.minutes(found.targets.first[TOTAL]),
        far=formats.share(whole.causes[Cause.DISTANCE] / max(whole.late, 1)),
        cause=commonest_cause(whole),
    )


def cause_titles() -> list[str]:
    """By ``Cause``."""
    return [
        tr("Call handling"),
        tr("Turnout"),
        tr("Distance"),
        tr("First-due unit out"),
        tr("Slow trip"),
    ]


def commonest_cause(group: Group) -> str:
    """As it stands in a sentence."""
    return (
        tr("call handling"),
        tr("turnout"),
        tr("distance"),
        tr("the first-due unit being out"),
        tr("a trip slower than usual"),
    )[group.causes.argmax()]


def _p90_cells(figures: Figures) -> list[Cell]:
    return [Cell(figures.p90[s], tone="bad" * bool(figures.shares[s] < 0.9)) for s in STRETCHES]


def overall_table(found: Performance) -> Table:
    whole, targets, rows = found.groups[0], found.targets, []
    force = tr("Full force ({n} units)").format(n=targets.force_units)
    for title, figures, limits in (
        (tr("First unit"), whole.first, targets.first),
        (force, whole.force, targets.force),
    ):
        for stretch, p90 in zip(STRETCHES, _p90_cells(figures)) if figures.calls else ():
            first = (
                (Cell(title, tone="strong"), figures.calls) if stretch == STRETCHES[0] else ("", "")
            )
            rows.append(
                (*first, stretch_titles()[stretch], limits[stretch], p90, figures.shares[stretch])
            )
    columns = [
        Column(tr("Arrival")),
        Column(tr("Calls"), formats.count),
        Column(tr("Time")),
        Column(tr("Target"), formats.minutes),
        Column(tr("90th percentile"), formats.minutes),
        Column(tr("Within the target"), formats.share),
    ]
    note = tr(
        "Red misses its target. The full force is of the calls at which so many units arrived, "
        "not counting ambulances."
    )
    if not whole.force.calls:
        note = tr("Red misses its target. No call had the full force of {n} units.").format(
            n=targets.force_units
        )
    return Table(tr("Nine calls in ten took no longer than this"), columns, rows, note)


def rules_table(found: Performance) -> list[Block]:
    words = {True: Cell(tr("Met"), tone="good"), False: Cell(tr("Not met"), tone="bad"), None: None}
    rows = [
        (v.rule.name, in_words(v.rule), v.calls, v.share, v.at_target, words[v.met])
        for v in found.verdicts
    ]
    columns = [
        Column(tr("Rule")),
        Column(tr("Asks for")),
        Column(tr("Calls"), formats.count),
        Column(tr("In time"), formats.share),
        Column(tr("Achieved"), formats.minutes),
        Column(tr("Result")),
    ]
    standard = found.targets.standard
    note = tr(
        "Records name no class of building and no crew, so each rule is held against all calls at "
        "which enough units arrived, with {n} firefighters to a unit."
    ).format(n=found.targets.crew)
    return [Table(standard.name, columns, rows, f"{note} {standard.source}")] if rows else []


def causes_blocks(found: Performance) -> list[Block]:
    whole = found.groups[0]
    if not whole.causes.any():
        return []
    cured = [Cause.DISTANCE, Cause.OUT]
    colours = ["#0072b2" if cause in cured else "#9aa5b1" for cause in Cause]
    note = tr("Blue: what more stations, or better placed ones, could help.")
    if untold := whole.late - whole.causes.sum():
        note += " " + tr("The records of {n:,} more do not tell.").format(n=untold)
    return [
        Bars(
            tr("Late calls, by their main cause"),
            tr("Calls"),
            cause_titles(),
            {"": whole.causes},
            colours,
            note=note,
        )
    ]


def late_shading(shares: Floats) -> Shading:
    labels = [f"{100 * low:g} – {high:.0%}" for low, high in zip(_LATE_EDGES, _LATE_EDGES[1:])]
    return Shading(shares, _LATE_EDGES, ramp(WARM, len(labels)), labels, "")


def late_map(found: Performance, wording: Wording) -> Map:
    squares, districts = Squares.of(found), found.districts
    shading = late_shading(squares.late / squares.calls)
    pins = Pins(as_points(districts.stations), districts.names, "#ffffff", frames=False)
    streets = [] if districts.network is None else backdrop(districts.network.network, [pins])
    note = tr("In squares of {side}. Those with fewer than {n} calls are left blank.")
    return Map(
        tr("The share of calls that were late"),
        [Shapes(squares.shapes, shading.fills, opacity=0.8), *streets, pins],
        shading.keys,
        note.format(side=wording.distance(squares.side), n=FEWEST),
        tallest=4.6,
    )


def _of(found: Performance, scope: str) -> list[Group]:
    return [group for group in found.groups if group.scope == scope]


def station_table(found: Performance) -> Table:
    told = len(Cause) if found.groups[0].causes.any() else 0
    columns = [
        Column(tr("District")),
        Column(tr("Calls"), formats.count),
        Column(tr("Late"), formats.count),
        *(Column(title, formats.count) for title in cause_titles()[:told]),
        Column(tr("First due came first"), formats.share),
        Column(tr("Overlap"), formats.share),
    ]
    rows = [
        (g.name, g.calls, g.late, *g.causes[:told], g.first_due_share, g.overlap_share)
        for g in _of(found, scopes.STATION)
    ]
    note = tr("Overlap is the share of calls that began while another in the district was going.")
    return Table(
        tr("Late calls and their causes, where each station is first due"), columns, rows, note
    )


def _times(found: Performance, scope: str, what: str) -> Table:
    columns = [
        Column(what),
        Column(tr("Calls"), formats.count),
        *(Column(title, formats.minutes) for title in stretch_titles().values()),
        Column(tr("In time"), formats.share),
        Column(tr("Full force, total"), formats.minutes),
    ]
    rows = [
        (g.name, g.calls, *_p90_cells(g.first), g.first.shares[TOTAL], g.force.p90[TOTAL])
        for g in _of(found, scope)
    ]
    title = tr("90th percentiles by {what}").format(what=what.lower())
    return Table(title, columns, rows)


def _hours(found: Performance) -> list[Block]:
    groups = [group for group in _of(found, scopes.HOUR) if group.name.isdigit()]
    if not groups:
        return []
    hours = [int(group.name) for group in groups]
    series = [
        Series(title, hours, [group.first.p90[stretch] for group in groups], "marked")
        for stretch, title in stretch_titles().items()
    ]
    marks = [Mark(tr("Target for the total"), y=found.targets.first[TOTAL])]
    title = tr("The first unit's 90th percentiles, by hour of the day")
    return [Chart(title, tr("Hour"), tr("Minutes"), series, marks, whole_x=True)]


def _others(found: Performance) -> list[Block]:
    titles = {
        scopes.YEAR: tr("Year"),
        scopes.CALL_TYPE: tr("Call type"),
        scopes.PRIORITY: tr("Priority"),
        scopes.HOUR: tr("Hour"),
        scopes.UNIT: tr("Unit that came first"),
    }
    return [_times(found, scope, title) for scope, title in titles.items() if _of(found, scope)]


def busy_words(found: Performance) -> str:
    whole, anywhere = found.groups[0], found.going[0]
    sentences = []
    if np.isfinite(anywhere).all():
        text = tr(
            "{near} of calls began while another was going in the same district, and {anywhere} "
            "while one was going anywhere."
        )
        sentences.append(
            text.format(
                anywhere=formats.share((anywhere > 0).mean()),
                near=formats.share(whole.overlap_share),
            )
        )
    if whole.first_due_share >= 0:
        text = tr("Where a station's unit came first, it was the first-due station's at {share}.")
        sentences.append(text.format(share=formats.share(whole.first_due_share)))
    return " ".join(sentences)


def busy_blocks(found: Performance, *, brief: bool = False) -> list[Block]:
    """In ``brief``, the busiest of those that belong to a station."""
    columns = [
        Column(tr("Unit")),
        Column(tr("Station")),
        Column(tr("Runs"), formats.count),
        Column(tr("Time busy"), formats.share),
    ]
    rows = [(unit.name, unit.station or None, unit.runs, unit.busy_share) for unit in found.units]
    rows = [row for row in rows if row[1] and brief] or rows
    note = tr("From dispatch until available, on every call in the export and on no other duty.")
    table = Table(tr("The busiest units"), columns, rows, note, 15 if brief else 200)
    return [*filter(None, [busy_words(found)]), *[table] * bool(rows)]


def method_words(found: Performance) -> list[Block]:
    given = found.settings
    chosen: Sequence[tuple[str, str | Sequence[str]]] = (
        (tr("unit types"), given.unit_types),
        (tr("call types"), given.call_types),
        (tr("priorities"), given.priorities),
    )
    only = [
        f"{what} {kept if isinstance(kept, str) else listing(kept)}"
        for what, kept in chosen
        if kept
    ]
    scope = tr("All calls count, of every priority, and the first unit may be of any type.")
    if only:
        scope = tr("Only these count: {list}.").format(list="; ".join(only))
    return [
        tr("The records run from {start} to {end}.").format(
            start=found.period[0], end=found.period[1]
        )
        + " "
        + scope,
        tr(
            "A call is late if its total time misses the target. Its main cause is the stretch "
            "that ran furthest over its own target. Too much travel is put down to distance as "
            "far as the usual trip from the first-due station explains it, then to that station's "
            "unit being out if another came from further away, and the rest to a slow trip."
        ),
        tr("No time is shown for fewer than {n} calls.").format(n=FEWEST),
    ]
