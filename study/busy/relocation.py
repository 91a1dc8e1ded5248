"""A set of move-ups, with the cover before and after it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...common.arrays import Bools, Ints, Objects, objects
from ...common.text import tr
from ...solvers.busy.moveups import MoveUps
from ...solvers.plan import Plan
from ..layers.output import Output
from ..plans.by_zone import zones_output
from ..plans.outcome import Outcome
from .houses import Houses


@dataclass(frozen=True, eq=False)
class Relocation:
    houses: Houses
    units_in: Ints
    found: MoveUps
    before: Outcome
    after: Outcome
    direct: MoveUps | None
    """Where chains are allowed, the best moves without them."""

    @staticmethod
    def of(houses: Houses, units_in: Ints, found: MoveUps, direct: MoveUps | None) -> Relocation:
        full = houses.outcome
        before, after = (
            Outcome(full.study, Plan(tuple(full.sites[units > 0].tolist())), full.ground)
            for units in (units_in, found.units)
        )
        return Relocation(houses, units_in, found, before, after, direct)

    def share(self, zones: Bools) -> float:
        return float(np.average(zones, weights=self.houses.study.demand.weights))

    @property
    def zone_state(self) -> Objects:
        found = self.found
        rules = [found.before, found.after, found.possible]
        return np.select(rules, ["kept", "restored", "gap"], "never").astype(object)

    @property
    def house_state(self) -> Objects:
        before, after = self.units_in, self.found.units
        refilled = np.isin(
            range(len(after)), [m.destination for m in self.found.moves if m.step > 1]
        )
        rules = [refilled, after < before, before > 0, after > 0]
        return np.select(rules, ["refilled", "gives", "staffed", "filled"], "empty").astype(object)

    @property
    def chain(self) -> Ints:
        """Each move's, counted from 1."""
        return np.cumsum([move.step == 1 for move in self.found.moves], dtype=int)

    @property
    def arrows(self) -> Objects:
        """In metres; None where a house has no place on the map."""
        xy = self.houses.study.sites.places.xy[self.houses.outcome.sites]
        ends = (xy[[move.origin, move.destination]] for move in self.found.moves)
        return objects(
            shapely.LineString(pair) if np.isfinite(pair).all() else None for pair in ends
        )

    def orders(self) -> list[str]:
        labels = self.houses.outcome.labels
        return [
            tr("{origin} to {destination}").format(
                origin=labels[move.origin], destination=labels[move.destination]
            )
            for move in self.found.moves
        ]

    @property
    def move_minutes(self) -> float:
        return float(sum(move.minutes for move in self.found.moves))

    def stations_output(self) -> Output:
        study, outcome = self.houses.study, self.houses.outcome
        columns = {
            "site_id": study.sites.ids[outcome.sites],
            "station": objects(outcome.labels),
            "units": self.houses.fleet.units,
            "in_before": self.units_in,
            "in_after": self.found.units,
            "state": self.house_state,
        }
        return Output(columns, study.site_points(outcome.sites), study.sites.layer, outcome.sites)

    def moves_output(self) -> Output:
        ids, moves = self.houses.outcome.ids, self.found.moves
        columns = {
            "from_id": objects(ids[move.origin] for move in moves),
            "to_id": objects(ids[move.destination] for move in moves),
            "minutes": np.array([move.minutes for move in moves], dtype=float),
            "move": objects(self.orders()),
        }
        if self.direct is not None:
            columns.update(chain=self.chain, step=np.array([m.step for m in moves], dtype=int))
        return Output(columns, self.houses.study.shapes(self.arrows, "LineString"))

    def assignments_output(self) -> Output:
        study, before, after = self.houses.study, self.before.order, self.after.order
        ids = objects([*study.sites.ids, None])
        columns = {
            "before_id": ids[before.sites[:, 0]],
            "before_min": before.minutes[:, 0],
            "after_id": ids[after.sites[:, 0]],
            "after_min": after.minutes[:, 0],
            "cover": self.zone_state,
        }
        return zones_output(study.demand, columns)
