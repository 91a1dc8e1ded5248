"""A set of move-ups, with the cover before and after it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from .....common.arrays import Bools, Ints, Objects, objects
from .....common.palette import UNREACHED
from .....common.text import tr
from .....solvers.busy.moveups import MoveUps
from .....solvers.plan import Plan
from .....study.plans.outcome import Outcome
from .houses import Houses


def zone_states() -> list[tuple[str, str, str]]:
    """Each value of the field ``cover``, its legend text and its colour."""
    return [
        ("kept", tr("Covered throughout"), "#cfe3ee"),
        ("restored", tr("Cover restored"), "#009e73"),
        ("gap", tr("Still a gap"), "#d55e00"),
        ("never", tr("Not covered even with every unit in"), UNREACHED),
    ]


def house_states() -> list[tuple[str, str, str]]:
    """The same for the field ``state``."""
    return [
        ("staffed", tr("Has a unit"), "#0072b2"),
        ("gives", tr("Sends a unit"), "#e69f00"),
        ("filled", tr("Filled by a move-up"), "#009e73"),
        ("empty", tr("Stays empty"), "#d55e00"),
    ]


@dataclass(frozen=True, eq=False)
class Relocation:
    houses: Houses
    units_in: Ints
    found: MoveUps
    before: Outcome
    after: Outcome

    @staticmethod
    def of(houses: Houses, units_in: Ints, found: MoveUps) -> Relocation:
        full = houses.outcome
        before, after = (
            Outcome(full.study, Plan(tuple(full.sites[units > 0].tolist())), full.ground)
            for units in (units_in, found.units)
        )
        return Relocation(houses, units_in, found, before, after)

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
        rules = [after < before, before > 0, after > 0]
        return np.select(rules, ["gives", "staffed", "filled"], "empty").astype(object)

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
