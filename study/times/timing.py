"""Chooses the source of travel times from the settings, and reuses times already measured."""

from __future__ import annotations

import numpy as np

from ...common.arrays import Floats
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import tr
from ...spatial.routing import memory
from ...spatial.routing.joining import Places
from ...spatial.routing.travel import DirectTravel, StreetTravel
from ..layers.layer import Layer
from ..settings import TimeSource, TravelSettings
from ..streets.network import NetworkInput
from .matrix import Matrix


class Timing:
    def __init__(self, settings: TravelSettings, has_matrix: bool, has_network: bool) -> None:
        self._settings, self._has_matrix, self._has_network = settings, has_matrix, has_network
        self._by_road = settings.source in (TimeSource.BEST, TimeSource.ROAD_CURVE)
        self.from_matrix = self._by_road and has_matrix
        self.needs_network = self._by_road and not has_matrix and has_network
        self.by_distance = settings.source != TimeSource.BEST or not settings.in_minutes
        self._network_key = ""

    def warn_of_unused(self, progress: Progress) -> None:
        """Name the inputs that go unused, and those that are missed."""
        for label, unused in (
            (tr("Travel time matrix"), self._has_matrix and not self.from_matrix),
            (tr("Street network"), self._has_network and not self.needs_network),
        ):
            if unused:
                text = tr('"{label}" is set, but not used. {source}')
                progress.warn(text.format(label=label, source=self.source))
        if self._by_road and not (self.from_matrix or self.needs_network):
            if self._settings.source == TimeSource.ROAD_CURVE:
                raise InputError(
                    tr("Road distance needs a street network or a matrix. Choose one.")
                )
            progress.warn(
                tr(
                    "There is neither a street network nor a matrix, so all times are "
                    "straight-line estimates. They ignore rivers, railways and one-way streets."
                )
            )

    @property
    def source(self) -> str:
        settings = self._settings
        if self.from_matrix:
            return tr("Travel comes from the matrix.")
        if self.needs_network and not self.by_distance:
            return tr("Travel follows the fastest route over the streets.")
        if self.needs_network:
            way = tr("Travel follows the shortest route over the streets.")
        elif settings.source == TimeSource.RIGHT_ANGLE:
            way = tr("Travel is estimated from right-angle distance.")
        else:
            way = tr("Travel is estimated from straight-line distance times {factor:g}.").format(
                factor=settings.detour_factor
            )
        return way + (" " + tr("The travel curve turns it into minutes.")) * settings.in_minutes

    def _from_meters(self, meters: Floats) -> Floats:
        given = self._settings
        return given.curve.minutes(meters) if given.in_minutes else meters / given.measure.meters

    def travel(
        self, network: NetworkInput | None, exit_reach: float = 0.0
    ) -> StreetTravel | DirectTravel:
        given = self._settings
        if network is None:
            right_angle = given.source == TimeSource.RIGHT_ANGLE
            return DirectTravel(
                self._from_meters, given.detour_factor, right_angle, given.grid_angle
            )
        streets, self._network_key = memory.prepared(network.network)
        from_meters = self._from_meters if self.by_distance else None
        return StreetTravel(
            streets, given.access_speed, given.max_snap, given.speed_factor, from_meters, exit_reach
        )

    def measure(
        self, travel: StreetTravel | DirectTravel, sites: Places, zones: Places, progress: Progress
    ) -> Floats:
        if isinstance(travel, DirectTravel):
            return travel.minutes(sites, zones, progress)
        key = memory.fingerprint(self._network_key, sites, zones, self._settings, travel.exit_reach)
        times = memory.TIMES.get(key)
        if times is None:
            return memory.TIMES.put(key, travel.minutes(sites, zones, progress))
        progress.info(tr("Reusing the travel times of an earlier run, since nothing has changed."))
        return times

    def of_matrix(self, matrix: Matrix, table: Layer) -> tuple[Floats, Floats | None]:
        """The matrix in the chosen measure, and its metres if it has them."""
        if matrix.minutes is not None and not self.by_distance:
            return matrix.minutes, matrix.meters
        if matrix.meters is None or np.isinf(matrix.meters).all():
            raise table.error(
                tr(
                    "distances are asked for, but it holds only times. Choose its distance column "
                    "and that column's unit."
                )
            )
        return self._from_meters(matrix.meters), matrix.meters
