"""The best method: search, bound, rule out sites, then prove."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ....common.arrays import Bools, Floats, Ints
from ...programs import DEFAULT_ENGINE
from ..reach import Reach
from ..roaming import Roaming
from ..rules import Cover, Found, marked
from ..run import OutOfTime, Run
from .branch import Tree
from .model import MOST_ENTRIES, Best, Model
from .program import Finish
from .relaxation import Node, Relaxation
from .search import Search, Standing

LARGEST_PROGRAM = 400_000
"""Entries. Engines get nowhere on more."""
SMALL_PROGRAM = 10_000
_SMALL_TIE = 100_000
_SAMPLED_ENTRIES = 1_000_000
_ROAMED_ENTRIES = 400_000
_FIRST_SWEEPS, _MOST_SWEEPS = 100, 1600


def solve_median(
    model: Model,
    run: Run,
    start: Ints,
    *,
    brief: bool = False,
    enough: float = -math.inf,
) -> Found:
    """The best plan. ``start`` obeys the rules.

    A ``brief`` run, as for breaking ties, gives up the proof after a fixed amount of work. With
    ``enough``, the only question is whether some plan costs that or less.
    """
    model.count = len(start)
    found = _solve(model, run, start, brief, enough)
    if model.rules.count is not None:
        return found
    sites, least = found.sites, found.value + 1e-12 * abs(found.value)
    if model.prepared:
        search = Search(model)
        for idle in sites[search.losses(search.standing(sites)) <= 0][
            ::-1
        ]:  # money can stay unspent
            others = sites[sites != idle]
            if model.rules.admits(others) and model.exact_value(others) <= least:
                sites = others
    return replace(found, sites=sites)


def _solve(model: Model, run: Run, start: Ints, brief: bool, enough: float) -> Found:
    best = Best(model, start, enough)
    if model.rules.count in (model.size, model.rules.required.sum()):
        best.raise_bound(best.value)
    if best.done:
        return best.found()
    rows = max(int(model.goal_rows * _SAMPLED_ENTRIES / (model.entries + 1)), 30 * model.count)
    if 4 * rows < model.goal_rows and not model.prepared and not run.at_least(0.5).expired():
        # The whole takes long to set up, and a sample has nearly the same best plan.
        sample, early = model.sampled(rows), run.share(0.25).at_least(0.5)
        best = min(
            best,
            Best(model, solve_median(sample, early, start, brief=True).sites, enough),
            key=lambda plan: plan.value,
        )
    if model.entries > MOST_ENTRIES or run.at_least(1.0).expired():
        return best.found()
    try:
        model.prepare(best.sites, run.at_least(1.0))
    except OutOfTime:
        return best.found()
    improver = _Improver(best)
    improver.try_from(best.sites, run.at_least(1.0))
    if best.done or run.expired():
        return best.found()
    relaxation = Relaxation(model, best)
    root = relaxation.root()
    # An allowance leaves the bound so loose that only a small problem is ever proven.
    loose = any(cover.allowance for cover in model.rules.covers)
    if brief and loose and model.goal_rows * model.size > _SMALL_TIE:
        relaxation.climb(root, run)
        improver.polish(root, run, 2)
        return best.found()
    bounding = run.share(0.2 if improver.roams else 0.8).at_least(1.0)
    _bound_root(relaxation, root, improver, bounding, 2.0 if brief else math.inf)
    improver.polish(root, run, 5 if brief or improver.roams else 10)
    relaxation.fix(root)
    if not best.done and not run.expired():
        _prove(relaxation, root, improver, run, brief)
    return best.found()


def _bound_root(
    relaxation: Relaxation, root: Node, improver: _Improver, run: Run, work: float
) -> None:
    best, bounds = relaxation.best, []
    while not best.done:
        chosen = relaxation.climb(root, run)
        best.raise_bound(root.bound)
        bounds.append(root.bound)
        if best.done or run.expired():
            return
        if len(bounds) % 4 == 0:
            best.model.widen_under(root.prices)
            improver.narrow(root)
            liking = root.usage if len(bounds) % 8 else np.isin(root.sites, chosen) + root.usage / 2
            improver.try_liked(root, liking, run)
        relaxation.fix(root)
        if len(root.sites) == best.model.rules.count or root.opened.all():
            best.offer(root.sites)
            best.raise_bound(best.value)
        stalled = len(bounds) > 8 and bounds[-1] - bounds[-7] <= 0.02 * (best.value - bounds[-1])
        if stalled or relaxation.work > work:
            return


def _prove(relaxation: Relaxation, root: Node, improver: _Improver, run: Run, brief: bool) -> None:
    best, tree = relaxation.best, Tree(relaxation, root)
    entries = Finish(best, root).entries()
    if brief:
        tree.grow(run, 0.5)
        if entries <= SMALL_PROGRAM:
            Finish(best, root).solve(run, nodes=20)
        return
    if run.engine == DEFAULT_ENGINE and entries <= LARGEST_PROGRAM / 4:
        _branch_while_it_pays(
            tree, best, run, 0.2 + entries / (200_000 if improver.roams else 40_000)
        )
    if entries > SMALL_PROGRAM / 2:
        # The engine may not finish, and it is slower than search at finding better plans.
        if improver.roams:
            improver.roam(root, run, 3 if entries < 2 * SMALL_PROGRAM else 5)
        else:
            improver.polish(root, run.share(0.5), best.model.count)
        relaxation.fix(root)
    if run.engine == DEFAULT_ENGINE and entries > LARGEST_PROGRAM / 4:
        _branch_while_it_pays(tree, best, run, 0.2 + entries / 40_000)
    finish = Finish(best, root)
    if finish.entries() <= LARGEST_PROGRAM and not best.done:
        finish.solve(run)
    tree.grow(run, math.inf)


def _branch_while_it_pays(tree: Tree, best: Best, run: Run, work: float) -> None:
    """Branching closes one knot of doubt quickly, but many separate ones need the engine's cuts."""
    gap = math.inf
    while not best.done and not run.expired() and best.cutoff - best.bound < 0.7 * gap:
        gap = best.cutoff - best.bound
        tree.grow(run, work)
        work *= 2


