"""Least weighted travel time: Models I, II and IV, with and without limits."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Floats, Ints
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import tr
from ..due import within
from ..plan import Plan
from . import advice, classics
from .answer import Answer, rounded, save_if_asked
from .budget import Budget, Solve, plans_within
from .capacity.program import Pairs
from .capacity.room import Room, Stage, absent, arrived
from .capacity.solve import Shared, no_plan, roomy, share_out, with_shares
from .cover.partial import secure
from .first import quick_plan
from .median.model import Model
from .median.program import whole_program
from .median.solve import solve_median
from .request import Request, one_of
from .rules import Cover, NoPlanError, Rules, marked
from .run import DEFAULT_SECONDS, Options, OutOfTime, Run
from .weighted import time_model

METHODS = ("best", "enumeration", "maranzana", "hogg")


def minimize_travel_time(
    times: ArrayLike,
    weights: ArrayLike | None,
    count: int | None,
    *,
    limits: ArrayLike | None = None,
    second_due: ArrayLike | None = None,
    required: Iterable[int] = (),
    excluded: Iterable[int] = (),
    second_limits: ArrayLike | None = None,
    capacities: ArrayLike | None = None,
    whole_zones: bool = False,
    existing: Iterable[int] = (),
    max_moves: int | None = None,
    budget: Budget | None = None,
    method: str = "best",
    max_seconds: float | None = DEFAULT_SECONDS,
    seed: int = 0,
    progress: Progress | None = None,
    options: Options | None = None,
) -> Plan:
    """Open ``count`` sites to minimise Σ W_i (T_i1 + q_i2 T_i2 + q_i3 T_i3 + …).

    T_ik is the time of zone i's k-th unit (Colner and Gilsinn 1973, Models I, II and IV).
    ``second_due`` gives q: one chance for all zones, one for each, or a table of zones by later
    ranks. ``limits`` and ``second_limits`` bound the first and second unit's times (Models IC, IIC
    and IVC). Where the count cannot meet them, or reach every zone, the weight that misses out is
    minimised first, in this order: beyond its limit, unreached, beyond its second limit, lacking a
    later unit. The objective counts the units that arrive.

    ``capacities`` is the most weight that each site can serve as first due; zones are then split
    between stations unless ``whole_zones``. At most ``max_moves`` of the ``existing`` sites are
    swapped for others. ``method`` is one of ``METHODS``. A ``budget`` takes the place of the count.
    """
    request, run = Request.begin(
        times, weights, required, excluded, max_seconds, seed, progress, options
    )
    existing = list(existing)
    rules = request.rules(None if budget else count, existing, max_moves)
    goal = _Goal(
        request,
        _chances(request, second_due),
        None if limits is None else request.limits(limits),
        None if second_limits is None else request.limits(second_limits),
        one_of(method, METHODS, tr("method")),
    )
    _check_together(goal, capacities is not None)
    if method == "enumeration":
        classics.check_enumeration(rules, goal.chances.size)
    if method == "hogg":
        classics.check_hogg(rules)
    solve: Solve = goal.solve
    if capacities is not None:
        solve = partial(
            goal.within, Room.of(request, capacities, whole_zones, goal.shared_stages())
        )
    return plans_within(request, run, solve, count, budget, existing, max_moves, method)


def _chances(request: Request, second_due: ArrayLike | None) -> Floats:
    """Ranks × zones: the chance that the first, second, … unit is needed."""
    ranks: list[Floats] = [np.ones(len(request.weights))]
    if second_due is not None:
        given = np.asarray(second_due)
        for column in given.T if given.ndim == 2 else [given]:
            ranks.append(request.per_zone(column, tr("chance of needing another unit"), most=1))
    rising = (np.diff(ranks, axis=0) > 0).any(axis=0)
    if rising.any():
        raise InputError(
            tr(
                "In {zones}, a later unit is more likely to be needed than an earlier one. A "
                "third unit comes only with a second, so lower its chance."
            ).format(zones=request.zone_names(rising))
        )
    return np.array([rank for rank in ranks if rank.any()])


def _check_together(goal: _Goal, has_capacities: bool) -> None:
    heuristic = goal.method in ("maranzana", "hogg")
    if (heuristic and goal.request.options.alternatives) or (
        has_capacities and goal.method != "best"
    ):
        raise InputError(
            tr(
                "This method cannot take capacities, and Maranzana's and Hogg's cannot rank "
                "next-best plans either. Choose the best method."
            )
        )


def _no_more(values: list[float], least: list[float]) -> bool:
    return all(value <= best * (1 + 1e-9) for value, best in zip(values, least))


@dataclass(frozen=True, eq=False)
class _Goal:
    request: Request
    chances: Floats
    limits: Floats | None
    second_limits: Floats | None
    method: str

    def solve(self, rules: Rules, run: Run, first: bool) -> Answer:
        request, free = self.request, rules
        sites, settled = quick_plan(request, rules, run, request.weights), True
        for cover, is_limit in self._stages:
            rules, found = secure(cover, rules, run.share(0.4), sites, weightless_too=is_limit)
            sites, settled = found.sites, settled and found.proven
        notes = []
        if first and self.limits is not None:
            notes = advice.what_meets_limits(request, self.limits, sites, free, run.share(0.3))
        model = time_model(request, self.chances, rules, sites)
        if first:
            meaning = "The objective is the weighted sum of the travel times."
            save_if_asked(
                request, run, model.size * model.goal_rows, lambda: whole_program(model), meaning
            )
        if self.method in ("maranzana", "hogg"):
            answer = self._classic(model, sites, free, run)
        else:
            solver = solve_median if self.method == "best" else classics.enumerate_plans
            found = solver(model, run, sites)
            answer = self._answer(found.sites, rules, found.bound)
        if not settled:
            # The bound holds for plans that miss as much as the earlier stages' plan did.
            answer = replace(answer, bound=min(answer.bound, answer.objective), settled=False)
        return replace(answer, notes=(*answer.notes, *notes))

    def shared_stages(self) -> list[Stage]:
        """What is minimised in turn under capacities. A limit that no site meets has no say."""
        request, stages = self.request, [Stage(arrived, self.chances)]
        if len(self.chances) > 1:
            stages.insert(0, Stage(absent, self.chances))
        if self.limits is not None:
            limits = np.where(within(request.times.nearest, self.limits), self.limits, np.inf)
            stages.insert(0, Stage.late(request, limits))
        return stages

    def within(self, room: Room, rules: Rules, run: Run, first: bool) -> Answer:
        room.check(rules)
        request, unlimited = self.request, self.solve(rules, run.share(0.3), False)
        *held, _ = room.values(room.nearest(unlimited.sites))
        answer = roomy(room, unlimited)
        if answer is None:
            try:
                found, ideal = self._shared(room, unlimited, rules, held, run)
            except NoPlanError as error:
                raise no_plan(error.proven) if first else error from None
            soft = _no_more(found.values, held)  # else the lesser limits had no say
            *held, value = found.values
            floor = float(room.weights @ request.times.nearest[room.zones])
            bound = min(max(found.bounds[-1], unlimited.bound if ideal else floor), value)
            proven = all(map(found.proven, range(len(held)))) and self.second_limits is None
            again = self._answer(found.served.sites, rules, bound)
            answer = replace(
                with_shares(room, unlimited, found, value, tr("the travel time")),
                rules=rules,
                bound=bound,
                rank=(*(missed * soft for missed in again.rank[:-1]), value),
                notes=(*again.notes, *self._late(room, found)),
                settled=(ideal and unlimited.settled) or proven,
            )
        if first:
            meaning = "The objective is the weighted sum of the travel times."
            save_if_asked(
                request, run, request.times.size, lambda: Pairs(room, rules).program(held), meaning
            )
        late = [room.rounded(value) for value in held[: self.limits is not None]]
        return replace(answer, rank=(*late, *answer.rank))

    def _shared(
        self, room: Room, unlimited: Answer, rules: Rules, least: list[float], run: Run
    ) -> tuple[Shared, bool]:
        """The plan, and whether it misses no more than it would without capacities.

        Second limits, and the limits of zones with no weight, are kept only if that costs nothing.
        """

        def ideal(found: Shared) -> bool:
            return _no_more(found.values, least) and unlimited.rules.admits(found.served.sites)

        weightless = self.limits is not None and not self.request.weights.all()
        if self.second_limits is not None or weightless:
            with suppress(NoPlanError):
                found = share_out(room, unlimited.rules, run.share(0.7), unlimited.sites)
                if ideal(found):
                    return found, True
        found = share_out(room, rules, run, unlimited.sites)
        return found, ideal(found)

    def _late(self, room: Room, found: Shared) -> list[str]:
        if self.limits is None:
            return []
        zone, minutes = room.zones[found.served.shares.zone], room.order(found.served, 1).minutes
        late = marked(zone[~within(minutes[:, 0], self.limits[zone])], len(self.limits))
        nearest = self.request.ranked(found.served.sites)[0]
        return advice.late_for_capacity(self.request, late & within(nearest, self.limits))

    @cached_property
    def _stages(self) -> list[tuple[Cover, bool]]:
        """What comes before time, most pressing first, and whether each is one of the limits."""
        request, routes = self.request, self.request.times.routes
        stages = []
        for rank in range(max(len(self.chances), 2)):
            limits = (self.limits, self.second_limits, None)[min(rank, 2)]
            if limits is not None:
                cover = Cover.of(request.times.within(limits), rank + 1, request.weights)
                stages.append((cover.zones(np.isfinite(limits)), True))
            if rank < len(self.chances):
                weights = request.weights * self.chances[rank]
                stages.append((Cover.of(routes, rank + 1, weights), False))
        return stages

    def _value(self, sites: Ints) -> float:
        ranked = self.request.ranked(sites, len(self.chances))
        arrived = np.where(np.isfinite(ranked), ranked, 0.0)
        return float((arrived * self.chances).sum(axis=0) @ self.request.weights)

    def _answer(self, sites: Ints, rules: Rules, bound: float) -> Answer:
        request, value, missed = self.request, self._value(sites), []
        for cover, is_limit in self._stages:
            short = cover.short(sites) & cover.possible(len(sites))
            missed += [float(cover.weights[short].sum()), float(is_limit and short.any())]
        ranked = request.ranked(sites, max(len(self.chances), 2))
        notes = advice.unreached(request, sites)
        if self.limits is not None:
            notes += advice.beyond_limits(request, self.limits, sites)
        if self.second_limits is not None:
            late = np.isfinite(self.second_limits) & ~within(ranked[1], self.second_limits)
            notes += advice.late_second_units(request, late & np.isfinite(ranked[0]))
        lacking = np.isinf(ranked[: len(self.chances)]) & (self.chances > 0)
        notes += advice.lacking_units(request, lacking.any(axis=0) & np.isfinite(ranked[0]))
        return Answer(sites, rules, value, bound, (*missed, value), tuple(notes))

    def _classic(self, model: Model, start: Ints, free: Rules, run: Run) -> Answer:
        """Run a heuristic, then the best method for its bound."""
        stage, notes = run.share(0.7).at_least(0.5), []
        cut_short = tr("Time ran out, so the method was cut short. Allow a longer search.")
        try:
            if self.method == "maranzana":
                path = [classics.maranzana(model, start, stage)]
            else:
                path = classics.hogg(model, stage)
        except OutOfTime:
            path = [start]
            cut_short = tr(
                "Time ran out before the method had a plan, so this is a quick first plan instead. "
                "Allow a longer search, or choose the best method."
            )
        if stage.expired():
            notes.append(cut_short)
        sites = path[-1]
        best = solve_median(model, run, sites if model.rules.admits(sites) else start)
        answer, ideal = (self._answer(plan, free, best.bound) for plan in (sites, best.sites))
        if rounded(answer.rank[:-1]) > rounded(ideal.rank[:-1]):
            answer = replace(answer, bound=math.nan)
            notes.append(
                tr(
                    "This method leaves more demand unreached or beyond its limit than is "
                    "necessary, so its time has no gap. The best method does better."
                )
            )
        steps = []
        for plan in path if self.method == "hogg" else ():
            run.check()
            steps.append(Plan(tuple(self.request.columns[plan].tolist()), self._value(plan)))
        remark = tr("The best method's objective is {value:,.8g}.").format(value=ideal.objective)
        return replace(answer, notes=(*answer.notes, *notes), steps=tuple(steps), remarks=(remark,))
