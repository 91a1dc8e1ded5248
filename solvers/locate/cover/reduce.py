"""Zones and sites that a covering problem can do without."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....common.arrays import Bools, Floats, Ints
from ..rules import Cover, Rules
from ..run import Run


class _Containment:
    """Which rows of a table of flags hold all the flags of a given row."""

    def __init__(self, sets: Bools) -> None:
        self._sets = np.ascontiguousarray(sets)
        packed = np.packbits(self._sets.T, axis=1)
        padded = np.pad(packed, ((0, 0), (0, -packed.shape[1] % 8)))
        self._holders = np.ascontiguousarray(padded).view(np.uint64)

    def supersets(self, row: int) -> Bools:
        holders = self._holders[self._sets[row]]
        if not len(holders):
            return np.ones(len(self._sets), dtype=bool)
        common = np.bitwise_and.reduce(holders, axis=0)
        return np.unpackbits(common.view(np.uint8), count=len(self._sets)).view(bool)


def binding_zones(cover: Cover, run: Run) -> Cover:
    """The zones whose cover brings that of all the others."""
    containment = _Containment(cover.reach.T)
    kept = np.ones(len(cover.need), dtype=bool)
    for zone in np.lexsort((-cover.need, cover.reach.sum(axis=0))):
        if kept[zone]:
            run.check()
            kept &= ~(containment.supersets(zone) & (cover.need <= cover.need[zone]))
            kept[zone] = True
    return Cover.of(cover.reach[:, kept], cover.need[kept])


def merged_zones(cover: Cover) -> Cover:
    """Zones with the same sites and need become one. Those that weigh nothing are left out."""
    cover = cover.zones(cover.weights > 0)
    keys = np.vstack([np.packbits(cover.reach, axis=0), cover.need >> 8, cover.need])
    keys = np.ascontiguousarray(keys.T, dtype=np.uint8).view(f"V{len(keys)}").ravel()
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    weights = np.bincount(group, cover.weights, len(first)).astype(float)
    return replace(cover.zones(first), weights=weights)


def useful_sites(cover: Cover, rules: Rules, run: Run, costs: Floats | None = None) -> Ints:
    """The sites left when each goes that a site no dearer can stand in for.

    That holds where every need is 1 and there are no other covers or quotas.
    """
    kept = np.ones(len(cover.reach), dtype=bool)
    if rules.quotas or rules.covers or np.any(cover.need > 1):
        return np.flatnonzero(kept)
    containment, spare = _Containment(cover.reach), len(kept) - (rules.count or 1)
    for site in np.argsort(cover.reach.sum(axis=1), kind="stable"):
        run.check()
        if spare > 0 and not rules.required[site]:
            others = containment.supersets(site) & kept
            if costs is not None:
                others &= costs <= costs[site]
            if others.sum() > 1:
                kept[site], spare = False, spare - 1
    return np.flatnonzero(kept)
