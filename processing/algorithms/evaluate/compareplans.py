"""The current stations against a proposal: who gains and who loses."""

from __future__ import annotations

from typing import Any

from ....common.text import tr
from ....study.layers.output import Output
from ...dialogs.study import define_settings
from ...running.algorithm import Algorithm
from ...running.form import ANY_GEOMETRY, LINES, POINTS, POLYGONS, TABLE, Form
from ...running.run import Run
from .parts import comparison_layers, figures, standard
from .parts.areas import define_areas
from .parts.comparing import read_comparison
from .parts.comparison_layers import CURRENT, PROPOSED
from .parts.comparison_report import write_comparison_report
from .parts.deployment import define_depth, define_stations, define_unit_type
from .parts.evaluation_report import define_distance_unit
from .parts.standard_report import standard_change, standard_section


class ComparePlans(Algorithm):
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
        return purpose + standard.rules_help()

    def define(self, form: Form) -> None:
        define_stations(form, tr("Current stations"))
        _define_proposal(form)
        define_settings(form)
        define_areas(form)
        with form.advanced():
            standard.define_standard(form)
            define_depth(form, 3)
            define_unit_type(form)
        define_distance_unit(form)
        _define_outputs(form)

    def execute(self, run: Run) -> dict[str, Any]:
        progress, rules = run.progress, standard.read_standard(run)
        comparison = read_comparison(run, progress.part(0, 0.5))
        old, new, areas = comparison.current, comparison.proposed, comparison.areas
        comparing = progress.part(0.5, 0.8, tr("Comparing the plans"))
        comparison_layers.write_zones(run, comparison)
        comparison_layers.write_stations(run, comparison)
        contrasts, closings = [], {}
        if any(map(run.wants, ("SUMMARY", "HISTOGRAM", "REPORT"))):
            contrasts = comparison.contrasts(run.integer("DEPTH"), comparing.part(0, 0.6))
            comparison_layers.write_tables(run, old.study, contrasts)
        if run.wants("CLOSING_COSTS") or run.wants("REPORT"):
            closings[CURRENT] = comparison.closings(old, comparing.part(0.6, 0.65))
            closings[PROPOSED] = comparison.closings(new, comparing.part(0.65, 0.7))
            comparison_layers.write_closings(run, comparison, closings)
        before = standard.assess(
            run, rules, comparison.deployments[0], areas, comparing.part(0.7, 0.85)
        )
        after = standard.assess(
            run, rules, comparison.deployments[1], areas, comparing.part(0.85, 1)
        )
        if rules.rules:
            rows = [
                {"plan": plan, **row}
                for plan, found in ((CURRENT, before), (PROPOSED, after))
                for row in standard.performance_rows(found, areas)
            ]
            run.write("PERFORMANCE", Output(figures.as_columns(rows)))
        if run.wants("REPORT"):
            section = standard_section(rules, {tr("Current"): before, tr("Proposed"): after}, areas)
            writing = progress.part(0.8, 1, tr("Writing the report"))
            verdict = standard_change(rules, before, after)
            write_comparison_report(run, comparison, contrasts, closings, section, verdict, writing)
        shift = comparison.shift
        values = {
            "MEAN_CHANGE": shift.mean_change,
            "AFFECTED_COUNT": shift.affected_zones,
            "FASTER_DEMAND": shift.faster,
            "SLOWER_DEMAND": shift.slower,
            "COVER_WON": shift.newly_covered,
            "COVER_LOST": shift.newly_uncovered,
        }
        for prefix, outcome in (("CURRENT_", old), ("", new)):
            result = outcome.figures
            found = (result.mean, result.p90, result.worst, result.covered_share)
            counts = (len(outcome.sites), result.unreached)
            values.update(zip((prefix + name for name in _plan_values()), (*found, *counts)))
        return values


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
        tr("With a new bridge or a closed road. Without it, the streets stay the same."),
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
    figures.define_tables(form)
    standard.define_standard_outputs(form)
    form.output_report()
    for name, label in _plan_values().items():
        form.output_number(f"CURRENT_{name}", tr("Current plan: {figure}").format(figure=label))
        form.output_number(name, tr("Proposed plan: {figure}").format(figure=label))
    form.output_number("MEAN_CHANGE", tr("Mean change for demand that both plans reach (minutes)"))
    form.output_number("AFFECTED_COUNT", tr("Number of zones whose first-due time changes"))
    form.output_number("FASTER_DEMAND", tr("Demand that is reached sooner"))
    form.output_number("SLOWER_DEMAND", tr("Demand that waits longer"))
    form.output_number("COVER_WON", tr("Demand that comes within the limit"))
    form.output_number("COVER_LOST", tr("Demand that falls outside the limit"))
