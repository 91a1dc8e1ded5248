"""The best fleet of a size, the smallest for a target, and what to change first."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....common.arrays import Floats, Ints
from ....common.errors import ImpossibleError
from ....common.text import tr
from ...expected.absence import Absence
from ...expected.forecast import WAIT, Odds
from ...locate.coverage import maximize_coverage
from ...locate.on_time import maximize_on_time
from ...locate.run import Run
from ..fleet import MOST_UNITS
from ..queueing.erlang import log_units_out
from ..queueing.hypercube import MOST_STATES
from .judge import Judge, Score
from .problem import Bounds, Problem, changed
from .search import FleetSearch, every_fleet, fleet_count

_QUICK_STATES, _ENUMERATED_STATES, _ENUMERATED_FLEETS = 64, 4096, 50_000
_ADVISED, _ADVISED_STATES = 5, 1024


@dataclass(frozen=True, eq=False)
class Deployed:
    fleet: Ints
    score: Score
    proven: bool
    """Whether every fleet was tried, by the exact hypercube."""
    bound: float = math.nan
    """No fleet has a greater share."""
    usual: Ints | None = None
    """As many units, one to a site, placed as if they were always in."""


@dataclass(frozen=True)
class Change:
    kind: int
    leaves: int
    """A site, or -1, as is ``comes``."""
    comes: int
    gain: float
    """In the mean of the aims' shares."""


def final_judge(problem: Problem, run: Run) -> Judge:
    return Judge(problem, MOST_STATES, False, run.progress)


def deploy(problem: Problem, bounds: Bounds, run: Run, start: Ints | None = None) -> Deployed:
    """The fleet that does most for the aims."""
    _check(bounds)
    search = FleetSearch(Judge(problem, _QUICK_STATES, True, run.progress), bounds)
    usual, bound = _as_if_always_in(problem, bounds, run.share(0.1))
    starts = [bounds.today if start is None else start]
    if bounds.max_moves is None:
        starts += [usual, bounds.fixed]
    fleets = [search.completed(fleet, run) for fleet in starts if fleet is not None]
    small = _is_small(problem, bounds)
    first = max(fleets, key=lambda fleet: search.judge.score(fleet).value)
    found = search.improved(first, run.share(0.3 if small else 0.8).at_least(0.5))
    judge = final_judge(problem, run)
    rivals = [
        fleet for fleet in (bounds.today, usual) if fleet is not None and _fits(fleet, bounds)
    ]
    scored = [
        (fleet, judge.score(fleet)) for fleet in {f.tobytes(): f for f in [*rivals, found]}.values()
    ]
    fleet, score = max(scored, key=lambda pair: round(pair[1].value, 9))
    proven = False
    if small:
        fleet, score, proven = _best_of_all(judge, bounds, fleet, score, run)
    proven = proven or score.share >= bound * (1 - 1e-9)
    return Deployed(fleet, score, proven, score.share if proven else bound, usual)


def _fits(fleet: Ints, bounds: Bounds) -> bool:
    return bounds.admits(fleet) and bool((fleet.sum(axis=1) == bounds.counts).all())


def _check(bounds: Bounds) -> None:
    units, least, room = int(bounds.counts.sum()), int(bounds.least.sum()), bounds.most.sum()
    needed = int(np.maximum(bounds.least, bounds.fixed.sum(axis=0)).sum())
    if not max(needed, 1) <= units <= min(room, MOST_UNITS):
        raise ImpossibleError(
            tr(
                "{units:,} {units:unit was|units were} asked for, but {least:,} "
                "{least:site is|sites are} required, and there is room for {room:,.0f}. Change the "
                "number of units, or the sites' roles or room."
            ).format(units=units, least=least, room=min(room, MOST_UNITS))
        )


def _is_small(problem: Problem, bounds: Bounds) -> bool:
    """Whether every fleet can be judged exactly."""
    sites = int((bounds.most > 0).sum())
    by_type: dict[str, int] = {}
    for kind, count in zip(problem.kinds, bounds.counts.tolist()):
        by_type[kind.type] = by_type.get(kind.type, 0) + count
    states = sum(min(n, sites) * math.log2(1 + n / min(n, sites)) for n in by_type.values() if n)
    few = fleet_count(bounds) * max(len(problem.times), 200) <= 200 * _ENUMERATED_FLEETS
    return few and states <= math.log2(_ENUMERATED_STATES)


