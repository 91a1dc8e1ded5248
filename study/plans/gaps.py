"""The gaps in a plan's cover, ranked by uncovered demand."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...common.arrays import Ints
from ...common.progress import Progress
from ...solvers.due import figures, within
from ...solvers.evaluation.summary import rank_gaps
from ...spatial.gaps import find_gaps, gap_outlines
from ...spatial.routing.joining import Places
from ...spatial.routing.travel import StreetTravel
from ..study import Study
from .outcome import Outcome


@dataclass(frozen=True, eq=False)
class Gap:
    zones: Ints
    outline: shapely.Geometry | None
    """In metres."""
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
    numbers = find_gaps(demand.shapes, uncovered, progress.part(0, 0.3))
    alone = uncovered & (numbers < 0)  # a zone with no shape has no neighbours
    numbers[alone] = numbers.max() + 1 + np.arange(alone.sum())
    streets, stations = street_names(outcome.study, demand.places), outcome.stations()
    ranked, gaps = rank_gaps(numbers, demand.weights, minutes), []
    for zones, outline in zip(ranked, gap_outlines(demand.shapes, ranked, progress.part(0.3, 1))):
        progress.check()
        weights = demand.weights[zones]
        result, main = figures(minutes[zones], weights, np.inf), zones[weights.argmax()]
        values = (float(weights.sum()), result.mean, result.worst, result.unreached)
        where = (demand.ids[main], streets[main], int(stations[main]))
        gaps.append(Gap(zones, outline, *values, *where))
    return gaps


def street_names(study: Study, places: Places) -> list[str]:
    """The name of the street that each place joins. Empty where that is not known."""
    if not isinstance(study.travel, StreetTravel):
        return [""] * len(places)
    return np.where(places.joined, study.travel.streets.network.name[places.link], "").tolist()
