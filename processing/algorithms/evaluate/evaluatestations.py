"""RAND's firehouse site evaluation of a given set of stations."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....common.arrays import objects
from ....common.text import tr
from ....solvers.due import weighted_mean, within
from ....study.layers.output import Output, Shapes
from ....study.plans.gaps import Gap, gaps_of
from ....study.plans.outcome import Outcome
from ...dialogs.plans import define_outputs, outcome_of, write_outputs, write_plan_report
from ...dialogs.study import define_settings
from ...running.algorithm import Algorithm
from ...running.form import ANY_GEOMETRY, LINES, POLYGONS, Form
from ...running.run import Run
from .parts import evaluation_report, figures, force, standard
from .parts.areas import define_areas, read_areas
from .parts.deployment import (
    Arrival,
    Deployment,
    define_depth,
    define_stations,
    define_unit_type,
    read_deployment,
)
from .parts.looks import gap_style
from .parts.standard_report import standard_answer, standard_section
from .parts.street_pieces import write_street_times


class EvaluateStations(Algorithm):
    def displayName(self) -> str:
        return tr("Evaluate stations")

    def shortHelpString(self) -> str:
        purpose = tr(
            "Says how well a given set of stations covers the demand: who is first, second and "
            "later due, how soon each type of unit arrives, how many firefighters arrive in time, "
            "and where the gaps are.\n\nThe figures are given for the whole area, each region and "
            "each station, and can be measured against a response standard. They are modelled, "
            "with every unit at its station."
        )
        return purpose + standard.rules_help()

    def layer_order(self) -> list[str]:
        return ["STATIONS", *super().layer_order()]

    def define(self, form: Form) -> None:
        define_stations(form, tr("Stations"))
        define_settings(form)
        define_areas(form)
        standard.define_standard(form)
        with form.advanced():
            define_depth(form, 3)
            define_unit_type(form)
        force.define_force(form)
        evaluation_report.define_distance_unit(form)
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
        figures.define_tables(form)
        standard.define_standard_outputs(form)
        form.output_number(
            "P90_MINUTES", tr("Weighted 90th percentile of reached demand (minutes)")
        )
        form.output_number("SECOND_MEAN_MINUTES", tr("Weighted mean second-due time (minutes)"))
        form.output_number("FORCE_SHARE", tr("Share of demand with an effective force (0 to 1)"))
        form.output_number("RULES_MET", tr("Number of the standard's rules met, as modelled"))
        form.output_number("RULES_ASSESSED", tr("Number of its rules that could be assessed"))

    def execute(self, run: Run) -> dict[str, Any]:
        progress, rules = run.progress, standard.read_standard(run)
        deployment = read_deployment(run, progress.part(0, 0.3))
        study, areas = deployment.study, read_areas(run, deployment.study)
        outcome = outcome_of(run, study, deployment.plan)
        measuring = progress.part(0.3, 0.5, tr("Evaluating the stations"))
        tables = any(map(run.wants, ("SUMMARY", "HISTOGRAM", "REPORT")))
        kinds = deployment.kinds if tables else []
        arrivals = deployment.arrivals(run.integer("DEPTH"), kinds, measuring.part(0, 0.1))
        entries = []
        if tables:
            meters = study.meters(deployment.sites, measuring.part(0.1, 0.6))
            entries = figures.entries(areas, arrivals, meters, measuring.part(0.6, 0.7))
            _write_tables(run, deployment, entries)
        found = standard.assess(run, rules, deployment, areas, measuring.part(0.7, 1))
        if found:
            run.write(
                "PERFORMANCE", Output(figures.as_columns(standard.performance_rows(found, areas)))
            )
        strength = force.measure_force(run, deployment)
        force.write_force(run, deployment, strength)

        values = write_outputs(
            run,
            outcome,
            progress.part(0.5, 0.75),
            station_columns=_station_columns(deployment, outcome),
            zone_columns=_zone_columns(deployment, arrivals, found),
        )
        write_street_times(run, outcome, progress.part(0.75, 0.8))
        gaps = []
        if run.wants("GAPS") or run.wants("REPORT"):
            gaps = gaps_of(outcome, progress.part(0.8, 0.85))
            _write_gaps(run, outcome, gaps)
        if run.wants("REPORT"):
            write_plan_report(
                run,
                outcome,
                progress.part(0.85, 1, tr("Writing the report")),
                answer=[*evaluation_report.type_note(deployment), *standard_answer(rules, found)],
                sections=[
                    evaluation_report.areas_section(run, outcome, entries),
                    evaluation_report.ranks_section(run, deployment, entries),
                    evaluation_report.force_section(deployment, outcome, strength),
                    standard_section(rules, {tr("Modelled"): found}, areas),
                ],
                chosen=False,
                gaps=gaps,
            )
        met, assessed = standard.rules_met(found)
        return {
            **values,
            "P90_MINUTES": outcome.figures.p90,
            "SECOND_MEAN_MINUTES": weighted_mean(outcome.order.minutes[:, 1], study.demand.weights),
            "FORCE_SHARE": strength.share,
            "RULES_MET": met,
            "RULES_ASSESSED": assessed,
        }


def _write_tables(run: Run, deployment: Deployment, entries: Sequence[figures.Entry]) -> None:
    run.write(
        "SUMMARY", Output(figures.as_columns([figures.summary_row(item) for item in entries]))
    )
    if run.wants("HISTOGRAM"):
        rows = [row for item in entries for row in figures.histogram_rows(deployment.study, item)]
        run.write("HISTOGRAM", Output(figures.as_columns(rows)))


def _station_columns(deployment: Deployment, outcome: Outcome) -> dict[str, Any]:
    fleet, shown = deployment.fleet, deployment.in_plan
    return {
        "zones": outcome.loads().zones,
        "unit_count": np.bincount(fleet.site)[shown],
        "on_duty": np.bincount(fleet.site, fleet.crew).astype(int)[shown],
    }


def _zone_columns(
    deployment: Deployment, arrivals: Sequence[Arrival], found: Sequence[standard.Assessment]
) -> dict[str, Any]:
    """The stations due after the second, and how each zone fares under each rule."""
    columns = {}
    for arrival in arrivals:
        if not arrival.kind and arrival.rank > 2:
            columns[f"due{arrival.rank}_id"] = figures.named(deployment.ids, arrival.station)
            columns[f"due{arrival.rank}_min"] = arrival.minutes
    for number, each in enumerate(found, 1):
        values = np.where(each.applies, each.values, np.nan)
        met = within(values, each.rule.limit).astype(int)
        columns[f"rule{number}"] = values
        columns[f"rule{number}_ok"] = np.ma.masked_where(np.isnan(values), met)
    return columns


def _write_gaps(run: Run, outcome: Outcome, gaps: Sequence[Gap]) -> None:
    if not run.wants("GAPS"):
        return
    study, shapes = outcome.study, None
    if study.frame is not None:
        outlines = objects(gap.outline for gap in gaps)
        shapes = Shapes.from_meters(outlines, "MultiPolygon", study.frame, study.crs)
    weights = np.array([gap.weight for gap in gaps], dtype=float)
    run.write(
        "GAPS",
        Output(
            {
                "rank": np.arange(len(gaps)) + 1,
                "uncovered": weights,
                "share": weights / study.demand.weights.sum(),
                "zones": np.array([len(gap.zones) for gap in gaps], dtype=int),
                "unreached": np.array([gap.unreached for gap in gaps], dtype=int),
                "mean_min": np.array([gap.mean for gap in gaps], dtype=float),
                "max_min": np.array([gap.worst for gap in gaps], dtype=float),
                "demand_id": [gap.zone_id for gap in gaps],
                "street": [gap.street or None for gap in gaps],
                "first_id": figures.named(outcome.ids, [gap.station for gap in gaps]),
            },
            shapes,
        ),
        style=gap_style,
    )