def _is_exact(problem: Problem) -> bool:
    """Whether the judge then leaves nothing out."""
    first_only = (
        len({kind.type for kind in problem.kinds if problem.aims[0].type in ("", kind.type)}) == 1
    )
    first_only = first_only and all(
        aim.need == 1 and aim.type == problem.aims[0].type for aim in problem.aims
    )
    if problem.spread is None:
        return first_only or not problem.traffic.queue
    waits = problem.traffic.queue or any((aim.limits > WAIT).any() for aim in problem.aims)
    return first_only and not waits


def _best_of_all(
    judge: Judge, bounds: Bounds, fleet: Ints, score: Score, run: Run
) -> tuple[Ints, Score, bool]:
    problem, aim = judge.problem, judge.problem.aims[0]
    trips = problem.chance(problem.times + aim.offsets, aim.limits[:, None]) * aim.weights[:, None]
    trips /= aim.weights.sum()
    plain = len(problem.aims) == 1 and np.isinf(problem.traffic.aid_minutes)
    for other in every_fleet(bounds):
        if run.expired():
            return fleet, score, False
        if plain and trips[:, other.any(axis=0)].max(axis=1).sum() <= score.value:
            continue  # it does no better even with every unit in
        if (found := judge.score(other)).value > score.value + 1e-12:
            fleet, score = other, found
    return fleet, score, _is_exact(problem)


def _as_if_always_in(problem: Problem, bounds: Bounds, run: Run) -> tuple[Ints | None, float]:
    """The usual plan for the first aim; and from its bound, one on the share of any fleet.

    No fleet does better than if its units were all in whenever one of them is.
    """
    aim, allowed, traffic = problem.aims[0], bounds.most > 0, problem.traffic
    own = [place for place, kind in enumerate(problem.kinds) if kind.type == problem.kinds[0].type]
    units = int(bounds.counts[own].sum())
    if not units:
        return None, math.nan
    count = min(units, int(allowed.sum()))
    required = np.flatnonzero(bounds.least) if len(problem.kinds) == 1 else ()
    given = np.maximum(problem.times + aim.offsets, 0) if np.any(aim.offsets) else problem.times
    settings: dict[str, Any] = {
        "required": required,
        "excluded": np.flatnonzero(~allowed),
        "seed": run.seed,
    }
    settings.update(max_seconds=min(run.left, 5.0), progress=run.ticking)
    arguments = given, aim.weights, aim.limits, count
    if problem.spread is None:
        plan = maximize_coverage(*arguments, **settings)
    else:
        odds = Odds(problem.spread, Absence(problem.idle, 1.0))
        plan = maximize_on_time(*arguments, odds, **settings)
    usual = bounds.fixed.copy()
    usual[0, list(plan.sites)[: bounds.counts[0]]] += 1
    if (
        len(problem.aims) > 1
        or aim.type != problem.kinds[0].type
        or np.isfinite(traffic.aid_minutes)
    ):
        return usual, math.nan
    bound = plan.bound / float(aim.weights.sum())
    routes = np.isfinite(problem.times[:, allowed])
    reached = routes.any(axis=1)
    if not traffic.queue and routes[reached & (aim.weights > 0)].all():
        load = float(traffic.loads(len(reached))[reached].sum())
        regular = int(bounds.counts[0])
        bound *= sum(
            shift.alarm_share
            * -np.expm1(log_units_out(units if shift.peak else regular, load * shift.pace)[-1])
            for shift in problem.shifts
        )
    return usual, bound


def fewest_in(load: float, needed: int, risk: float) -> int:
    """Valinsky's question: the fewest units of which ``needed`` are in, but for a ``risk``."""
    units = needed
    while (
        units < MOST_UNITS and np.exp(log_units_out(units, load)[units - needed + 1 :]).sum() > risk
    ):
        units += 1
    return units


