"""Trade-off curves (Toregas, Swain, ReVelle and Bergman 1971, figures 2 and 5)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...common.errors import ImpossibleError, InputError, TooLargeError
from ...common.progress import Progress
from ...common.text import tr
from ..due import SLACK, Figures, figures
from ..expected.forecast import Odds
from ..plan import Plan
from .budget import Budget
from .coverage import maximize_coverage
from .on_time import fewest_for_share, maximize_on_time, with_every_site
from .request import Request, one_of, whole_number
from .run import DEFAULT_SECONDS, Options, Run
from .stations import least_limit, minimize_stations
from .travel_time import minimize_travel_time
from .worst_time import minimize_worst_time

CURVES = (
    "stations_by_limit",
    "time_by_limit",
    "time_by_count",
    "coverage_by_count",
    "time_by_budget",
    "coverage_by_budget",
)
MOST_STEPS = 200
_USUAL_STEPS = 10
_SAMPLED_PAIRS = 120_000_000


@dataclass(frozen=True)
class Step:
    """One point of a curve: the limit or the count that was set, and the best plan for it."""

    setting: float
    plan: Plan
    figures: Figures
    """Cover is measured against the step's limit where it has one, else against ``limits``."""


def trade_off_curve(
    times: ArrayLike,
    weights: ArrayLike | None,
    curve: str,
    *,
    first: float | None = None,
    last: float | None = None,
    step: float | None = None,
    count: int = 3,
    limits: ArrayLike = 4.0,
    share: float = 1.0,
    odds: Odds | None = None,
    required: Iterable[int] = (),
    excluded: Iterable[int] = (),
    existing: Iterable[int] = (),
    max_moves: int | None = None,
    budget: Budget | None = None,
    max_seconds: float | None = DEFAULT_SECONDS,
    seed: int = 0,
    progress: Progress | None = None,
    options: Options | None = None,
) -> list[Step]:
    """Solve one model for each limit or count from ``first`` to ``last``.

    - ``stations_by_limit``: the fewest stations that cover ``share`` of the demand.
    - ``time_by_limit``: the least mean time of ``count`` stations that meet the limit. It starts at
      the least limit that they can meet, and ends where the limit no longer binds.
    - ``time_by_count``, ``coverage_by_count``: the least mean time, or the most cover within
      ``limits``. Without a range, the counts lie around ``count``.
    - ``time_by_budget``, ``coverage_by_budget``: the same for sums of money, at the costs of
      ``budget``. Without a range, they run up to twice its amount.

    With ``odds``, the curves of stations and of coverage count the calls expected on time in place
    of the demand covered.

    Without a range, about ten round steps are chosen, with ``limits`` among them if it is one
    number. ``max_seconds`` is for the whole curve, and ``max_moves`` holds in every step.
    """
    options = replace(options or Options(), alternatives=0, save_program=None)
    required, excluded = list(required), list(excluded)
    request, run = Request.begin(
        times, weights, required, excluded, max_seconds, seed, progress, options
    )
    common: dict[str, Any] = {
        "required": required,
        "excluded": excluded,
        "options": options,
        "seed": seed,
    }
    common.update(existing=list(existing), max_moves=max_moves)
    tracer = _Tracer(request.times, request, run, common, odds)
    span = _Span(
        first, last, step, float(request.limits(limits)[0]) if np.ndim(limits) == 0 else None
    )
    if one_of(curve, CURVES, tr("curve")) == "stations_by_limit":
        return list(tracer.stations_by_limit(span, share))
    if curve == "time_by_limit":
        return list(tracer.time_by_limit(span, count))
    if curve.endswith("count"):
        counts = tracer.counts(span, count)
        return list(tracer.growing(counts, None, limits, coverage=curve == "coverage_by_count"))
    if budget is None:
        raise InputError(tr("A curve against the budget needs a budget, and the sites' costs."))
    sums = tracer.sums(replace(span, also=budget.amount), budget)
    return list(tracer.growing(sums, budget, limits, coverage=curve == "coverage_by_budget"))


