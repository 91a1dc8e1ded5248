"""95% confidence intervals from one long run, by the method of batch means.

Alarms close in time share their fate, so the run is cut into stretches of equal length, which are
nearly independent. A mean is a ratio of sums over the stretches, and gets Willink's interval, which
allows for skew. A share gets Wilson's, at the number of independent alarms that would vary as much.
A percentile gets Woodruff's: the interval of the share of alarms at or below it, read back through
the sorted times.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ....common.arrays import Bools, Floats, Ints

BATCHES = 30
FEWEST = 30
"""A figure from fewer alarms than this has no interval."""

_T = float(stdtrit(BATCHES - 1, 0.975))


@dataclass(frozen=True, eq=False)
class Estimate:
    """One entry for each group. NaN where there are too few alarms to say."""

    value: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class Sample:
    """The group and the stretch of the run that each observation belongs to."""

    group: Ints
    groups: int
    batch: Ints

    def where(self, kept: Bools) -> Sample:
        return Sample(self.group[kept], self.groups, self.batch[kept])

    @property
    def count(self) -> Ints:
        return np.bincount(self.group, minlength=self.groups)

    def mean(self, values: Floats) -> Estimate:
        """Of the finite values."""
        sample, values = self.where(np.isfinite(values)), values[np.isfinite(values)]
        value, residuals = sample._residuals(values)
        return sample._estimate(value, *_willink(value, residuals))

    def share(self, happened: Bools) -> Estimate:
        value, error = self._ratio(happened.astype(float))
        return self._estimate(value, *_wilson(value, self._independent(value, error)))

    def percentile(self, values: Floats, share: float = 0.9) -> Estimate:
        """The least finite value that ``share`` of them do not exceed."""
        sample, values = self.where(np.isfinite(values)), values[np.isfinite(values)]
        count = sample.count
        rising = np.argsort(values)
        groups = sample.group[rising].astype(np.min_scalar_type(self.groups))  # sorts far faster
        ordered = np.append(values[rising[np.argsort(groups, kind="stable")]], np.nan)
        start = np.cumsum(count) - count

        def at(rank: Floats) -> Floats:
            known = (rank >= 1) & (rank <= count)
            return ordered[np.where(known, start + rank - 1, -1).astype(np.int64)]

        value = at(np.ceil(count * share - 1e-9))
        below, error = sample._ratio((values <= value[sample.group]).astype(float))
        reach = _T * np.sqrt(share * (1 - share) / sample._independent(below, error))
        low, high = np.floor(count * (share - reach)), np.ceil(count * (share + reach)) + 1
        return sample._estimate(value, at(low), at(high))

    def _ratio(self, values: Floats) -> tuple[Floats, Floats]:
        value, residuals = self._residuals(values)
        return value, _error(residuals)

    def _residuals(self, values: Floats) -> tuple[Floats, Floats]:
        """Each group's mean, and how far each stretch pulls it, times the number of stretches."""
        cell, size = self.group * BATCHES + self.batch, self.groups * BATCHES
        sums = np.bincount(cell, values, size).reshape(-1, BATCHES)
        counts = np.bincount(cell, minlength=size).reshape(-1, BATCHES)
        total = np.where(counts.any(axis=1), counts.sum(axis=1), np.nan)
        value = sums.sum(axis=1) / total
        return value, (sums - value[:, None] * counts) * (BATCHES / total)[:, None]

    def _independent(self, share: Floats, error: Floats) -> Floats:
        """How many independent alarms would give this error; never more than there are."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.maximum(np.fmin(share * (1 - share) / error**2, self.count), 1)

    def _estimate(self, value: Floats, low: Floats, high: Floats) -> Estimate:
        enough = self.count >= FEWEST
        return Estimate(value, np.where(enough, low, np.nan), np.where(enough, high, np.nan))


def mean_of_batches(table: Floats) -> Estimate:
    """From groups × stretches of a quantity of 0 or more."""
    value = table.mean(axis=1)
    return Estimate(value, *_willink(value, table - value[:, None]))


def _error(residuals: Floats) -> Floats:
    return np.sqrt((residuals**2).sum(axis=1) / (BATCHES - 1) / BATCHES)


def _willink(value: Floats, residuals: Floats) -> tuple[Floats, Floats]:
    """Student's interval, stretched on the side of the rare long waits, and never shortened."""
    error = _error(residuals)
    third = (residuals**3).sum(axis=1) * BATCHES / ((BATCHES - 1) * (BATCHES - 2))
    skew = np.abs(third) / (6 * BATCHES**2 * np.maximum(error, 1e-50) ** 3) + 1e-6
    long_side = np.maximum((1 - np.cbrt(1 - 6 * skew * (_T + skew))) / (2 * skew), _T)
    below, above = np.where(third < 0, long_side, _T), np.where(third > 0, long_side, _T)
    return np.maximum(value - below * error, 0), value + above * error


def _wilson(share: Floats, count: Floats) -> tuple[Floats, Floats]:
    pull = _T**2 / count
    centre = (share + pull / 2) / (1 + pull)
    reach = np.sqrt(pull * (share * (1 - share) + pull / 4)) / (1 + pull)
    return np.clip(centre - reach, 0, share), np.clip(centre + reach, share, 1)
