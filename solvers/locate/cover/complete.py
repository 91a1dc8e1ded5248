"""Can so many stations cover every zone? Search says yes quickly; a program says no for sure."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....common.arrays import Floats, Ints
from ...programs import Builder
from ..rules import Cover, Rules, marked
from ..run import Run
from .reduce import binding_zones, useful_sites

_FIRST_ZONES = 60


@dataclass(frozen=True, eq=False)
class Verdict:
    sites: Ints | None = None
    impossible: bool = False
    """With no sites and no proof, the time ran out."""


class CompleteCover:
    """One covering problem, reduced once, to be tried with any count.

    The rules' own covers must have no allowance.
    """

    def __init__(self, cover: Cover, rules: Rules, run: Run) -> None:
        covers = [cover, *rules.covers]
        whole = Cover.of(
            np.hstack([part.reach for part in covers]), np.hstack([part.need for part in covers])
        )
        self._all_rules = rules = replace(rules, covers=())
        whole = binding_zones(whole.zones(whole.short(np.flatnonzero(rules.required))), run)
        self._columns = useful_sites(whole, replace(rules, count=None), run)
        self._cover = binding_zones(replace(whole, reach=whole.reach[self._columns]), run)
        self._rules = rules.among(self._columns)
        self._hardness: Floats = np.ones(len(self._cover.need))
        self._stated = np.zeros(len(self._hardness), dtype=bool)

    def settle(self, count: int, start: Ints, run: Run, steps: int) -> Verdict:
        """Search, then try for a proof, then search on for as long as there is time."""
        sites = self.search(count, start, run, steps)
        verdict = Verdict(sites) if sites is not None else self.decide(count, run.share(0.7))
        while verdict.sites is None and not verdict.impossible and not run.expired():
            verdict = Verdict(self.search(count, start, run, 20 * steps))
        return verdict

    def search(self, count: int, start: Ints, run: Run, steps: int) -> Ints | None:
        """Look for a cover, from the sites of ``start`` onwards."""
        rules = replace(self._rules, count=min(count, len(self._columns)))
        sites = rules.filled(np.flatnonzero(np.isin(self._columns, start)), run)
        return self._restored(self._swap(sites, run, steps), count, run)

    def decide(self, count: int, run: Run) -> Verdict:
        """State only the hardest zones to the engine, and add those that its answer misses."""
        cover, stated = self._cover, self._stated
        if not cover.possible(count).all():
            return Verdict(impossible=True)
        stated[np.argsort(-self._hardness, kind="stable")[: _FIRST_ZONES + 4 * count]] = True
        while True:
            part = cover.zones(stated)
            columns = useful_sites(part, replace(self._rules, count=None), run)
            rules = self._rules.covering(part).among(columns)
            builder = Builder()
            opened = replace(rules, count=count if rules.quotas else None).put(builder, cost=1.0)
            builder.put(builder.rows(1, upper=count), opened)
            found = run.solve(builder.build(), gap=1.0)
            if found.values is None:
                return Verdict(impossible=found.status == "infeasible")
            sites = columns[rules.chosen(found.values)]
            missed = np.flatnonzero(cover.short(sites))
            if not len(missed):
                return Verdict(self._restored(sites, count, run))
            mended = self.search(count, self._columns[sites], run, 300)
            if mended is not None:
                return Verdict(mended)
            stated[missed[np.argsort(-self._hardness[missed], kind="stable")[:_FIRST_ZONES]]] = True
            hardest = np.argsort(-self._hardness * ~stated, kind="stable")
            stated[hardest[: int(stated.sum()) // 3]] = True

    def _restored(self, sites: Ints | None, count: int, run: Run) -> Ints | None:
        if sites is None:
            return None
        return replace(self._all_rules, count=count).filled(self._columns[sites], run)

    def _swap(self, sites: Ints, run: Run, steps: int) -> Ints | None:
        """Row weighting (Gao, Yao, Weise and Li 2015): zones left uncovered grow heavier."""
        cover, rules, weights = self._cover, self._rules, self._hardness
        by_zone, sites = np.ascontiguousarray(cover.reach.T), sites.copy()
        held = cover.reach[sites].astype(float)
        spare = held.sum(axis=0) - cover.need
        closed = ~marked(sites, len(cover.reach))
        moved = np.zeros(len(closed))
        locked = np.where(rules.required[sites], np.inf, 0.0)
        newest = -1
        for step, draw in enumerate(run.random.random(steps), 1):
            if spare.min(initial=0) >= 0 or locked.all() or (step % 50 == 0 and run.expired()):
                break
            # Among equals, the site that has not moved for longest goes first.
            loss = held @ (weights * (spare <= 0)) + locked + moved[sites] / (steps + 1)
            if newest >= 0 and draw < 0.95:
                loss[newest] += 1e12
            slot = int(loss.argmin())
            leaving = sites[slot]
            short = np.flatnonzero(spare - held[slot] < 0)
            allowed = by_zone[short[int(draw * 1e6) % len(short)]] & closed
            for quota in rules.quotas:
                if quota.sites[sites].sum() - quota.sites[leaving] >= quota.most:
                    allowed &= ~quota.sites
            choices = np.flatnonzero(allowed)
            if len(choices):
                gain = weights[short] @ by_zone[short][:, choices] - moved[choices] / (steps + 1)
                sites[slot] = joining = choices[gain.argmax()]
                spare -= held[slot]
                held[slot] = cover.reach[joining]
                spare += held[slot]
                closed[leaving], closed[joining] = True, False
                moved[joining] = step
            moved[leaving], newest = step, slot
            weights += spare < 0
        return np.sort(sites) if spare.min(initial=0) >= 0 else None