def fewest(problem: Problem, bounds: Bounds, run: Run) -> Deployed:
    """The fewest of the first kind, from its count up, with which every aim meets its target."""
    targets = np.array([aim.target for aim in problem.aims]) - 1e-9
    quick, least = Judge(problem, _QUICK_STATES, True, run.progress), int(bounds.counts[0])
    _check_targets(problem, bounds, targets)

    def sized(count: int) -> Bounds:
        return replace(bounds, counts=np.r_[count, bounds.counts[1:]])

    def meets(score: Score) -> bool:
        return bool((score.shares >= targets).all())

    search, today = (
        FleetSearch(quick, bounds),
        bounds.fixed if bounds.today is None else bounds.today,
    )
    first = today if bounds.max_moves is not None else bounds.fixed
    fleet = FleetSearch(quick, sized(max(least, int(first[0].sum())))).completed(first, run)
    score, judge, flat = quick.score(fleet), final_judge(problem, run), 0
    while not (meets(score) and meets(judge.score(fleet))):
        more = search.with_one_more(fleet, 0)
        flat = flat + 1 if more is None or more[1].value < score.value + 1e-6 else 0
        if (
            more is None
            or flat > max(aim.need for aim in problem.aims)
            or fleet.sum() >= MOST_UNITS
        ):
            raise _out_of_reach(problem, score.shares, targets)
        fleet, score = more
    best, none_fewer, falling = Deployed(fleet, judge.score(fleet), False), False, True
    while (count := int(best.fleet[0].sum()) - 1) >= least and not run.expired():
        smaller = FleetSearch(quick, sized(count))
        try:
            fleet = smaller.completed(best.fleet, run)
        except ImpossibleError:
            falling = False
            break
        if not meets(quick.score(fleet)):
            fleet = smaller.improved(fleet, run.share(0.4))
        found = Deployed(fleet, judge.score(fleet), False)
        if not meets(found.score) and _is_small(problem, sized(count)):
            found = deploy(problem, sized(count), run.share(0.6), fleet)
        if not meets(found.score):
            none_fewer, falling = found.proven, run.expired()
            break
        best = found
    if count >= least and falling:
        run.progress.warn(
            tr("Time ran out, and fewer engines may meet the target. Allow a longer search.")
        )
    last = deploy(problem, sized(count + 1), run, best.fleet)
    return replace(
        last if meets(last.score) else best, proven=none_fewer or count < least, bound=math.nan
    )


def _check_targets(problem: Problem, bounds: Bounds, targets: Floats) -> None:
    """No number of units makes a trip shorter."""
    times, most = problem.times[:, bounds.most > 0], []
    for aim in problem.aims:
        offsets = np.broadcast_to(aim.offsets, len(bounds.most))[bounds.most > 0]
        trips = problem.chance((times + offsets).min(axis=1), aim.limits)
        aided = problem.chance(np.full(len(trips), problem.traffic.aid_minutes), aim.limits)
        most.append(aim.weights @ np.maximum(trips, aided) / aim.weights.sum())
    if (most < targets).any():
        raise _out_of_reach(problem, np.array(most), targets)


def _out_of_reach(problem: Problem, shares: Floats, targets: Floats) -> ImpossibleError:
    worst = int((targets - shares).argmax())
    return ImpossibleError(
        tr(
            "More units do not take '{aim}' past about {share:.1%}, and its target is "
            "{target:.1%}. Lower that, raise the limit, add sites or room, or give more of the "
            "other units."
        ).format(
            aim=problem.aims[worst].name,
            share=math.floor(1000 * shares[worst]) / 1000,
            target=problem.aims[worst].target,
        )
    )


def first_changes(problem: Problem, bounds: Bounds, fleet: Ints, run: Run) -> list[Change]:
    """The best few ways to add one unit, to move one, and to take one out of service."""
    free = replace(bounds, max_moves=None, least=np.minimum(bounds.least, fleet.sum(axis=0)))
    search = FleetSearch(Judge(problem, _QUICK_STATES, True, run.progress), free)
    judge, quick = Judge(problem, _ADVISED_STATES, False, run.progress), search.judge
    now, kinds = (
        quick.score(fleet),
        np.flatnonzero(bounds.counts > bounds.fixed.sum(axis=1)).tolist(),
    )
    adds = [
        (kind, -1, site) for kind in kinds for site in search.places(fleet, now, kind, 3 * _ADVISED)
    ]
    cuts, moves = [(kind, site, -1) for kind, site in search.leavers(fleet)], []
    for kind, site, _ in cuts:
        run.check()
        fewer = changed(fleet, kind, site)
        moves += [
            (kind, site, other)
            for other in search.places(fewer, quick.score(fewer), kind)
            if other != site
        ]
    before, found = judge.score(fleet), []
    for ways in (adds, moves, cuts * int(fleet.sum() > 1)):
        allowed = [way for way in ways if way[1] < 0 or fleet[:, way[1]].sum() > free.least[way[1]]]
        likely = sorted(allowed, key=lambda way: -quick.score(changed(fleet, *way)).value)
        scored = [(judge.score(changed(fleet, *way)), way) for way in likely[: 2 * _ADVISED]]
        scored.sort(key=lambda pair: -pair[0].value)
        for score, (kind, leaves, comes) in scored[:_ADVISED]:
            found.append(Change(kind, leaves, comes, score.share - before.share))
    return found
