"""How real trips scatter round their median."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, special

from ...common.arrays import Floats

_NODES = np.linspace(-1, 1, 4001)[1:-1]
_SHARES = (np.arange(2000) + 0.5) / 2000
_LEANING = 40
"""The typical spread counts for about this many runs."""


@dataclass(frozen=True)
class Tail:
    """One half of Student's t."""

    scale: float
    freedom: float


@dataclass(frozen=True)
class Spread:
    """log((time + cushion) / (median + cushion)) is Student's t, with a tail for each side.

    Budge, Ingolfsson and Zerom (2010) take log(time / median) as t, on a scale that shrinks with
    distance. The cushion widens short trips in the same way, but can never make a longer trip
    likelier to be on time. Such a t has no mean, so a trip overruns by at most ``longest``.
    """

    cushion: float
    early: Tail
    late: Tail
    longest: float

    def chance(self, medians: Floats, limits: Floats | float) -> Floats:
        """That each trip takes no longer than its limit. 0 where there is no route."""
        spare = np.clip(limits, 0, 1e9)
        luck = np.log((spare + self.cushion) / (np.minimum(medians, 1e12) + self.cushion))
        # The nodes are evenly spaced, so they need no search, which is most of np.interp's time.
        place = (luck / (np.abs(luck) + self.late.scale) - _NODES[0]) / (_NODES[1] - _NODES[0])
        place = np.fmin(np.fmax(place, 0), len(_NODES) - 1 - 1e-9)
        below = self._table.take(node := place.astype(np.intp))
        found = below + (self._table.take(node + 1) - below) * (place - node)
        found = np.where(spare >= medians + self.longest, 1.0, found)
        return np.where(np.isfinite(medians) & (spare > 0), found, 0.0)

    def quantile(self, medians: Floats, shares: Floats | float) -> Floats:
        """The time within which this share of each trip is made."""
        early = np.less(shares, 0.5)
        freedom = np.where(early, self.early.freedom, self.late.freedom)
        luck = special.stdtrit(freedom, shares) * np.where(early, self.early.scale, self.late.scale)
        times = (medians + self.cushion) * np.exp(np.minimum(luck, 50)) - self.cushion
        return np.clip(times, 0, medians + self.longest)

    def mean(self, medians: Floats) -> Floats:
        known, extra = self._means
        return medians + np.interp(medians, known, extra)

    def log_density(self, times: Floats, medians: Floats) -> Floats:
        luck = np.log((times + self.cushion) / (medians + self.cushion))
        found, early = np.empty(luck.shape), luck < 0
        for side, tail in ((early, self.early), (~early, self.late)):
            found[side] = _log_density(luck[side], tail)
        return found - np.log(times + self.cushion)

    @cached_property
    def _table(self) -> Floats:
        luck = self.late.scale * _NODES / (1 - np.abs(_NODES))
        early, late = (special.stdtr(t.freedom, luck / t.scale) for t in (self.early, self.late))
        return np.where(luck < 0, early, late)

    @cached_property
    def _means(self) -> tuple[Floats, Floats]:
        medians = np.r_[0, np.geomspace(0.1, 1000, 100)]
        return medians, self.quantile(medians[:, None], _SHARES).mean(axis=1) - medians


def _log_density(luck: Floats, tail: Tail) -> Floats:
    half = tail.freedom / 2
    height = -special.betaln(half, 0.5) - np.log(tail.scale * np.sqrt(tail.freedom))
    return height - (half + 0.5) * np.log1p((luck / tail.scale) ** 2 / tail.freedom)


def fit_spread(
    times: Floats, medians: Floats, weights: Floats, typical: Spread, start: Spread
) -> Spread:
    """The likeliest spread, drawn towards the typical one as far as the runs are few."""
    middle = float(np.median(medians))

    def spread(values: Floats) -> Spread:
        # The scales are sought as minutes at the middle trip, which hardly move with the cushion.
        cushion, early, few, late, many = np.exp(values).tolist()
        size = middle + cushion
        return Spread(cushion, Tail(early / size, few), Tail(late / size, many), longest)

    def values_of(known: Spread) -> Floats:
        size, early, late = middle + known.cushion, known.early, known.late
        return np.log(
            [known.cushion, early.scale * size, early.freedom, late.scale * size, late.freedom]
        )

    usual = values_of(typical)
    overrun = np.sort(times - medians)[int(0.999 * (len(times) - 1))]
    seen = weights.sum() / (weights.sum() + 1000)  # one trip in a thousand is beyond it
    longest = float(np.clip(seen * overrun + (1 - seen) * typical.longest, 1, 60))
    step = max(len(times) // 20_000, 1)
    times, medians, weights = times[::step], medians[::step], weights[::step] * step
    firmness = _LEANING * np.array([0.05, 0.25, 0.1, 0.25, 0.1])

    def cost(values: Floats) -> float:
        likelihood = weights @ spread(values).log_density(times, medians)
        return float(firmness @ (values - usual) ** 2 - likelihood) / (weights.sum() + _LEANING)

    bounds = np.log([(0.05, 10), (0.01, 20), (1.2, 50), (0.01, 20), (1.2, 50)])
    first = np.clip(values_of(start), *bounds.T)
    return spread(optimize.minimize(cost, first, method="L-BFGS-B", bounds=bounds, tol=1e-7).x)