class _Improver:
    """Swap search among the sites still in play, with each result merged into the best plan."""

    def __init__(self, best: Best) -> None:
        self._best, self._search = best, Search(best.model)
        self._held: Standing | None = None
        model = best.model
        self.roams = isinstance(model.goal, Reach) and model.depth == 1 and not model.rules.covers

    @property
    def search(self) -> Search:
        model, search = self._best.model, self._search
        if search.source is not model.lists or not search.usable[self._best.sites].all():
            self._among(search.usable | marked(self._best.sites, model.size))
        return self._search

    def _among(self, usable: Bools) -> None:
        self._search, self._held = Search(self._best.model, usable), None

    def narrow(self, root: Node) -> None:
        usable = marked(np.append(root.sites, self._best.sites), self._best.model.size)
        if usable.sum() < 0.7 * self._search.usable.sum():
            self._among(usable)

    def held(self) -> Standing:
        search = self.search
        if self._held is None or not np.array_equal(self._held.sites, self._best.sites):
            self._held = search.standing(self._best.sites)
        return self._held

    def _descend(self, sites: Ints, run: Run) -> Standing:
        """Short lists flatter a plan that leaves them, so it is tried again on longer ones."""
        best, now = self._best, self.search.descend(sites, run)
        goal = slice(best.model.goal_rows)
        while (
            now.paid[goal].sum() + best.model.offset < best.value
            and not run.expired()
            and best.model.widen_for(now.sites)
        ):
            now = self.search.descend(now.sites, run)
        return now

    def try_from(self, sites: Ints, run: Run) -> bool:
        best, other = self._best, self._descend(sites, run)
        held = self.held()
        merged = self.search.merged(held, other)
        better = best.offer(other.sites)
        new = not any(np.array_equal(merged, np.sort(plan.sites)) for plan in (held, other))
        if new and not best.model.rules.of_count(len(merged)).excess(merged):
            better |= best.offer(self._descend(merged, run).sites)
        return better

    def try_liked(self, root: Node, liking: Floats, run: Run) -> bool:
        """Start from the best-liked sites that the quotas allow."""
        order = root.sites[np.argsort(np.where(root.opened, -np.inf, -liking), kind="stable")]
        sites = self._best.model.rules.first_allowed(order)
        if sites is not None and self._best.model.rules.count is None:
            # At about the price that the bound puts on money, dear sites give way to cheap ones.
            quotas, rates = self._best.model.rules.quotas, root.prices[len(self._best.model.need) :]
            prices = rates @ np.array([quota.sites for quota in quotas], dtype=float)
            sites = self.search.descend(sites, run, prices * run.random.uniform(0.6, 1.2)).sites
        return sites is not None and self.try_from(sites, run)

    def polish(self, root: Node, run: Run, patience: int) -> None:
        """Start again and again, until so many starts in a row have found nothing better."""
        best, failures = self._best, 0
        while failures < patience and not best.done and not run.expired():
            self.narrow(root)
            # Annealing pays only in large plans, once the quicker redrawing has run dry.
            better = (
                self._anneal(run)
                if failures > 10 and failures % 5 == 0
                else self._redraw(root, run)
            )
            failures = 0 if better else failures + 1

    def roam(self, root: Node, run: Run, patience: int) -> None:
        """For cover: longer and longer walks among the sites that the bound likes best."""
        best, model, failures, sweeps = self._best, self._best.model, 0, _FIRST_SWEEPS
        if not isinstance(model.goal, Reach):
            return
        liked = root.sites[np.argsort(root.worth, kind="stable")]
        liked = liked[np.cumsum(model.lists.of_sites(liked)[2]) <= _ROAMED_ENTRIES]
        sites = np.union1d(liked, best.sites)
        cover = Cover.of(model.goal.among(sites), 1, model.cap)
        roaming = Roaming(cover, np.ones(1), model.rules.among(sites))
        start = np.searchsorted(sites, best.sites)
        while failures < patience and not best.done and not run.expired():
            found = roaming.roam(start, sweeps, run.share(0.97))
            self._among(self.search.usable | marked(sites[found], model.size))
            better = self.try_from(sites[found], run)
            start = (
                np.searchsorted(sites, best.sites) if np.isin(best.sites, sites).all() else found
            )
            failures, sweeps = 0 if better else failures + 1, min(2 * sweeps, _MOST_SWEEPS)

    def _redraw(self, root: Node, run: Run) -> bool:
        """Draw sites at random, favouring the best plan's and those that the relaxation uses."""
        loyalty, curiosity = run.random.uniform(0, 0.7), 10 ** run.random.uniform(-2, 0)
        liking = (1 - loyalty) * root.usage + loyalty * np.isin(root.sites, self._best.sites)
        liking += 0.3 * run.random.gumbel(size=len(liking)) * np.sqrt(liking + curiosity)
        return self.try_liked(root, liking, run)

    def _anneal(self, run: Run) -> bool:
        heat, rounds = run.random.uniform(0.03, 0.12), int(run.random.integers(10, 60))
        held = self.held()
        return self.try_from(self.search.annealed(held, heat, rounds, run), run)
