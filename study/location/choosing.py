"""Solves a model for a study. A large one with no sites of its own gets well-spread ones."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Bools, Ints
from ...common.progress import Progress
from ...common.text import tr
from ...solvers import Plan
from ...solvers.locate.near_times import MOST_PAIRS, Measured, NearTimes, check_size
from ...solvers.locate.table import Table
from ...spatial.candidates import spaced
from ..sense import check_times
from ..study import EXCLUDED, Study
from .search import Model, Scope, Search, negligible, tell_of_proof
from .spots import spread

_SPREAD_SITES, _FEWEST_SITES, _SITES_A_STATION = 2400, 300, 6
_MOST_LISTED = 40_000_000
"""Pairs that a search should need to list: each zone's sites up to its second station."""
_ROUNDS, _FINER_SITES, _SHARE_OF_TIME = 2, 600, 0.2
_SAME_WAY = 10.0
_REMOTE = 0.1
"""A zone that fewer than this share of the sites reach."""


def choose_stations(study: Study, model: Model, search: Search, progress: Progress) -> Plan:
    """Solve a model, and say how good its plan is known to be."""
    scope = model.scope(study)
    if isinstance(study.times, Measured):
        plan = _Large(study, study.times, scope, progress).solve(model, search)
    else:
        asked = study
        if study.demand.parts is not None:  # whose buildings include huts behind locked gates
            left_out = _without_a_say(study, _table(study.times, progress), progress)
            asked = replace(study, times=np.where(left_out[:, None], np.inf, study.times))
        plan = model.solve(asked, search, progress.part(0, 1, tr("Choosing stations")))
    tell_of_proof(study, plan, progress)
    return plan


def _table(times: Any, progress: Progress) -> Table:
    return Table(times, np.arange(times.shape[1]), progress.check)


def _without_a_say(study: Study, table: Table, progress: Progress) -> Bools:
    remote = table.routes.sizes < _REMOTE * len(table)
    return negligible(study.demand, table.routes.of_zones(np.flatnonzero(remote)), remote, progress)


