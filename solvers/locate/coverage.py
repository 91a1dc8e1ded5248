"""The most cover from a given number of stations: maximal, backup, gradual and expected."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Floats, Ints
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import tr
from ..due import within
from ..plan import Plan
from . import advice
from .answer import Answer, save_if_asked
from .budget import Budget, most_stations, plans_within
from .capacity.room import Room, Stage
from .capacity.solve import most_cover
from .cover.layered import earned, layered_program, most_earned
from .cover.partial import secure
from .cover.reduce import binding_zones
from .first import greedy_cover, quick_plan
from .median.model import Loss, Model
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

    def loss(self, request: Request, limits: Floats) -> Loss:
        """The share of the credit that a time goes without."""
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
        decay, steepness = one_of(self.decay, DECAYS, tr("decay")), self.steepness

        def loss(times: Floats, zones: Ints) -> Floats:
            limit, end = limits[zones], outer[zones]
            with np.errstate(divide="ignore", invalid="ignore"):
                way = np.where(times < end, (times - limit) / (end - limit), 1.0)
            way[within(times, limit)] = 0.0
            if decay == "exponential":
                return np.expm1(-steepness * way) / np.expm1(-steepness)
            return 1 - (1 - way) ** steepness if decay == "power" else way

        return loss


def maximize_coverage(
    times: ArrayLike,
    weights: ArrayLike | None,
    limits: ArrayLike,
    count: int | None,
    *,
    required: Iterable[int] = (),
    excluded: Iterable[int] = (),
    kind: Backup | Expected | Gradual | None = None,
    capacities: ArrayLike | None = None,
    whole_zones: bool = False,
    existing: Iterable[int] = (),
    max_moves: int | None = None,
    budget: Budget | None = None,
    max_seconds: float | None = DEFAULT_SECONDS,
    seed: int = 0,
    progress: Progress | None = None,
    options: Options | None = None,
) -> Plan:
    """Open ``count`` sites to maximise Σ W_i over the zones with a station within their limit.

    Church and ReVelle (1974). ``kind`` gives other ways of earning a zone's weight. The objective
    is the weight earned, and the bound is above it. Ties go to less weighted travel time. With
    ``capacities``, a zone earns by the station that has room to be its first due, or else nothing.
    """
    request, run = Request.begin(
        times, weights, required, excluded, max_seconds, seed, progress, options
    )
    limit, most = (
        request.limits(limits),
        1 if kind is None else most_stations(request, count, budget),
    )
    cover = Cover.of(request.times.within(limit), 1, request.weights)

    def solve(rules: Rules, run: Run, first: bool) -> Answer:
        goal = _Goal(request, cover, rules, run, first)
        if isinstance(kind, Gradual):
            return goal.gradual(kind.loss(request, limit))
        return goal.maximal() if kind is None else goal.layered(kind.gains(max(most, 1)))

    if capacities is None:
        return plans_within(request, run, solve, count, budget, existing, max_moves)
    stage = Stage.late(request, limit)
    if isinstance(kind, Gradual):
        stage = replace(stage, loss=kind.loss(request, limit))
    elif kind is not None:
        gains = kind.gains(max(most, 1))
        stage = replace(stage, chances=gains[gains > 1e-9 * gains[0], None] * stage.chances)
    room = replace(Room.for_cover(request, capacities, whole_zones, stage), deadlines=limit)

    def within_room(rules: Rules, run: Run, first: bool) -> Answer:
        return most_cover(room, solve(rules, run.share(0.3), False), rules, run, first)

    return plans_within(request, run, within_room, count, budget, existing, max_moves)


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
        held, found = secure(cover, self.rules, run.share(0.9), start)
        sites = quickest(self.request, held, run, found.sites)
        most = float(cover.weights[cover.possible()].sum()) - found.bound
        value = earned(cover, gains, sites)
        return self._answer(sites, held, value, value if found.proven else most)

    def layered(self, gains: Floats) -> Answer:
        cover, run = self.cover, self.run
        self._save(gains)
        start = greedy_cover(self.request, cover, self.rules, run)
        found = most_earned(cover, gains, self.rules, run.share(0.9), start)
        units = np.minimum(cover.reach.counts(found.sites), np.count_nonzero(gains))
        sites, held = self._tie(Cover.of(cover.reach, units), found.sites)
        return self._answer(sites, held, earned(cover, gains, sites), -found.bound)

    def gradual(self, loss: Loss) -> Answer:
        request, run, weights = self.request, self.run, self.request.weights
        model = Model.timed(request.times, loss, weights[None], self.rules, -float(weights.sum()))
        if self.first:
            save_if_asked(request, run, request.times.size, lambda: whole_program(model), _NEGATED)
        start = min(
            greedy_cover(request, self.cover, self.rules, run),
            quick_plan(request, self.rules, run, weights),
            key=model.exact_value,
        )
        found, zones = solve_median(model, run.share(0.9), start), np.arange(len(weights))
        now = request.ranked(found.sites)[0]
        lost = loss(now, zones)
        # No zone earns less from a time up to its own, nor from any within its limit.
        as_good = request.times.up_to(np.where(lost < 1, now, 0))
        np.bitwise_or(as_good.bits, self.cover.reach.bits, out=as_good.bits)
        sites, held = self._tie(Cover.of(as_good, lost < 1), found.sites)
        value = float(weights @ (1 - loss(request.ranked(sites)[0], zones)))
        return self._answer(sites, held, value, -found.bound)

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
                int(self.cover.reach.sizes.sum()),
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