@dataclass(frozen=True)
class _Span:
    first: float | None
    last: float | None
    step: float | None
    also: float | None = None
    """A value to add to round steps, if it lies among them."""

    def __post_init__(self) -> None:
        given = [value for value in (self.first, self.last, self.step) if value is not None]
        backwards = self.first is not None and self.last is not None and self.first > self.last
        if backwards or self.step == 0 or not all(0 <= value < math.inf for value in given):
            raise InputError(
                tr("The curve must run from a lower number to a higher one, in steps above 0.")
            )

    def values(self, low: float, high: float) -> list[float]:
        """Where the user named no start, the steps are round numbers from ``low`` on."""
        first = low if self.first is None else self.first
        last = max(high, first) if self.last is None else self.last
        step = self.step or _round_step((last - first) / _USUAL_STEPS)
        if self.first is None:
            first = min(
                math.ceil(low / step - 1e-6) * step, math.inf if self.last is None else last
            )
        reach = (last - first) / step
        steps = 1 + max(math.ceil(reach - 1e-6) if self.last is None else int(reach + 1e-6), 0)
        if steps > MOST_STEPS:
            raise TooLargeError(
                tr(
                    "The curve would have {steps:,} steps, and the most is {most}. Widen the step."
                ).format(steps=steps, most=MOST_STEPS)
            )
        values = {float(f"{first + number * step:.12g}") for number in range(steps)}
        if self.also is not None and self.step is None and first <= self.also <= max(values):
            values.add(self.also)
        return sorted(values)


def _round_step(near: float) -> float:
    if near <= 0:
        return 0.01
    unit = 10.0 ** math.floor(math.log10(near))
    return unit * min((1, 2, 2.5, 5, 10), key=lambda factor: abs(math.log(unit * factor / near)))


