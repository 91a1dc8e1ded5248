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
        self._alone = room.unbacked(self._times, room.zones[self._zone])
        self._backs = room.may_leave and room.depth > 1

    def costs(self, stage: int) -> Floats:
        """Of the last variables, those of the pairs."""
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
        alone = builder.variables(len(room.zones) * self._backs, name="alone")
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
        if self._backs:  # a station comes once, and later ones only behind a first that counts
            summed, backed = builder.rows(len(alone), lower=0, upper=0), ~self._alone
            builder.put(summed, alone, -1)
            builder.put(summed[zone[~backed]], serves[0, ~backed])
            once = builder.rows(int(backed.sum()), upper=1)
            builder.put(once, serves[:, backed])
            builder.put(once, alone[zone[backed]])
            none = builder.rows((room.depth - 1) * len(alone), lower=0).reshape(-1, len(alone))
            builder.put(none, serves[1:, ~real])
            builder.put(none, alone, -1)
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
        pairs = table[:, self._zone, self._site]
        alone = np.bincount(self._zone, pairs[0] * self._alone) if self._backs else np.zeros(0)
        return np.concatenate([self._rules.values(served.sites), alone, pairs.ravel()])

    def served(self, found: Solution) -> Served | None:
        if found.values is None:
            return None
        share = found.values[-self._room.depth * len(self._zone) :][: len(self._zone)]
        sites = self._rules.chosen(found.values)
        used = (share > 1e-9) & np.isin(self._site, [*sites, self._room.nobody])
        zone = self._zone[used]
        share = share[used] / np.bincount(zone, share[used])[zone]
        return Served(sites, Shares(zone, self._site[used], share))
