"""Zones and sites that a covering problem can do without."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....common.arrays import Bools, Floats, Ints
from ..reach import Reach, Words
from ..rules import Cover, Rules
from ..run import Run

_SHARE_OF_TIME = 0.3
"""A reduction that is cut short is still right."""


def _supersets(flags: Ints, holders: Reach, among: Words) -> Words:
    """Those ``among`` the sets that have all of these flags, given the holders of each flag."""
    if len(flags) > 24:  # a few of them rule out nearly all
        among = among & np.bitwise_and.reduce(holders.words[flags[:: len(flags) // 8]], axis=0)
        left = np.flatnonzero(among)
        if 4 * len(left) < len(among):
            among[left] &= np.bitwise_and.reduce(holders.words[flags[:, None], left], axis=0)
            return among
    return among & np.bitwise_and.reduce(holders.words[flags], axis=0)


def _words(flags: Bools) -> Words:
    return Reach.of(flags[None]).words[0]


def binding_zones(cover: Cover, run: Run) -> Cover:
    """The zones whose cover brings that of all the others."""
    cover, run = merged_zones(Cover.of(cover.reach, cover.need)), run.share(_SHARE_OF_TIME)
    reach, need = cover.reach, cover.need
    if len(need) > 1 and not run.expired():
        holders, kept = reach.turned(), _words(np.ones(len(need), dtype=bool))
        no_needier = {units: _words(need <= units) for units in set(need.tolist())}
        flags = kept.view(np.uint8)
        for turn, zone in enumerate(np.lexsort((-need, reach.sizes)).tolist()):
            if turn % 256 == 255 and run.expired():
                break
            if flags[zone >> 3] & (bit := 128 >> (zone & 7)):
                sites = np.flatnonzero(reach.of_zones(zone))
                kept &= ~_supersets(sites, holders, no_needier[need[zone]])
                flags[zone >> 3] |= bit
        cover = cover.zones(np.unpackbits(flags, count=len(need)).view(bool))
    return Cover.of(cover.reach, cover.need)


def merged_zones(cover: Cover) -> Cover:
    """Zones with the same sites and need become one. Those that weigh nothing are left out."""
    cover = cover.zones(cover.weights > 0)
    keys = np.column_stack([cover.reach.words, cover.need.astype(np.uint64)])
    keys = keys.view(f"V{8 * keys.shape[1]}").ravel()
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    weights = np.bincount(group, cover.weights, len(first)).astype(float)
    return replace(cover.zones(first), weights=weights)


def useful_sites(cover: Cover, rules: Rules, run: Run, costs: Floats | None = None) -> Ints:
    """The sites left when each goes that a site no dearer can stand in for.

    That holds where every need is 1 and there are no other covers or quotas.
    """
    size, run = len(cover.reach), run.share(_SHARE_OF_TIME)
    if not rules.alike or rules.covers or np.any(cover.need > 1) or run.expired():
        return np.arange(size)
    by_site, kept = cover.reach.turned(), _words(np.ones(size, dtype=bool))
    flags, spare = kept.view(np.uint8), size - (rules.count or 1)
    for turn, site in enumerate(np.argsort(by_site.sizes, kind="stable").tolist()):
        if spare <= 0 or (turn % 256 == 255 and run.expired()):
            break
        if not rules.required[site]:
            flags[site >> 3] ^= (bit := 128 >> (site & 7))
            among = kept if costs is None else kept & _words(costs <= costs[site])
            if np.count_nonzero(
                _supersets(np.flatnonzero(by_site.of_zones(site)), cover.reach, among)
            ):
                spare -= 1
            else:
                flags[site >> 3] |= bit
    return np.flatnonzero(np.unpackbits(flags, count=size))
