"""Finds good fleets by moving one unit at a time, and the best by trying all where they are few."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from ....common.arrays import Ints
from ....common.errors import ImpossibleError
from ....common.text import tr
from ...locate.run import Run
from .judge import Judge, Score
from .problem import Bounds, changed

_ALL_SITES, _LIKELY_SITES = 12, 4
_PATIENCE, _SHAKEN_CALLS = 6, 1500


class FleetSearch:
    def __init__(self, judge: Judge, bounds: Bounds) -> None:
        self.judge, self.bounds = judge, bounds

    def places(self, fleet: Ints, now: Score, kind: int, most: int = _LIKELY_SITES) -> list[int]:
        """The likeliest sites for one more unit. Stations that have one come first among equals."""
        bounds, housed = self.bounds, fleet.sum(axis=0)
        lacking = housed < bounds.least
        allowed = lacking if lacking.any() else housed < bounds.most
        if bounds.today is not None and bounds.max_moves is not None:
            elsewhere = np.flatnonzero(allowed & (fleet[kind] >= bounds.today[kind]))
            if (
                len(elsewhere)
                and bounds.moves(changed(fleet, kind, comes=elsewhere[0])) > bounds.max_moves
            ):
                allowed = allowed & (fleet[kind] < bounds.today[kind])
        sites = np.flatnonzero(allowed)
        if len(sites) <= max(_ALL_SITES, most):
            return sites.tolist()
        order = sites[np.lexsort((housed[sites] == 0, -self.judge.hopes(now, kind)[sites]))]
        return list(dict.fromkeys([*order[:most].tolist(), *order[housed[order] > 0][:1].tolist()]))

    def leavers(self, fleet: Ints) -> list[tuple[int, int]]:
        return list(zip(*(axis.tolist() for axis in np.nonzero(fleet > self.bounds.fixed))))

    def with_one_more(
        self, fleet: Ints, kind: int, most: int = _LIKELY_SITES
    ) -> tuple[Ints, Score] | None:
        sites = self.places(fleet, self.judge.score(fleet), kind, most)
        fleets = [changed(fleet, kind, comes=site) for site in sites]
        return max(
            ((each, self.judge.score(each)) for each in fleets),
            key=lambda pair: pair[1].value,
            default=None,
        )

    def with_one_less(self, fleet: Ints, kind: int, run: Run) -> Ints | None:
        fleets = [changed(fleet, kind, site) for own, site in self.leavers(fleet) if own == kind]
        fleets = [
            each
            for each in fleets
            if (each.sum(axis=0) >= np.minimum(self.bounds.least, fleet.sum(axis=0))).all()
        ]
        if (most := self.bounds.max_moves) is not None:
            fleets = [each for each in fleets if self.bounds.moves(each) <= most] or fleets
        if run.expired():
            return max(fleets, key=lambda each: -each.max(), default=None)
        return max(fleets, key=lambda each: self.judge.score(each).value, default=None)

    def completed(self, fleet: Ints, run: Run) -> Ints:
        """With the counts that are wanted, and at every site what it must have."""
        bounds = self.bounds
        fleet = np.maximum(fleet, bounds.fixed)
        while (over := np.flatnonzero(fleet.sum(axis=0) > bounds.most)).size:
            fleet = changed(fleet, int((fleet - bounds.fixed)[:, over[0]].argmax()), over[0])
        for kind in np.flatnonzero(fleet.sum(axis=1) > bounds.counts).tolist():
            while fleet[kind].sum() > bounds.counts[kind]:
                fewer = self.with_one_less(fleet, kind, run)
                fleet = (
                    changed(fleet, kind, int((fleet - bounds.fixed)[kind].argmax()))
                    if fewer is None
                    else fewer
                )
        while (bounds.least > fleet.sum(axis=0)).sum() > (bounds.counts.sum() - fleet.sum()):
            spare = (fleet > bounds.fixed) & (fleet.sum(axis=0) > bounds.least)
            fleet = changed(fleet, *np.unravel_index((spare * fleet).argmax(), fleet.shape))
        while (lacking := bounds.counts - fleet.sum(axis=1)).any():
            kind = int((lacking / np.maximum(bounds.counts, 1)).argmax())
            more = self.with_one_more(fleet, kind, 1 if run.expired() else 2)
            if more is None:
                break
            fleet = more[0]
        if not bounds.admits(fleet) or (fleet.sum(axis=1) != bounds.counts).any():
            raise ImpossibleError(
                tr(
                    "No fleet was found that keeps to the moves, the sites' roles and their room. "
                    "Allow more moves or more units at a station."
                )
            )
        return fleet

    def descend(self, fleet: Ints, run: Run) -> tuple[Ints, Score]:
        """Lift each unit in turn, and put it down where it does most, until none moves."""
        best, before = self.judge.score(fleet), None
        while fleet is not before:
            before = fleet
            for kind, site in self._shuffled(fleet, run):
                if run.expired():
                    return fleet, best
                if fleet[kind, site] > self.bounds.fixed[kind, site]:
                    for other in filter(self.bounds.admits, self._moves(fleet, kind, site)):
                        if (score := self.judge.score(other)).value > best.value + 1e-7:
                            fleet, best = other, score
        return fleet, best

    def _moves(self, fleet: Ints, kind: int, site: int) -> list[Ints]:
        """In a small fleet a unit may also change places with one of another kind."""
        fewer = changed(fleet, kind, site)
        sites = self.places(fewer, self.judge.score(fewer), kind)
        moves = [changed(fewer, kind, comes=other) for other in sites if other != site]
        if len(units := self.leavers(fleet)) <= _ALL_SITES:
            moves += [
                changed(changed(fewer, kind, comes=there), other, there, site)
                for other, there in units
                if other != kind and there != site
            ]
        return moves

    def _shuffled(self, fleet: Ints, run: Run) -> list[tuple[int, int]]:
        units = self.leavers(fleet)
        return [units[place] for place in run.random.permutation(len(units))]

    def improved(self, fleet: Ints, run: Run) -> Ints:
        """Then again from the best fleet with a few units moved, while that pays."""
        (fleet, best), failures = self.descend(fleet, run), 0
        until = self.judge.calls + _SHAKEN_CALLS
        while failures < _PATIENCE and self.judge.calls < until and not run.expired():
            other = fleet
            for kind, site in self._shuffled(fleet, run)[:3]:
                fewer = changed(other, kind, site)
                sites = self.places(fewer, self.judge.score(fewer), kind, 3 * _LIKELY_SITES)
                moved = changed(fewer, kind, comes=run.random.choice(sites or [site]))
                other = moved if self.bounds.admits(moved) else other
            other, score = self.descend(other, run)
            failures += 1
            if score.value > best.value + 1e-7:
                fleet, best, failures = other, score, 0
        return fleet


def fleet_count(bounds: Bounds) -> int:
    """At most so many keep to the bounds."""
    sites, free = int((bounds.most > 0).sum()), bounds.counts - bounds.fixed.sum(axis=1)
    return math.prod(math.comb(sites + count - 1, count) for count in free.tolist())


def every_fleet(bounds: Bounds) -> Iterator[Ints]:
    sites, size = np.flatnonzero(bounds.most > 0).tolist(), len(bounds.most)
    free = (bounds.counts - bounds.fixed.sum(axis=1)).tolist()
    ways = (itertools.combinations_with_replacement(sites, count) for count in free)
    for homes in itertools.product(*ways):
        fleet = bounds.fixed + [
            np.bincount(np.array(own, dtype=int), minlength=size) for own in homes
        ]
        if bounds.admits(fleet):
            yield fleet
