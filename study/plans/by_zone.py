"""Figures for the user's own zones, where the study has cut them into parts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...common.arrays import Floats, Ints, objects
from ...spatial.streets.segments import best_of_each
from ..layers.output import Output, Shapes
from ..study import Demand, Study


def zones_output(demand: Demand, columns: Mapping[str, Any], rows: Ints | None = None) -> Output:
    """The zones, or some ``rows`` of them, with their ids, weights and attributes.

    A split zone's second due is the station that most of it gets when its first due is out.
    """
    whole = demand.whole
    made = {"demand_id": whole.ids, "weight": whole.weights}
    made.update({name: of_zones(demand, values) for name, values in columns.items()})
    if demand.parts is not None and {"first_id", "second_id"} <= columns.keys():
        first, second = (objects(columns[name]) for name in ("first_id", "second_id"))
        behind = np.where(first == made["first_id"][demand.owners], second, first)
        made["second_id"] = of_zones(demand, behind)
    if rows is None:
        return Output(made, Shapes.of(whole.layer), whole.layer)
    made = {name: values[rows] for name, values in made.items()}
    return Output(made, Shapes.of(whole.layer.take(rows)), whole.layer, rows)


def of_zones(demand: Demand, values: Any) -> Any:
    """A measure is the mean over the parts that have one. Else it is the value of most weight.

    Values that are already one for each zone stay as they are.
    """
    parts = demand.parts
    if parts is None or len(values) == len(parts.whole) != len(demand):
        return values
    values = values if isinstance(values, np.ndarray) else np.array(values, dtype=object)
    if values.dtype.kind == "f":
        known = np.isfinite(values)
        weight = np.bincount(parts.zone, parts.share * known)
        total = np.bincount(parts.zone, parts.share * np.where(known, values, 0))
        usual = values[np.searchsorted(parts.zone, np.arange(len(weight)))].astype(float)
        return np.divide(total, weight, out=usual, where=weight > 0)
    kinds: dict[Any, int] = {}
    pairs = zip(parts.zone.tolist(), values.tolist())
    kind = np.array([kinds.setdefault(pair, len(kinds)) for pair in pairs])
    return values[best_of_each(parts.zone, -np.bincount(kind, parts.share)[kind])]


def unreached_zones(demand: Demand, minutes: Floats) -> int:
    """Those of which no part is reached."""
    return int(np.isinf(of_zones(demand, minutes)).sum())


def by_whole_zones(study: Study) -> Study:
    """With each of the user's zones at the mean of its parts' times."""
    demand = study.demand
    if demand.parts is None:
        return study
    times, travel = (
        np.column_stack([of_zones(demand, column) for column in table.T])
        for table in (study.times, study.travel_times)
    )
    dispatch = replace(study.dispatch, zone_area=of_zones(demand, study.dispatch.zone_area))
    return replace(study, demand=demand.whole, times=times, travel_times=travel, dispatch=dispatch)
