"""Figures for the user's own zones, where the study has cut them into parts."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...common.arrays import Floats, Ints
from ...spatial.streets.segments import best_of_each
from ..layers.output import Output, Shapes
from ..study import Demand


def zones_output(demand: Demand, columns: Mapping[str, Any], rows: Ints | None = None) -> Output:
    """The zones, or some ``rows`` of them, with their ids, weights and attributes."""
    whole = demand.whole
    made = {"demand_id": whole.ids, "weight": whole.weights}
    made.update({name: of_zones(demand, values) for name, values in columns.items()})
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
