"""The most calls expected on time, and the fewest stations for an expected share.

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
from numpy.typing import ArrayLike

from ...common.arrays import Floats, Ints
from ...common.errors import ImpossibleError, InputError
from ...common.progress import Progress
from ...common.text import tr
from ..due import due_order
from ..expected.forecast import DEPTH, WAIT, Odds
from ..plan import PROOF_GAP, Plan, relative_gap
from . import advice
from .answer import Answer, best_plans, save_if_asked
from .median.model import Model
from .median.program import whole_program
from .median.solve import solve_median
from .request import MOST_PAIRS, Request
from .rules import NoPlanError, Rules
from .run import DEFAULT_SECONDS, Options, Run

ON_TIME = "on_time"
"""The method of a plan whose objective and bound are about the expected figure itself."""

_ENUMERATED = 5_000_000
"""Plans × zones up to which trying every plan is quicker than leaving a gap."""
_NEIGHBOURS, _PROBE = 6, 0.85


def maximize_on_time(
    times: ArrayLike,
    weights: ArrayLike | None,
    limits: ArrayLike,
    count: int,
    odds: Odds,
    *,
    required: Iterable[int] = (),
    excluded: Iterable[int] = (),
    existing: Iterable[int] = (),
    max_moves: int | None = None,
    max_seconds: float | None = DEFAULT_SECONDS,
    seed: int = 0,
    progress: Progress | None = None,
    options: Options | None = None,
) -> Plan:
    """Open ``count`` sites to maximise Σ W_i × the chance of help within the limit.

    ``times`` are medians. The objective is the weight expected on time, and the bound is above it.
    """
    request = Request.of(times, weights, required, excluded, options)
    run = Run.begin(max_seconds, seed, progress, request.options)
    goal = _Goal(request, request.limits(limits), odds)
    rules = request.rules(count, existing, max_moves)
    return replace(best_plans(request, rules, run, goal.best), method=ON_TIME)


def fewest_for_share(
    times: ArrayLike,
    weights: ArrayLike | None,
    limits: ArrayLike,
    share: float,
    odds: Odds,
    *,
    required: Iterable[int] = (),
    excluded: Iterable[int] = (),
    max_seconds: float | None = DEFAULT_SECONDS,
    seed: int = 0,
    progress: Progress | None = None,
    options: Options | None = None,
) -> Plan:
    """The fewest sites with which ``share`` (0 to 1) of the weight is expected on time.

    The objective is their number, and no fewer than the bound can do it. Among plans of that size
    it seeks the largest share.
    """
    request = Request.of(times, weights, required, excluded, options)
    run = Run.begin(max_seconds, seed, progress, request.options)
    if not 0 < share <= 1:
        raise InputError(tr("The share expected on time must be above 0 and at most 100%."))
    goal = _Goal(request, request.limits(limits), odds)
    total, everywhere = float(request.weights.sum()), np.arange(len(request.columns))
    wanted, most = share * total * (1 - 1e-12), goal.value(everywhere)
    if most < wanted:
        raise ImpossibleError(
            tr(
                "Even with a station on every one of the {n:,} allowed sites, only {most:.1%} of "
                "calls can be expected on time, since some trips are slow from anywhere. Ask for "
                "that share or less, raise the limit, or add sites."
            ).format(n=len(everywhere), most=math.floor(1000 * most / total) / 1000)
        )
    sites, least = goal.greedy(wanted, run)
    # A larger plan is never worse, so one count ruled out settles all below. One well below is
    # quick to rule out, and so is tried first, in case time runs out before the others are.
    probe, counting = int(_PROBE * len(sites)), run.share(0.8)
    early = [probe] if least <= probe < len(sites) - 2 else []
    for count in [*early, *range(len(sites) - 1, 0, -1)]:
        if not least <= count < len(sites):
            continue
        start = goal.without_one(sites) if count == len(sites) - 1 else None
        found = goal.best(
            request.rules(count), counting.share(0.5), False, start=start, enough=wanted
        )
        if found.objective >= wanted:
            sites = found.sites
        elif found.bound < wanted:
            least = count + 1
        elif counting.expired():
            break

    def solve(rules: Rules, run: Run, first: bool) -> Answer:
        found = goal.best(rules, run, first, start=sites if first else None)
        if found.objective < wanted:
            raise NoPlanError(proven=found.bound < wanted)
        loose = not goal.exact and not run.expired()
        return replace(found, objective=len(sites), bound=least, maximised=False, loose=loose)

    return replace(best_plans(request, request.rules(len(sites)), run, solve), method=ON_TIME)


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

    def gain(self, chances: Floats) -> float:
        return float(self._shares @ (self._with(chances) - self._best) @ self._weights)

    def add(self, chances: Floats) -> None:
        self._best = self._with(chances)

    def _with(self, chances: Floats) -> Floats:
        above = np.vstack([np.ones(len(chances)), self._best[:-1]])
        return np.maximum(self._best, np.minimum(above, chances))


@dataclass(frozen=True, eq=False)
class _Goal:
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
        model = self._model(self.odds.absence.away, rules, run)
        if first:
            meaning = "The objective is minus the weight expected on time, or a bound on that."
            save_if_asked(
                self.request, run, model.matrix.size, lambda: whole_program(model), meaning
            )
        target = -math.inf if enough is None or not self.exact else -enough
        found = solve_median(model, run if self.exact else run.share(0.5), start, enough=target)
        sites, bound = found.sites, -found.bound
        value = self.value(sites)
        open_question = enough is None or value < enough <= bound
        if not self.exact and open_question and relative_gap(value, bound) > PROOF_GAP:
            sites, proven = self._improved([sites, *([] if start is None else [start])], rules, run)
            value = self.value(sites)
            bound = value if proven else bound
        rank = (-value, *self.request.tie_rank(sites))
        notes = tuple(advice.unreached(self.request, sites))
        loose = not self.exact and found.proven
        return Answer(sites, rules, value, bound, rank, notes, maximised=True, loose=loose)

    def greedy(self, wanted: float, run: Run) -> tuple[Ints, int]:
        """Add the site that gains most until the value is reached; and a count that is needed.

        Gains only fall, so a site's last one is a ceiling, and few need working out again. For the
        same reason, no k sites make up more than the k greatest gains at any step.
        """
        chances, sites = self._chances, np.flatnonzero(self.request.required).tolist()
        held = Held(chances[sites], self.request.weights, self.odds.absence.away)
        gains = np.where(self.request.required, -np.inf, np.inf)
        required, least = len(sites), 1
        lacking = wanted * (1 - 1e-9) - self.request.weights @ self._waited
        while not sites or self.value(np.array(sites)) < wanted:
            fresh: set[int] = set()
            while (site := int(gains.argmax())) not in fresh:
                run.check()
                gains[site] = held.gain(chances[site])
                fresh.add(site)
            most = held.value + np.cumsum(np.r_[0, np.sort(np.maximum(gains, 0))[::-1]])
            least = max(least, required + int(np.searchsorted(most, lacking)))
            held.add(chances[site])
            gains[site] = -np.inf
            sites.append(site)
        return np.array(sites), max(least, required)

    def without_one(self, sites: Ints) -> Ints:
        """The plan without the station that it would miss least."""
        order = due_order(self.request.times[sites].T, range(len(sites)), 2)
        first, second = self.odds.spread.chance(order.minutes, self.limits[:, None]).T
        losses = np.bincount(
            order.sites[:, 0] + 1, self.request.weights * (first - second), len(sites) + 1
        )[1:]
        return np.delete(sites, np.where(self.request.required[sites], np.inf, losses).argmin())

    @cached_property
    def _chances(self) -> Floats:
        """Sites × zones, that the trip is on time."""
        return np.array(
            [
                self.odds.spread.chance(times.astype(float), self.limits)
                for times in self.request.times
            ]
        )

    @cached_property
    def _waited(self) -> Floats:
        """The most that each zone can have by waiting for a station."""
        return self.odds.spread.chance(
            self.request.times.min(axis=0).astype(float), self.limits - WAIT
        )

    @cached_property
    def _depth(self) -> int:
        """Fewer ranks where memory is short. The last then takes the shares of those left out."""
        return int(np.clip(MOST_PAIRS // self.request.times.size, 1, DEPTH))

    @cached_property
    def exact(self) -> bool:
        """Whether every plan's figure is Model IV's sum."""
        return self.odds.steady and not self._waited.any() and self._depth == DEPTH

    def _model(self, out: float, rules: Rules, run: Run) -> Model:
        """Its value is minus Model IV's sum, in which row k pays for the k nearest stations."""
        shares = (1 - out) * out ** np.arange(DEPTH)
        shares = np.r_[shares[: self._depth - 1], shares[self._depth - 1 :].sum()]
        if self._depth < DEPTH:  # lumping may break the order of the shares, which must not rise
            shares = np.maximum.accumulate(shares[::-1])[::-1]
        weights, floor = self.request.weights, self._waited
        factors = -np.diff(shares, append=0.0)[:, None] * weights
        rank, zone = np.nonzero(factors > 0)
        factor, room = factors[rank, zone], 1 - floor[zone]
        offset = -float(weights @ (floor + shares.sum() * (1 - floor)))

        def costs(site: int) -> Floats:
            return np.minimum(1 - self._chances[site].take(zone), room) * factor

        return Model.of(costs, rank + 1, room * factor, rules, run, offset)

    def _improved(self, starts: list[Ints], rules: Rules, run: Run) -> tuple[Ints, bool]:
        """The best plan by its own figure, and whether every plan was tried."""
        sites = max(starts, key=self.value)
        required, free = np.flatnonzero(rules.required), np.flatnonzero(~rules.required)
        places = len(sites) - len(required)
        if math.comb(len(free), places) * max(len(self.limits), 1000) <= _ENUMERATED:
            plans = (np.r_[required, more].astype(int) for more in combinations(free, places))
            return self._best_of(sites, plans, rules, run), not run.expired()
        if not self.odds.steady and self.odds.loads is not None:
            mean_load = np.array(self.odds.loads.sum() / len(sites))
            model = self._model(float(self.odds.absence.out(mean_load)), rules, run)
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
        others, chances = sites[sites != site], self._chances
        held = chances[others].max(axis=0, initial=0)
        zones = np.flatnonzero(held < 0.99 * chances[site])
        gains = np.maximum(chances[:, zones] - held[zones], 0) @ self.request.weights[zones]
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
