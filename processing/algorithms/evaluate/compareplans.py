"""The current stations against a proposal: who gains and who loses."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ....common.progress import Progress
from ....common.text import tr
from ....reports.evaluation.comparison import comparison_report
from ....study.comparison import outputs
from ....study.comparison.comparison import Comparison, compare
from ....study.comparison.dossier import is_better
from ....study.comparison.proposal import proposed_fields
from ....study.evaluation.deployment import Deployment, deploy
from ....study.evaluation.evaluation import Criteria
from ....study.layers.layer import Layer
from ....study.settings import Settings
from ...dialogs.document import (
    calibrated,
    define_document,
    define_records,
    read_records,
    write_document,
)
from ...dialogs.evaluation import (
    define_areas,
    define_tables,
    read_criteria,
)
from ...dialogs.guided import Guided
from ...dialogs.response import define_expected, expected_values
from ...dialogs.standard import define_standard, define_standard_outputs, rules_help
from ...dialogs.stations import (
    define_depth,
    define_stations,
    define_unit_type,
    read_staffing,
)
from ...dialogs.streets import read_streets
from ...dialogs.study import define_settings, read_settings, read_study
from ...running.form import ANY_GEOMETRY, LINES, POINTS, POLYGONS, TABLE, Form
from ...running.run import Run
from ...styles import evaluation as looks


class ComparePlans(Guided):
    def displayName(self) -> str:
        return tr("Compare two plans")

    def shortHelpString(self) -> str:
        purpose = tr(
            "Sets the current stations against a proposal, which may close, open or move stations "
            "or change the streets. It maps the minutes gained and lost, counts the demand that "
            "crosses the limit either way, and gives the changes in workload and what closing "
            "each station would cost.\n\nChoose a region, or other groups, to see whether the "
            "losses fall unfairly. The proposed stations' units, crews, turnout and roles are "
            "read from fields with the same names as the current ones'."
        )
        return purpose + rules_help()

    def define(self, form: Form) -> None:
        define_stations(form, tr("Current stations"))
        _define_proposal(form)
        define_settings(form)
        define_areas(form)
        with form.advanced():
            define_standard(form)
            define_depth(form, Criteria.depth)
            define_unit_type(form)
        define_records(form)
        _define_outputs(form)

    def execute(self, run: Run) -> dict[str, Any]:
        progress, criteria = run.progress, read_criteria(run)
        streets = read_streets(run, progress.part(0, 0.1))
        records = read_records(run, streets, progress.part(0.1, 0.12))
        settings = calibrated(read_settings(run), records, progress.part(0.12, 0.15))
        plans = _read_plans(run, settings, streets, progress.part(0.15, 0.5))
        own_matrix = run.given("PROPOSED_MATRIX")
        comparison = compare(*plans, criteria, progress.part(0.5, 0.8), own_matrix=own_matrix)
        _write_layers(run, comparison)
        if run.wants("REPORT"):
            report = comparison_report(comparison)
            run.publish(report, progress.part(0.8, 0.9, tr("Writing the report")))
            progress.info(" ".join(report.answer))
        write_document(run, comparison, records, recommended=is_better(comparison))
        shift = comparison.shift
        values = {
            "MEAN_CHANGE": shift.mean_change,
            "AFFECTED_COUNT": shift.affected_zones,
            "FASTER_DEMAND": shift.faster,
            "SLOWER_DEMAND": shift.slower,
            "COVER_WON": shift.newly_covered,
            "COVER_LOST": shift.newly_uncovered,
        }
        for prefix, outcome in (("CURRENT_", comparison.current), ("", comparison.proposed)):
            result = outcome.figures
            found = (result.mean, result.p90, result.worst, result.covered_share)
            counts = (len(outcome.sites), outcome.unreached_zones)
            values.update(zip((prefix + name for name in _plan_values()), (*found, *counts)))
        old, new = comparison.current, comparison.proposed
        return {**values, **expected_values(new.study, new.expected, old.expected)}


def _read_plans(
    run: Run, settings: Settings, streets: Layer | None, progress: Progress
) -> tuple[Deployment, Deployment]:
    """The proposal has the current plan's inputs wherever it has none of its own."""
    staffing = read_staffing(run)
    current = deploy(
        read_study(run, progress.part(0, 0.5), streets=streets, settings=settings), staffing
    )
    if run.given("PROPOSED"):
        layer, id_field = run.layer("PROPOSED"), run.text("PROPOSED_ID")
        fields, staffing = proposed_fields(layer, settings.sites, staffing, id_field)
        settings = replace(settings, sites=fields)
    inputs = {"SITES": "PROPOSED", "NETWORK": "PROPOSED_NETWORK", "MATRIX": "PROPOSED_MATRIX"}
    own = {name: source for name, source in inputs.items() if run.given(source)}
    if not own:
        return current, current
    second = run.with_inputs(**own)
    streets = None if current.study.network is None else current.study.network.layer
    if "NETWORK" in own:
        streets = read_streets(second.with_inputs(OSM_FILE=""), progress.part(0.5, 0.6))
        if "MATRIX" not in own:
            second.parameters["MATRIX"] = None
    proposed = read_study(
        second, progress.part(0.6, 1), streets=streets, settings=settings, like=current.study.demand
    )
    return current, deploy(proposed, staffing)


