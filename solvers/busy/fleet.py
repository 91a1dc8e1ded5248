"""The units, where they live and which zones they can reach."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...common.arrays import Bools, Floats, Ints
from ...common.errors import ImpossibleError, InputError, TooLargeError
from ...common.progress import Progress
from ...common.text import names, tr

MOST_UNITS = 2000
MOST_PAIRS = 20_000_000
"""Zones × stations. The models keep several arrays of this size."""

_FLOW_STEPS = 10**9


@dataclass(frozen=True, eq=False)
class Fleet:
    """Stations and their units. Build one with ``Fleet.of``."""

    times: Floats
    """Zones × stations, in minutes; inf where the station cannot serve the zone."""
    units: Ints
    """At each station. The units of one station are alike, and take alarms in turn."""
    labels: tuple[str, ...]
    """What messages call the stations."""

    @classmethod
    def of(
        cls, times: Floats, units: Sequence[int] | Ints | int = 1, labels: Iterable[object] = ()
    ) -> Fleet:
        times = checked_times(times)
        shape = times.shape
        if shape[0] * shape[1] > MOST_PAIRS:
            raise TooLargeError(
                tr(
                    "{zones:,} zones by {stations:,} stations is more than {most:,} pairs. Give "
                    "only the open stations, or use larger zones."
                ).format(zones=shape[0], stations=shape[1], most=MOST_PAIRS)
            )
        called = station_labels(labels, shape[1])
        counts = whole_counts(units, called)
        if not counts.any():
            raise InputError(tr("No station has a unit. Give at least one station a unit."))
        return cls(np.where(counts > 0, times.astype(float), np.inf), counts, called)

    @property
    def reached(self) -> Bools:
        return np.isfinite(self.times).any(axis=1)

    def nearest_first(self, surcharge: Floats | float = 0.0) -> Ints:
        """Each zone's stations by time, with those that cannot serve it last."""
        return np.argsort(self.times + surcharge, axis=1, kind="stable")

    def checked_order(self, order: Ints | None) -> Ints:
        """A dispatch order, with the stations that cannot serve a zone moved to its end."""
        if order is None:
            return self.nearest_first()
        order = np.asarray(order)
        stations = np.arange(len(self.units))
        if order.shape != self.times.shape or (np.sort(order, axis=1) != stations).any():
            raise InputError(tr("A dispatch order must list every station once for each zone."))
        barred = np.isinf(np.take_along_axis(self.times, order, axis=1))
        return np.take_along_axis(order, np.argsort(barred, axis=1, kind="stable"), axis=1)

    def check_room(self, loads: Floats, queue: bool, progress: Progress) -> None:
        """Look for work that some group of stations could not do even if it never rested.

        ``loads`` is the number of units that each zone would keep busy on average. A queue would
        then grow without end, but outside aid takes whatever is left.
        """
        counted = self.reached & (loads > 0)
        reach, loads = np.isfinite(self.times[counted]), loads[counted]
        group = reach.any(axis=0)
        if loads.sum() < self.units[group].sum() * (1 - 1e-9) and counted.any():
            group = _bottleneck(reach, loads, self.units)
        if group.any():
            text = self._overload(group, float(loads[~reach[:, ~group].any(axis=1)].sum()))
            if queue:
                raise ImpossibleError(text)
            progress.warn(text + " " + tr("As it is, many of them go to outside aid."))

    def _overload(self, group: Bools, load: float) -> str:
        units = int(self.units[group].sum())
        return tr(
            "The units cannot carry this load. The alarms that fall to {stations} would keep "
            "{load:,.2f} units busy all the time, and the number of units there is {units:,}. "
            "Give them at least {needed:,} units, or bring the alarm rate or the service time "
            "below {share:.3g}% of what it is. Check that the rate is for one hour and the "
            "service time in minutes."
        ).format(
            stations=names(self.labels[station] for station in np.flatnonzero(group)),
            load=load,
            units=units,
            needed=int(load + 1e-6) + 1,
            share=np.floor(100 * units / load + 1e-6) or 100 * units / load,
        )


