"""The streets that a map should name."""

from __future__ import annotations

from collections import defaultdict

from ...common.arrays import Floats, Objects

_WORTH = {"motorway": 3.0, "trunk": 4.0, "primary": 4.0, "secondary": 3.0, "tertiary": 2.0}


def main_names(names: Objects, classes: Objects, meters: Floats, most: int) -> list[str]:
    """The longest first, with the length of a main road counted several times."""
    worth: dict[str, float] = defaultdict(float)
    for name, road_class, length in zip(names.tolist(), classes.tolist(), meters.tolist()):
        worth[name] += length * _WORTH.get(road_class, 1.0)
    return sorted(filter(None, worth), key=lambda name: (-worth[name], name))[:most]
