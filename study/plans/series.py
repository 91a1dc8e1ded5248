"""Several plans side by side: next-best plans, Hogg's counts, or the steps of a curve."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...common.arrays import objects
from ...common.progress import Progress
from ...common.text import listing, tr
from ...solvers import Plan
from ...solvers.due import Figures, plan_figures, plan_order, workloads
from ..layers.output import Output, as_columns
from ..study import Study
from .expectation import Expectation, Expected, expected_row
from .outcome import Outcome


@dataclass(frozen=True, eq=False)
class PlanSeries:
    study: Study
    plans: Sequence[Plan]
    key: str
    """The field that numbers the plans, from 1."""
    limits: Sequence[float] | None = None
    """What counts as covered in each plan, if not the study's limits."""

    def figures(self, progress: Progress) -> list[Figures]:
        study, found = self.study, []
        for place, plan in enumerate(self.plans):
            progress.check()
            limits = study.demand.limits if self.limits is None else self.limits[place]
            found.append(plan_figures(study.times, study.demand.weights, limits, plan))
        return found

    def expected(self, progress: Progress) -> list[Expected]:
        study, found = self.study, []
        if study.response is None:
            return [Expected.plain(each) for each in self.figures(progress)]
        for place, plan in enumerate(self.plans):
            progress.check()
            limits = (
                study.demand.limits
                if self.limits is None
                else np.full(len(study.demand), self.limits[place])
            )
            each = Expectation.of(study.times, plan, study.response.odds, limits)
            found.append(each.figures(study.demand.weights))
        return found

    @cached_property
    def _counts(self) -> list[int]:
        return [len(plan.sites) for plan in self.plans]

    def table(self, progress: Progress, extra: Mapping[str, Any]) -> Output:
        """A row for each plan."""
        figures, plans = self.figures(progress), self.plans
        columns = {
            self.key: np.arange(len(plans)) + 1,
            "stations": np.array(self._counts, dtype=np.int64),
            "mean_min": np.array([result.mean for result in figures]),
            "p90_min": np.array([result.p90 for result in figures]),
            "max_min": np.array([result.worst for result in figures]),
            "covered": np.array([result.covered_share for result in figures]),
            "unreached": np.array([result.unreached for result in figures], dtype=np.int64),
            "objective": np.array([plan.objective for plan in plans]),
            "bound": np.array([plan.bound for plan in plans]),
            "gap": np.array([plan.gap for plan in plans]),
            "status": np.array([plan.status for plan in plans], dtype=object),
        }
        more = (
            as_columns([expected_row(e) for e in self.expected(progress)])
            if self.study.response and plans
            else {}
        )
        return Output({**columns, **extra, **more})

    def stations(self, progress: Progress, extra: Mapping[str, Any] | None = None) -> Output:
        """A point for each station of each plan. ``extra`` has a value for each plan."""
        study, loads = self.study, []
        for plan in self.plans:
            progress.check()
            order = plan_order(study.times, plan, 1)
            loads.append(workloads(study.times, study.demand.weights, plan, order))
        rows = np.concatenate([plan.sites for plan in self.plans]).astype(np.int64)
        columns = {
            self.key: np.repeat(np.arange(len(self.plans)) + 1, self._counts),
            **{field: np.repeat(values, self._counts) for field, values in (extra or {}).items()},
            "site_id": study.sites.ids[rows],
            "role": study.sites.roles[rows],
            "workload": np.concatenate([load.weight for load in loads]),
            "mean_min": np.concatenate([load.mean for load in loads]),
            "max_min": np.concatenate([load.worst for load in loads]),
        }
        return Output(columns, study.site_points(rows), study.sites.layer, rows)


def next_best(outcome: Outcome) -> PlanSeries:
    """The plan, and then its alternatives."""
    return PlanSeries(outcome.study, [outcome.plan, *outcome.plan.alternatives], "rank")


def ranking_output(series: PlanSeries, progress: Progress) -> Output:
    best, (without, instead) = series.plans[0], _differences(series)
    extra = {
        "difference": np.array([plan.objective - best.objective for plan in series.plans]),
        "without": objects("; ".join(sites) for sites in without),
        "instead": objects("; ".join(sites) for sites in instead),
    }
    return series.table(progress, extra)


def log_ranking(series: PlanSeries, progress: Progress) -> None:
    best, (without, instead) = series.plans[0], _differences(series)
    for rank, plan in enumerate(series.plans[1:], 1):
        progress.info(
            tr("Plan {rank}: objective {value:,.8g}, with {new} in place of {old}.").format(
                rank=rank + 1,
                value=plan.objective,
                new=listing(instead[rank]) or tr("no site"),
                old=listing(without[rank]),
            )
        )
        for note in plan.notes:
            if note not in best.notes:
                progress.info(tr("Plan {rank}: {note}").format(rank=rank + 1, note=note))


def _differences(series: PlanSeries) -> tuple[list[list[str]], list[list[str]]]:
    """For each plan, the sites of the first that it lacks, and those that it has instead."""
    best, ids = series.plans[0].sites, series.study.sites.ids
    without = [[ids[site] for site in best if site not in plan.sites] for plan in series.plans]
    instead = [[ids[site] for site in plan.sites if site not in best] for plan in series.plans]
    return without, instead


def steps_output(outcome: Outcome, progress: Progress) -> Output:
    """The plans that the method passed through."""
    steps, ids = outcome.plan.steps, outcome.study.sites.ids
    listed = objects("; ".join(ids[list(step.sites)]) for step in steps)
    return PlanSeries(outcome.study, steps, "step").table(progress, {"sites": listed})
