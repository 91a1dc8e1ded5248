"""The trade-off curve: a plan for each number of stations, or for each limit."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import cast

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.progress import Progress
from ...common.text import listing, tr
from ...solvers import Plan, Step, trade_off_curve
from ...solvers.due import SLACK
from ..layers.output import Output
from ..plans.outcome import Outcome
from ..plans.series import PlanSeries
from ..study import Study
from .money import Money
from .search import USUAL_SHARE, Moves, Scope, Search, odds_of


class Curve(IntEnum):
    STATIONS_BY_LIMIT = 0
    TIME_BY_LIMIT = 1
    TIME_BY_COUNT = 2
    COVERAGE_BY_COUNT = 3
    ON_TIME_BY_COUNT = 4
    STATIONS_FOR_ON_TIME = 5
    TIME_BY_BUDGET = 6
    COVERAGE_BY_BUDGET = 7
    ON_TIME_BY_BUDGET = 8

    @property
    def by_budget(self) -> bool:
        return self >= Curve.TIME_BY_BUDGET

    @property
    def by_limit(self) -> bool:
        return self.plain in (Curve.STATIONS_BY_LIMIT, Curve.TIME_BY_LIMIT)

    @property
    def plain(self) -> Curve:
        """The same curve for the demand covered, in place of the calls expected on time."""
        return {
            Curve.ON_TIME_BY_COUNT: Curve.COVERAGE_BY_COUNT,
            Curve.STATIONS_FOR_ON_TIME: Curve.STATIONS_BY_LIMIT,
            Curve.ON_TIME_BY_BUDGET: Curve.COVERAGE_BY_BUDGET,
        }.get(self, self)


@dataclass(frozen=True)
class MappedStep(Plan):
    """The step that the common outputs show, with the curve that it lies on."""

    kind: Curve = Curve.TIME_BY_COUNT
    curve: tuple[Step, ...] = ()
    titles: tuple[str, ...] = ()
    place: int = 0

    def renumbered(self, columns: Ints, tried: str = "") -> Plan:
        curve = tuple(replace(step, plan=step.plan.renumbered(columns)) for step in self.curve)
        return replace(cast(MappedStep, super().renumbered(columns, tried)), curve=curve)


@dataclass(frozen=True)
class TradeOff:
    count: int
    """Held fixed where the limit varies, and otherwise the step to map."""
    curve: Curve = Curve.TIME_BY_COUNT
    first: float | None = None
    last: float | None = None
    step: float | None = None
    share: float = 1.0
    moves: Moves = Moves()
    money: Money = Money()
    """Its budget is the step to map."""

    @property
    def _money(self) -> Money:
        """With no budget, the last step is mapped."""
        lacking = self.curve.by_budget and self.money.budget is None
        return replace(self.money, budget=self.last) if lacking else self.money

    def scope(self, study: Study) -> Scope:
        count = self.count if self.curve.by_limit or self.first is None else max(int(self.first), 1)
        return self._money.scope(study, count, self.moves, refines=False)

    def solve(self, study: Study, search: Search, progress: Progress) -> MappedStep:
        by_limit = self.curve.by_limit
        if self.share < 1 and self.curve.plain != Curve.STATIONS_BY_LIMIT:
            progress.warn(tr("The share to cover applies only to the curve of stations needed."))
        if by_limit and study.settings.zones.limit:
            progress.warn(tr("Each step of this curve has one limit for all zones, not their own."))
        if self.money.budget is not None and not self.curve.by_budget:
            progress.warn(
                tr("The budget has no effect on this curve. Choose one against the budget.")
            )
        share = self.share
        if self.curve == Curve.STATIONS_FOR_ON_TIME and share == 1 and study.response is not None:
            progress.warn(tr("No plan has every call on time, so the curve is for a share of 90%."))
            share = USUAL_SHARE
        steps = trade_off_curve(
            study.times,
            study.demand.weights,
            self.curve.plain.name.lower(),
            first=self.first,
            last=self.last,
            step=self.step,
            count=self.count,
            limits=study.limit if by_limit else study.demand.limits,
            share=share,
            odds=None if self.curve == self.curve.plain else odds_of(study, progress),
            **self._money.keywords(study, self.moves, progress),
            **search.keywords(study, progress),
        )
        wanted = study.limit if by_limit else self.count
        wanted = self._money.budget or 0 if self.curve.by_budget else wanted
        place = max(sum(step.setting <= wanted * (1 + SLACK) for step in steps) - 1, 0)
        titles = tuple(_title(step, self.curve, study) for step in steps)
        progress.info(tr("The map shows the step with {step}.").format(step=titles[place]))
        unproven = [title for title, step in zip(titles, steps) if step.plan.status != "optimal"]
        if unproven:
            progress.warn(
                tr(
                    "These steps were not proven best in the time allowed: {steps}. The table "
                    "gives their gaps."
                ).format(steps=listing(unproven))
            )
        mapped = vars(steps[place].plan)
        return MappedStep(**mapped, kind=self.curve, curve=tuple(steps), titles=titles, place=place)


def _title(step: Step, curve: Curve, study: Study) -> str:
    stations = tr("{n:,} {n:station|stations}").format(n=len(step.plan.sites))
    if curve.by_budget:
        return tr("{stations} for {budget:,.10g}").format(stations=stations, budget=step.setting)
    within = tr("{stations} within {limit}").format(
        stations=stations, limit=study.time(step.setting)
    )
    return within if curve.by_limit else stations


def mapped_step(outcome: Outcome) -> MappedStep:
    """The plan of an outcome that ``TradeOff`` gave."""
    return cast(MappedStep, outcome.plan)


def curve_output(outcome: Outcome, progress: Progress) -> Output:
    series, limits = curve_series(outcome)
    mapped, money = mapped_step(outcome), {}
    if mapped.kind.by_budget:
        sums = np.array([(step.setting, step.plan.cost) for step in mapped.curve])
        money = {"budget": sums[:, 0], "cost": sums[:, 1]}
    return series.table(progress, {"limit_min": limits, **money})


def curve_stations_output(outcome: Outcome, progress: Progress) -> Output:
    series, limits = curve_series(outcome)
    counts = [len(plan.sites) for plan in series.plans]
    return series.stations(progress, {"limit_min": limits, "stations": counts})


def curve_series(outcome: Outcome) -> tuple[PlanSeries, Floats]:
    study, mapped = outcome.study, mapped_step(outcome)
    limits = [step.setting for step in mapped.curve] if mapped.kind.by_limit else None
    series = PlanSeries(study, [step.plan for step in mapped.curve], "step", limits)
    common = study.demand.one_limit
    return series, np.array(limits or [np.nan if common is None else common] * len(mapped.curve))
