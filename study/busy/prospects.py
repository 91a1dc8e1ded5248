"""What availability and the simulation both find."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...common.arrays import Floats, Ints
from ...solvers.expected.forecast import DEPTH, first_unit
from ..plans.expectation import Expectation, Expected
from ..response import Response
from .houses import Houses


@dataclass(frozen=True, eq=False)
class Prospects:
    """The response to expect, with units sometimes out. Shares are of all alarms."""

    houses: Houses
    mean_minutes: float
    home_minutes: float
    """The mean if every unit were always in."""
    covered_share: float
    first_due_share: float
    all_out_share: float
    busy: Floats
    """For each station, the share of time that one of its units is out."""
    chances: Floats
    """Each zone's, of a response within its limit. NaN where it is not known."""
    station_columns: Mapping[str, Any]
    zone_columns: Mapping[str, Any]
    """Both are to add to the common outputs."""
    expected: Expected
    """With real engines it adds the spread of trips, and stations out for other reasons."""

    @property
    def busy_share(self) -> float:
        """Of the average unit."""
        return float(np.average(self.busy, weights=self.houses.fleet.units))


@dataclass(frozen=True, eq=False)
class Answers:
    """The ways in which zones' alarms are answered: by a station after a wait, or from outside."""

    zone: Ints
    part: Floats
    """Of its zone's alarms."""
    station: Ints
    """-1 for outside aid."""
    wait: Floats
    """For outside aid, its whole time."""

    def expectation(self, houses: Houses, response: Response) -> Expectation:
        """The queue says which station has no call. It may still be out, and then the next goes."""
        times, own = houses.fleet.times, self.station >= 0
        order = np.argsort(times, axis=1, kind="stable")
        rank = np.argsort(order, axis=1)[self.zone, self.station]
        ranked = np.pad(
            np.take_along_axis(times, order, 1), ((0, 0), (0, DEPTH)), constant_values=np.inf
        )
        medians = ranked[self.zone[:, None], rank[:, None] + np.arange(DEPTH)]
        medians[~own] = [0, *[np.inf] * (DEPTH - 1)]
        out = np.where(own, response.idle, 0)[:, None] * np.ones(DEPTH)
        forecast = first_unit(response.odds.spread, medians + self.wait[:, None], out)
        return Expectation(forecast, self.zone, self.part, houses.study.demand.limits)


def with_real_engines(plain: Prospects, answers: Answers, weights: Floats) -> Prospects:
    """``weights`` are the zones' shares of the alarms."""
    houses = plain.houses
    if houses.study.response is None:
        return plain
    found = answers.expectation(houses, houses.study.response)
    chances = np.where(np.isnan(plain.chances), np.nan, found.chances)
    columns = {**plain.zone_columns, "chance": chances, "exp_min": found.minutes}
    stations = {
        **plain.station_columns,
        "exp_share": houses.outcome.district_chances(found.chances, weights),
    }
    return replace(
        plain,
        chances=chances,
        zone_columns=columns,
        station_columns=stations,
        expected=found.figures(weights),
    )
