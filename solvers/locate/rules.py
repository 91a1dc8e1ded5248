"""What a plan must obey."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...common.errors import ImpossibleError
from ...common.text import tr
from ..programs import Builder
from .reach import Reach
from .run import Run


class NoPlanError(ImpossibleError):
    """The quotas leave no plan, or none was found in time."""

    def __init__(self, proven: bool) -> None:
        super().__init__(tr("No plan meets these rules. Allow more sites or more moves."))
        self.proven = proven


@dataclass(frozen=True, eq=False)
class Quota:
    """At most ``most`` of the marked sites are open; or their costs add up to at most that."""

    sites: Bools | Floats
    most: float

    def excess(self, sites: Ints) -> float:
        return max(float(self.sites[sites].sum()) - self.most, 0.0)

    def joiners(self, staying: Ints) -> Bools:
        """The sites that may open beside these."""
        return self.sites <= self.most - self.sites[staying].sum()

    def swaps(self, sites: Ints) -> Bools:
        """For each of a plan's sites, those that may take its place."""
        used = self.sites[sites].astype(float)
        return self.sites <= (self.most - used.sum() + used)[:, None]


@dataclass(frozen=True, eq=False)
class Moves:
    """At most ``most`` of today's ``stations`` are exchanged for ``new`` sites.

    Stations beyond today's number are additions, and those short of it closures.
    """

    new: Bools
    stations: int
    most: int

    def quota(self, count: int) -> Quota:
        return Quota(self.new, self.most + max(count - self.stations, 0))

    def put(self, builder: Builder, opened: Ints) -> None:
        """For any count. Either few new sites open, or few of today's stations close."""
        adds, size = builder.variables(1, integer=True, name="adds"), len(opened)
        opens, stays = builder.rows(1, upper=self.most), builder.rows(1, lower=0)
        builder.put(opens, opened[self.new])
        builder.put(opens, adds, -size)
        builder.put(stays, opened[~self.new])
        builder.put(stays, adds, min(self.most - self.stations, 0))


@dataclass(frozen=True, eq=False)
class Cover:
    """Each zone has ``need`` open sites that reach it, but for zones weighing ``allowance``."""

    reach: Reach
    need: Ints
    weights: Floats
    allowance: float = 0.0

    @classmethod
    def of(cls, reach: Reach, need: Ints | Bools | int = 1, weights: Floats | None = None) -> Cover:
        zones = len(reach.bits)
        needs = np.broadcast_to(need, (zones,)).astype(np.int64)
        return cls(reach, needs, np.ones(zones) if weights is None else weights)

    @property
    def ceiling(self) -> float:
        """The allowance, with room for rounding."""
        return self.allowance * (1 + 1e-11)

    def short(self, sites: Ints) -> Bools:
        if self.need.max(initial=0) <= 1:
            return self.reach.reached(sites) < self.need
        return self.reach.counts(sites) < self.need

    def missed(self, sites: Ints) -> float:
        return float(self.weights[self.short(sites)].sum())

    def possible(self, count: int | None = None) -> Bools:
        """The zones that some plan of ``count`` stations covers."""
        if self.need.max(initial=0) <= 1:
            return self.reach.words.any(axis=1) >= self.need
        return (
            np.minimum(self.reach.sizes, len(self.reach) if count is None else count) >= self.need
        )

    def zones(self, which: Bools | Ints) -> Cover:
        return Cover(self.reach.zones(which), self.need[which], self.weights[which], self.allowance)

    def among(self, sites: Ints) -> Cover:
        return replace(self, reach=self.reach.among(sites))

    def put(self, builder: Builder, opened: Ints, *, as_goal: bool = False) -> None:
        """Add the rows. With ``as_goal`` the weight missed is the cost, and has no limit."""
        rows = builder.rows(len(self.need), lower=self.need)
        site, zone = self.reach.pairs()
        builder.put(rows[zone], opened[site])
        if as_goal or self.allowance > 0:
            whole = bool(np.any(self.need > 1)) or not as_goal
            cost = self.weights if as_goal else 0.0
            missed = builder.variables(len(rows), cost=cost, integer=whole, name="missed")
            builder.put(rows, missed, self.need)
            if not as_goal:
                # Scaled so that the engine's tolerance is a negligible share of the allowance.
                scale, weights = 1e4 / self.allowance, np.minimum(self.weights, 2 * self.ceiling)
                builder.put(builder.rows(1, upper=scale * self.ceiling), missed, scale * weights)

    def values(self, sites: Ints, *, as_goal: bool = False) -> Floats:
        """Of the variables that ``put`` adds."""
        return self.short(sites).astype(float) if as_goal or self.allowance > 0 else np.zeros(0)


