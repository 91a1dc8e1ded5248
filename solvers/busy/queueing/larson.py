"""Larson's approximation (1975) of the hypercube, widened to several units a station.

Station j is empty with chance b_j = B(n_j, a_j), Erlang's loss formula at the load a_j that is
offered to it. A zone's k-th station is asked with chance Q_k · b_1 ⋯ b_(k−1), where Q_k corrects
for stations being empty together. If G(z) is the chance that z given units are all out when all
are used alike, and z_k is the number of units at the first k stations,

    Q_k = (G(z_(k−1)) − G(z_k)) / (G(n_1) ⋯ G(n_(k−1)) · (1 − G(n_k))).

With one unit a station this is Larson's factor. Each zone's chances are scaled to sum to 1.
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

    def __init__(self, group: Group, progress: Progress) -> None:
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
            if change < _SETTLED:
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
        units = group.units[group.order] * group.asked
        through = np.cumsum(units, axis=1)
        log_own, log_before, log_through = (
            log_out[units],
            log_out[through - units],
            log_out[through],
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            log_factor = (
                log_before
                + np.log(-np.expm1(log_through - log_before))
                - (np.cumsum(log_own, axis=1) - log_own)
                - np.log(-np.expm1(log_own))
            )
        self._log_factor = np.where(group.asked, log_factor, -np.inf)[:, 1:]
        self._log_loss_factor = log_through[:, -1] - log_own.sum(axis=1)
        self._all_out = float(np.exp(log_out[-1]))
        self._last_rank = group.asked.sum(axis=1) - 1

    def _answered(self, empty: Floats) -> Floats:
        order = self.group.order
        log_passed = np.cumsum(np.log(np.maximum(empty, _TINY))[order], axis=1)
        first_empty = empty[order[:, 0]]
        log_lost = self._log_loss_factor + log_passed[np.arange(len(order)), self._last_rank]
        lost = np.exp(np.minimum(log_lost, 0))
        lost[self._last_rank == order.shape[1] - 1] = self._all_out
        answered = np.empty(order.shape)
        answered[:, 0] = 1 - first_empty
        later = np.exp(np.minimum(self._log_factor + log_passed[:, :-1], 300))
        later *= (1 - empty)[order[:, 1:]]
        scale = np.maximum(first_empty - lost, 0) / np.maximum(later.sum(axis=1), _TINY)
        np.multiply(later, scale[:, None], out=answered[:, 1:])
        return answered
