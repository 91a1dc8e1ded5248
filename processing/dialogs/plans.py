"""The parameters of a plan's common outputs, and the writing of those."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...common.progress import Progress
from ...common.text import tr
from ...solvers.plan import Plan
from ...study.plans.outcome import Drawing, Outcome, are_band_edges
from ...study.plans.outputs import (
    assignments_output,
    coverage_output,
    districts_output,
    stations_output,
    summarize,
    unreached_output,
)
from ...study.study import Study
from .. import styles
from ..running.form import ANY_GEOMETRY, POINTS, POLYGONS, Form
from ..running.recent import COLOURS, remember_colours
from ..running.run import Run
from .response import define_expected, expected_values

_DISTRICTS = ("FIRST_DUE", "SECOND_DUE")


def define_outputs(form: Form) -> None:
    with form.section(tr("Maps and report")):
        with form.added_later():
            form.flag(
                "CONTIGUOUS",
                tr("Make each first-due district one piece"),
                False,
                tr("As departments draw them. The log says what that would cost in seconds."),
            )
        form.choice(
            "DISTRICTS",
            tr("Draw districts from"),
            [tr("Whole zones (streets, for point demand)"), tr("The streets")],
            tr("Drawn from the streets, a boundary follows travel time through a large zone."),
        )
        form.layer(
            "AREA",
            tr("Service area, for point demand"),
            [POLYGONS],
            tr("Districts fill this area. Without it they follow the streets near the points."),
            optional=True,
        )
        form.text(
            "BANDS",
            tr("Coverage bands end at (minutes)"),
            tr("Such as 2 4 6 8. Without it: ¼, ½, ¾, 1, 1½ and 2 times the limit."),
        )
    form.output_layer("STATIONS", tr("Stations"), POINTS, tr("With workload and times."))
    form.output_layer(
        "FIRST_DUE", tr("First-due districts"), POLYGONS, tr("Where each station is nearest.")
    )
    form.output_layer(
        "UNREACHED",
        tr("Not reached"),
        ANY_GEOMETRY,
        tr("The zones that no station reaches, if any."),
    )
    form.output_layer(
        "SECOND_DUE", tr("Second-due districts"), POLYGONS, tr("Where each is second nearest.")
    )
    form.output_layer(
        "ASSIGNMENTS",
        tr("Zones and their stations"),
        ANY_GEOMETRY,
        tr("Every zone, reached or not, with its first-due and second-due station and times."),
    )
    form.output_layer(
        "COVERAGE", tr("Coverage"), POLYGONS, tr("Bands of the first unit's travel time.")
    )
    form.output_report()
    form.output_number("MEAN_MINUTES", tr("Weighted mean time of reached demand (minutes)"))
    form.output_number("MAX_MINUTES", tr("Worst time of reached demand (minutes)"))
    form.output_number("COVERED_SHARE", tr("Share of all demand within the limit (0 to 1)"))
    form.output_number("STATION_COUNT", tr("Number of stations"))
    form.output_number("UNREACHED_COUNT", tr("Number of zones not reached"))
    form.output_number("CONTIGUITY_SECONDS", tr("Added to the mean by contiguous districts (s)"))
    define_expected(form)


def read_drawing(run: Run) -> Drawing:
    by_streets = run.given("DISTRICTS") and run.choice("DISTRICTS") == 1
    contiguous = run.given("CONTIGUOUS") and run.flag("CONTIGUOUS")
    return Drawing(
        by_streets, band_edges(run), run.optional_layer("AREA"), contiguous, dict(COLOURS)
    )


def outcome_of(run: Run, study: Study, plan: Plan) -> Outcome:
    """The plan, to be drawn as the parameters of ``define_outputs`` ask."""
    return read_drawing(run).outcome(study, plan, run.progress)


def band_edges(run: Run) -> list[float] | None:
    if not run.text("BANDS").strip():
        return None
    wanted = tr("rising numbers above 0, such as 2 4 6 8")
    edges = run.numbers("BANDS", wanted)
    if not edges or not are_band_edges(edges):
        raise run.refusal("BANDS", wanted)
    return edges


def write_outputs(
    run: Run,
    outcome: Outcome,
    progress: Progress,
    *,
    station_columns: Mapping[str, Any] | None = None,
    zone_columns: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Write the common layers, with any further columns, and return the common values."""
    progress = progress.part(0, 1, tr("Drawing districts and coverage"))
    if run.wants("STATIONS"):
        style = styles.stations(outcome)
        run.write("STATIONS", stations_output(outcome, station_columns), style=style)
    if run.wants("ASSIGNMENTS"):
        style = styles.by_time("first_min", outcome.edges(), outcome.study)
        zones = assignments_output(outcome, zone_columns)
        run.write("ASSIGNMENTS", zones, style=style, visible=False, shading=True)
        if outcome.study.response is not None:
            style, title = styles.by_chance(outcome.chances), tr("Chance of help in time")
            if outcome.study.response.calibration.typical:
                title += " " + tr("(typical engine)")
            run.restyle("ASSIGNMENTS", style, title=title, shading=True)
    if outcome.ground is None and any(map(run.wants, (*_DISTRICTS, "COVERAGE"))):
        outcome.study.demand.layer.warn(
            tr("it has no geometry or no CRS, so the districts and the coverage are empty.")
        )
    _write_districts(run, outcome, 0, progress.part(0, 0.3))
    _write_districts(run, outcome, 1, progress.part(0.3, 0.4))
    # Zones coloured by their chance would show the coverage through, in colours much the same.
    hidden = outcome.study.response is not None and run.wants("ASSIGNMENTS")
    write_coverage(run, outcome, progress.part(0.4, 1), visible=not hidden)
    if run.wants("UNREACHED"):
        run.write("UNREACHED", unreached_output(outcome), style=styles.unreached)
    remember_colours(outcome)
    summarize(outcome, progress)
    result, contiguity = outcome.figures, outcome.contiguity
    return {
        **({} if contiguity is None else {"CONTIGUITY_SECONDS": 60 * contiguity.cost}),
        "MEAN_MINUTES": result.mean,
        "MAX_MINUTES": result.worst,
        "COVERED_SHARE": result.covered_share,
        "STATION_COUNT": len(outcome.sites),
        "UNREACHED_COUNT": outcome.unreached_zones,
        **expected_values(outcome.study, outcome.expected),
    }


def _write_districts(run: Run, outcome: Outcome, rank: int, progress: Progress) -> None:
    if run.wants(_DISTRICTS[rank]):
        filled = rank > 0 or not (run.wants("COVERAGE") or run.wants("CHANGES"))
        style = styles.districts(outcome, filled=filled)
        output = districts_output(outcome, rank, progress)
        run.write(_DISTRICTS[rank], output, style=style, visible=rank == 0, shading=rank > 0)


def write_coverage(
    run: Run, outcome: Outcome, progress: Progress, *, name: str = "COVERAGE", visible: bool = True
) -> None:
    if run.wants(name):
        output = coverage_output(outcome, progress)
        style = styles.coverage(outcome.coverage(progress)[0], outcome.study)
        run.write(name, output, style=style, visible=visible, shading=True)
