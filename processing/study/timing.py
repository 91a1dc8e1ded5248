"""Chooses the source of travel times from the parameters, and reuses times already measured."""

from __future__ import annotations

from dataclasses import astuple
from typing import TYPE_CHECKING

import numpy as np

from ...common.arrays import Floats, Objects
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import tr
from ...solvers.curve import METERS_PER_MILE, TravelCurve
from ...spatial.routing import memory
from ...spatial.routing.joining import Places
from ...spatial.routing.travel import DirectTravel, StreetTravel
from ..networks import NetworkInput
from .matrix import read_matrix
from .parameters import TimeSource

if TYPE_CHECKING:
    from ..run import Run

_MEASURES = (("min", 0.0), ("m", 1.0), ("km", 1000.0), ("mi", METERS_PER_MILE))


def read_curve(run: Run) -> TravelCurve:
    return TravelCurve(*(run.number(f"CURVE_{letter}") for letter in "ABCD"))


class Timing:
    def __init__(self, run: Run) -> None:
        self._run = run
        self.unit, self._unit_meters = _MEASURES[run.choice("MEASURE")]
        self.in_minutes = not self._unit_meters
        self._curve = read_curve(run)
        self._kind = TimeSource(run.choice("TIME_SOURCE"))
        self._network_key = ""
        by_road = self._kind in (TimeSource.BEST, TimeSource.ROAD_CURVE)
        self.from_matrix = by_road and run.given("MATRIX")
        self.needs_network = by_road and not self.from_matrix and run.given("NETWORK")
        self._by_distance = self._kind != TimeSource.BEST or not self.in_minutes
        for name, used in (("MATRIX", self.from_matrix), ("NETWORK", self.needs_network)):
            if run.given(name) and not used:
                run.progress.warn(
                    tr('"{label}" is set, but not used. {source}').format(
                        label=run.label(name), source=self.source
                    )
                )
        if by_road and not (self.from_matrix or self.needs_network):
            if self._kind == TimeSource.ROAD_CURVE:
                raise InputError(
                    tr("Road distance needs a street network or a matrix. Choose one.")
                )
            run.progress.warn(
                tr(
                    "There is neither a street network nor a matrix, so all times are "
                    "straight-line estimates. They ignore rivers, railways and one-way streets."
                )
            )

    @property
    def source(self) -> str:
        if self.from_matrix:
            return tr("Travel comes from the matrix.")
        if self.needs_network and not self._by_distance:
            return tr("Travel follows the fastest route over the streets.")
        if self.needs_network:
            way = tr("Travel follows the shortest route over the streets.")
        elif self._kind == TimeSource.RIGHT_ANGLE:
            way = tr("Travel is estimated from right-angle distance.")
        else:
            way = tr("Travel is estimated from straight-line distance times {factor:g}.").format(
                factor=self._run.number("DETOUR_FACTOR")
            )
        return way + (" " + tr("The travel curve turns it into minutes.")) * self.in_minutes

    def _from_meters(self, meters: Floats) -> Floats:
        return self._curve.minutes(meters) if self.in_minutes else meters / self._unit_meters

    def travel(self, network: NetworkInput | None) -> StreetTravel | DirectTravel:
        run = self._run
        if network is None:
            right_angle = self._kind == TimeSource.RIGHT_ANGLE
            factor, angle = run.number("DETOUR_FACTOR"), run.number("GRID_ANGLE")
            return DirectTravel(self._from_meters, factor, right_angle, angle)
        streets, self._network_key = memory.prepared(network.network)
        return StreetTravel(
            streets,
            run.number("ACCESS_SPEED"),
            run.number("MAX_SNAP"),
            run.number("SPEED_FACTOR"),
            self._from_meters if self._by_distance else None,
        )

    def measure(
        self, travel: StreetTravel | DirectTravel, sites: Places, zones: Places, progress: Progress
    ) -> Floats:
        if isinstance(travel, DirectTravel):
            return travel.minutes(sites, zones, progress)
        settings = (travel.access_speed, travel.speed_factor, self._by_distance, self.unit)
        key = memory.fingerprint(self._network_key, sites, zones, settings, astuple(self._curve))
        times = memory.TIMES.get(key)
        if times is None:
            return memory.TIMES.put(key, travel.minutes(sites, zones, progress))
        progress.info(tr("Reusing the travel times of an earlier run, since nothing has changed."))
        return times

    def read(
        self, demand_ids: Objects, site_ids: Objects, progress: Progress
    ) -> tuple[Floats, Floats | None]:
        """The matrix in the chosen measure, and its metres if it has them."""
        table = self._run.layer("MATRIX", progress.part(0, 0.8))
        matrix = read_matrix(self._run, table, demand_ids, site_ids)
        if matrix.minutes is not None and not self._by_distance:
            return matrix.minutes, matrix.meters
        if matrix.meters is None or np.isinf(matrix.meters).all():
            raise table.error(
                tr(
                    "distances are asked for, but it holds only times. Choose its distance column "
                    "and that column's unit."
                )
            )
        return self._from_meters(matrix.meters), matrix.meters