@dataclass(frozen=True, eq=False)
class _Tracer:
    times: Any
    request: Request
    run: Run
    common: dict[str, Any]
    odds: Odds | None

    def _turns(
        self, settings: Sequence[float], start: float = 0.0, end: float = 1.0
    ) -> Iterator[tuple[float, dict[str, Any]]]:
        """Each setting with its part of the bar and of the time. Most steps leave time over."""
        edges = np.linspace(start, end, len(settings) + 1)
        for place, setting in enumerate(settings):
            part = self.run.progress.part(edges[place], edges[place + 1])
            fair = (edges[place + 1] - edges[place]) / (1 - edges[place])
            seconds = self.run.left * max(fair, min(3 * fair, 0.4))
            options = self.common["options"]
            options = replace(options, least_seconds=options.least_seconds / len(settings))
            own = {"progress": part, "max_seconds": seconds, "options": options}
            yield setting, {**self.common, **own}

    def _step(self, setting: float, plan: Plan, limits: Any) -> Step:
        first = self.request.ranked(np.searchsorted(self.request.columns, plan.sites))[0]
        return Step(setting, plan, figures(first, self.request.weights, limits))

    def stations_by_limit(self, span: _Span, share: float) -> Iterator[Step]:
        request, weights = self.request, self.request.weights
        low = least_limit(request, np.ones(len(weights), dtype=np.int64), weights, share)
        high = self._by_one_station()
        if self.odds is not None and math.isfinite(low):
            low = self._least_expected_limit(self.odds, share)
            high = max(high, 1.5 * low)
        if math.isinf(low):
            # This raises the error that says how much can be covered.
            minimize_stations(self.times, math.inf, weights=weights, share=share, **self.common)
        # Limits near the least need very many stations, and say little.
        limits = span.values(max(low, high / 8) if span.last is None else low, high)
        if limits[-1] < low * (1 - SLACK):
            raise _too_low(request, low)
        limits = [limit for limit in limits if limit >= low * (1 - SLACK)]
        if span.first is not None and span.first < limits[0]:
            self.run.progress.warn(_skipped(request, low))
        before: Plan | None = None
        for limit, settings in self._turns(limits):
            settings["options"] = replace(settings["options"], start=before.sites if before else ())
            if self.odds is None:
                plan = minimize_stations(
                    self.times, limit, weights=weights, share=share, **settings
                )
            else:
                plan = fewest_for_share(self.times, weights, limit, share, self.odds, **settings)
            if before is not None and before.objective < plan.objective:
                plan = replace(plan, sites=before.sites, objective=before.objective)
            before = plan
            yield self._step(limit, plan, limit)

    def _by_one_station(self) -> float:
        """The least limit that one station meets, of those that reach the most zones."""
        times = self.request.times
        farthest, reaches = np.zeros(len(times)), np.zeros(len(times))
        for _, block in times.blocks(np.arange(0, times.zones, 1 + times.size // _SAMPLED_PAIRS)):
            routes = np.isfinite(block)
            farthest = np.maximum(farthest, np.where(routes, block, 0).max(axis=0))
            reaches += routes.sum(axis=0)
        return float(farthest[reaches == reaches.max()].min())

    def _least_expected_limit(self, odds: Odds, share: float) -> float:
        """That which every allowed site together meets, with a little to spare for rounding."""
        weights, forecast = self.request.weights, with_every_site(self.request, odds)
        reached = weights[np.isfinite(forecast.at_home)].sum() / weights.sum()
        return 1.005 * forecast.percentile(weights, share / reached)

    def time_by_limit(self, span: _Span, count: int) -> Iterator[Step]:
        weights, ends = self.request.weights, self._turns([0, 1], 0, 0.4)
        tightest = minimize_worst_time(self.times, count, weights=weights, **next(ends)[1])
        free = minimize_travel_time(self.times, weights, count, **next(ends)[1])
        low, high = tightest.objective, self._step(0, free, math.inf).figures.worst
        limits = span.values(low, high)
        if span.last is not None and span.last < low * (1 - SLACK):
            raise _too_low(self.request, low)
        if span.first is not None and span.first < low * (1 - SLACK):
            self.run.progress.warn(_skipped(self.request, low))
        if span.first is None or span.first <= low:
            limits = [low, *(limit for limit in limits if limit > low * (1 + SLACK))]
        known = tightest
        for limit, settings in self._turns(limits, 0.4):
            plan, settings["options"] = free, replace(settings["options"], start=known.sites)
            if limit < high:
                plan = minimize_travel_time(self.times, weights, count, limits=limit, **settings)
            found, earlier = self._step(limit, plan, limit), self._step(limit, known, limit)
            # Short of time, a step can do worse than a tighter one, whose plan also suits it.
            late = found.figures.worst > limit * (1 + SLACK)
            if plan.status != "optimal" and (late or earlier.figures.mean < found.figures.mean):
                total = self.request.tie_rank(np.searchsorted(self.request.columns, known.sites))[1]
                plan = Plan(known.sites, total, math.nan if late else min(plan.bound, total))
                found = replace(earlier, plan=plan)
            known = plan
            yield found

    def sums(self, span: _Span, budget: Budget) -> list[float]:
        request, existing = self.request, self.common["existing"]
        sites = np.flatnonzero(request.required)
        if not len(sites):
            sites = request.per_site(budget.costs, tr("cost")).argmin(keepdims=True)
        least = budget.cost_of(request, sites, existing)
        sums = span.values(max(least, budget.amount / 5), max(2 * budget.amount, least))
        if sums[0] < least <= sums[-1]:
            text = tr("No plan costs less than {least:,.10g}, so the curve starts there.")
            self.run.progress.warn(text.format(least=least))
            sums = sorted({least, *sums})
        return [each for each in sums if each >= least] or sums[-1:]

    def counts(self, span: _Span, around: int) -> list[float]:
        request = self.request
        fewest, most = max(int(request.required.sum()), 1), len(request.columns)
        for value in (span.first, span.last, span.step):
            whole_number(1 if value is None else value, 1, tr("number of stations"))
        usual = max(fewest, min(around - _USUAL_STEPS // 2, most + 1 - _USUAL_STEPS))
        first = span.first or (usual if span.last is None else min(fewest, span.last))
        counts = _Span(first, span.last, span.step or 1).values(
            first, min(first + (_USUAL_STEPS - 1) * (span.step or 1), most)
        )
        possible = [count for count in counts if fewest <= count <= most]
        if not possible:
            request.rules(int(counts[0]))
        if len(possible) < len(counts) and (span.first or span.last):
            self.run.progress.warn(
                tr(
                    "The curve is cut to counts from {fewest} to {most}, as the required and "
                    "allowed sites permit."
                ).format(fewest=fewest, most=most)
            )
        return possible

    def growing(
        self, steps: Sequence[float], budget: Budget | None, limits: ArrayLike, *, coverage: bool
    ) -> Iterator[Step]:
        """For counts, or for the amounts of a budget."""
        weights, limit = self.request.weights, self.request.limits(limits)
        before: Sequence[int] = ()
        for step, settings in self._turns(steps):
            settings["options"] = replace(settings["options"], start=before)
            settings["budget"] = budget and replace(budget, amount=step)
            count = None if budget else int(step)
            if coverage and self.odds is not None:
                plan = maximize_on_time(self.times, weights, limit, count, self.odds, **settings)
            elif coverage:
                plan = maximize_coverage(self.times, weights, limit, count, **settings)
            else:
                plan = minimize_travel_time(self.times, weights, count, **settings)
            before = plan.sites
            yield self._step(step, plan, limit)


def _skipped(request: Request, low: float) -> str:
    return tr(
        "No plan was found that meets a limit under {limit}, so the curve has no steps there."
    ).format(limit=request.time_text(low))


def _too_low(request: Request, low: float) -> ImpossibleError:
    return ImpossibleError(f"{_skipped(request, low)} " + tr("Raise the end of the curve."))
