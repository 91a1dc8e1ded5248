"""Move-ups (Kolesar and Walker, 1974): which units should stand in at empty houses.

x_se is 1 if a unit of house s moves to the empty house e, and y_j if house j then has a unit.
A zone is covered if one of the houses that cover it has a unit. Every zone that is covered now
must stay so. Three programs are solved in turn, each holding what the last one won: the most
weight restored, the fewest moves, and the least travel.

With chains, e may also be a house that all its own units leave. No unit moves twice, and after the
first program a bisection finds the shortest limit on a move that still restores that weight.
"""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import names, tr
from ..due import within
from ..programs import Builder, Program, solve
from .fleet import checked_times, distinct_rows, station_labels, whole_counts, zone_shares


@dataclass(frozen=True)
class Move:
    origin: int
    destination: int
    minutes: float
    step: int = 1
    """1 into an empty house. Each further step fills the house that the move before it left."""


@dataclass(frozen=True, eq=False)
class MoveUps:
    moves: tuple[Move, ...]
    """Chain by chain."""
    units: Ints
    """In each house after the moves."""
    before: Bools
    """Whether each zone is covered."""
    after: Bools
    possible: Bools
    """Whether it would be covered if no house were empty."""
    status: str
    """``optimal`` if every stage was proven, else ``feasible``."""

    @property
    def longest(self) -> float:
        return max((move.minutes for move in self.moves), default=0.0)


def cover_within(times: Floats, limits: Floats | float) -> Bools:
    """Zones × houses: a house covers the zones that it reaches within their limit."""
    return within(checked_times(times), np.reshape(limits, (-1, 1)))


def cover_by_nearest(times: Floats, houses: int) -> Bools:
    """Zones × houses: Kolesar and Walker's rule, that one of a zone's nearest houses has a unit."""
    if houses < 1:
        raise InputError(tr("A zone needs at least one nearest house."))
    rank = np.argsort(np.argsort(checked_times(times), axis=1, kind="stable"), axis=1)
    return (rank < houses) & np.isfinite(times)


def move_ups(
    covers: Bools,
    weights: Floats,
    units: Sequence[int] | Ints,
    between: Floats,
    *,
    fixed: Sequence[int] = (),
    most_moves: int | None = None,
    longest_move: float = np.inf,
    chains: bool = False,
    labels: Sequence[object] = (),
    max_seconds: float = 60.0,
    progress: Progress | None = None,
) -> MoveUps:
    """Choose the moves. ``units`` are those in each house now; ``fixed`` houses give none.

    ``between[s, e]`` is the minutes from house s to house e.
    """
    progress = progress or Progress()
    deadline = time.monotonic() + max_seconds
    called = station_labels(labels, covers.shape[1])
    units, shares = whole_counts(units, called), zone_shares(weights, len(covers))
    if np.shape(between) != (len(units),) * 2:
        raise InputError(tr("Give the travel time from every house to every other."))
    if not units.any():
        raise InputError(
            tr(
                "Every house is empty ({houses}), so no unit is left to move. Call for outside "
                "aid, and add its stations to the layer."
            ).format(houses=names(called))
        )
    before, possible = covers[:, units > 0].any(axis=1), covers.any(axis=1)
    gaps = possible & ~before & (shares > 0)
    allowed = within(checked_times(between), longest_move)
    allowed &= (units > 0)[:, None] & ((units == 0) | chains) & ~np.eye(len(units), dtype=bool)
    allowed[list(fixed)] = False
    origin, destination = np.nonzero(allowed)
    if not gaps.any() or not len(origin) or most_moves == 0:
        return MoveUps((), units, before, before, possible, "optimal")

    program = Builder()
    move = program.variables(len(origin), integer=True, name="move")
    staffed = program.variables(len(units), integer=True, name="house")
    left = program.rows(len(units), upper=units)
    program.put(left, staffed)
    program.put(left[origin], move)
    program.put(left[destination], move, -1)
    program.put(program.rows(len(units), upper=1)[destination], move)
    kept = distinct_rows(covers[before])[0]
    zone, house = np.nonzero(kept)
    program.put(program.rows(len(kept), lower=1)[zone], staffed[house])
    lost, which = distinct_rows(covers[gaps])
    restored = program.variables(len(lost), integer=True, name="restored")
    needs = program.rows(len(lost), lower=0)
    zone, house = np.nonzero(lost)
    program.put(needs[zone], staffed[house])
    program.put(needs, restored, -1)
    if chains:
        program.put(program.rows(len(units), upper=units)[origin], move)
        vacated = program.rows(len(units), upper=0)
        program.put(vacated[destination], move, units[destination])
        program.put(vacated[origin], move, -1)

    aims = np.zeros((3, restored[-1] + 1))
    gain = np.bincount(which, shares[gaps])
    aims[0, restored] = -gain / max(gain.min(), 1e-6 * gain.max())
    aims[1, move] = 1
    aims[2, move] = between[origin, destination]
    held = program.rows(2, upper=[np.inf, np.inf if most_moves is None else most_moves])
    program.put(held[0], restored, aims[0, restored])
    program.put(held[1], move)
    start = np.zeros(aims.shape[1])
    start[staffed] = units > 0
    values, proven = _in_turn(program.build(), aims, held, start, deadline, progress, chains)

    made = values[move] > 0.5
    moves, after = _in_chains(origin[made], destination[made], units, between), units.copy()
    for one in moves:
        after[one.origin] -= 1
        after[one.destination] += 1
    return MoveUps(
        moves=moves,
        units=after,
        before=before,
        after=covers[:, after > 0].any(axis=1),
        possible=possible,
        status="optimal" if proven else "feasible",
    )


