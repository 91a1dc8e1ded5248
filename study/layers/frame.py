"""The plane, in metres, on which a study measures."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import shapely

from ...common.arrays import Floats, Objects
from ...common.errors import InputError
from ...common.text import tr

TRUE_SCALE = 0.001
"""A CRS in metres is used as it is where its distances are this close to those on the ground."""

WGS84 = "EPSG:4326"
_EQUATOR_METERS, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999014e-3


class Crs(ABC):
    """A coordinate reference system, with x (or longitude) first. Equal ones compare equal.

    QGIS reprojects for the plugin, where pyproj would crash it, and pyproj does for ``api``.
    """

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    @abstractmethod
    def geographic(self) -> bool:
        """Whether its coordinates are degrees."""

    @abstractmethod
    def other(self, definition: str) -> Crs:
        """Another CRS of the same library, from a code or a PROJ string."""

    def understood(self, definition: str) -> Crs | None:
        """Like ``other``, for a definition from a user's file. None if it names no CRS."""
        try:
            return self.other(definition)
        except RuntimeError:  # as pyproj's CRSError is
            return None

    @abstractmethod
    def _reprojected(self, xy: Floats, target: Crs) -> Floats:
        """Finite coordinates in another CRS. They are not finite where that fails."""

    def transform(self, xy: Floats, target: Crs) -> Floats:
        """Coordinates (n × 2) in another CRS. NaN stays NaN."""
        if self == target:
            return xy
        known = slice(None) if np.isfinite(xy).all() else np.isfinite(xy).all(axis=1)
        result = np.full(xy.shape, np.nan)
        if len(xy[known]):
            result[known] = self._reprojected(xy[known], target)
        if not np.isfinite(result[known]).all():
            raise InputError(
                tr(
                    "Some coordinates make no sense in the CRS {crs}. Check the CRS under Layer "
                    "Properties > Source, and that latitude and longitude are not swapped."
                ).format(crs=self.name)
            )
        return result


@dataclass(frozen=True, eq=False)
class Frame:
    crs: Crs

    @staticmethod
    def around(xy: Floats, crs: Crs) -> Frame:
        """A frame that is true to scale near the given coordinates (n × 2, in ``crs``)."""
        middle = xy[np.abs(xy - np.median(xy, axis=0)).sum(axis=1).argmin()]
        if not crs.geographic and _true_to_scale(middle, crs):
            return Frame(crs)
        lon, lat = crs.transform(middle[None], crs.other(WGS84))[0]
        # Stereographic is quick, keeps angles, and still has a place for a point far astray.
        local = f"+proj=sterea +lat_0={lat:.1f} +lon_0={lon:.1f} +k=1 +datum=WGS84 +units=m"
        return Frame(crs.other(f"{local} +no_defs"))

    @property
    def degrees(self) -> Crs:
        """Longitude and latitude."""
        return self.crs.other(WGS84)

    def xy_from(self, xy: Floats, crs: Crs) -> Floats:
        """Coordinates (n × 2) in ``crs`` to metres."""
        return crs.transform(xy, self.crs)

    def xy_to(self, xy: Floats, crs: Crs) -> Floats:
        return self.crs.transform(xy, crs)

    def from_crs(self, geometries: Objects, crs: Crs) -> Objects:
        """Shapely geometries in ``crs`` to metres. None stays None."""
        return shapely.transform(geometries, lambda xy: self.xy_from(xy, crs))

    def to_crs(self, geometries: Objects, crs: Crs) -> Objects:
        return shapely.transform(geometries, lambda xy: self.xy_to(xy, crs))


def _true_to_scale(at: Floats, crs: Crs) -> bool:
    """Over 100 m, the straight line through the ellipsoid is as long as the way over it."""
    steps = np.array([[0, 0], [100, 0], [0, 100], [70, 70]], dtype=float)
    lon, lat = np.radians(crs.transform(at + steps, crs.other(WGS84))).T
    radius = _EQUATOR_METERS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    out, up = radius * np.cos(lat), radius * (1 - _ECCENTRICITY_SQUARED) * np.sin(lat)
    space = np.c_[out * np.cos(lon), out * np.sin(lon), up]
    scale = np.linalg.norm(space[1:] - space[0], axis=1) / np.hypot(*steps[1:].T)
    return bool((np.abs(scale - 1) <= TRUE_SCALE).all())
