"""The least time within which so many stations reach every zone: the p-center."""

from __future__ import annotations

import numpy as np

from ....common.arrays import Ints
from ..rules import Cover, Found, Rules
from ..run import Run
from ..table import Table
from .complete import CompleteCover, Verdict
from .partial import least_missed, secure

_STEPS = 400


def least_radius(times: Table, rules: Rules, run: Run, start: Ints) -> tuple[Found, int]:
    """Bisect on the limit, asking each time for a cover (Minieka 1970).

    Also gives the number of zones that have a route from some site but none from the plan, which
    is minimised first. If that is unproven, so is the radius.
    """
    _, reached = secure(Cover.of(times.routes), rules, run.share(0.4), start)
    search = _Bisection(times, rules, reached.sites, int(reached.value))
    if not search.allowance:
        search.by_search(run.at_least(0.5))
    search.by_proof(run)
    floor = search.floor if reached.proven else 0.0
    return Found(search.sites, search.radius, min(floor, search.radius)), search.allowance


class _Bisection:
    def __init__(self, times: Table, rules: Rules, sites: Ints, allowance: int) -> None:
        self._times, self._rules, self.allowance = times, rules, allowance
        self._routed = np.isfinite(times.nearest)
        self.floor = float(np.sort(np.append(times.nearest[self._routed], 0))[-1 - allowance])
        """No plan has a smaller radius."""
        self._keep(sites)

    def _keep(self, sites: Ints) -> None:
        first = self._times.ranked(sites)[0]
        self.sites, self.radius = sites, float(first[np.isfinite(first)].max(initial=0.0))

    def _between(self, low: float, fraction: float) -> float:
        """From ``low`` up to just under the radius."""
        return min(low + fraction * (self.radius - low), float(np.nextafter(self.radius, 0)))

    def _above(self, limit: float) -> float:
        return min(self._times.above(limit), self.radius)

    def _cover(self, limit: float) -> Cover:
        return Cover.of(self._times.up_to(limit)).zones(self._routed)

    def by_search(self, run: Run) -> None:
        low = self.floor
        while self.radius - low > 0.002 * self.radius and not run.expired():
            limit = self._between(low, 0.6)
            complete = CompleteCover(self._cover(limit), self._rules, run)
            sites = complete.search(len(self.sites), self.sites, run, _STEPS)
            if sites is None:
                low = self._above(limit)
            else:
                self._keep(sites)

    def by_proof(self, run: Run) -> None:
        """The search's radius is usually the best, so the proof closes in on it quickly."""
        fractions = iter((0.8, 0.7))
        while self.floor < self.radius and not run.expired():
            fraction = 0.5 if self.allowance else next(fractions, 1.0)
            limit = self._between(self.floor, fraction)
            verdict = self._ask(limit, run if fraction == 1 else run.share(0.3))
            if verdict.sites is not None:
                self._keep(verdict.sites)
            elif verdict.impossible:
                self.floor = self._above(limit)

    def _ask(self, limit: float, run: Run) -> Verdict:
        cover = self._cover(limit)
        if not self.allowance:
            complete = CompleteCover(cover, self._rules, run)
            return complete.settle(len(self.sites), self.sites, run, 8 * _STEPS)
        found = least_missed(cover, self._rules, run, self.sites, self.allowance)
        if found.value <= self.allowance:
            return Verdict(found.sites)
        return Verdict(impossible=found.bound > self.allowance)
