"""The trips from a study's sites to its zones, as a table and as routes."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...common.errors import InputError, TooLargeError
from ...common.progress import Progress
from ...common.text import tr
from ...solvers.due import within
from ..layers.output import Output, Shapes
from ..study import Study
from .matrix import MEDIAN_MARK

MAX_ROUTES = 200_000


class RoutesFrom(IntEnum):
    NEAREST_SITE = 0
    SITES_WITHIN_LIMIT = 1
    EVERY_SITE = 2


@dataclass(frozen=True, eq=False)
class Trips:
    study: Study
    meters: Floats
    """Zones × sites. NaN where there is no route."""

    @staticmethod
    def of(study: Study, progress: Progress) -> Trips:
        meters = study.meters(np.arange(len(study.sites)), progress)
        return Trips(study, np.where(np.isfinite(study.times), meters, np.nan))

    @property
    def unreached_count(self) -> int:
        return int((~_served(self.study).any(axis=1)).sum())

    def table_output(self) -> Output:
        """A row for each site and zone, which can be given back as a matrix."""
        study = self.study
        columns = {
            "site_id": np.repeat(study.sites.ids, len(study.demand)),
            "demand_id": np.tile(study.demand.ids, len(study.sites)),
            "minutes": study.times.T.ravel(),
            "meters": self.meters.T.ravel(),
        }
        if study.response is not None:
            columns[MEDIAN_MARK] = np.ones(study.times.size, dtype=bool)
        return Output(columns)

    def routes_output(self, which: RoutesFrom, progress: Progress) -> Output:
        study = self.study
        if study.travel is None or study.frame is None:
            raise InputError(
                tr("A matrix holds no routes. Choose a street network, or skip the routes.")
            )
        site, zone = _drawn(study, which)
        lines = np.full(len(site), None)
        for start in np.unique(site):
            progress.step(start / len(study.sites))
            targets = study.demand.places.take(zone[site == start])
            lines[site == start] = study.travel.routes(study.sites.places.take([start]), targets)
        columns = {
            "site_id": study.sites.ids[site],
            "demand_id": study.demand.ids[zone],
            "minutes": study.times[zone, site],
            "meters": self.meters[zone, site],
        }
        return Output(columns, Shapes.from_meters(lines, "LineString", study.frame, study.crs))


def _served(study: Study) -> Bools:
    """Zones × sites: the trips that can be made. An excluded site makes none."""
    served = np.isfinite(study.times)
    served[:, study.sites.excluded] = False
    return served


def _drawn(study: Study, which: RoutesFrom) -> tuple[Ints, Ints]:
    """The site and the zone of each trip to draw, in the order of the sites."""
    wanted = _served(study)
    if which == RoutesFrom.NEAREST_SITE:
        nearest = np.where(wanted, study.times, np.inf).argmin(axis=1)
        wanted &= np.arange(len(study.sites)) == nearest[:, None]
    elif which == RoutesFrom.SITES_WITHIN_LIMIT:
        wanted &= within(study.times, study.demand.limits[:, None])
    if wanted.sum() > MAX_ROUTES:
        raise TooLargeError(
            tr(
                "That is {n:,} routes, and the limit is {most:,}. Draw them from the nearest site "
                "only, or select fewer zones."
            ).format(n=wanted.sum(), most=MAX_ROUTES)
        )
    site, zone = np.nonzero(wanted.T)
    return site, zone
