"""The gaps in a plan's cover, ranked by uncovered demand."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Ints
from ..common.progress import Progress
from ..solvers.due import figures, within
from ..solvers.evaluation.summary import rank_gaps
from ..spatial.gaps import find_gaps
from ..spatial.routing.joining import Places
from .outcome import Outcome
from .study import Study


@dataclass(frozen=True, eq=False)
class Gap:
    zones: Ints
    weight: float
    mean: float
    worst: float
    unreached: int
    zone_id: str
    """Of its heaviest zone, which also gives the street and the first-due station (or -1)."""
    street: str
    station: int


def gaps_of(outcome: Outcome, progress: Progress) -> list[Gap]:
    demand, minutes = outcome.study.demand, outcome.order.minutes[:, 0]
    uncovered = ~within(minutes, demand.limits)
    numbers = find_gaps(demand.shapes, uncovered, progress)
    alone = uncovered & (numbers < 0)  # a zone with no shape has no neighbours
    numbers[alone] = numbers.max() + 1 + np.arange(alone.sum())
    streets, stations = street_names(outcome.study, demand.places), outcome.stations()
    gaps = []
    for zones in rank_gaps(numbers, demand.weights, minutes):
        progress.check()
        weights = demand.weights[zones]
        result, main = figures(minutes[zones], weights, np.inf), zones[weights.argmax()]
        values = (float(weights.sum()), result.mean, result.worst, result.unreached)
        gaps.append(Gap(zones, *values, demand.ids[main], streets[main], int(stations[main])))
    return gaps


def street_names(study: Study, places: Places) -> list[str]:
    """The name of the street that each place joins. Empty where that is not known."""
    if study.network is None:
        return [""] * len(places)
    return np.where(places.joined, study.network.network.name[places.link], "").tolist()
