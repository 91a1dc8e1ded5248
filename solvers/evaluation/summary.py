"""RAND's firehouse site evaluation: the same few figures for any set of zones.

For zones Z with weight W, serious fires F, time T and distance D, the mean time is
Σ W·T / Σ W over the reached zones of Z, and likewise with D for T and with F for W.
Source: Thomas, *Application of Fire Protection Models in Urban Planning*, 1977.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats, Ints
from ..due import Figures, figures, weighted_mean, within


@dataclass(frozen=True, eq=False)
class Demand:
    weights: Floats
    limits: Floats
    serious: Floats | None = None
    """Serious fires in each zone: a second weight."""
    owners: Ints | None = None
    """Where the rows are parts of zones, the zone of each."""

    def count(self, rows: Ints) -> int:
        return len(rows if self.owners is None else np.unique(self.owners[rows]))


@dataclass(frozen=True)
class Summary:
    zones: int
    weight: float
    time: Figures
    uncovered: float
    """The weight beyond its limit, reached or not."""
    mean_meters: float
    worst_meters: float
    serious_mean: float
    serious_meters: float


def summarise(
    demand: Demand, minutes: Floats, meters: Floats | None = None, zones: Ints | None = None
) -> Summary:
    """The figures of one arrival over ``zones``, or over all. NaN where a figure has no data."""
    chosen = slice(None) if zones is None else zones
    weights, limits, times = demand.weights[chosen], demand.limits[chosen], minutes[chosen]
    serious = np.zeros(len(times)) if demand.serious is None else demand.serious[chosen]
    lengths = np.full(len(times), np.nan) if meters is None else meters[chosen]
    known = lengths[np.isfinite(lengths)]
    return Summary(
        zones=demand.count(np.arange(len(demand.weights))[chosen]),
        weight=float(weights.sum()),
        time=figures(times, weights, limits),
        uncovered=float(weights[~within(times, limits)].sum()),
        mean_meters=weighted_mean(lengths, weights),
        worst_meters=float(known.max()) if len(known) else np.nan,
        serious_mean=weighted_mean(times, serious),
        serious_meters=weighted_mean(lengths, serious),
    )


def members(codes: Ints, count: int) -> list[Ints]:
    """The zones of each of ``count`` groups, given each zone's group or -1."""
    order = np.argsort(codes, kind="stable")
    starts = np.searchsorted(codes[order], np.arange(count + 1))
    return [order[start:end] for start, end in zip(starts, starts[1:])]


def grouped(labels: Sequence[str]) -> dict[str, Ints]:
    """The zones that have each label, with the labels in order of first appearance."""
    places = {label: place for place, label in enumerate(dict.fromkeys(labels))}
    codes = np.array([places[label] for label in labels], dtype=np.int64)
    return dict(zip(places, members(codes, len(places))))


def rank_gaps(gap_of_zone: Ints, weights: Floats, minutes: Floats) -> list[Ints]:
    """The zones of each gap: most uncovered weight first, then the longest time."""
    gaps = members(gap_of_zone, int(gap_of_zone.max(initial=-1)) + 1)
    return sorted(gaps, key=lambda zones: (-weights[zones].sum(), -minutes[zones].max()))