@dataclass(frozen=True, eq=False)
class Rules:
    count: int | None
    """Without one, a model that gains from every station is held back by the quotas."""
    required: Bools
    quotas: tuple[Quota, ...] = ()
    covers: tuple[Cover, ...] = ()
    moves: Moves | None = None
    """Once there is a count, one of the quotas stands for them."""

    def of_count(self, count: int | None) -> Rules:
        quotas = self.quotas
        if self.moves is not None:
            quotas = tuple(quota for quota in quotas if quota.sites is not self.moves.new)
            quotas += () if count is None else (self.moves.quota(count),)
        return replace(self, count=count, quotas=quotas)

    @property
    def alike(self) -> bool:
        """Whether no rule but the covers tells one free site from another."""
        return not self.quotas and self.moves is None

    def admits(self, sites: Ints) -> bool:
        return (
            len(np.unique(sites)) == len(sites) > 0
            and self.count in (None, len(sites))
            and self.required[sites].sum() == self.required.sum()
            and self.of_count(len(sites)).excess(sites) == 0
            and all(cover.missed(sites) <= cover.ceiling for cover in self.covers)
        )

    def excess(self, sites: Ints) -> float:
        """By how much the quotas are broken."""
        return sum(quota.excess(sites) for quota in self.quotas)

    def joiners(self, staying: Ints) -> Bools:
        """The closed sites that the quotas let in beside these."""
        allowed = ~marked(staying, len(self.required))
        for quota in self.of_count(len(staying) + 1).quotas if self.count is None else self.quotas:
            allowed &= quota.joiners(staying)
        return allowed

    def covering(self, cover: Cover) -> Rules:
        return replace(self, covers=(*self.covers, cover)) if len(cover.need) else self

    def among(self, columns: Ints) -> Rules:
        """The same rules for some of the sites, which include the required ones."""
        free, moves = self.of_count(None), self.moves
        return Rules(
            None,
            self.required[columns],
            tuple(Quota(quota.sites[columns], quota.most) for quota in free.quotas),
            tuple(cover.among(columns) for cover in self.covers),
            moves and replace(moves, new=moves.new[columns]),
        ).of_count(self.count)

    def put(self, builder: Builder, cost: Floats | float = 0.0) -> Ints:
        """Start a program with one variable for each site, and these rules. Returns the sites."""
        opened = builder.variables(
            len(self.required), cost=cost, lower=self.required, integer=True, name="site"
        )
        if self.count is not None:
            builder.put(builder.rows(1, lower=self.count, upper=self.count), opened)
        else:
            builder.put(builder.rows(1, lower=1), opened)
            if self.moves is not None:
                self.moves.put(builder, opened)
        for quota in self.quotas:
            # Scaled so that the engine's tolerance lets no plan overspend.
            scale = 1.0 if quota.sites.dtype == bool else 1e4
            builder.put(builder.rows(1, upper=scale * quota.most), opened, scale * quota.sites)
        for cover in self.covers:
            cover.put(builder, opened)
        return opened

    def values(self, sites: Ints) -> Floats:
        """Of the variables that ``put`` adds."""
        opened = marked(sites, len(self.required)).astype(float)
        if self.count is None and self.moves is not None:
            opened = np.append(opened, len(sites) > self.moves.stations)
        return np.concatenate([opened, *(cover.values(sites) for cover in self.covers)])

    def chosen(self, values: Floats) -> Ints:
        """The sites that are open in a program's solution."""
        return np.flatnonzero(values[: len(self.required)] > 0.5)

    def first_allowed(self, order: Ints) -> Ints | None:
        """The first ``count`` sites that the quotas let in. The required ones must lead."""
        if not self.quotas:
            return np.sort(order[: self.count])
        members = np.array([quota.sites for quota in self.quotas], dtype=float).T
        room = np.array([quota.most for quota in self.quotas], dtype=float)
        taken: list[int] = []
        order = order[self.required[order] | (members[order] <= room).all(axis=1)]
        while len(order) and len(taken) != self.count:
            taken.append(order[0])
            room, order = room - members[order[0]], order[1:]
            order = order[self.required[order] | (members[order] <= room).all(axis=1)]
        plan = np.sort(np.array(taken, dtype=np.int64))
        return plan if replace(self, covers=()).admits(plan) else None

    def filled(self, sites: Ints, run: Run) -> Ints:
        """A plan of the right count within the quotas, keeping ``sites`` where that is easy."""
        size = len(self.required)
        order = np.argsort(-2 * self.required - marked(sites, size), kind="stable")
        if self.count is None:
            order = order[: np.count_nonzero(self.required | marked(sites, size))]
        plan = self.first_allowed(order)
        if plan is not None:
            return plan
        builder = Builder()
        replace(self, covers=()).put(builder, cost=0.5 - marked(sites, size))
        found = run.anyhow(1).solve(builder.build())
        if found.values is None:
            raise NoPlanError(found.status == "infeasible")
        return self.chosen(found.values)


@dataclass(frozen=True, eq=False)
class Found:
    """The best sites that a minimisation found, and the least that any could cost."""

    sites: Ints
    value: float
    bound: float

    @property
    def proven(self) -> bool:
        return self.bound >= self.value


def marked(sites: Ints, size: int) -> Bools:
    marks = np.zeros(size, dtype=bool)
    marks[sites] = True
    return marks
