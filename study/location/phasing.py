"""What to build first, over periods with their own demand and budgets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from ...common.arrays import Floats, Ints, objects
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import tr
from ...solvers import Plan, plan_phases
from ...solvers.locate.phases import Order
from ..layers.output import Output, as_columns
from ..plans.outcome import Outcome
from ..study import Study
from .money import site_costs
from .search import Amount, Moves, Scope, Search


@dataclass(frozen=True)
class PhasedPlan(Plan):
    """The last period's stations, with how they come about."""

    orders: tuple[Order, ...] = ()
    """The best, and that of one step at a time."""
    today: tuple[int, ...] = ()

    def renumbered(self, columns: Ints, tried: str = "") -> Plan:
        def numbers(sites: Sequence[int]) -> tuple[int, ...]:
            return tuple(sorted(columns[list(sites)].tolist()))

        orders = tuple(replace(each, open=tuple(map(numbers, each.open))) for each in self.orders)
        plan = cast(PhasedPlan, super().renumbered(columns, tried))
        return replace(plan, orders=orders, today=numbers(self.today))


@dataclass(frozen=True)
class Phasing:
    budgets: Sequence[float]
    weight_fields: Sequence[str] = ()
    """One for each period. Without them, the study's weights hold throughout."""
    cost: Amount = Amount()
    """Without any, a station costs 1."""
    by_cover: bool = False
    carry_over: bool = False
    today_field: str = ""

    def _today(self, study: Study) -> list[int]:
        marked = Moves(field=self.today_field).marked(study)
        return np.setdiff1d(marked, study.sites.excluded).astype(int).tolist()

    def scope(self, study: Study) -> Scope:
        if self.weight_fields and len(self.weight_fields) != len(self.budgets):
            raise InputError(
                tr(
                    "There {fields:is|are} {fields} {fields:field|fields} of demand and {budgets} "
                    "{budgets:budget|budgets}. Give one of each for every period."
                ).format(fields=len(self.weight_fields), budgets=len(self.budgets))
            )
        return Scope(None, self._today(study), refines=False)

    def weights(self, study: Study) -> Floats:
        """Periods × zones."""
        demand, factor = study.demand, study.settings.zones.weight_factor
        if not self.weight_fields:
            return np.tile(demand.weights, (len(self.budgets), 1))
        weights = np.array([demand.amounts(field) for field in self.weight_fields])
        if factor:
            weights *= demand.whole.layer.numbers(factor, empty=1.0)[demand.owners]
        for field, own in zip(self.weight_fields, weights):
            if not own.any():
                raise demand.layer.error(
                    tr("field '{field}' is 0 or empty throughout. Choose another.").format(
                        field=field
                    )
                )
        return weights

    def solve(self, study: Study, search: Search, progress: Progress) -> PhasedPlan:
        today = self._today(study)
        found = plan_phases(
            study.times,
            self.weights(study),
            self.budgets,
            1.0 if self.cost == Amount() else site_costs(study, self.cost, today),
            limits=study.demand.limits if self.by_cover else None,
            existing=today,
            carry_over=self.carry_over,
            **search.keywords(study, progress),
        )
        return PhasedPlan(
            **vars(found.plan), orders=(found.best, found.stepwise), today=tuple(today)
        )


@dataclass(frozen=True, eq=False)
class Schedule:
    """Both orders of building, period by period."""

    model: Phasing
    outcome: Outcome

    @property
    def plan(self) -> PhasedPlan:
        return cast(PhasedPlan, self.outcome.plan)

    @property
    def titles(self) -> list[str]:
        fields = self.model.weight_fields or [""] * len(self.model.budgets)
        return [
            tr("Period {n}").format(n=n) + f" ({field})" * bool(field)
            for n, field in enumerate(fields, 1)
        ]

    @cached_property
    def outcomes(self) -> list[list[Outcome]]:
        """For each order, each period's stations under that period's demand."""
        study = self.outcome.study
        studies = [
            replace(study, demand=replace(study.demand, weights=w))
            for w in self.model.weights(study)
        ]
        return [
            [Outcome(each, Plan(sites)) for each, sites in zip(studies, order.open)]
            for order in self.plan.orders
        ]

    def periods(self, order: int) -> Ints:
        """When each of an order's stations opens. Today's have 0."""
        opened = [self.plan.today, *self.plan.orders[order].open]
        return np.array([sum(site not in own for own in opened) for site in opened[-1]])

    @cached_property
    def _labels(self) -> dict[int, str]:
        ours = dict(zip(self.outcome.sites.tolist(), self.outcome.labels))
        others = np.setdiff1d(self.plan.orders[1].open[-1], self.outcome.sites)
        every = self.outcome.study.sites.labels(np.r_[self.outcome.sites, others])
        return {**dict(zip(others.tolist(), every[len(ours) :])), **ours}

    def built(self, order: int, period: int) -> list[str]:
        """The names of the stations that open in a period, counted from 0."""
        sites = np.array(self.plan.orders[order].open[-1])
        return [self._labels[site] for site in sites[self.periods(order) == period + 1].tolist()]

    def table(self) -> Output:
        rows: list[dict[str, Any]] = [
            {
                "plan": name,
                "period": period + 1,
                "budget": float(self.model.budgets[period]),
                "spent": self.plan.orders[order].spent[period],
                "stations": len(outcome.sites),
                "built": "; ".join(self.built(order, period)),
                "mean_min": outcome.figures.mean,
                "max_min": outcome.figures.worst,
                "covered": outcome.figures.covered_share,
                "exp_share": outcome.expected.share,
            }
            for order, name in enumerate(("best", "stepwise"))
            for period, outcome in enumerate(self.outcomes[order])
        ]
        return Output(as_columns(rows))

    def stepwise_output(self) -> Output:
        study, sites = self.outcome.study, np.array(self.plan.orders[1].open[-1])
        labels = objects(self._labels[site] for site in sites.tolist())
        columns = {"site_id": study.sites.ids[sites], "station": labels, "period": self.periods(1)}
        return Output(columns, study.site_points(sites), study.sites.layer, sites)
