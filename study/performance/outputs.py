"""The tables and the map of recorded performance."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ...common.arrays import Ints, Objects, objects
from ...solvers.evaluation.recorded import STRETCHES, Cause
from ..layers.output import Output, Shapes, as_columns
from ..records.settings import Meaning
from .performance import FEWEST, Figures, Performance

_FIELDS = dict(zip(STRETCHES, ("handle", "turn", "travel", "total")))
_CAUSES = objects(["handling", "turnout", "distance", "unit_out", "slow_trip", None])
_SIDES = (250, 500, 1000, 2000, 4000, 8000)
"""Metres."""
_SHOWN = 0.9


@dataclass(frozen=True, eq=False)
class Squares:
    """Those that have enough calls."""

    side: float
    shapes: Objects
    calls: Ints
    late: Ints
    cause: Ints
    """The commonest, or -1."""

    @staticmethod
    def of(found: Performance) -> Squares:
        """The smallest with which nine tenths of the calls show."""
        rows = np.flatnonzero(found.first.run >= 0)
        xy = found.districts.xy[found.incident[rows]]
        for side in _SIDES:
            corners, square, calls = np.unique(
                np.floor(xy / side), axis=0, return_inverse=True, return_counts=True
            )
            if calls[calls >= FEWEST].sum() >= _SHOWN * len(rows):
                break
        square, kept = square.ravel(), calls >= FEWEST
        causes = np.zeros((len(calls), len(Cause) + 1), dtype=int)
        np.add.at(causes, (square, found.causes[rows]), 1)
        cause = np.where(causes[:, :-1].any(axis=1), causes[:, :-1].argmax(axis=1), -1)
        late = np.bincount(square, found.late[rows]).astype(int)
        shapes = shapely.box(*(side * corners[kept]).T, *(side * (corners[kept] + 1)).T)
        return Squares(side, shapes, calls[kept], late[kept], cause[kept])


def late_output(found: Performance) -> Output:
    squares, crs = Squares.of(found), found.everything.crs
    columns = {
        "calls": squares.calls,
        "late": squares.late,
        "late_share": squares.late / squares.calls,
        "cause": _CAUSES[squares.cause],
    }
    frame = found.districts.frame
    return Output(columns, Shapes.from_meters(squares.shapes, "Polygon", frame, crs or frame.crs))


def times_output(found: Performance) -> Output:
    def row(arrival: str, figures: Figures) -> dict[str, Any]:
        p90 = {f"{_FIELDS[name]}_p90": value for name, value in figures.p90.items()}
        shares = {f"{_FIELDS[name]}_ok": value for name, value in figures.shares.items()}
        return {"arrival": arrival, "calls": figures.calls, **p90, **shares}

    return Output(
        as_columns(
            [
                {"scope": group.scope, "name": group.name, **row(arrival, figures)}
                for group in found.groups
                for arrival, figures in (("first", group.first), ("force", group.force))
            ]
        )
    )


def causes_output(found: Performance) -> Output:
    rows = [
        {
            "scope": group.scope,
            "name": group.name,
            "calls": group.calls,
            "first_due": group.first_due_share,
            "overlap": group.overlap_share,
            "late": group.late,
            **dict(zip(_CAUSES, group.causes.tolist())),
        }
        for group in found.groups
    ]
    return Output(as_columns(rows))


def units_output(found: Performance) -> Output:
    units = found.units
    return Output(
        {
            "unit": objects(unit.name for unit in units),
            "station": objects(unit.station or None for unit in units),
            "runs": np.array([unit.runs for unit in units], dtype=int),
            "busy_share": np.array([unit.busy_share for unit in units], dtype=float),
        }
    )


def overlaps_output(found: Performance) -> Output:
    anywhere = found.going[0]
    counts = np.bincount(anywhere[np.isfinite(anywhere)].astype(int))
    return Output(
        {"others": np.arange(len(counts)), "calls": counts, "share": counts / len(anywhere)}
    )


def rules_output(found: Performance) -> Output:
    verdicts = found.verdicts
    met = np.array([-1 if each.met is None else each.met for each in verdicts], dtype=int)
    return Output(
        {
            "rule": objects(each.rule.name for each in verdicts),
            "limit_min": np.array(
                [each.rule.limit * each.rule.scale for each in verdicts], dtype=float
            ),
            "calls": np.array([each.calls for each in verdicts], dtype=int),
            "share": np.array([each.share for each in verdicts], dtype=float),
            "at_target": np.array([each.at_target for each in verdicts], dtype=float),
            "met": np.ma.masked_less(met, 0),
        }
    )


def late_calls_output(found: Performance) -> Output:
    """For the analyst. It has neither place nor call type."""
    records, rows = found.everything, np.flatnonzero(found.late)
    export, lines = records.export, records.rows[found.chosen][found.first.run[rows]]
    numbered = Meaning.INCIDENT in export.fields
    return Output(
        {
            "inc_id": export.texts(Meaning.INCIDENT)[lines]
            if numbered
            else export.layer.labels[lines].astype(str),
            "station": objects([*found.districts.names, None])[found.first_due[rows]],
            "first_unit": export.words(Meaning.UNIT)[lines],
            **{f"{_FIELDS[name]}_min": found.first.minutes[name][rows] for name in STRETCHES},
            "cause": _CAUSES[found.causes[rows]],
        }
    )
