"""A study's keywords and frames, read and measured."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import astuple, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas

from ..common.errors import InputError
from ..common.text import tr
from ..solvers.curve import TravelCurve
from ..solvers.locate.near_times import MOST_PAIRS
from ..solvers.locate.request import one_of
from ..study import study as core
from ..study.building import in_full, make_study
from ..study.comparison.matching import SAME_PLACE
from ..study.comparison.proposal import proposed_fields
from ..study.evaluation.deployment import Staffing
from ..study.layers.layer import Layer
from ..study.plans.outcome import Drawing, are_band_edges
from ..study.settings import (
    MatrixFields,
    Settings,
    SiteFields,
    TimeSource,
    TravelSettings,
    Unit,
    Wording,
    ZoneFields,
)
from . import results
from .calibration import read_response
from .choices import column, member, number, numbers
from .frames import Data, index_name, optional_layer, read_layer, read_matrix, row_names
from .log import keeping, new_progress
from .streets import osm_path, read_streets

_RAND = astuple(TravelCurve())


class Inputs:
    """What ``Study`` is given. Its docstring describes the keywords."""

    def __init__(
        self,
        zones: Data,
        *,
        weight: str = "",
        streets: Any = None,
        sites: Data | None = None,
        limit: float | None = None,
        response: Any = None,
        hour: float | None = None,
        zone_id: str = "",
        site_id: str = "",
        role: str = "",
        weight_factor: str = "",
        limit_field: str = "",
        access_speed: float = TravelSettings.access_speed,
        max_snap: float = TravelSettings.max_snap,
        speed_factor: float = TravelSettings.speed_factor,
        turnout: float = 0.0,
        turnout_field: str = "",
        zone_jurisdiction: str = "",
        site_jurisdiction: str = "",
        aid_delay: float | None = None,
        matrix: Data | None = None,
        matrix_columns: tuple[str, str, str] = ("", "", ""),
        matrix_unit: str = "minutes",
        time_source: str = "best",
        measure: str = "minutes",
        detour_factor: float = TravelSettings.detour_factor,
        grid_angle: float = 0.0,
        curve: Sequence[float] = _RAND,
        street_districts: bool = False,
        area: Data | None = None,
        bands: Sequence[float] | None = None,
        split_zones: bool = False,
        buildings: Data | None = None,
        contiguous: bool = False,
        demand_name: str = "",
        miles: bool = False,
    ) -> None:
        travel = TravelSettings(
            member(TimeSource, time_source, "time_source"),
            member(
                Unit, one_of(measure, ("minutes", "meters", "kilometers", "miles"), "measure"), ""
            ),
            number(access_speed, "access_speed"),
            number(max_snap, "max_snap"),
            number(speed_factor, "speed_factor", 0.01),
            number(detour_factor, "detour_factor", 1),
            number(grid_angle, "grid_angle", -180, 180),
            TravelCurve(*(number(value, "curve", -math.inf) for value in curve)),
        )
        if limit is None and not travel.in_minutes:
            raise InputError(
                tr("Trips are measured in {unit}. Give a limit in that unit.").format(unit=measure)
            )
        self._settings = Settings(
            number(Settings.limit if limit is None else limit, "limit"),
            ZoneFields(
                *map(
                    column,
                    (
                        zone_id or index_name(zones),
                        weight,
                        weight_factor,
                        limit_field,
                        zone_jurisdiction,
                    ),
                )
            ),
            SiteFields(
                *map(column, (site_id or index_name(sites), role, turnout_field, site_jurisdiction))
            ),
            travel,
            MatrixFields(*matrix_columns, member(Unit, matrix_unit, "matrix_unit")),
            number(turnout, "turnout"),
            math.inf if aid_delay is None else number(aid_delay, "aid_delay"),
            read_response(response),
            None if hour is None else number(hour, "hour", 0, 24),
            split_zones,
            wording=Wording(demand_name, miles),
        )
        edges = None if bands is None else numbers(bands, "bands")
        if not are_band_edges(edges or []):
            raise InputError(tr("The bands must end at rising numbers above 0, such as 2, 4, 6."))
        self._progress = progress = new_progress()
        self._zones = read_layer(zones, tr("zones"), progress)
        self._sites = optional_layer(sites, tr("sites"), progress)
        self._streets = None if streets is None else read_streets(streets, progress)
        self._matrix = read_matrix(matrix, self._settings.matrix, progress)
        self._drawing = Drawing(
            street_districts, edges, optional_layer(area, tr("area"), progress), contiguous
        )
        self._buildings = optional_layer(buildings, tr("buildings"), progress) or osm_path(streets)
        self._study = self._made(
            self._settings, self._sites, self._streets, self._matrix, most_pairs=None
        )

    @cached_property
    def times(self) -> Any:
        """A DataFrame of zones by sites, with turnout. inf where there is no route."""
        study = in_full(self._study, self._progress)
        axes = ((study.demand, study.settings.zones.id), (study.sites, study.settings.sites.id))
        index, columns = (row_names(each.layer, each.ids, field) for each, field in axes)
        return pandas.DataFrame(study.times, index, columns, copy=True)

    def _question(self) -> Any:
        return keeping(self._progress, list(self._progress.warnings))

    def _made(
        self,
        settings: Settings,
        sites: Layer | None,
        streets: Layer | None,
        matrix: Layer | None,
        like: core.Demand | None = None,
        most_pairs: int | None = MOST_PAIRS,
    ) -> core.Study:
        return make_study(
            self._zones,
            settings,
            self._progress,
            sites=sites,
            streets=streets,
            matrix=matrix,
            buildings=self._buildings,
            like=like,
            most_pairs=most_pairs,
        )

    def _limited(self, study: core.Study, limit: float | None) -> core.Study:
        return study if limit is None else study.with_limit(number(limit, "limit"))

    def _with(
        self,
        stations: Any,
        staffing: Staffing,
        limit: float | None,
        id_field: str = "",
        streets: Any = None,
        matrix: Data | None = None,
    ) -> tuple[core.Study, Staffing]:
        """The study with other stations or streets, where any are given."""
        if stations is None and self._sites is None:
            raise InputError(tr("There are no stations to measure. Give the study its sites."))
        if stations is None and streets is None and matrix is None:
            return self._limited(in_full(self._study, self._progress), limit), staffing
        settings, sites, progress = self._settings, self._sites, self._progress
        if stations is not None:
            if isinstance(stations, results.Result) and stations.shared_out:
                progress.warn(
                    tr("That plan has districts of its own, but here the nearest station goes.")
                )
            stations = stations.stations if isinstance(stations, results.Result) else stations
            sites = read_layer(stations, tr("stations"), progress)
            fields, staffing = proposed_fields(
                sites, settings.sites, staffing, id_field or index_name(stations)
            )
            settings = replace(settings, sites=fields)
        network, table = self._streets, read_matrix(matrix, settings.matrix, progress)
        if streets is not None:
            network = read_streets(streets, progress)
        elif matrix is None:
            table = self._matrix
        study = self._made(settings, sites, network, table, self._study.demand)
        if table is not None and table is self._matrix:
            _check_unmoved(self._study.sites, study.sites)
        return self._limited(study, limit), staffing


def _check_unmoved(measured: core.Sites, given: core.Sites) -> None:
    """A matrix knows sites by their ids alone."""
    _, old, new = np.intersect1d(measured.ids, given.ids, return_indices=True)
    moved = new[np.hypot(*(measured.places.xy[old] - given.places.xy[new]).T) > SAME_PLACE]
    if len(moved):
        raise given.layer.error(
            tr(
                "{rows} stand elsewhere than the sites with those ids, for which the matrix was "
                "made. Keep the sites' ids, or give a matrix or streets for these."
            ).format(rows=given.layer.describe(moved))
        )
