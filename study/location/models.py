"""The models that choose one plan. ``solvers`` has their mathematics."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ... import solvers
from ...common.arrays import Floats
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import tr
from ...solvers import Backup, Expected, Gradual, Plan
from ..layers.layer import Layer
from ..study import Study
from .money import Money, site_costs
from .search import Amount, Capacities, Moves, Scope, Search, odds_of

ENUMERATED_ALTERNATIVES = 4


@dataclass(frozen=True)
class LeastMeanTime:
    count: int | None
    enforce_limit: bool = False
    second_chance: Amount = Amount()
    """That a call needs a second unit."""
    later_chances: Sequence[float] = ()
    later_chance_fields: Sequence[str] = ()
    """One for the third unit, the fourth and so on. They replace ``later_chances``."""
    second_limit: Amount = Amount()
    capacities: Capacities = Capacities()
    moves: Moves = Moves()
    method: str = "best"
    money: Money = Money()

    def scope(self, study: Study) -> Scope:
        return self.money.scope(
            study, self.count, self.moves, self.method == "best" and not self.capacities
        )

    def solve(self, study: Study, search: Search, progress: Progress) -> Plan:
        zones = study.demand.layer
        ranked = ENUMERATED_ALTERNATIVES if self.method == "enumeration" else 0
        return solvers.minimize_travel_time(
            study.times,
            study.demand.weights,
            self.count,
            limits=study.demand.limits if self.enforce_limit else None,
            second_due=self._chances(zones),
            second_limits=self.second_limit.of(zones),
            method=self.method,
            **self.capacities.keywords(study, progress),
            **self.money.keywords(study, self.moves, progress),
            **search.keywords(study, progress, ranked),
        )

    def _chances(self, zones: Layer) -> Floats:
        """Zones × later ranks."""
        second = self.second_chance.of(zones, otherwise=0, most=1)
        later = [zones.numbers(name, empty=0, maximum=1) for name in self.later_chance_fields]
        later += [np.full(len(zones), chance) for chance in self.later_chances[len(later) :]]
        return np.column_stack([np.zeros(len(zones)) if second is None else second, *later])


@dataclass(frozen=True)
class FewestStations:
    share: float = 1.0
    """Of the demand, from 0 to 1."""
    units: Amount = Amount(1)
    cost_field: str = ""
    method: str = "best"
    on_time: bool = False
    """Whether the share is of the calls expected on time, and not of the demand covered."""
    capacities: Capacities = Capacities()
    moves: Moves = Moves()

    def scope(self, study: Study) -> Scope:
        plain = self.method == "best" and not (self.capacities or self.cost_field)
        units = self.units.of(study.demand.layer, otherwise=1)
        return Scope(
            None,
            self.moves.today(study),
            plain,
            units=int(np.max(units, initial=1)) if units is not None else 1,
        )

    def solve(self, study: Study, search: Search, progress: Progress) -> Plan:
        keywords = {**self.moves.keywords(study, progress), **search.keywords(study, progress)}
        if self.on_time and (odds := odds_of(study, progress)):
            if (
                self.cost_field
                or self.capacities
                or self.units != Amount(1)
                or self.method != "best"
            ):
                raise InputError(
                    tr(
                        "A share expected on time counts the first unit, and every site alike. "
                        "Leave the units at 1, the costs and capacities empty and the method at "
                        "the best."
                    )
                )
            demand = study.demand
            return solvers.fewest_for_share(
                study.times, demand.weights, demand.limits, self.share, odds, **keywords
            )
        costs = site_costs(study, Amount(field=self.cost_field)) if self.cost_field else None
        units = self.units.of(study.demand.layer, otherwise=1)
        return solvers.minimize_stations(
            study.times,
            study.demand.limits,
            units=1 if units is None else units,
            costs=costs,
            weights=study.demand.weights,
            share=self.share,
            method=self.method,
            **self.capacities.keywords(study, progress),
            **keywords,
        )


class Cover(IntEnum):
    MAXIMAL = 0
    BACKUP = 1
    GRADUAL = 2
    EXPECTED = 3
    ON_TIME = 4


@dataclass(frozen=True)
class MostCoverage:
    count: int | None
    cover: Cover = Cover.MAXIMAL
    backup_worth: float = Backup.worth
    outer_limit: float | None = None
    """Where gradual cover ends. Without it, at twice each zone's limit."""
    decay: str = Gradual.decay
    steepness: float = Gradual.steepness
    busy_share: float = Expected.busy
    moves: Moves = Moves()
    capacities: Capacities = Capacities()
    money: Money = Money()

    def scope(self, study: Study) -> Scope:
        return self.money.scope(study, self.count, self.moves, not self.capacities)

    def solve(self, study: Study, search: Search, progress: Progress) -> Plan:
        given = study.times, study.demand.weights, study.demand.limits, self.count
        keywords = {
            **self.money.keywords(study, self.moves, progress),
            **self.capacities.keywords(study, progress),
            **search.keywords(study, progress),
        }
        if self.cover == Cover.ON_TIME and (odds := odds_of(study, progress)):
            return solvers.maximize_on_time(*given, odds, **keywords)
        return solvers.maximize_coverage(*given, kind=self._kind(study), **keywords)

    def _kind(self, study: Study) -> Backup | Expected | Gradual | None:
        if self.cover == Cover.BACKUP:
            return Backup(self.backup_worth)
        if self.cover == Cover.GRADUAL:
            outer = 2 * study.demand.limits if self.outer_limit is None else self.outer_limit
            return Gradual(outer, self.decay, self.steepness)
        return Expected(self.busy_share) if self.cover == Cover.EXPECTED else None


@dataclass(frozen=True)
class LeastWorstTime:
    count: int
    moves: Moves = Moves()

    def scope(self, study: Study) -> Scope:
        return Scope(self.count, self.moves.today(study))

    def solve(self, study: Study, search: Search, progress: Progress) -> Plan:
        return solvers.minimize_worst_time(
            study.times,
            self.count,
            weights=study.demand.weights,
            **self.moves.keywords(study, progress),
            **search.keywords(study, progress),
        )
