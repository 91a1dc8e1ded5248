"""The layers and tables of a comparison."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .....common.arrays import Floats
from .....common.text import tr
from .....solvers.evaluation.comparison import time_change
from .....spatial.focal import as_points
from .....study.layers.output import Output, Shapes
from .....study.plans.outcome import Outcome
from .....study.study import Study
from .... import styles
from ....running.run import Run
from . import figures, looks
from .comparing import Closing, Comparison, Contrast

CURRENT, PROPOSED = "current", "proposed"


def write_zones(run: Run, comparison: Comparison) -> None:
    old, new, demand = comparison.current, comparison.proposed, comparison.current.study.demand
    second = old.order.minutes[:, 1], new.order.minutes[:, 1]
    columns = {
        "demand_id": demand.ids,
        "weight": demand.weights,
        "cur_id": figures.named(old.ids, old.stations()),
        "cur_min": comparison.minutes[0],
        "new_id": figures.named(new.ids, new.stations()),
        "new_min": comparison.minutes[1],
        "change_min": comparison.change,
        "affected": comparison.change != 0,
        "crossing": comparison.crossing,
        "effect": comparison.classes.each,
        "cur2_min": second[0],
        "new2_min": second[1],
        "change2": time_change(*second),
    }
    style = comparison.classes.style("effect")
    run.write("CHANGES", Output(columns, Shapes.of(demand.layer), keep=demand.layer), style=style)
    crossed = np.flatnonzero(comparison.crossing)
    ways = [
        (1, tr("Comes within the limit"), looks.GAINS[0]),
        (-1, tr("Falls outside the limit"), looks.LOSSES[0]),
    ]
    run.write(
        "LIMIT_CHANGES",
        Output(
            {name: values[crossed] for name, values in columns.items()},
            Shapes.of(demand.layer.take(crossed)),
            keep=demand.layer,
            rows=crossed,
        ),
        style=styles.categories("crossing", ways, opacity=0.9),
        visible=False,
    )


def write_stations(run: Run, comparison: Comparison) -> None:
    pairing, loads = comparison.pairing, comparison.paired("weight", 0.0)
    zones, means = comparison.paired("zones", 0), comparison.paired("mean", np.nan)
    run.write(
        "STATION_CHANGES",
        Output(
            {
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
            },
            _points(comparison.proposed.study, pairing.xy),
        ),
        style=looks.station_changes(pairing.status.tolist()),
    )


def write_closings(
    run: Run, comparison: Comparison, closings: Mapping[str, Sequence[Closing]]
) -> None:
    pairing, rows, xy = comparison.pairing, [], []
    sides = {
        CURRENT: (comparison.current, pairing.before, pairing.xy_before),
        PROPOSED: (comparison.proposed, pairing.after, pairing.xy_after),
    }
    for plan, (outcome, places, spots) in sides.items():
        for rank, closing in enumerate(closings[plan], 1):
            rows.append({"plan": plan, "rank": rank, **_closing_row(outcome, closing)})
            xy.append(spots[places == closing.station][0])
    shapes = _points(comparison.proposed.study, np.array(xy))
    columns, style = figures.as_columns(rows), looks.closing_style
    run.write("CLOSING_COSTS", Output(columns, shapes), style=style, visible=False)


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
    }


def write_tables(run: Run, study: Study, contrasts: Sequence[Contrast]) -> None:
    run.write("SUMMARY", Output(figures.as_columns([_summary_row(each) for each in contrasts])))
    if run.wants("HISTOGRAM"):
        rows = [
            {"plan": plan, **row}
            for each in contrasts
            for plan, item in ((CURRENT, each.before), (PROPOSED, each.after))
            for row in figures.histogram_rows(study, item)
        ]
        run.write("HISTOGRAM", Output(figures.as_columns(rows)))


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
    }


def _points(study: Study, xy: Floats) -> Shapes | None:
    if study.frame is None:
        return None
    return Shapes.from_meters(as_points(xy), "Point", study.frame, study.crs)
