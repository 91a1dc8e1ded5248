"""Which proposed station is which current one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ...common.arrays import Floats, Ints, Objects, objects
from ..plans.outcome import Outcome

KEPT, MOVED, NEW, CLOSED = "kept", "moved", "new", "closed"

SAME_PLACE = 25.0
"""Metres."""


@dataclass(frozen=True, eq=False)
class Pairing:
    """One entry for each station of either plan: the current ones, then the new."""

    before: Ints
    """A place in the current plan, or -1."""
    after: Ints
    ids: Objects
    labels: Objects
    xy_before: Floats
    """In the proposed study's frame. NaN where the plan lacks the station."""
    xy_after: Floats

    @property
    def moved(self) -> Floats:
        return np.hypot(*(self.xy_after - self.xy_before).T)

    @property
    def xy(self) -> Floats:
        return np.where(self.after[:, None] >= 0, self.xy_after, self.xy_before)

    @property
    def status(self) -> Objects:
        cases = [self.before < 0, self.after < 0, self.moved > SAME_PLACE]
        return np.select(cases, [NEW, CLOSED, MOVED], KEPT).astype(object)


def pair_stations(
    current: Outcome, proposed: Outcome, *, by_id: bool, keys: Sequence[Sequence[str]] = ()
) -> Pairing:
    """Match by each plan's ``keys`` or ids where those mean something, and the rest by place."""
    old_keys, new_keys = keys or (current.ids, proposed.ids)
    old = current.study.sites.places.xy[current.sites]
    new = proposed.study.sites.places.xy[proposed.sites]
    if current.study.frame is not None and proposed.study.frame is not None:
        old = proposed.study.frame.xy_from(old, current.study.frame.crs)
    places = {site: place for place, site in enumerate(new_keys)} if by_id else {}
    after = np.array([places.get(site, -1) for site in old_keys], dtype=int)
    apart = cdist(old, new)
    for one, other in sorted(
        np.argwhere(apart <= SAME_PLACE).tolist(), key=lambda p: apart[p[0], p[1]]
    ):
        if after[one] < 0 and other not in after:
            after[one] = other
    added = np.setdiff1d(np.arange(len(new)), after)
    before, after = np.r_[np.arange(len(old)), np.full(len(added), -1)], np.r_[after, added]
    nowhere = [[np.nan, np.nan]]
    return Pairing(
        before,
        after,
        objects([*current.ids, *(proposed.ids[place] for place in added)]),
        objects([*current.labels, *(proposed.labels[place] for place in added)]),
        np.vstack([old, nowhere])[before],
        np.vstack([new, nowhere])[after],
    )
