"""A model's predictions for runs that its fit did not see, beside what was recorded."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize

from ...common.arrays import Bools, Floats, Ints
from ...common.progress import Progress
from .absence import comes_first
from .fitting import Runs, fit_model
from .forecast import Forecast
from .model import ResponseModel

FOLDS = 5
_ENOUGH = 15_000
"""Runs held back, which give a share to within about half a point."""


class Score(NamedTuple):
    expected_share: float
    recorded_share: float
    expected_p90: float
    recorded_p90: float


@dataclass(frozen=True, eq=False)
class Trial:
    rows: Ints
    """The runs that were held back, one fold after another."""
    minutes: Floats
    """As recorded."""
    forecasts: list[Forecast]
    """One for each fold."""
    nearest_share: float
    """Of the runs, those to which the nearest station was predicted to come first."""

    def chances(self, limit: float) -> Floats:
        return np.concatenate([forecast.chance(limit) for forecast in self.forecasts])

    def on_time(self, limit: float) -> Bools:
        return self.minutes <= limit + 1e-7

    def score(self, limit: float, among: Bools | None = None) -> Score:
        """For all the runs, or some."""
        kept = np.ones(len(self.rows), dtype=bool) if among is None else among
        ends = np.cumsum([len(forecast.at_home) for forecast in self.forecasts])[:-1]
        parts = [f.take(np.flatnonzero(k)) for f, k in zip(self.forecasts, np.split(kept, ends))]

        def share(within: float) -> float:
            return float(sum(part.chance(within).sum() for part in parts) / kept.sum())

        longest = max(part.at_home.max(initial=0) for part in parts) + 100
        # The root is sought in the logarithm, where the share rises more evenly.
        root = optimize.brentq(
            lambda log: share(np.expm1(log)) - 0.9, 0, np.log1p(longest), xtol=1e-4
        )
        p90 = float(np.expm1(root))
        recorded = float(self.on_time(limit)[kept].mean())
        return Score(share(limit), recorded, p90, float(np.quantile(self.minutes[kept], 0.9)))


def try_model(runs: Runs, typical: ResponseModel, least_factor: float, progress: Progress) -> Trial:
    """Each fifth of the days is held back in turn, until enough runs have been predicted."""
    fold = np.unique(runs.days, return_inverse=True)[1] % FOLDS
    turns = [np.flatnonzero(fold == turn) for turn in np.unique(fold)]
    turns = turns[: np.searchsorted(np.cumsum([len(rows) for rows in turns]), _ENOUGH) + 1]
    forecasts, firsts = [], 0.0
    for done, rows in enumerate(turns):
        others = runs.take(np.setdiff1d(np.arange(len(runs)), rows))
        part = progress.part(done / len(turns), (done + 1) / len(turns))
        model = fit_model(others, typical, least_factor, part) if len(others) else typical
        forecast = runs.take(rows).forecast(model)
        forecasts.append(forecast)
        first = comes_first(model.absence, forecast.medians, forecast.used)[:, 0] + forecast.waits
        firsts += first.sum()
    rows = np.concatenate(turns)
    return Trial(rows, runs.minutes[rows], forecasts, firsts / len(rows))
