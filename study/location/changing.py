"""Which of today's stations to move or close, and where to add more."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ... import solvers
from ...common.arrays import Bools, Floats, Ints
from ...common.errors import ImpossibleError, InputError
from ...common.progress import Progress
from ...common.text import names, tr
from ...solvers import Plan
from ...solvers.dispatch import Dispatch
from ...solvers.due import SLACK, within
from ...solvers.expected.forecast import Odds
from ..plans.expectation import Expectation
from ..study import REQUIRED, Study
from .search import Search, negligible


class Goal(IntEnum):
    MEAN = 0
    COVERAGE = 1
    WORST = 2
    ON_TIME = 3
    FEWEST = 4
    """For a share expected on time. One station's best place is then that of ``ON_TIME``."""

    @property
    def in_shares(self) -> bool:
        return self not in (Goal.MEAN, Goal.WORST)

    @staticmethod
    def usual(study: Study) -> tuple[Goal, Goal, Goal]:
        """The least mean time, the most on time, and the least worst time."""
        return Goal.MEAN, Goal.COVERAGE if study.response is None else Goal.ON_TIME, Goal.WORST

    def odds(self, study: Study) -> Odds | None:
        """For the goals that go by the calls expected on time."""
        if self not in (Goal.ON_TIME, Goal.FEWEST):
            return None
        if study.response is None:
            raise InputError(
                tr('This goal needs a typical engine or a calibration. Set "Engines".')
            )
        return study.response.odds


@dataclass(frozen=True)
class Question:
    goal: Goal
    add: int = 0
    move: int = 0
    """At most."""
    close: int = 0
    share: float | None = None
    """With it, as few stations as will have this share expected on time."""


@dataclass(frozen=True, eq=False)
class Pool:
    """The sites that a station could go to."""

    xy: Floats
    travel: Floats
    """Zones × sites."""
    dispatch: Dispatch
    own_turnout: Bools
    """Elsewhere a station that moves brings its turnout time along."""
    required: Sequence[int] = ()


@dataclass(frozen=True)
class Change:
    """Stations are columns of today's study, and sites are those of the pool."""

    plan: Plan
    """For its proof."""
    moved: tuple[tuple[int, int], ...] = ()
    opened: tuple[int, ...] = ()
    closed: tuple[int, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.moved or self.opened or self.closed)

    def rows(self, count: int) -> tuple[Ints, Ints]:
        """For each station afterwards: which it was, and the site that it goes to. -1 is none."""
        sites = dict(self.moved)
        kept = [(old, sites.get(old, -1)) for old in range(count) if old not in self.closed]
        pairs = np.array([*kept, *((-1, site) for site in self.opened)], dtype=int).reshape(-1, 2)
        return pairs[:, 0], pairs[:, 1]


def changed_times(today: Study, pool: Pool, change: Change) -> tuple[Floats, Dispatch]:
    """The travel times and the dispatch of the stations afterwards."""
    old, site = change.rows(len(today.sites))
    column = np.where(site < 0, old, len(today.sites) + site)
    travel = np.empty((len(today.demand), len(old)), order="F")
    travel[:, site < 0] = today.travel_times[:, old[site < 0]]
    travel[:, site >= 0] = pool.travel[:, site[site >= 0]]
    brings = (old >= 0) & ~np.append(pool.own_turnout, False)[site]
    turnout = np.r_[today.dispatch.turnout, pool.dispatch.turnout][np.where(brings, old, column)]
    areas = np.r_[today.dispatch.site_area, pool.dispatch.site_area][column]
    return travel, replace(today.dispatch, turnout=turnout, site_area=areas)


def best_change(
    today: Study,
    pool: Pool,
    question: Question,
    search: Search,
    progress: Progress,
    free: Sequence[int] | None = None,
) -> Change:
    """All of the study's sites are stations. Only the ``free`` may go, or else any not required."""
    count, reaches = len(today.sites), np.isfinite(today.times).any(axis=0)
    if free is None:
        free = np.flatnonzero((today.sites.roles != REQUIRED) & reaches).tolist()
        if not reaches.all() and (question.move or question.close or question.share):
            text = tr("The streets lead nowhere from {names}, so {n:it is|they are} left alone.")
            idle = today.sites.labels(np.arange(count))
            progress.warn(text.format(names=names(np.compress(~reaches, idle)), n=sum(~reaches)))
    _check(question, count, len(free), len(pool.xy))
    assumed = _assumed(today, pool, question, free)
    times = np.hstack([today.times, assumed.response(pool.travel)])
    lost = np.isinf(today.times).all(axis=1) & (not question.goal.in_shares)
    ignored = negligible(today.demand, np.isfinite(times[lost]), lost, progress)
    times[ignored] = 0
    rules = search.keywords(today, progress)
    rules.update(
        required=[*np.setdiff1d(np.arange(count), free), *np.add(pool.required, count).astype(int)],
        excluded=(),
        options=replace(rules["options"], site_ids=None),
    )
    plan = _solved(today, times, question, rules)
    change = _paired(today, pool, plan, question)

    def score(change: Change) -> list[float]:
        travel, dispatch = changed_times(today, pool, change)
        return _score(
            today, np.where(ignored[:, None], 0, dispatch.response(travel)), question.goal
        )

    for move in change.moved if question.share is None else ():  # a tie is no reason to move
        without = replace(change, moved=tuple(other for other in change.moved if other != move))
        if move[1] not in pool.required and not _better(score(change), score(without)):
            change = without
    if question.move and len(set(today.dispatch.turnout[free])) > 1:
        note = tr("Turnout times differ, and each site was tried with its nearest station's.")
        plan = replace(plan, status="feasible", bound=np.nan, remarks=(*plan.remarks, note))
    return replace(change, plan=plan)


