"""The layers and tables of a comparison."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...solvers.evaluation.comparison import time_change
from ...spatial.focal import as_points
from ..evaluation import figures
from ..evaluation.columns import named
from ..evaluation.standard import performance_rows
from ..layers.output import Output, Shapes, as_columns
from ..plans.by_zone import of_zones, zones_output
from ..plans.outcome import Outcome
from .comparison import CURRENT, PROPOSED, Closing, Comparison, Contrast


def changes_output(comparison: Comparison) -> Output:
    return zones_output(comparison.current.study.demand, _zone_columns(comparison))


def limit_changes_output(comparison: Comparison) -> Output:
    demand, columns = comparison.current.study.demand, _zone_columns(comparison)
    return zones_output(demand, columns, np.flatnonzero(columns["crossing"]))


def _zone_columns(comparison: Comparison) -> dict[str, Any]:
    old, new, demand = comparison.current, comparison.proposed, comparison.current.study.demand
    second = old.order.minutes[:, 1], new.order.minutes[:, 1]
    return {
        "cur_id": named(old.ids, old.stations()),
        "cur_min": comparison.minutes[0],
        "new_id": named(new.ids, new.stations()),
        "new_min": comparison.minutes[1],
        "change_min": comparison.change,
        "affected": of_zones(demand, (comparison.change != 0) * 1.0) > 0,
        "crossing": np.sign(of_zones(demand, comparison.crossing * 1.0)).astype(int),
        "effect": comparison.zone_classes.each,
        "cur2_min": second[0],
        "new2_min": second[1],
        "change2": time_change(*second),
        **({"cur_chance": old.chances, "new_chance": new.chances} if old.study.response else {}),
    }


def station_changes_output(comparison: Comparison) -> Output:
    pairing, loads = comparison.pairing, comparison.paired("weight", 0.0)
    zones, means = comparison.paired("zones", 0), comparison.paired("mean", np.nan)
    columns = {
        "site_id": pairing.ids,
        "station": pairing.labels,
        "status": pairing.status,
        "moved_m": pairing.moved,
        "cur_load": loads[0],
        "new_load": loads[1],
        "load_chg": loads[1] - loads[0],
        "cur_zones": zones[0],
        "new_zones": zones[1],
        "cur_mean": means[0],
        "new_mean": means[1],
    }
    return Output(columns, _points(comparison, pairing.xy))


def closing_costs_output(comparison: Comparison) -> Output:
    pairing, rows, xy = comparison.pairing, [], []
    sides = {
        CURRENT: (comparison.current, pairing.before, pairing.xy_before),
        PROPOSED: (comparison.proposed, pairing.after, pairing.xy_after),
    }
    for plan, (outcome, places, spots) in sides.items():
        for rank, closing in enumerate(comparison.closings[plan], 1):
            rows.append({"plan": plan, "rank": rank, **_closing_row(outcome, closing)})
            xy.append(spots[places == closing.station][0])
    return Output(as_columns(rows), _points(comparison, np.array(xy)))


def _closing_row(outcome: Outcome, closing: Closing) -> dict[str, Any]:
    return {
        "site_id": outcome.ids[closing.station],
        "station": outcome.labels[closing.station],
        "workload": closing.workload,
        "added_min": closing.shift.mean_change,
        "mean_loss": closing.shift.mean_loss,
        "max_loss": closing.shift.greatest_loss,
        "cover_lost": closing.shift.newly_uncovered,
        "cut_off": closing.shift.cut_off,
        "mean_min": closing.left.mean,
        "max_min": closing.left.worst,
        "cov_share": closing.left.covered_share,
        **({"exp_share": closing.expected_share} if outcome.study.response else {}),
    }


def summary_output(comparison: Comparison) -> Output:
    return Output(as_columns([_summary_row(each) for each in comparison.contrasts]))


def histogram_output(comparison: Comparison) -> Output:
    rows = [
        {"plan": plan, **row}
        for each in comparison.contrasts
        for plan, item in ((CURRENT, each.before), (PROPOSED, each.after))
        for row in figures.histogram_rows(comparison.current.study, item)
    ]
    return Output(as_columns(rows))


def performance_output(comparison: Comparison) -> Output | None:
    """None where there is no standard."""
    rows = [
        {"plan": plan, **row}
        for plan, found in comparison.assessments.items()
        for row in performance_rows(found, comparison.areas)
    ]
    return Output(as_columns(rows)) if rows else None


def _summary_row(contrast: Contrast) -> dict[str, Any]:
    before, after, shift = contrast.before, contrast.after, contrast.shift
    row = {**figures.about(before), "zones": before.summary.zones, "weight": before.summary.weight}
    old, new = figures.summary_row(before), figures.summary_row(after)
    for short, name in (
        ("mean", "mean_min"),
        ("p90", "p90_min"),
        ("max", "max_min"),
        ("share", "cov_share"),
        ("unrch", "unreached"),
        ("mean_m", "mean_m"),
        ("max_m", "max_m"),
        ("fire", "fire_min"),
        ("fire_m", "fire_m"),
    ):
        row[f"cur_{short}"], row[f"new_{short}"] = old[name], new[name]
    return {
        **row,
        "change_min": shift.mean_change,
        "affected": shift.affected_zones,
        "faster": shift.faster,
        "slower": shift.slower,
        "cover_won": shift.newly_covered,
        "cover_lost": shift.newly_uncovered,
        "cut_off": shift.cut_off,
        "max_gain": shift.greatest_gain,
        "max_loss": shift.greatest_loss,
        **({"cur_exp": old["exp_share"], "new_exp": new["exp_share"]} if before.expected else {}),
    }


def _points(comparison: Comparison, xy: Floats) -> Shapes | None:
    return comparison.proposed.study.shapes(as_points(xy), "Point")