def checked_times(times: Floats) -> Floats:
    times = np.asarray(times)
    if times.ndim != 2 or not times.size:
        raise InputError(tr("The travel times need at least one zone and one station."))
    if not times.min() >= 0:
        raise InputError(tr("Travel times must be 0 or more, and inf where there is no route."))
    return times


def station_labels(labels: Iterable[object], count: int) -> tuple[str, ...]:
    return tuple(str(label) for label in labels) or tuple(str(column) for column in range(count))


def whole_counts(units: Sequence[int] | Ints | int, labels: Sequence[str]) -> Ints:
    """A number of units for each station."""
    if np.shape(units) not in ((), (len(labels),)):
        raise InputError(tr("Give one number of units for each station."))
    counts = np.broadcast_to(np.asarray(units, dtype=float), len(labels))
    bad = ~(np.isfinite(counts) & (counts >= 0) & (counts == np.round(counts)))
    if bad.any():
        raise InputError(
            tr("The number of units at {stations} must be a whole number, 0 or more.").format(
                stations=names(labels[station] for station in np.flatnonzero(bad))
            )
        )
    if counts.sum() > MOST_UNITS:
        raise TooLargeError(
            tr(
                "The stations have {units:,.0f} units, and the limit is {most:,}. Give only the "
                "open stations, and check that the field holds each one's number of units."
            ).format(units=counts.sum(), most=MOST_UNITS)
        )
    return counts.astype(np.int64)


def zone_shares(weights: Floats, zones: int) -> Floats:
    """Each zone's share of all alarms."""
    weights = np.asarray(weights, dtype=float)
    if weights.shape != (zones,) or not (np.isfinite(weights) & (weights >= 0)).all():
        raise InputError(tr("Give each zone one weight of 0 or more."))
    if not weights.any():
        raise InputError(tr("Every weight is 0. Choose a weight field with some demand in it."))
    return weights / weights.sum()


def require_positive(value: float, what: str) -> None:
    if not (np.isfinite(value) and value > 0):
        raise InputError(
            tr("{what} is {value:g}. Give a number above 0.").format(what=what, value=value)
        )


def separate_parts(reach: Bools) -> list[tuple[Ints, Ints]]:
    """The zones and stations of each group that shares no zone with another, such as an island."""
    first = reach.argmax(axis=1)
    reached = reach.any(axis=1)
    linked = np.zeros((reach.shape[1],) * 2, dtype=bool)
    for station in np.unique(first[reached]):
        linked[station] = reach[first == station].any(axis=0)
    part = csgraph.connected_components(sparse.csr_matrix(linked), directed=False)[1]
    return [
        (np.flatnonzero(reached & (part[first] == label)), np.flatnonzero(part == label))
        for label in np.unique(part[first[reached]])
    ]


def distinct_rows(table: Bools) -> tuple[Bools, Ints]:
    """The different rows of a table, and which of them each row is."""
    packed = np.ascontiguousarray(np.packbits(table, axis=1))
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return table[first], which


def _bottleneck(reach: Bools, loads: Floats, units: Ints) -> Bools:
    """Stations whose own zones need all of their time or more, found as a minimum cut."""
    patterns, which = distinct_rows(reach)
    scale = _FLOW_STEPS // int(units.sum())
    # Rounding up and one step more makes a load that exactly fills its units count as too much.
    supply = np.ceil(np.bincount(which, loads) * scale) + 1
    first, sink = 1 + len(patterns), 1 + len(patterns) + len(units)
    pattern, station = np.nonzero(patterns)
    tails = np.r_[np.zeros(len(patterns), dtype=int), 1 + pattern, np.arange(first, sink)]
    heads = np.r_[np.arange(1, first), first + station, np.full(len(units), sink)]
    room = np.r_[supply, np.full(len(pattern), 2 * _FLOW_STEPS), units * scale]
    graph = sparse.csr_matrix(
        (room.astype(np.int32), (tails.astype(np.int32), heads.astype(np.int32))),
        shape=(sink + 1, sink + 1),
    )
    left = (graph - csgraph.maximum_flow(graph, 0, sink).flow) > 0
    stuck = csgraph.breadth_first_order(left, 0, return_predecessors=False)
    return np.isin(np.arange(first, sink), stuck)