def _check(question: Question, count: int, free: int, sites: int) -> None:
    if question.close > free or (question.close and question.close >= count + question.add):
        raise ImpossibleError(
            tr(
                "{n} {n:station|stations} cannot be closed: there {count:is|are} {count}, of which "
                "{free} may go, and one must stay. Close fewer, or mark fewer as required."
            ).format(n=question.close, count=count, free=free)
        )
    if question.move and not free:
        raise ImpossibleError(
            tr("No open station is free to move. Add one, or clear Required on one.")
        )
    if question.add > sites:
        raise ImpossibleError(
            tr(
                "{n} {n:station is|stations are} to be added, but there {sites:is|are} only "
                "{sites} free {sites:site|sites}. Give more candidate sites, or none."
            ).format(n=question.add, sites=sites)
        )


def _assumed(today: Study, pool: Pool, question: Question, free: Sequence[int]) -> Dispatch:
    """Or a move next door would seem to cure a slow turnout."""
    if not (question.move and len(pool.xy)):
        return pool.dispatch
    apart = np.nan_to_num(cdist(pool.xy, today.sites.places.xy[free]), nan=np.inf)
    brought = today.dispatch.turnout[free][apart.argmin(axis=1)]
    return replace(
        pool.dispatch, turnout=np.where(pool.own_turnout, pool.dispatch.turnout, brought)
    )


def _solved(today: Study, times: Floats, question: Question, rules: dict[str, Any]) -> Plan:
    weights, limits, now = today.demand.weights, today.demand.limits, len(today.sites)
    odds, count = question.goal.odds(today), now + question.add - question.close
    if odds is not None and question.share is not None:
        return solvers.fewest_for_share(times, weights, limits, question.share, odds, **rules)
    moves = question.move + min(question.add, question.close)
    if not moves and not question.close:
        rules = {**rules, "required": sorted({*rules["required"], *range(now)})}
    elif moves < now:
        rules = {**rules, "existing": range(now), "max_moves": moves}
    if odds is not None:
        return solvers.maximize_on_time(times, weights, limits, count, odds, **rules)
    if question.goal == Goal.MEAN:
        return solvers.minimize_travel_time(times, weights, count, **rules)
    if question.goal == Goal.COVERAGE:
        return solvers.maximize_coverage(times, weights, limits, count, **rules)
    return solvers.minimize_worst_time(times, count, weights=weights, **rules)


def _paired(today: Study, pool: Pool, plan: Plan, question: Question) -> Change:
    """The moves are the shortest that explain the plan."""
    count = len(today.sites)
    leaving = np.setdiff1d(np.arange(count), plan.sites)
    coming = np.array([site - count for site in plan.sites if site >= count], dtype=int)
    apart = np.nan_to_num(cdist(today.sites.places.xy[leaving], pool.xy[coming]), nan=1e9)
    one, other = linear_sum_assignment(apart)
    most = len(one) if question.share else max(len(coming) - question.add, 0)
    shortest = np.sort(np.argsort(apart[one, other], kind="stable")[:most])
    one, other = one[shortest], other[shortest]
    return Change(
        plan,
        tuple(zip(leaving[one].tolist(), coming[other].tolist())),
        tuple(np.delete(coming, other).tolist()),
        tuple(np.delete(leaving, one).tolist()),
    )


def _score(today: Study, times: Floats, goal: Goal) -> list[float]:
    """What the goal minimises, most pressing first."""
    weights, limits = today.demand.weights, today.demand.limits
    if (odds := goal.odds(today)) is not None:
        plan = Plan(tuple(range(times.shape[1])))
        return [-Expectation.of(times, plan, odds, limits).share(weights)]
    minutes = times.min(axis=1)
    reached = np.isfinite(minutes)
    score = [weights[~reached].sum(), weights[reached] @ minutes[reached]]
    if goal == Goal.COVERAGE:
        return [weights[~within(minutes, limits)].sum(), *score]
    if goal == Goal.WORST:
        return [(~reached).sum(), minutes[reached].max(initial=0), *score]
    return score


def _better(score: Sequence[float], other: Sequence[float]) -> bool:
    for new, old in zip(score, other):
        if abs(new - old) > SLACK * abs(old):
            return new < old
    return False
