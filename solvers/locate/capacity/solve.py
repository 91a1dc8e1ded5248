"""The best plan under capacities: by the engine where that is small, and else by search."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ....common.arrays import Ints
from ....common.errors import FireCoverError, ImpossibleError
from ....common.text import tr
from ...plan import PROOF_GAP
from ...programs import DEFAULT_ENGINE
from .. import advice
from ..answer import Answer, save_if_asked
from ..rules import NoPlanError, Rules
from ..run import Run
from .program import Pairs
from .room import Room, Served
from .search import by_search

_SMALL_PAIRS = 3_000
_SMALL_PAIRS_WITH_QUOTAS = 60_000
"""The search's bound knows nothing of quotas, so with them the engine is better for longer."""
_SEARCHED_PAIRS = 6_000_000


@dataclass(frozen=True, eq=False)
class Shared:
    served: Served
    values: list[float]
    bounds: list[float]
    """For each stage, among the plans that are no worse in those before it."""

    def proven(self, stage: int) -> bool:
        return self.bounds[stage] >= self.values[stage] * (1 - PROOF_GAP)


def share_out(room: Room, rules: Rules, run: Run, start: Ints, prove: bool = True) -> Shared:
    """Raises ``NoPlanError`` if everyone must be served, and no way was found."""
    sites = _pool(room, rules, run, start)
    some, among, start = room.among(sites), rules.among(sites), np.searchsorted(sites, start)
    pairs, whole = len(room.zones) * len(sites) * room.depth, len(sites) == room.nobody
    small = _SMALL_PAIRS_WITH_QUOTAS if rules.quotas else _SMALL_PAIRS
    if prove and (pairs <= small or (run.engine != DEFAULT_ENGINE and whole)):
        served, bounds = _by_program(some, among, run, start)
    else:
        served, bounds = by_search(some, among, run, start, prove and whole)
    if served is None:
        raise NoPlanError(whole and bounds[0] == math.inf)
    served = served.of(sites, room.nobody)
    if not room.holds(served):
        raise FireCoverError(
            tr("The plan that was found breaks a capacity, so it was not written.")
        )
    values = room.values(served)
    return Shared(served, values, np.clip(bounds if whole else 0.0, 0.0, values).tolist())


def districts(room: Room, sites: Ints, run: Run, prove: bool = False) -> Shared:
    """The best of these very stations."""
    fixed = Rules(len(sites), np.ones(len(sites), dtype=bool))
    found = share_out(room.among(sites), fixed, run, np.arange(len(sites)), prove)
    return replace(found, served=found.served.of(sites, room.nobody))


def _pool(room: Room, rules: Rules, run: Run, start: Ints) -> Ints:
    """The search holds every pair. So a large one has the largest sites, and some by the demand."""
    most = max(_SEARCHED_PAIRS // max(len(room.zones), 1), 3 * len(start))
    if most >= room.nobody:
        return np.arange(room.nobody)
    drawn = run.random.choice(room.zones, most - len(start), p=room.weights / room.weights.sum())
    largest = np.argsort(-room.capacities, kind="stable")[: len(start) * (not room.carries(start))]
    today = start[:0] if rules.moves is None else np.flatnonzero(~rules.moves.new)
    return np.unique(np.r_[start, largest, today, room.request.times.closest[drawn]])


def _by_program(
    room: Room, rules: Rules, run: Run, start: Ints
) -> tuple[Served | None, list[float]]:
    pairs, bounds, held = Pairs(room, rules), list[float](), list[float]()
    served = by_search(room, rules, run.share(0.3), start, prove=False)[0]
    for stage in range(len(room.stages)):
        bounds.append(0.0)
        if served is None or room.values(served)[stage] > 0:
            last = stage == len(room.stages) - 1
            values = None if served is None else pairs.values(served)
            found = run.share(1.0 if last else 0.6).solve(pairs.program(held), start=values)
            other = pairs.served(found)
            if other is not None and (served is None or room.holds(other)):
                served = other
            if served is None:
                return None, [found.bound]
            if found.status != "infeasible":
                bounds[-1] = (
                    math.inf if found.status == "optimal" and other is served else found.bound
                )
        held.append(room.values(served)[stage])
    return served, bounds


def no_plan(proven: bool) -> ImpossibleError:
    cause = (
        tr("No plan serves the zones and keeps every station within its capacity.")
        if proven
        else tr("No plan within the capacities was found in the time allowed. More time may help.")
    )
    cure = tr("Allow more stations or sites, raise the capacities, or let zones be split.")
    return ImpossibleError(f"{cause} {cure}")


def roomy(room: Room, unlimited: Answer) -> Answer | None:
    """The answer with no capacities, if it keeps to them."""
    if len(room.zones) and not room.holds(room.nearest(unlimited.sites)):
        return None
    return replace(unlimited, remarks=(tr("No station reaches its capacity."),))


def with_shares(room: Room, unlimited: Answer, found: Shared, value: float, figure: str) -> Answer:
    """``unlimited`` with the plan's sites, shares and objective. The rest is the caller's."""
    return replace(
        unlimited,
        sites=found.served.sites,
        shares=room.for_all_zones(found.served),
        objective=value,
        remarks=price_of_room(unlimited, value, figure),
    )


def price_of_room(unlimited: Answer, value: float, figure: str) -> tuple[str, ...]:
    """A remark on what the capacities do to the objective, which is called ``figure``."""
    if not value:
        return ()
    change = unlimited.objective / value - 1
    text = tr("Without capacities, {figure} would be {change:.1%} less.")
    if abs(change) < 0.0005:
        text = tr("Without capacities, {figure} would be the same.")
    elif change > 0:
        text = tr("Without capacities, {figure} would be {change:.1%} more.")
    return (text.format(figure=figure, change=abs(change)),)


def most_cover(room: Room, unlimited: Answer, rules: Rules, run: Run, first: bool) -> Answer:
    """For a room whose first stage is the credit that is not earned."""
    request, chances = room.request, room.stages[0].chances
    full = float(room.weights @ chances[:, room.zones].sum(axis=0))
    if first:
        meaning, pairs = "The objective is minus the covered weight.", request.times.size
        save_if_asked(
            request, run, pairs, lambda: Pairs(room, rules).program([], offset=-full), meaning
        )
    if (answer := roomy(room, unlimited)) is not None:
        return answer
    found = share_out(room, rules, run, unlimited.sites)
    value = max(full - found.values[0], 0.0)
    answer = with_shares(room, unlimited, found, value, tr("the cover"))
    space = float(np.sort(room.capacities)[-(rules.count or 0) :].sum() * chances.sum(axis=0).max())
    bound = max(min(full - found.bounds[0], unlimited.bound, space), value)
    notes = (*advice.unreached(request, answer.sites), *advice.unserved(request, answer.shares))
    rank = (-room.rounded(value), room.rounded(found.values[1]), *found.values[2:])
    return replace(answer, rules=rules, bound=bound, rank=rank, notes=notes)
