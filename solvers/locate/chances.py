"""The calls expected on time, as the goal of a plan.

Where every station is out a share u of the time, a zone's chance is Σ_r (1 − u)·u^(r − 1)·c_r,
with c_r the chance that the trip from its r-th nearest station is on time. That is Model IV on
the costs 1 − c (Erkut, Ingolfsson and Erdoğan 2008), so its search and its bound apply.

Two things can make a plan's figure differ from that sum: stations whose loads keep them out more,
and a limit so long that a call can wait for its station and still be on time. The sum is then made
an upper bound, and plans are compared by their own figure.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy import sparse

from ...common.arrays import Floats, Ints
from ...common.text import tr
from ..due import due_order, pieces, ranked_after
from ..expected.forecast import DEPTH, WAIT, Odds
from ..plan import PROOF_GAP, relative_gap
from . import advice
from .answer import Answer, save_if_asked
from .capacity.room import Room, Stage
from .capacity.solve import most_cover, price_of_room
from .first import greedy_cover, quick_plan
from .median.model import Model
from .median.program import whole_program
from .median.solve import solve_median
from .request import Request
from .rules import Cover, Rules
from .run import Run

_ENUMERATED = 5_000_000
"""Plans × zones up to which trying every plan is quicker than leaving a gap."""
_NEIGHBOURS = 6
_GREEDY_PAIRS, _MODEL_ENTRIES = 3_000_000, 40_000_000


class Held:
    """Each zone's best few chances among the open stations, and what one more would add."""

    def __init__(self, chances: Floats, weights: Floats, out: float) -> None:
        """``chances`` is stations × zones, and every station is out ``out`` of the time."""
        ranked = np.sort(np.vstack([np.zeros((DEPTH, len(weights))), chances]), axis=0)
        self._best, self._weights = ranked[: -DEPTH - 1 : -1], weights
        self._shares = (1 - out) * out ** np.arange(DEPTH)

    @property
    def value(self) -> float:
        return float(self._shares @ self._best @ self._weights)

    def gain(self, chances: Floats, zones: Ints | slice = slice(None)) -> float:
        added = self._with(chances, zones) - self._best[:, zones]
        return float(self._shares @ added @ self._weights[zones])

    def add(self, chances: Floats, zones: Ints) -> None:
        self._best[:, zones] = self._with(chances, zones)

    def _with(self, chances: Floats, zones: Ints | slice) -> Floats:
        best = self._best[:, zones]
        above = np.vstack([np.ones(len(chances)), best[:-1]])
        return np.maximum(best, np.minimum(above, chances))


