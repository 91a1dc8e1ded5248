"""RAND's table: the same figures for every area, type of unit and due rank."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.progress import Progress
from ...solvers.due import time_bins
from ...solvers.evaluation.summary import Summary, members, summarise
from ..plans.expectation import Expectation, Expected, expected_row
from ..study import Study
from .areas import STATION, UNIT, Area
from .deployment import Arrival, Deployment, trip_meters

MOST_BINS = 240
"""The last one has no upper end."""


@dataclass(frozen=True, eq=False)
class Entry:
    area: Area
    arrival: Arrival
    summary: Summary
    expected: Expected | None
    """None where times are the best case."""


def entry(
    area: Area, arrival: Arrival, meters: Floats | None, expectation: Expectation | None
) -> Entry:
    """``meters`` holds each zone's trip at this arrival."""
    summary = summarise(area.demand, arrival.minutes, meters, area.zones)
    if expectation is None:
        return Entry(area, arrival, summary, None)
    return Entry(area, arrival, summary, expectation.figures(area.demand.weights, area.zones))


def response_areas(arrival: Arrival, whole: Area) -> list[Area]:
    """Where each station, or each unit of the type, comes at this rank."""
    scope = UNIT if arrival.kind else STATION
    districts = zip(arrival.names, members(arrival.responder, len(arrival.names)))
    return [Area(scope, "", name, zones, whole.demand) for name, zones in districts if len(zones)]


def entries(
    deployment: Deployment,
    areas: Sequence[Area],
    arrivals: Sequence[Arrival],
    meters: Floats | None,
    progress: Progress,
) -> list[Entry]:
    found = []
    for done, arrival in enumerate(arrivals):
        progress.step(done / len(arrivals))
        trips = None if meters is None else trip_meters(meters, arrival)
        expectation = deployment.expectation(arrival)
        found += [
            entry(a, arrival, trips, expectation)
            for a in (*areas, *response_areas(arrival, areas[0]))
        ]
    return found


def about(item: Entry) -> dict[str, Any]:
    """The columns that say what a row is about."""
    return {
        "scope": item.area.scope,
        "field": item.area.field or None,
        "area": item.area.name,
        "unit_type": item.arrival.kind or STATION,
        "rank": item.arrival.rank,
    }


def summary_row(item: Entry) -> dict[str, Any]:
    summary, time = item.summary, item.summary.time
    return {
        **about(item),
        "zones": summary.zones,
        "weight": summary.weight,
        "mean_min": time.mean,
        "p90_min": time.p90,
        "max_min": time.worst,
        "cov_share": time.covered_share,
        "uncovered": summary.uncovered,
        "unreached": time.unreached,
        "mean_m": summary.mean_meters,
        "max_m": summary.worst_meters,
        "fire_min": summary.serious_mean,
        "fire_m": summary.serious_meters,
        **(expected_row(item.expected) if item.expected else {}),
    }


def histogram_rows(study: Study, item: Entry) -> list[dict[str, Any]]:
    """Zones that are not reached make a row with neither end."""
    step, zones = study.bin_width, item.area.zones
    bins = time_bins(item.arrival.minutes[zones], step, MOST_BINS) % (MOST_BINS + 1)
    weights, counts = np.bincount(bins, item.area.demand.weights[zones]), np.bincount(bins)
    return [
        {
            **about(item),
            "from_min": place * step if place < MOST_BINS else np.nan,
            "to_min": (place + 1) * step if place < MOST_BINS - 1 else np.nan,
            "zones": counts[place],
            "weight": weights[place],
            "share": weights[place] / item.summary.weight if item.summary.weight else np.nan,
        }
        for place in np.flatnonzero(counts)
    ]
