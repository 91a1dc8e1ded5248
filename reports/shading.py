"""Classes with round edges for any column of numbers, alike on the canvas and in reports."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Objects
from ..common.palette import UNREACHED, band_colours, ramp
from . import formats
from .drawing import Key
from .maps import Labels, Layer, Map, Shapes, classed

WARM = ("#ffffb2", "#fecc5c", "#fd8d3c", "#f03b20", "#bd0026")
"""ColorBrewer's yellow to red, from little demand to much."""
BORDER = "#8c8c8c"
_MOST_LABELS = 40
_CHANCES = (0.5, 0.75, 0.9, 0.95, 0.99)


@dataclass(frozen=True, eq=False)
class Shading:
    values: Floats
    edges: list[float]
    colours: list[str]
    labels: list[str]
    empty: str
    """What the legend calls a missing value; blank if there is none."""

    @staticmethod
    def of(values: Floats, empty: str, *, times: bool = False) -> Shading:
        """Up to five classes with about as many features in each."""
        known = values[np.isfinite(values)]
        edges = _round_edges(known if len(known) else np.zeros(1))
        count = len(edges) - 1
        write = formats.minutes if times else formats.amount
        labels = [f"{write(low)} – {write(high)}" for low, high in zip(edges, edges[1:])]
        colours = band_colours(count) if times else ramp(WARM, count)
        return Shading(values, edges, colours, labels, empty if len(known) < len(values) else "")

    @property
    def keys(self) -> list[Key]:
        keys = [Key(label, colour) for label, colour in zip(self.labels, self.colours)]
        return [*keys, Key(self.empty, UNREACHED)] if self.empty else keys

    @property
    def fills(self) -> Objects:
        """The colour of each value."""
        return classed(self.values, self.edges[1:-1], self.colours)

    def map(self, title: str, shapes: Objects, texts: Sequence[str] = (), note: str = "") -> Map:
        labelled = [Labels(shapes, texts)] if 0 < len(texts) <= _MOST_LABELS else []
        layers: list[Layer] = [Shapes(shapes, self.fills, BORDER, 0.2), *labelled]
        return Map(title, layers, self.keys, note, tallest=4.2)


def chance_shading(chances: Floats, empty: str) -> Shading:
    """Fixed classes, so that two runs compare. As on the time maps, dark is bad."""
    edges = [0.0, *_CHANCES, 1.0]
    labels = [f"{100 * low:g} – {high:.0%}" for low, high in zip(edges, edges[1:])]
    colours = band_colours(len(labels))[::-1]
    return Shading(chances, edges, colours, labels, empty if np.isnan(chances).any() else "")


def _round_edges(values: Floats) -> list[float]:
    low, high = float(values.min()), float(values.max())
    # Zones with nothing in them, often most of them, should not use up the classes.
    above = values[values > low] if high > low else values
    inner = np.sort(above)[(len(above) - 1) * np.arange(1, 5) // 5]  # so counts get whole edges
    digits = 3 if high - low < 0.25 * abs(high) else 2
    first = min(_rounded(low, digits, math.floor), low)
    last = max(_rounded(high, digits, math.ceil), high)
    edges = {_rounded(edge, digits, round) for edge in inner}
    return [first, *sorted(edge for edge in edges if first < edge < last), last]


def _rounded(value: float, digits: int, way: Callable[[float], int]) -> float:
    if value == 0:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(abs(value))) + 1 - digits)
    return float(f"{way(value / step) * step:.{digits + 1}g}")
