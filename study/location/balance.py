"""Models VI and VII: districts of equal workload, for given or chosen stations."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import tr
from ...solvers.busy.balance.districts import balance_districts
from ...solvers.busy.balance.siting import MOST_PAIRS, Method, balance_sites
from ...solvers.locate import near_times
from ...solvers.plan import Plan, Shares
from ...solvers.sharing.problem import Balance
from ..layers.output import Output, Shapes
from ..plans.outcome import Outcome
from ..plans.outputs import share_columns
from ..study import Study
from .search import Moves, Scope, Search


@dataclass(frozen=True)
class BalancedWorkloads:
    count: int | None = None
    """Without it, every site that is not excluded is a station."""
    tolerance: float = 0.0
    """A share of the equal workload."""
    whole_zones: bool = False
    capacity_field: str = ""
    method: Method = Method.BEST
    moves: Moves = Moves()

    def scope(self, study: Study) -> Scope:
        if self.count is None and study.sites.layer is study.demand.layer:
            raise InputError(
                tr("Give the stations to balance as sites, or a number of stations to choose.")
            )
        most = MOST_PAIRS if self.count else near_times.MOST_PAIRS
        return Scope(self.count, self.moves.today(study), refines=False, most_pairs=most)

    def solve(self, study: Study, search: Search, progress: Progress) -> Plan:
        capacities = None
        if self.capacity_field:
            capacities = study.sites.layer.numbers(self.capacity_field)
            capacities[study.sites.excluded] = np.nan
            capacities[np.isnan(capacities)] = np.inf
        common: dict[str, Any] = {
            "balance": Balance(self.tolerance, self.whole_zones, capacities),
            "labels": study.sites.ids,
            "max_seconds": search.max_seconds,
            "progress": progress,
        }
        if self.count is not None:
            return balance_sites(
                study.times,
                study.demand.weights,
                self.count,
                method=self.method,
                required=study.sites.required.tolist(),
                excluded=study.sites.excluded.tolist(),
                seed=search.seed,
                **self.moves.keywords(study, progress),
                **common,
            )
        if self.moves.most is not None:
            progress.warn(tr("No station moves, since there is no number of stations to choose."))
        if self.method != Method.BEST:
            progress.warn(tr("The method is not used, since there are no sites to choose."))
        sites = np.setdiff1d(np.arange(len(study.sites)), study.sites.excluded).tolist()
        if not sites:
            raise study.sites.layer.error(tr("every site is excluded. Open at least one."))
        return balance_districts(study.times, study.demand.weights, sites, **common)


@dataclass(frozen=True, eq=False)
class Price:
    """What a balanced plan costs against nearest-station districts."""

    nearest: Outcome
    """The same stations, each serving the zones that it is nearest to."""
    cost: float
    """What the balance adds to the mean."""
    split: Shares
    """Of the zones that have more than one station."""
    main_share: Floats
    """How much of each zone its first-due station takes."""

    @staticmethod
    def of(outcome: Outcome) -> Price:
        study, shares = outcome.study, outcome.plan.shares
        if shares is None:
            raise TypeError("a balanced plan has shares")
        nearest = Outcome(study, Plan(outcome.plan.sites), outcome.ground)
        split = np.bincount(shares.zone)[shares.zone] > 1
        main = np.full(len(study.demand), np.nan)
        np.fmax.at(main, shares.zone, shares.share)
        return Price(
            nearest,
            max(outcome.figures.mean - nearest.figures.mean, 0.0),
            Shares(shares.zone[split], shares.site[split], shares.share[split]),
            main,
        )

    @property
    def split_count(self) -> int:
        return len(np.unique(self.split.zone))

    def station_columns(self) -> dict[str, Any]:
        """To add to ``stations_output``."""
        return {"near_load": self.nearest.loads().weight}

    def zone_columns(self) -> dict[str, Any]:
        """To add to ``assignments_output``."""
        return {
            "share": self.main_share,
            "near_id": self.nearest.ids_of(self.nearest.stations()),
            "near_min": self.nearest.order.minutes[:, 0],
        }

    def split_output(self) -> Output:
        """A feature for each station's share of a zone that is split."""
        study = self.nearest.study
        shapes = Shapes.of(study.demand.layer.take(self.split.zone))
        return Output(share_columns(study, self.split), shapes)
