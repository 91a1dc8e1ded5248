"""Covers that are built one site at a time."""

from __future__ import annotations

import numpy as np

from ....common.arrays import Bools, Floats, Ints, slices
from ..reach import Reach
from ..rules import Cover, Rules
from ..run import Run


def worth(reach: Reach, zones: Ints, weights: Floats) -> Floats:
    """For each site, the weight of those of the zones that it reaches."""
    total, width = np.zeros(len(reach)), 8 * reach.bits.shape[1]
    for some in slices(len(zones), width):
        zone, site = np.divmod(
            np.flatnonzero(np.unpackbits(reach.bits[zones[some]]).view(bool)), width
        )
        total += np.bincount(site, weights[zones[some]].take(zone), len(reach))
    return total


def add_greedily(
    cover: Cover, rules: Rules, opened: Bools, run: Run, costs: Floats | float = 1.0
) -> Ints:
    """Add the site that covers most for its cost, up to the count or until the cover holds."""
    reach, weights, opened = cover.reach, cover.weights, opened.copy()
    lacking = cover.need - reach.counts(np.flatnonzero(opened))
    scale = costs + 1e-12 * np.max(costs) + 1e-100
    gains, summed = np.zeros(len(reach)), np.inf
    while opened.sum() < (rules.count or len(reach)):
        run.check()
        left = float(weights[lacking > 0].sum())
        if left <= (0 if rules.count else cover.ceiling):
            break
        if summed > 1e6 * left:  # or rounding would swamp what is left
            gains, summed = worth(reach, np.flatnonzero(lacking > 0), weights), left
        offers = np.where(rules.joiners(np.flatnonzero(opened)), gains / scale, 0.0)
        site = offers.argmax()
        if offers[site] <= 0:
            break
        zones = np.flatnonzero(reach[site] & (lacking > 0))
        opened[site], gains[site] = len(zones) > 0, 0.0
        lacking[zones] -= 1
        gains -= worth(reach, zones[lacking[zones] == 0], weights)
    return np.flatnonzero(opened)


def greedy(cover: Cover, rules: Rules, costs: Floats, run: Run, start: Bools | None = None) -> Ints:
    """A whole cover, without what is not needed. Of the quotas, it heeds only the moves."""
    given = rules.required if rules.moves is None else rules.required | ~rules.moves.new
    free = Rules(None, rules.required)
    sites = add_greedily(cover, free, given if start is None else given | start, run, costs)
    counts = cover.reach.counts(sites)
    for site in sorted(sites[~rules.required[sites]], key=lambda site: -costs[site]):
        fewer, others = counts - cover.reach[site], sites[sites != site]
        kept = rules.moves is None or not rules.moves.quota(len(others)).excess(others)
        if kept and cover.weights[fewer < cover.need].sum() <= cover.ceiling:
            sites, counts = others, fewer
    return sites
