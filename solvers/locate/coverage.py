"""The most cover from a given number of stations: maximal, backup, gradual and expected."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Floats, Ints
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import tr
from ..due import within
from ..plan import Plan
from . import advice
from .answer import Answer, best_plans, save_if_asked
from .cover.layered import earned, layered_program, most_earned
from .cover.partial import secure
from .cover.reduce import binding_zones
from .first import greedy_cover
from .median.model import Model
from .median.program import whole_program
from .median.solve import solve_median
from .request import Request, one_of
from .rules import Cover, Rules
from .run import DEFAULT_SECONDS, Options, Run
from .weighted import quickest

DECAYS = ("linear", "power", "exponential")

_NEGATED = "The objective is minus the covered weight."


@dataclass(frozen=True)
class Backup:
    """A second unit within the limit earns ``worth`` times the zone's weight again.

    Hogan and ReVelle (1986), BACOP2.
    """

    worth: float = 0.5

    def gains(self, count: int) -> Floats:
        if not 0 <= self.worth <= 1:
            raise InputError(tr("The worth of backup cover must be from 0 to 1."))
        return np.array([1.0, self.worth])[:count]


@dataclass(frozen=True)
class Expected:
    """Each unit is out a ``busy`` share of the time, so k of them cover with chance 1 − busy^k.

    Daskin (1983), MEXCLP.
    """

    busy: float = 0.3

    def gains(self, count: int) -> Floats:
        if not 0 <= self.busy < 1:
            raise InputError(tr("The share of time that a unit is busy must be from 0 to under 1."))
        return (1 - self.busy) * self.busy ** np.arange(count, dtype=float)


@dataclass(frozen=True, eq=False)
class Gradual:
    """Credit is full up to the limit, and fades to none at ``outer``.

    With u the share of the way between them and k the ``steepness``, it is 1 − u (linear),
    (1 − u)^k (power) or (e^(−ku) − e^(−k)) / (1 − e^(−k)) (exponential). Berman, Krass and Drezner
    (2003).
    """

    outer: ArrayLike
    decay: str = "linear"
    steepness: float = 2.0

    def credit(self, request: Request, limits: Floats, run: Run) -> Floats:
        """Sites × zones."""
        outer = request.per_zone(self.outer, tr("outer limit"), endless=True)
        if not 0 < self.steepness < np.inf:
            raise InputError(tr("The steepness of the decay must be above 0."))
        wrong = np.isfinite(limits) & ((outer < limits) | np.isinf(outer))
        if wrong.any():
            raise InputError(
                tr(
                    "The time at which cover ends must be a number no less than the limit. Raise "
                    "it, or lower the limit of {zones}."
                ).format(zones=request.zone_names(wrong))
            )
        decay, credit = one_of(self.decay, DECAYS, tr("decay")), np.empty(request.times.shape)
        for site, times in enumerate(request.times):
            run.check()
            with np.errstate(divide="ignore", invalid="ignore"):
                way = np.where(times < outer, (times - limits) / (outer - limits), 1.0)
            way[within(times, limits)] = 0.0
            if decay == "exponential":
                credit[site] = 1 - np.expm1(-self.steepness * way) / np.expm1(-self.steepness)
            else:
                credit[site] = (1 - way) ** self.steepness if decay == "power" else 1 - way
        return credit


def maximize_coverage(
    times: ArrayLike,
    weights: ArrayLike | None,
    limits: ArrayLike,
    count: int,
    *,
    required: Iterable[int] = (),
    excluded: Iterable[int] = (),
    kind: Backup | Expected | Gradual | None = None,
    existing: Iterable[int] = (),
    max_moves: int | None = None,
    max_seconds: float | None = DEFAULT_SECONDS,
    seed: int = 0,
    progress: Progress | None = None,
    options: Options | None = None,
) -> Plan:
    """Open ``count`` sites to maximise Σ W_i over the zones with a station within their limit.

    Church and ReVelle (1974). ``kind`` gives other ways of earning a zone's weight. The objective
    is the weight earned, and the bound is above it. Ties go to less weighted travel time.
    """
    request = Request.of(times, weights, required, excluded, options)
    run = Run.begin(max_seconds, seed, progress, request.options)
    rules, limit = request.rules(count, existing, max_moves), request.limits(limits)
    cover = Cover.of(request.reach(limit), 1, request.weights)

    def solve(rules: Rules, run: Run, first: bool) -> Answer:
        goal = _Goal(request, cover, rules, run, first)
        if isinstance(kind, Gradual):
            return goal.gradual(kind.credit(request, limit, run))
        return goal.maximal() if kind is None else goal.layered(kind.gains(int(count)))

    return best_plans(request, rules, run, solve)


@dataclass(frozen=True, eq=False)
class _Goal:
    request: Request
    cover: Cover
    rules: Rules
    run: Run
    first: bool

    def maximal(self) -> Answer:
        cover, run, gains = self.cover, self.run, np.ones(1)
        self._save(gains)
        start = greedy_cover(self.request, cover, self.rules, run)
        held, found = secure(cover, self.rules, run.share(0.8), start)
        sites = quickest(self.request, held, run, found.sites)
        most = float(cover.weights[cover.possible()].sum()) - found.bound
        value = earned(cover, gains, sites)
        return self._answer(sites, held, value, value if found.proven else most)

    def layered(self, gains: Floats) -> Answer:
        cover, run = self.cover, self.run
        self._save(gains)
        found = most_earned(cover, gains, self.rules, run.share(0.8))
        units = np.minimum(cover.reach[found.sites].sum(axis=0), np.count_nonzero(gains))
        sites, held = self._tie(Cover.of(cover.reach, units), found.sites)
        return self._answer(sites, held, earned(cover, gains, sites), -found.bound)

    def gradual(self, credit: Floats) -> Answer:
        weights, run = self.request.weights, self.run
        ones, total = np.ones(len(weights), dtype=np.int64), float(weights.sum())
        model = Model.of(
            lambda j: (1 - credit[j]) * weights, ones, weights, self.rules, run, -total
        )
        if self.first:
            save_if_asked(self.request, run, credit.size, lambda: whole_program(model), _NEGATED)
        found = solve_median(model, run.share(0.8))
        held_now = credit[found.sites].max(axis=0)
        sites, held = self._tie(Cover.of(credit >= held_now, held_now > 0), found.sites)
        return self._answer(sites, held, float(weights @ credit[sites].max(axis=0)), -found.bound)

    def _tie(self, kept: Cover, sites: Ints) -> tuple[Ints, Rules]:
        """The quickest plan in which no zone earns less."""
        kept = kept.zones((kept.need > 0) & (self.request.weights > 0))
        held = self.rules.covering(binding_zones(kept, self.run))
        return quickest(self.request, held, self.run, sites), held

    def _save(self, gains: Floats) -> None:
        if self.first:
            save_if_asked(
                self.request,
                self.run,
                int(self.cover.reach.sum()),
                lambda: layered_program(self.cover, gains, self.rules),
                _NEGATED,
            )

    def _answer(self, sites: Ints, held: Rules, value: float, bound: float) -> Answer:
        request = self.request
        notes = advice.unreached(request, sites)
        if value == 0 and bound == 0:
            notes.append(
                tr(
                    "No plan covers any demand, so the stations were placed for the least travel "
                    "time. Check the limit and its unit."
                )
            )
        rank = (-value, *request.tie_rank(sites))
        return Answer(sites, held, value, bound, rank, tuple(notes), maximised=True)
