"""Which units arrive when: due order by unit type, and the effective response force.

``minutes`` is zones × sites. Every unit of a station arrives at that station's time, and is
taken to be at home.
"""

from __future__ import annotations

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.progress import Progress
from ..due import DueOrder, due_order, within
from .fleet import Fleet

_CELLS = 2_000_000
"""Zones × units sorted at a time, which bounds the memory taken."""


def unit_order(
    minutes: Floats, fleet: Fleet, kind: str, depth: int, progress: Progress | None = None
) -> DueOrder:
    """The first ``depth`` units of a type. ``sites`` holds places in the fleet, not columns."""
    units = fleet.of_kind(kind)
    ranks = min(depth, len(units))
    order = DueOrder(np.full((len(minutes), depth), -1), np.full((len(minutes), depth), np.inf))
    for rows in _slices(len(minutes), len(units)):
        if progress is not None:
            progress.step(rows.start / len(minutes))
        ranked = due_order(minutes[rows][:, fleet.site[units]], range(len(units)), ranks)
        order.minutes[rows, :ranks] = ranked.minutes
        order.sites[rows, :ranks] = np.append(units, -1)[ranked.sites]
    return order


def force_in_time(
    minutes: Floats, fleet: Fleet, limits: Floats | float, kind: str = ""
) -> tuple[Ints, Ints]:
    """How many units, and how many firefighters, reach each zone within its limit."""
    units = fleet.of_kind(kind)
    arrived = within(minutes, np.reshape(limits, (-1, 1)))[:, fleet.site[units]]
    return arrived.sum(axis=1), np.einsum("zu,u->z", arrived, fleet.crew[units])


def completing_site(minutes: Floats, brings: Ints, needed: int) -> Ints:
    """The site whose arrival makes up ``needed``, where site j ``brings[j]``; -1 if none does."""
    last, useful = np.full(len(minutes), -1), np.flatnonzero(brings > 0)
    if brings.sum() < needed:
        return last
    for rows in _slices(len(minutes), len(useful)):
        ranked = useful[np.argsort(minutes[rows][:, useful], axis=1, kind="stable")]
        place = (np.cumsum(brings[ranked], axis=1) >= needed).argmax(axis=1)
        last[rows] = ranked[np.arange(len(ranked)), place]
    return np.where(np.isfinite(at_sites(minutes, last)), last, -1)


def at_sites(values: Floats, sites: Ints) -> Floats:
    """Each zone's value for the site chosen for it; inf where that is -1."""
    return np.where(sites >= 0, values[np.arange(len(values)), sites].astype(float), np.inf)


def _slices(rows: int, columns: int) -> list[slice]:
    step = max(_CELLS // max(columns, 1), 1)
    return [slice(start, start + step) for start in range(0, rows, step)]
