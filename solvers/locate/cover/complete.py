"""Can so many stations cover every zone? Search says yes quickly; a program says no for sure."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ....common.arrays import Floats, Ints
from ...programs import Builder
from ..reach import Reach
from ..rules import Cover, Rules, marked
from ..run import Run
from .reduce import binding_zones, useful_sites

_FIRST_ZONES = 60
_BRIEF_PROOF, _LONG_SEARCH = 1.0, 30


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
        reach = Reach(np.vstack([part.reach.bits for part in covers]), len(cover.reach))
        whole = Cover.of(reach, np.hstack([part.need for part in covers]))
        self._all_rules = rules = replace(rules, covers=())
        whole = binding_zones(whole.zones(whole.short(np.flatnonzero(rules.required))), run)
        self._columns = useful_sites(whole, rules.of_count(None), run)
        self._cover = binding_zones(whole.among(self._columns), run)
        self._rules = rules.among(self._columns)
        self._hardness: Floats = np.ones(len(self._cover.need))
        self._stated = np.zeros(len(self._hardness), dtype=bool)

    def settle(self, count: int, start: Ints, run: Run, steps: int) -> Verdict:
        """Search and try for a proof, briefly and then at length. Then search on to the end."""
        for length, seconds in ((steps, _BRIEF_PROOF), (_LONG_SEARCH * steps, math.inf)):
            sites = self.search(count, start, run.share(0.5) if length > steps else run, length)
            if sites is not None:
                return Verdict(sites)
            verdict = self.decide(count, run.share(0.7).at_most(seconds))
            if verdict.sites is not None or verdict.impossible:
                return verdict
        while verdict.sites is None and not verdict.impossible and not run.expired():
            verdict = Verdict(self.search(count, start, run, 20 * steps))
        return verdict

    def search(self, count: int, start: Ints, run: Run, steps: int) -> Ints | None:
        """Look for a cover, from the sites of ``start`` onwards."""
        rules = self._rules.of_count(min(count, len(self._columns)))
        sites = rules.filled(np.flatnonzero(np.isin(self._columns, start)), run)
        return self._restored(self._swap(sites, rules, run, steps), count, run)

    def decide(self, count: int, run: Run) -> Verdict:
        """State only the hardest zones to the engine, and add those that its answer misses."""
        cover, stated = self._cover, self._stated
        if not cover.possible(count).all():
            return Verdict(impossible=True)
        stated[np.argsort(-self._hardness, kind="stable")[: _FIRST_ZONES + 4 * count]] = True
        while True:
            part = cover.zones(stated)
            columns = useful_sites(part, self._rules.of_count(None), run)
            rules = self._rules.covering(part).among(columns)
            builder = Builder()
            opened = rules.of_count(None if rules.alike else count).put(builder, cost=1.0)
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
        return self._all_rules.of_count(count).filled(self._columns[sites], run)

    def _swap(self, sites: Ints, rules: Rules, run: Run, steps: int) -> Ints | None:
        """Row weighting (Gao, Yao, Weise and Li 2015): zones left uncovered grow heavier."""
        cover, weights, sites = self._cover, self._hardness, sites.copy()
        reach, nowhere = cover.reach, len(weights)
        # Each station's zones end with one that is none, so that no list is empty.
        held = [np.append(np.flatnonzero(zones), nowhere) for zones in reach[sites]]
        lengths = np.array([len(zones) for zones in held])
        spare = np.bincount(np.concatenate(held))
        spare[:-1] -= cover.need
        spare[-1] = len(sites) + 2
        closed, moved = ~marked(sites, len(reach)), np.zeros(len(reach))
        locked = np.where(rules.required[sites], np.inf, 0.0)
        newest, exposed = -1, np.zeros(nowhere + 1)
        for step, draw in enumerate(run.random.random(steps), 1):
            if spare.min() >= 0 or locked.all() or (step % 20 == 0 and run.expired()):
                break
            np.multiply(weights, spare[:-1] <= 0, out=exposed[:-1])
            loss = np.add.reduceat(exposed.take(np.concatenate(held)), lengths.cumsum() - lengths)
            # Among equals, the site that has not moved for longest goes first.
            loss += locked + moved[sites] / (steps + 1)
            if newest >= 0 and draw < 0.95:
                loss[newest] += 1e12
            slot = int(loss.argmin())
            leaving = sites[slot]
            spare[held[slot]] -= 1
            short = np.flatnonzero(spare < 0)
            allowed = reach.of_zones(short[int(draw * 1e6) % len(short)]) & closed
            if rules.quotas:
                allowed &= rules.joiners(np.delete(sites, slot))
            choices = np.flatnonzero(allowed)
            if len(choices):
                gain = reach.zones(short)[choices] @ weights[short] - moved[choices] / (steps + 1)
                sites[slot] = joining = choices[gain.argmax()]
                held[slot] = np.append(np.flatnonzero(reach[joining]), nowhere)
                lengths[slot] = len(held[slot])
                closed[leaving], closed[joining] = True, False
                moved[joining] = step
            spare[held[slot]] += 1
            moved[leaving], newest = step, slot
            weights += spare[:-1] < 0
        return np.sort(sites) if spare.min() >= 0 else None
