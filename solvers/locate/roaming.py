"""A search for cover that gets out of the packings in which swaps alone are stuck.

Each station in turn is lifted, and put down on a site drawn by how much it would earn there (a heat
bath). Zones that have lately gone uncovered count for more, which draws stations across the map.
"""

from __future__ import annotations

import numpy as np

from ...common.arrays import Floats, Ints, objects
from .rules import Cover, Rules
from .run import Run

_HEAT, _COOLED = 0.005, 0.2
"""Shares of a station's part of the weight, and of that at the end."""
_PULL, _MOST_PULL = 0.2, 25.0
"""The uncovered zones gain this share of all the weight, but at most so many times their own."""
_MEMORY = 0.9
_DRAWS = 50_000


class Roaming:
    """A zone's k-th station within reach earns ``gains[k]`` of its weight."""

    def __init__(self, cover: Cover, gains: Floats, rules: Rules) -> None:
        by_zone, self._rules, self._weights = cover.reach.by_zone, rules, cover.weights
        self._by_site = by_zone.T.tocsr()
        self._sites, self._zones = (
            objects(np.split(table.indices.astype(np.intp), table.indptr[1:-1]))
            for table in (by_zone, self._by_site)
        )
        self._sizes = cover.reach.sizes
        self._gains = np.append(gains, np.zeros((rules.count or len(cover.reach)) + 1))
        self._earned = np.append(0.0, np.cumsum(self._gains))

    def _worth(self, zones: Ints, values: Floats) -> Floats:
        """For each site, the sum of the values of those of the zones that it reaches."""
        kept = values.nonzero()[0]
        if not len(kept):
            return np.zeros(len(self._zones))
        zones = zones[kept]
        sites, each = np.concatenate(self._sites[zones]), values[kept].repeat(self._sizes[zones])
        return np.bincount(sites, each, len(self._zones))  # type: ignore[return-value]

    def roam(self, start: Ints, sweeps: int, run: Run, *, hot: bool = True) -> Ints:
        """The best plan on the way. Unless ``hot``, stations move only while that gains."""
        rules, gains, true, size = self._rules, self._gains, self._weights, len(self._zones)
        sites, free = start.copy(), np.flatnonzero(~rules.required[start])
        counts = np.bincount(np.concatenate(self._zones[sites]), minlength=len(true))
        value = best = float(true @ self._earned[counts])
        found, total, lately = start, float(true.sum()), np.zeros(len(true))
        pull = hot * min(_PULL * total / (true @ (counts == 0) + 1e-9 * total), _MOST_PULL)
        draws, allowed = run.random.gumbel(size=(size + _DRAWS) * hot), run.left
        for sweep in range(sweeps):
            if run.expired():
                break
            done = max(sweep / sweeps, 1 - run.left / allowed if allowed < np.inf else 0)
            heat, before = _HEAT * _COOLED**done * gains[0] * total / len(sites), value
            lately += (1 - _MEMORY) * ((counts == 0) - lately)
            weights = true * (1 + pull * (1 - done) * lately)
            offers = self._by_site @ (weights * gains[counts])
            shut = np.where(np.bincount(sites, minlength=size), -np.inf, 0.0)
            firsts = run.random.integers(0, _DRAWS, len(free)).tolist()
            for slot, first in zip(run.random.permutation(free).tolist(), firsts):
                here = sites[slot]
                left = self._zones[here]
                had = counts[left]
                scores = self._worth(left, weights[left] * (gains[had - 1] - gains[had]))
                shut[here] = 0.0
                scores += offers
                scores += shut
                if hot:
                    scores += heat * draws[first : first + size]
                if not rules.alike:
                    scores[~rules.joiners(np.delete(sites, slot))] = -np.inf
                there = scores.argmax()
                if scores[there] <= scores[here] + 1e-12 * total:
                    there = here
                sites[slot], shut[there] = there, -np.inf
                if there != here:
                    come = self._zones[there]
                    zones = np.concatenate([left, come])
                    old = counts[zones]
                    counts[left] -= 1
                    counts[come] += 1
                    new = counts[zones]  # a zone that is in both keeps its count
                    offers += self._worth(zones, weights[zones] * (gains[new] - gains[old]))
                    value += true[zones] @ (self._earned[new] - self._earned[old])
                    if value > best + 1e-12 * total:
                        best, found = value, sites.copy()
            if not hot and value <= before:
                break
        return np.sort(found)