def _write_layers(run: Run, comparison: Comparison) -> None:
    stations = looks.station_changes(comparison.pairing.status.tolist())
    for name, output, style, visible in (
        ("CHANGES", outputs.changes_output, looks.changes(comparison.zone_classes), True),
        ("LIMIT_CHANGES", outputs.limit_changes_output, looks.crossings(), False),
        ("STATION_CHANGES", outputs.station_changes_output, stations, True),
        ("SUMMARY", outputs.summary_output, None, True),
        ("HISTOGRAM", outputs.histogram_output, None, True),
        ("CLOSING_COSTS", outputs.closing_costs_output, looks.closings, False),
    ):
        if run.wants(name):
            run.write(
                name,
                output(comparison),
                style=style,
                visible=visible,
                shading=name in ("CHANGES", "LIMIT_CHANGES"),
            )
    if (performance := outputs.performance_output(comparison)) is not None:
        run.write("PERFORMANCE", performance)


def _plan_values() -> dict[str, str]:
    return {
        "MEAN_MINUTES": tr("weighted mean time of reached demand (minutes)"),
        "P90_MINUTES": tr("weighted 90th percentile of reached demand (minutes)"),
        "MAX_MINUTES": tr("worst time of reached demand (minutes)"),
        "COVERED_SHARE": tr("share of all demand within the limit (0 to 1)"),
        "STATION_COUNT": tr("number of stations"),
        "UNREACHED_COUNT": tr("number of zones not reached"),
    }


def _define_proposal(form: Form) -> None:
    form.layer(
        "PROPOSED",
        tr("Proposed stations"),
        [POINTS, POLYGONS],
        tr(
            "All the stations of the proposal, old and new. Without it, the stations stay the same."
        ),
        optional=True,
    )
    form.field(
        "PROPOSED_ID",
        tr("Proposed station name or id"),
        "PROPOSED",
        tr(
            "Without it: the same field as for the current stations, or else site_id. A station is "
            "the same in both plans if it has the same id, or stands within 25 m."
        ),
    )
    form.layer(
        "PROPOSED_NETWORK",
        tr("Proposed street network"),
        [LINES],
        tr(
            "With a new bridge or a closed road. Centre lines need the same fields as the current "
            "ones. Without it, the streets stay the same."
        ),
        optional=True,
    )
    with form.advanced():
        form.layer(
            "PROPOSED_MATRIX",
            tr("Proposed travel time matrix"),
            [TABLE],
            tr("Without it, a matrix given for the current plan must hold the sites of both."),
            optional=True,
        )


def _define_outputs(form: Form) -> None:
    form.output_layer(
        "STATION_CHANGES",
        tr("Stations kept, moved, opened and closed"),
        POINTS,
        tr("With each one's workload under both plans."),
    )
    form.output_layer(
        "CLOSING_COSTS",
        tr("Cost of closing each station"),
        POINTS,
        tr("For both plans: what would follow if that station alone closed."),
    )
    form.output_layer(
        "LIMIT_CHANGES",
        tr("Zones that cross the limit"),
        ANY_GEOMETRY,
        tr("Those that come within their limit, and those that fall outside it."),
    )
    form.output_layer(
        "CHANGES",
        tr("Minutes gained and lost"),
        ANY_GEOMETRY,
        tr("Every zone under both plans. A change above 0 is a longer wait."),
    )
    define_tables(form)
    define_standard_outputs(form)
    form.output_report()
    define_document(form)
    for name, label in _plan_values().items():
        form.output_number(f"CURRENT_{name}", tr("Current plan: {figure}").format(figure=label))
        form.output_number(name, tr("Proposed plan: {figure}").format(figure=label))
    define_expected(form, current=True)
    form.output_number("MEAN_CHANGE", tr("Mean change for demand that both plans reach (minutes)"))
    form.output_number("AFFECTED_COUNT", tr("Number of zones whose first-due time changes"))
    form.output_number("FASTER_DEMAND", tr("Demand that is reached sooner"))
    form.output_number("SLOWER_DEMAND", tr("Demand that waits longer"))
    form.output_number("COVER_WON", tr("Demand that comes within the limit"))
    form.output_number("COVER_LOST", tr("Demand that falls outside the limit"))
