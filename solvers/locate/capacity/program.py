"""A problem with capacities as an integer program, with a variable for each pair and rank."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....common.arrays import Floats
from ...plan import Shares
from ...programs import Builder, Program, Solution
from ..rules import Rules
from .room import SLACK, Room, Served


class Pairs:
    def __init__(self, room: Room, rules: Rules) -> None:
        self._room, self._rules = room, rules
        times = np.c_[room.times(np.arange(room.nobody)), np.full(len(room.zones), np.inf)]
        allowed = np.isfinite(times)
        allowed[:, -1] = room.may_leave or room.depth > 1
        self._zone, self._site = np.nonzero(allowed)
        self._times = times[allowed]

    def costs(self, stage: int) -> Floats:
        """Of the variables that follow those of the rules."""
        room, zone = self._room, self._room.zones[self._zone]
        chances, costs = room.stages[stage].chances, np.zeros((room.depth, len(zone)))
        costs[: len(chances)] = chances[:, zone] * room.stages[stage].loss(self._times, zone)
        return (costs * room.request.weights[zone]).ravel()

    def program(
        self, held: Sequence[float], prices: Floats | None = None, offset: float = 0.0
    ) -> Program:
        """The first stages are ``held`` to their values. The next is minimised, or the prices."""
        room, zone, site, builder = self._room, self._zone, self._site, Builder()
        builder.offset, size = offset, len(zone)
        opened = self._rules.put(builder, 0.0 if prices is None else prices)
        real, weights = site != room.nobody, room.weights[zone]
        space = np.append(room.capacities, np.inf if room.may_leave else 0.0)[site]
        fits = weights <= space * (1 + SLACK) if room.whole_zones else space > 0
        first = np.arange(room.depth * size) < size
        serves = builder.variables(
            len(first),
            cost=self.costs(len(held)) if prices is None else 0.0,
            upper=np.tile(fits, room.depth) | ~first,
            integer=first & room.whole_zones,
            name="serves",
        ).reshape(room.depth, size)
        linked = builder.rows(int(real.sum()), upper=0)
        builder.put(linked, opened[site[real]], -1)
        for variables in serves:
            builder.put(builder.rows(len(room.zones), lower=1, upper=1)[zone], variables)
            builder.put(linked, variables[real])
        if room.may_leave and room.depth > 1:  # a station comes once, and only to what is served
            once, left = builder.rows(int(real.sum()), upper=1), serves[0, ~real]
            builder.put(once, serves[:, real])
            builder.put(once, left[zone[real]])
            none = builder.rows((room.depth - 1) * len(left), lower=0).reshape(-1, len(left))
            builder.put(none, serves[1:, ~real])
            builder.put(none, left, -1)
        # Each load is a share of its own capacity, since the engine's tolerance is absolute.
        loads, loaded = builder.rows(len(opened), upper=0), fits & real
        builder.put(loads[site[loaded]], serves[0, loaded], 10 * weights[loaded] / space[loaded])
        builder.put(loads, opened, -10)
        for stage, value in enumerate(held):
            costs = self.costs(stage)
            if value > 0:
                costs = 1e4 * np.minimum(costs / value, 1e7)
            row = builder.rows(1, upper=1e4 * (1 + 1e-10) * (value > 0))
            builder.put(row, serves.ravel(), costs if value > 0 else costs > 0)
        return builder.build()

    def values(self, served: Served) -> Floats:
        room, shares = self._room, served.shares
        table = np.zeros((room.depth, len(room.zones), room.nobody + 1))
        sites = np.append(served.sites, room.nobody)[room.order(served, room.depth).sites]
        for rank in range(room.depth):
            np.add.at(table[rank], (shares.zone, sites[:, rank]), shares.share)
        return np.append(self._rules.values(served.sites), table[:, self._zone, self._site])

    def served(self, found: Solution) -> Served | None:
        if found.values is None:
            return None
        share = found.values[-self._room.depth * len(self._zone) :][: len(self._zone)]
        sites = self._rules.chosen(found.values)
        used = (share > 1e-9) & np.isin(self._site, [*sites, self._room.nobody])
        zone = self._zone[used]
        share = share[used] / np.bincount(zone, share[used])[zone]
        return Served(sites, Shares(zone, self._site[used], share))