def _in_chains(origin: Ints, destination: Ints, units: Ints, between: Floats) -> tuple[Move, ...]:
    """The moves, traced back from each empty house.

    A search that is cut short may also have units trade houses, which helps nobody and is left out.
    """
    giver, moves = dict(zip(destination.tolist(), origin.tolist())), []
    for house in destination[units[destination] == 0].tolist():
        step = 1
        while house in giver:
            left = giver.pop(house)
            moves.append(Move(left, house, float(between[left, house]), step))
            house, step = left, step + 1
    return tuple(moves)


def _in_turn(
    program: Program,
    aims: Floats,
    held: Ints,
    values: Floats,
    deadline: float,
    progress: Progress,
    chains: bool,
) -> tuple[Floats, bool]:
    """Minimise each aim in turn. Row ``held[k]`` then keeps aim k at its best."""
    proven = True
    for stage, aim in enumerate(aims):
        part = progress.part(stage / len(aims), (stage + 1) / len(aims))
        if chains and stage == 1:
            program, values, sure = _shortened(program, aims[-1], values, deadline, part)
            proven &= sure
        found = solve(
            replace(program, cost=aim),
            seconds=(deadline - time.monotonic()) / (len(aims) - stage),
            gap=0,
            start=values,
            progress=part,
        )
        values = values if found.values is None else found.values
        proven &= found.status == "optimal"
        if stage < len(held):
            upper = program.row_upper.copy()
            upper[held[stage]] = aim @ values + 1e-4
            program = replace(program, row_upper=upper)
    return values, proven


def _shortened(
    program: Program, minutes: Floats, values: Floats, deadline: float, progress: Progress
) -> tuple[Program, Floats, bool]:
    """Bar every move that is longer than need be. Also a solution, and whether that is proven."""

    def up_to(limit: float) -> Program:
        return replace(program, cost=minutes, upper=np.where(minutes > limit, 0, program.upper))

    def longest() -> float:
        return float(minutes[values > 0.5].max())

    limits, proven = np.unique(minutes), True
    while len(limits := limits[limits < longest()]):
        limit, seconds = limits[len(limits) // 2], (deadline - time.monotonic()) / 3
        found = solve(up_to(limit), seconds=seconds, gap=1, progress=progress.part(0, 0))
        if found.values is None:
            limits, proven = limits[limits > limit], proven and found.status == "infeasible"
        else:
            values = found.values
    return up_to(longest()), values, proven
