"""Least weighted travel time: Models I, II and IV, with and without limits."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Floats, Ints
from ...common.errors import ImpossibleError, InputError
from ...common.progress import Progress
from ...common.text import tr
from ..due import within
from ..plan import Plan
from . import advice, classics
from .answer import Answer, best_plans, rounded, save_if_asked
from .capacity import Capacities, with_capacities
from .cover.partial import secure
from .first import quick_plan
from .median.model import Model
from .median.program import whole_program
from .median.solve import solve_median
from .request import Request, one_of
from .rules import Cover, Rules
from .run import DEFAULT_SECONDS, Options, Run
from .weighted import time_model

METHODS = ("best", "enumeration", "maranzana", "hogg")


def minimize_travel_time(
    times: ArrayLike,
    weights: ArrayLike | None,
    count: int,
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

    ``capacities`` is the most weight that each site can serve; zones are then split between
    stations unless ``whole_zones``. At most ``max_moves`` of the ``existing`` sites are swapped
    for others. ``method`` is one of ``METHODS``.
    """
    request = Request.of(times, weights, required, excluded, options)
    run = Run.begin(max_seconds, seed, progress, request.options)
    rules = request.rules(count, existing, max_moves)
    goal = _Goal(
        request,
        _chances(request, second_due),
        None if limits is None else request.limits(limits),
        None if second_limits is None else request.limits(second_limits),
        one_of(method, METHODS, tr("method")),
    )
    _check_together(goal, rules, capacities is not None)
    if method == "enumeration":
        classics.check_enumeration(rules, goal.chances.size)
    if method == "hogg":
        classics.check_hogg(rules)
    if capacities is None:
        return best_plans(request, rules, run, goal.solve, method)
    room = Capacities.of(request, capacities, whole_zones, goal.limits)

    def solve(rules: Rules, run: Run, first: bool) -> Answer:
        room.check(rules)
        unsaved = replace(goal, saves=False)
        try:
            return with_capacities(room, unsaved.solve(rules, run.share(0.3), first), run, first)
        except ImpossibleError:
            if not first or goal.limits is None or request.weights.all():
                raise
        # The limits of zones with no weight give way before the capacities do.
        lenient = replace(unsaved, limits=np.where(request.weights > 0, goal.limits, np.inf))
        found = with_capacities(room, lenient.solve(rules, run.share(0.3), first), run, first)
        late = advice.beyond_limits(request, goal.limits, found.sites)
        return replace(found, notes=(*found.notes, *late))

    return best_plans(request, rules, run, solve)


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


def _check_together(goal: _Goal, rules: Rules, has_capacities: bool) -> None:
    if has_capacities and (len(goal.chances) > 1 or goal.second_limits is not None):
        raise InputError(
            tr("Capacities apply to first-due work only. Leave out the second unit, or them.")
        )
    heuristic = goal.method in ("maranzana", "hogg")
    extras = bool(rules.quotas) or goal.request.options.alternatives > 0
    if (heuristic and extras) or (has_capacities and goal.method != "best"):
        raise InputError(
            tr(
                "This method cannot take capacities, and Maranzana's and Hogg's cannot limit moves "
                "or rank next-best plans either. Choose the best method."
            )
        )


@dataclass(frozen=True, eq=False)
class _Goal:
    request: Request
    chances: Floats
    limits: Floats | None
    second_limits: Floats | None
    method: str
    saves: bool = True

    def solve(self, rules: Rules, run: Run, first: bool) -> Answer:
        request, free = self.request, rules
        sites, settled = quick_plan(request, rules, run, request.weights), True
        for cover, is_limit in self._stages():
            rules, found = secure(cover, rules, run.share(0.4), sites, weightless_too=is_limit)
            sites, settled = found.sites, settled and found.proven
        notes = []
        if first and self.limits is not None:
            notes = advice.what_meets_limits(request, self.limits, sites, free, run.share(0.3))
        model = time_model(request, self.chances, rules, run, sites)
        if first and self.saves:
            meaning = "The objective is the weighted sum of the travel times."
            save_if_asked(request, run, model.matrix.size, lambda: whole_program(model), meaning)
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

    def _stages(self) -> list[tuple[Cover, bool]]:
        """What comes before time, most pressing first, and whether each is one of the limits."""
        request, routes = self.request, self.request.reach()
        stages = []
        for rank in range(max(len(self.chances), 2)):
            limits = (self.limits, self.second_limits, None)[min(rank, 2)]
            if limits is not None:
                cover = Cover.of(request.reach(limits), rank + 1, request.weights)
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
        for cover, is_limit in self._stages():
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
        if self.method == "maranzana":
            path = [classics.maranzana(model, start, stage)]
        else:
            path = classics.hogg(model, stage)
        if stage.expired():
            notes.append(tr("Time ran out, so the method was cut short. Allow a longer search."))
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
