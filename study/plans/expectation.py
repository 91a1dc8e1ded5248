"""What the calls of each zone can expect, with the spread of trips and with stations out."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.text import tr
from ...solvers.due import DueOrder, Figures, due_order, pieces, ranked_after
from ...solvers.expected.forecast import DEPTH, Forecast, Odds
from ...solvers.plan import Plan
from ..study import Study


@dataclass(frozen=True)
class Expected:
    share: float
    """Of all calls, those with help within the limit."""
    mean: float
    p90: float
    """Like the mean, over the calls that are reached."""

    @staticmethod
    def plain(figures: Figures) -> Expected:
        """Where times are taken as certain."""
        return Expected(figures.covered_share, figures.mean, figures.p90)


@dataclass(frozen=True, eq=False)
class Expectation:
    """A zone has several rows where different stations may be sent to it first."""

    forecast: Forecast
    zone: Ints
    part: Floats
    """The share of its zone's calls that each row stands for."""
    limits: Floats
    """Of each zone."""

    @staticmethod
    def by_zone(forecast: Forecast, limits: Floats) -> Expectation:
        return Expectation(forecast, np.arange(len(limits)), np.ones(len(limits)), limits)

    @staticmethod
    def of(
        times: Floats, plan: Plan, odds: Odds, limits: Floats, order: DueOrder | None = None
    ) -> Expectation:
        """The plan's ``order``, to ``DEPTH``, saves ranking again."""
        count, shares = times.shape[1], plan.shares
        if shares is None:
            order = due_order(times, plan.sites, DEPTH) if order is None else order
            return Expectation.by_zone(odds.first_unit(order, count), limits)
        zone, first, part = pieces(shares, len(times))
        order = ranked_after(times, plan.sites, zone, first, DEPTH)
        return Expectation(odds.among(zone, part).first_unit(order, count), zone, part, limits)

    @cached_property
    def _on_time(self) -> Floats:
        return self.forecast.chance(self.limits[self.zone])

    @cached_property
    def chances(self) -> Floats:
        """Each zone's, of help within its limit."""
        return np.minimum(self._summed(self._on_time), 1)

    @cached_property
    def minutes(self) -> Floats:
        """Each zone's mean; inf where it is never reached."""
        reached = np.isfinite(self.forecast.minutes)
        total, parts = (
            self._summed(np.where(reached, self.forecast.minutes, 0)),
            self._summed(reached),
        )
        return np.divide(total, parts, out=np.full(len(total), np.inf), where=parts > 0)

    def share(self, weights: Floats) -> float:
        return float(self.chances @ weights / weights.sum()) if weights.any() else np.nan

    def figures(self, weights: Floats, zones: Ints | None = None) -> Expected:
        """Of these zones, or of all."""
        if zones is not None:
            weights = np.bincount(zones, weights[zones], len(weights)).astype(float)
        each = weights[self.zone] * self.part
        rows = np.flatnonzero(each)
        forecast = self.forecast if zones is None else self.forecast.take(rows)
        each = each if zones is None else each[rows]
        return Expected(self.share(weights), forecast.mean(each), forecast.percentile(each))

    def _summed(self, values: Floats) -> Floats:
        return np.bincount(self.zone, values * self.part, len(self.limits)).astype(float)


def expected_row(expected: Expected) -> dict[str, float]:
    return {"exp_share": expected.share, "exp_mean": expected.mean, "exp_p90": expected.p90}


def expected_remark(study: Study, expected: Expected) -> str:
    """For the log."""
    text = tr("Expected: {share:.1%} on time, mean {mean}, 90th percentile {p90}.").format(
        share=expected.share, mean=study.time(expected.mean), p90=study.time(expected.p90)
    )
    if study.recorded_share >= 0:
        text += " " + tr("Recorded, in the calibration's whole area: {share:.1%}.").format(
            share=study.recorded_share
        )
    return text + " " + tr("The figures that follow are of each zone's median trip.")
