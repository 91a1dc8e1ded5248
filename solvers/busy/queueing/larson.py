"""Larson's approximation (1975) of the hypercube, widened to several units a station.

Station j is empty with chance b_j = B(n_j, a_j), Erlang's loss formula at the load a_j that is
offered to it. Stations tend to be empty together. If G(z) is the chance that z given units are all
out when all are used alike, and a zone's first k stations have z_k units, then the k-th is empty,
given that those before it are, with the chance p_k for which

    odds(p_k) = odds(b_k) · odds(G(z_k) / G(z_(k−1))) / odds(G(n_k)).

For evenly loaded units this is Larson's correction. He applies it to the chances themselves, which
can then pass 1 in a busy district; on the odds it cannot.
"""

from __future__ import annotations

import numpy as np
from scipy.optimize import brentq

from ....common.arrays import Floats
from ....common.errors import FireCoverError
from ....common.progress import Progress
from ....common.text import tr
from .erlang import erlang_b, log_given_units_out, log_units_out
from .problem import Group, Steady

_SETTLED = 1e-9
_MOST_ROUNDS = 2000
_TINY = 1e-300


class Larson:
    """The settled approximation of one group."""

    def __init__(self, group: Group, progress: Progress, settled: float = _SETTLED) -> None:
        self.group = group
        self._prepare()
        first = np.bincount(group.order[:, 0], group.loads, len(group.units))
        self.offered: Floats = first.astype(float)
        pace, last = 1.0, np.inf
        for _ in range(_MOST_ROUNDS):
            self.empty = erlang_b(group.units, self.offered)
            self.answered = self._answered(self.empty)
            wanted = group.by_station(self.answered) / (1 - self.empty)
            change = float(np.abs(erlang_b(group.units, wanted) - self.empty).max())
            if change < settled:
                return
            pace = max(pace / 2, 0.02) if change > last else min(pace * 1.1, 1.0)
            self.offered = self.offered + pace * (wanted - self.offered)
            last = change
            progress.step(np.log(change) / np.log(_SETTLED))
        raise FireCoverError(tr("The approximation did not settle. Simulate these units instead."))

    def steady(self) -> Steady:
        """The number of units out follows Erlang, at the load that gives the right mean."""
        units, load = int(self.group.units.sum()), float(self.group.loads.sum())
        if not self.group.full_backup:
            carried = self.group.by_station(self.answered).sum()

            def surplus(offered: float) -> float:
                return offered * (1 - np.exp(log_units_out(units, offered)[-1])) - carried

            load = brentq(surplus, 0, load) if surplus(load) > 0 else load
        return Steady(self.answered, np.exp(log_units_out(units, load)))

    def _prepare(self) -> None:
        group = self.group
        log_out = log_given_units_out(int(group.units.sum()), max(group.loads.sum(), _TINY))
        units = group.units[group.order]
        through = np.cumsum(units, axis=1)
        log_next, log_own = log_out[through] - log_out[through - units], log_out[units]
        log_factor = np.minimum(log_next - log_own, 600)
        self._factor = np.exp(log_factor) * np.expm1(log_own) / np.expm1(log_next)
        self._all_out = float(np.exp(log_out[-1]))

    def _answered(self, empty: Floats) -> Floats:
        asked = self.group.asked
        odds = (empty / (1 - empty))[self.group.order] * self._factor
        passed = np.cumprod(np.where(asked, odds / (1 + odds), 1), axis=1)
        answered = -np.diff(passed, axis=1, prepend=1)
        # A zone that can call on every unit goes without one just as often as Erlang says.
        later = np.maximum(passed[:, 0] - passed[:, -1], _TINY)
        scale = np.where(asked[:, -1], np.maximum(passed[:, 0] - self._all_out, 0) / later, 1)
        answered[:, 1:] *= scale[:, None]
        return answered