class _Large:
    """Holds the times from some of the sites, and more round a plan's stations in their turn."""

    def __init__(self, study: Study, times: Measured, scope: Scope, progress: Progress) -> None:
        self._study, self._times, self._scope, self._progress = study, times, scope, progress
        self._sites, self._spacing = np.arange(len(study.sites)), 0.0
        measuring, began = progress.part(0, 0.2, tr("Measuring travel times")), time.monotonic()
        if study.sites.layer is study.demand.layer and (most := self._most_sites()) < len(
            self._sites
        ):
            self._sites, self._spacing = self._spread(study.sites.places.joined, most)
            self._sites = np.union1d(self._sites, np.array(scope.kept, dtype=int))
        if scope.most_pairs is not None:
            check_size(len(study.demand), len(self._sites), scope.most_pairs)
        self._held = times.among(self._sites).held(measuring)
        table = _table(self._held, progress)
        if self._spacing and scope.most_pairs is None:
            table = self._reach_the_rest(table)
        allowed = np.flatnonzero(study.sites.roles[self._sites] != EXCLUDED)
        if len(allowed):
            check_times(study, table.among(allowed).nearest)
        self._left_out = np.zeros(len(study.demand), dtype=bool)
        if self._spacing or study.demand.parts is not None:
            self._left_out = _without_a_say(study, table, progress)
        self._held, self._seconds = self._cut(self._held), time.monotonic() - began

    def _most_sites(self) -> int:
        """Every focal point, if that can be searched."""
        zones, count, most_pairs = (
            len(self._study.demand),
            self._scope.count,
            self._scope.most_pairs,
        )
        fitting = (most_pairs or MOST_PAIRS) // zones
        listed = _MOST_LISTED * count // (2 * zones) if count else zones
        if zones <= min(fitting, listed):
            return zones
        most = max(min(_SPREAD_SITES, listed), _FEWEST_SITES, _SITES_A_STATION * (count or 0))
        return most if most_pairs is None else min(most, max(fitting // 4, 2 * (count or 0)))

    def _likeliest(self, sites: Ints) -> Ints:
        """First those that stand at a street, since every trip begins with the way there."""
        way = self._study.sites.places.offset[sites] // _SAME_WAY
        return sites[np.lexsort((-self._study.demand.weights[sites], way))]

    def _spread(self, among: Bools, most: int) -> tuple[Ints, float]:
        order = self._likeliest(np.flatnonzero(among))
        xy = self._study.sites.places.xy[order]
        gaps = cKDTree(xy[:: len(xy) // (4 * most) + 1]).query(xy[:most], 2)[0][:, 1]
        start = max(float(np.median(gaps[np.isfinite(gaps)])) if len(xy) > most else 0.0, 1.0)
        rows, spacing = spread(xy, most, self._progress, start)
        return order[rows], spacing

    def _reach_the_rest(self, table: Table) -> Table:
        """A zone that too few spread sites cover may be covered from the focal points by it."""
        study, places, units = self._study, self._study.sites.places, self._scope.units
        missed = (table.within(study.demand.limits).sizes < units) & places.joined
        missed[self._sites] &= units > 1
        if not missed.any():
            return table
        joined, some = np.flatnonzero(places.joined), self._spread(missed, len(self._sites) // 4)[0]
        beside = cKDTree(places.xy[joined]).query(places.xy[some], min(units, len(joined)))[1]
        more = np.setdiff1d(np.append(some, joined[beside]), self._sites)
        self._sites = np.append(self._sites, more)
        self._held = self._times.among(self._sites).held(self._progress.part(0.2, 0.2), self._held)
        return _table(self._held, self._progress)

    def _cut(self, held: Any) -> Any:
        if isinstance(held, NearTimes):
            held.cut_off(self._left_out)
        else:
            held[self._left_out] = np.inf
        return held

    def solve(self, model: Model, search: Search) -> Plan:
        progress = self._progress.part(0.2, 1, tr("Choosing stations"))
        ends, radius = time.monotonic() + search.max_seconds, 0.8 * self._spacing
        sites, held, chosen = self._sites, self._held, self._sites[:0]

        def plan(search: Search, share: float, progress: Progress) -> Plan:
            study = replace(self._study, sites=self._study.sites.take(sites), times=held)
            start = np.flatnonzero(np.isin(sites, chosen)).tolist()
            seconds = share * max(ends - time.monotonic(), 0)
            return model.solve(study, replace(search, max_seconds=seconds, start=start), progress)

        for turn in range(_ROUNDS if self._spacing and self._scope.refines else 0):
            if ends - time.monotonic() < 1.5 * self._seconds:
                break
            part = progress.part(turn * _SHARE_OF_TIME, (turn + 1) * _SHARE_OF_TIME)
            quiet = Progress(part.cancelled, part.step)
            trial = replace(search, alternatives=0, save_program=None)
            chosen = sites[list(plan(trial, _SHARE_OF_TIME, quiet).sites)]
            finer, radius = self._round(chosen, radius)
            sites, held = np.append(self._sites, finer), None
            held = self._cut(self._times.among(sites).held(part.part(1, 1), self._held))
        found = plan(search, 1.0, progress.part(_ROUNDS * _SHARE_OF_TIME * bool(len(chosen)), 1))
        return found.renumbered(sites, self._tried(len(sites)))

    def _round(self, stations: Ints, radius: float) -> tuple[Ints, float]:
        """The stations' own sites and others within the radius; and the next radius."""
        places = self._study.sites.places
        joined = np.flatnonzero(places.joined)
        near = joined[cKDTree(places.xy[stations]).query(places.xy[joined])[0] <= radius]
        near = self._likeliest(near)
        taken = places.xy[np.union1d(stations, self._sites[places.joined[self._sites]])]
        spacing = radius * (2 * len(stations) / _FINER_SITES) ** 0.5
        spacing = 1e-3 if len(near) <= _FINER_SITES else min(spacing, 0.6 * radius)
        finer = near[spaced(places.xy[near], spacing, taken, Progress(self._progress.cancelled))]
        return np.setdiff1d(np.append(finer, stations), self._sites), max(spacing, radius / 2)

    def _tried(self, sites: int) -> str:
        if not self._spacing:
            return ""
        text = tr(
            "With no sites layer, the {zones:,} focal points are too many to try. The plan, its "
            "bound and its gap are for {sites:,} of them: {spread:,} about {spacing} apart"
        )
        text += tr(", and {finer:,} round the stations.") if sites > len(self._sites) else "."
        return text.format(
            zones=len(self._study.sites),
            sites=sites,
            spread=len(self._sites),
            spacing=self._study.settings.wording.distance(self._spacing),
            finer=sites - len(self._sites),
        )