@dataclass(frozen=True, eq=False)
class OnTime:
    request: Request
    limits: Floats
    odds: Odds

    def value(self, sites: Ints) -> float:
        """The weight expected on time: the figure that is reported for the plan."""
        order = due_order(self.request.times[np.sort(sites)].T, range(len(sites)), DEPTH)
        chances = self.odds.first_unit(order, len(sites)).chance(self.limits)
        return float(self.request.weights @ chances)

    def best(
        self,
        rules: Rules,
        run: Run,
        first: bool,
        *,
        start: Ints | None = None,
        enough: float | None = None,
    ) -> Answer:
        """With ``enough``, the only question is whether some plan reaches that value."""
        start = self._start(rules, run) if start is None else start
        model = self._model(self.odds.absence.away, rules, len(start))
        if first:
            meaning = "The objective is minus the weight expected on time, or a bound on that."
            save_if_asked(
                self.request,
                run,
                model.size * model.goal_rows,
                lambda: whole_program(model),
                meaning,
            )
        exact = self.exact(len(start))
        target = -math.inf if enough is None or not exact else -enough
        found = solve_median(model, run if exact else run.share(0.5), start, enough=target)
        sites, bound = found.sites, -found.bound
        value = self.value(sites)
        open_question = enough is None or value < enough <= bound
        if not exact and open_question and relative_gap(value, bound) > PROOF_GAP:
            sites, proven = self._improved([sites, start], rules, run)
            value = self.value(sites)
            bound = value if proven else bound
        rank = (-value, *self.request.tie_rank(sites))
        notes = tuple(advice.unreached(self.request, sites))
        loose = not exact and found.proven
        return Answer(sites, rules, value, bound, rank, notes, maximised=True, loose=loose)

    def _start(self, rules: Rules, run: Run) -> Ints:
        request = self.request
        cover = Cover.of(request.times.within(0.8 * self.limits), 1, request.weights)
        plans = (
            greedy_cover(request, cover, rules, run),
            quick_plan(request, rules, run, request.weights),
        )
        return max(plans, key=self.value)

    @property
    def stage(self) -> Stage:
        """For capacities."""
        out, ranks = self.odds.absence.away, np.arange(DEPTH)[:, None]
        chances = (1 - out) * out**ranks * np.ones(len(self.limits))
        return Stage(lambda times, zones: 1 - self._chance(times, zones), chances)

    def within(self, room: Room, rules: Rules, run: Run, first: bool) -> Answer:
        unlimited = self.best(rules, run.share(0.3), False)
        found = most_cover(room, unlimited, rules, run, first)
        if found.shares is None or (self.odds.steady and not self._waited.any()):
            return found
        zone, site, part = pieces(found.shares, len(self.limits))
        place = np.where(site < 0, site, np.searchsorted(found.sites, site))
        order = ranked_after(
            self.request.times[found.sites].T, range(len(found.sites)), zone, place, DEPTH
        )
        forecast = self.odds.among(zone, part).first_unit(order, len(found.sites))
        value = float(self.request.weights[zone] * part @ forecast.chance(self.limits[zone]))
        bound, rank = max(unlimited.bound, value), (-value, *found.rank[1:])
        remarks = price_of_room(unlimited, value, tr("the cover"))
        return replace(found, objective=value, bound=bound, rank=rank, loose=True, remarks=remarks)

    def greedy(self, wanted: float, rules: Rules, run: Run) -> tuple[Ints, int]:
        """Add the site that gains most until the value is reached; and a count that is needed.

        Gains only fall, so a site's last one is a ceiling, and few need working out again. For the
        same reason, no k sites make up more than the k greatest gains at any step. A large problem
        counts each zone's near sites, and allows for the rest as if they were only just beyond.
        """
        times, weights, zones = (
            self.request.times,
            self.request.weights,
            np.arange(len(self.limits)),
        )
        radius = times.kth(zones, max(_GREEDY_PAIRS // len(zones), 32))
        near, beyond = times.near(zones, radius), self._chance(radius, zones)
        listed = self._chance(near.time, np.repeat(zones, near.lengths))
        parts = listed, near.site.astype(np.int32), np.append(0, np.cumsum(near.lengths))
        by_site = sparse.csr_matrix(parts, (len(zones), len(times))).tocsc()
        given = rules.required if rules.moves is None else rules.required | ~rules.moves.new
        sites, required = np.flatnonzero(given).tolist(), int(rules.required.sum())
        known = np.maximum(self._chance(times.ranked(np.flatnonzero(given), DEPTH), zones), beyond)
        held = Held(known, weights, self.odds.absence.away)
        gains, least = np.where(given, -np.inf, np.inf), 1
        lacking = wanted * (1 - 1e-9) - weights @ self._waited
        while len(sites) < len(times) and (
            not sites or held.value < lacking or self.value(np.array(sites)) < wanted
        ):
            fresh: set[int] = set()
            while (site := int(gains.argmax())) not in fresh:
                run.check()
                own = slice(*by_site.indptr[site : site + 2])
                gains[site] = held.gain(by_site.data[own], by_site.indices[own])
                fresh.add(site)
            most = held.value + np.cumsum(np.r_[0, np.sort(np.maximum(gains, 0))[::-1]])
            least = max(least, required + int(np.searchsorted(most, lacking)))
            own = slice(*by_site.indptr[site : site + 2])
            held.add(by_site.data[own], by_site.indices[own])
            gains[site] = -np.inf
            sites.append(site)
        return np.array(sites), max(least, required)

    def without_one(self, sites: Ints, rules: Rules, run: Run) -> Ints:
        """The plan without the station that it would miss least."""
        order = due_order(self.request.times[sites].T, range(len(sites)), 2)
        first, second = self.odds.spread.chance(order.minutes, self.limits[:, None]).T
        losses = np.bincount(
            order.sites[:, 0] + 1, self.request.weights * (first - second), len(sites) + 1
        )[1:]
        ranked = sites[np.argsort(-np.where(rules.required[sites], np.inf, losses), kind="stable")]
        kept = rules.first_allowed(ranked)
        return rules.filled(sites, run) if kept is None else kept

    def _chance(self, times: Floats, zones: Ints) -> Floats:
        """That the trips are on time."""
        return self.odds.spread.chance(times.astype(float), self.limits[zones])

    @cached_property
    def _waited(self) -> Floats:
        """The most that each zone can have by waiting for a station."""
        return self.odds.spread.chance(self.request.times.nearest, self.limits - WAIT)

    def _depth(self, count: int) -> int:
        """Fewer ranks where memory is short. The last then takes the shares of those left out."""
        listed = np.minimum((np.arange(DEPTH) + 2) / count, 1).cumsum() * self.request.times.size
        return max(int((listed <= _MODEL_ENTRIES).sum()), 1)

    def exact(self, count: int) -> bool:
        """Whether every plan's figure is Model IV's sum."""
        return self.odds.steady and not self._waited.any() and self._depth(count) == DEPTH

    def _model(self, out: float, rules: Rules, count: int) -> Model:
        """Its value is minus Model IV's sum, in which row k pays for the k nearest stations."""
        shares, depth = (1 - out) * out ** np.arange(DEPTH), self._depth(count)
        shares = np.r_[shares[: depth - 1], shares[depth - 1 :].sum()]
        if depth < DEPTH:  # lumping may break the order of the shares, which must not rise
            shares = np.maximum.accumulate(shares[::-1])[::-1]
        weights, floor = self.request.weights, self._waited
        factors = -np.diff(shares, append=0.0)[:, None] * weights
        offset = -float(weights @ (floor + shares.sum() * (1 - floor)))

        def loss(times: Floats, zones: Ints) -> Floats:
            return 1.0 - np.maximum(self._chance(times, zones), floor[zones])

        return Model.timed(self.request.times, loss, factors, rules, offset)

    def _improved(self, starts: list[Ints], rules: Rules, run: Run) -> tuple[Ints, bool]:
        """The best plan by its own figure, and whether every plan was tried."""
        sites = max(starts, key=self.value)
        required, free = np.flatnonzero(rules.required), np.flatnonzero(~rules.required)
        places = len(sites) - len(required)
        if (
            rules.count
            and math.comb(len(free), places) * max(len(self.limits), 1000) <= _ENUMERATED
        ):
            plans = (np.r_[required, more].astype(int) for more in combinations(free, places))
            return self._best_of(sites, plans, rules, run), not run.expired()
        if not self.odds.steady and self.odds.loads is not None:
            mean_load = np.array(self.odds.loads.sum() / len(sites))
            model = self._model(float(self.odds.absence.out(mean_load)), rules, len(sites))
            likelier = solve_median(model, run.share(0.5), sites, brief=True).sites
            sites = max(sites, likelier, key=self.value)
        while not run.expired():
            before = sites
            for site in np.setdiff1d(before, required):
                sites = self._best_of(sites, self._moves(sites, site), rules, run)
            if sites is before:
                break
        return sites, False

    def _moves(self, sites: Ints, site: int) -> Iterator[Ints]:
        """The plan with this station on each of the few sites that would serve best instead."""
        others, times = sites[sites != site], self.request.times
        first, second = times.ranked(sites, 2)
        zones = np.flatnonzero(times[site] <= first)
        zones = zones[self._chance(second[zones], zones) < 0.99 * self._chance(first[zones], zones)]
        near = times.near(zones, second[zones])
        zone = np.repeat(zones, near.lengths)
        added = self._chance(near.time, zone) - self._chance(second[zones], zones).repeat(
            near.lengths
        )
        gains = np.bincount(near.site, added * self.request.weights[zone], len(times)).astype(float)
        gains[sites] = -np.inf
        best = np.argsort(-gains, kind="stable")[:_NEIGHBOURS]
        return (np.append(others, other) for other in best[np.isfinite(gains[best])])

    def _best_of(self, sites: Ints, plans: Iterable[Ints], rules: Rules, run: Run) -> Ints:
        value = self.value(sites)
        for plan in plans:
            if run.expired():
                break
            if rules.admits(plan) and (other := self.value(plan)) > value * (1 + 1e-12):
                sites, value = plan, other
        return sites
