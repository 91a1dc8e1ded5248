"""The layers and tables of an evaluation, and what it adds to those of any plan."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...common.arrays import objects
from ...solvers.due import within
from ..layers.output import Output, as_columns
from .columns import named
from .evaluation import Evaluation
from .figures import histogram_rows, summary_row
from .standard import performance_rows


def station_columns(evaluation: Evaluation) -> dict[str, Any]:
    deployment = evaluation.deployment
    return {
        "zones": evaluation.outcome.loads().zones,
        "unit_count": np.bincount(deployment.fleet.site)[deployment.in_plan],
        "on_duty": deployment.on_duty[deployment.in_plan],
    }


def zone_columns(evaluation: Evaluation) -> dict[str, Any]:
    """The stations due after the second, and how each zone fares under each rule."""
    columns = {}
    for arrival in evaluation.arrivals:
        if arrival.rank > 2:
            columns[f"due{arrival.rank}_id"] = named(evaluation.deployment.ids, arrival.station)
            columns[f"due{arrival.rank}_min"] = arrival.minutes
    for number, each in enumerate(evaluation.assessments, 1):
        values = np.where(each.applies, each.values, np.nan)
        met = within(values, each.rule.limit).astype(int)
        columns[f"rule{number}"] = values
        columns[f"rule{number}_ok"] = np.ma.masked_where(np.isnan(values), met)
        if each.chances is not None:
            columns[f"rule{number}_p"] = np.where(each.applies, each.chances, np.nan)
    return columns


def summary_output(evaluation: Evaluation) -> Output:
    return Output(as_columns([summary_row(item) for item in evaluation.entries]))


def histogram_output(evaluation: Evaluation) -> Output:
    study = evaluation.outcome.study
    rows = [row for item in evaluation.entries for row in histogram_rows(study, item)]
    return Output(as_columns(rows))


def performance_output(evaluation: Evaluation) -> Output | None:
    """None where there is no standard."""
    rows = performance_rows(evaluation.assessments, evaluation.areas)
    return Output(as_columns(rows)) if rows else None


def gaps_output(evaluation: Evaluation) -> Output:
    gaps, study = evaluation.gaps, evaluation.outcome.study
    weights = np.array([gap.weight for gap in gaps], dtype=float)
    columns = {
        "rank": np.arange(len(gaps)) + 1,
        "uncovered": weights,
        "share": weights / study.demand.weights.sum(),
        "zones": np.array([study.demand.count(gap.zones) for gap in gaps], dtype=int),
        "unreached": np.array([gap.unreached for gap in gaps], dtype=int),
        "mean_min": np.array([gap.mean for gap in gaps], dtype=float),
        "max_min": np.array([gap.worst for gap in gaps], dtype=float),
        "demand_id": [gap.zone_id for gap in gaps],
        "street": [gap.street or None for gap in gaps],
        "first_id": named(evaluation.outcome.ids, [gap.station for gap in gaps]),
    }
    return Output(columns, study.shapes(objects(gap.outline for gap in gaps), "MultiPolygon"))
