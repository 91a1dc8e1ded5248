"""RAND's firehouse site evaluation of a given set of stations."""

from __future__ import annotations

from typing import Any

from ....common.progress import Progress
from ....common.text import tr
from ....reports.drawing import load_matplotlib
from ....reports.evaluation.evaluation import evaluation_report
from ....study.evaluation import outputs
from ....study.evaluation.evaluation import Criteria, Evaluation, evaluate
from ....study.evaluation.force import ForceGoal, force_output
from ....study.evaluation.standard import rules_met
from ....study.evaluation.street_times import street_times_output
from ...dialogs.evaluation import (
    define_areas,
    define_tables,
    read_criteria,
)
from ...dialogs.guided import Guided
from ...dialogs.plans import define_outputs, read_drawing, write_outputs
from ...dialogs.standard import define_standard, define_standard_outputs, rules_help
from ...dialogs.stations import (
    define_depth,
    define_stations,
    define_unit_type,
    read_deployment,
    wants_streets,
)
from ...dialogs.study import define_settings
from ...running.form import ANY_GEOMETRY, LINES, POLYGONS, Form
from ...running.run import Run
from ...styles import evaluation as looks


class EvaluateStations(Guided):
    def displayName(self) -> str:
        return tr("Evaluate stations")

    def shortHelpString(self) -> str:
        purpose = tr(
            "Says how well a given set of stations covers the demand: who is first, second and "
            "later due, how soon each type of unit arrives, how many firefighters arrive in time, "
            "and where the gaps are.\n\nThe figures are given for the whole area, each region and "
            "each station, and can be measured against a response standard. With a typical engine "
            "or a calibration, its verdicts rest on the share of calls expected on time."
        )
        return purpose + rules_help()

    def layer_order(self) -> list[str]:
        return ["STATIONS", *super().layer_order()]

    def define(self, form: Form) -> None:
        define_stations(form, tr("Stations"))
        define_settings(form)
        define_areas(form)
        define_standard(form)
        with form.advanced():
            define_depth(form, Criteria.depth)
            define_unit_type(form)
        _define_force(form)
        form.output_layer(
            "GAPS",
            tr("Gaps in cover"),
            POLYGONS,
            tr("Neighbouring zones beyond their limit, ranked by uncovered demand."),
        )
        define_outputs(form)
        form.output_layer(
            "STREET_TIMES",
            tr("Streets by time"),
            LINES,
            tr("The first unit's time to every stretch of up to 200 m. It needs a street network."),
        )
        form.output_layer(
            "FORCE",
            tr("Effective response force"),
            ANY_GEOMETRY,
            tr("How many units and firefighters reach each zone in time."),
        )
        define_tables(form)
        define_standard_outputs(form)
        form.output_number(
            "P90_MINUTES", tr("Weighted 90th percentile of reached demand (minutes)")
        )
        form.output_number("SECOND_MEAN_MINUTES", tr("Weighted mean second-due time (minutes)"))
        form.output_number("FORCE_SHARE", tr("Share of demand with an effective force (0 to 1)"))
        form.output_number("RULES_MET", tr("Number of the standard's rules met, as modelled"))
        form.output_number("RULES_ASSESSED", tr("Number of its rules that could be assessed"))

    def execute(self, run: Run) -> dict[str, Any]:
        progress, criteria = run.progress, read_criteria(run)
        deployment = read_deployment(run, progress.part(0, 0.3))
        goal = ForceGoal(run.number("FORCE_LIMIT"), run.integer("FORCE_CREW"))
        result = evaluate(deployment, criteria, goal, read_drawing(run), progress.part(0.3, 0.55))
        ground = result.outcome.ground
        if run.wants("REPORT") and ground is not None and ground.travel is not None:
            ground.mesh(
                progress.part(0.3, 0.3), lambda: (result.entries, result.gaps, load_matplotlib())
            )
        values = _write_layers(run, result, progress.part(0.3, 0.85))
        if run.wants("REPORT"):
            writing = progress.part(0.85, 1, tr("Writing the report"))
            report = evaluation_report(result, writing.part(0, 0.3))
            run.publish(report, writing.part(0.3, 1))
        met, assessed = rules_met(result.assessments)
        return {
            **values,
            "P90_MINUTES": result.outcome.figures.p90,
            "SECOND_MEAN_MINUTES": result.second_mean,
            "FORCE_SHARE": result.force.share,
            "RULES_MET": met,
            "RULES_ASSESSED": assessed,
        }


def _define_force(form: Form) -> None:
    with form.advanced():
        form.number(
            "FORCE_LIMIT",
            tr("Time limit for the effective response force (minutes)"),
            ForceGoal.limit,
            tr("Units that arrive within this time are counted. It includes any turnout time."),
        )
        form.number(
            "FORCE_CREW",
            tr("Firefighters that make an effective response force"),
            ForceGoal.needed,
            tr("17 is the figure given for a house fire in NFPA 1710."),
            minimum=1,
            maximum=9999,
            whole=True,
        )


def _write_layers(run: Run, result: Evaluation, progress: Progress) -> dict[str, Any]:
    outcome = result.outcome
    if run.wants("SUMMARY"):
        run.write("SUMMARY", outputs.summary_output(result))
    if run.wants("HISTOGRAM"):
        run.write("HISTOGRAM", outputs.histogram_output(result))
    if (performance := outputs.performance_output(result)) is not None:
        run.write("PERFORMANCE", performance)
    if run.wants("FORCE"):
        force = result.force
        title = tr("Firefighters within {limit}").format(limit=outcome.study.time(force.limit))
        output = force_output(result.deployment, force)
        run.write(
            "FORCE", output, style=looks.force(force), title=title, visible=False, shading=True
        )
    values = write_outputs(
        run,
        outcome,
        progress.part(0.45, 0.9),
        station_columns=outputs.station_columns(result),
        zone_columns=outputs.zone_columns(result),
    )
    if wants_streets(run, outcome.study, "STREET_TIMES"):
        streets = street_times_output(outcome, progress.part(0.9, 1))
        style = looks.street_times(outcome, streets.columns["first_min"])
        run.write("STREET_TIMES", streets, style=style, visible=not run.wants("COVERAGE"))
    if run.wants("GAPS"):
        run.write("GAPS", outputs.gaps_output(result), style=looks.gaps)
    return values
