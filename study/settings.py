"""What shapes a study's times. A field is given by its name, which is empty where there is none."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum, IntEnum

from ..solvers.curve import METERS_PER_MILE, TravelCurve
from .calibration import Calibration

ACCESS_KMH, MAX_SNAP_METERS, LIMIT_MINUTES, DETOUR = 15.0, 500.0, 4.0, 1.15


class TimeSource(IntEnum):
    BEST = 0
    """The matrix, or else street speeds, or else the straight line."""
    ROAD_CURVE = 1
    RIGHT_ANGLE = 2
    STRAIGHT_LINE = 3


class Unit(Enum):
    """Of a trip. Its value is its symbol."""

    MINUTES = "min"
    SECONDS = "s"
    HOURS = "h"
    METERS = "m"
    KILOMETERS = "km"
    MILES = "mi"

    @property
    def minutes(self) -> float:
        """0 for a distance."""
        return {"min": 1, "s": 1 / 60, "h": 60}.get(self.value, 0)

    @property
    def meters(self) -> float:
        """0 for a time."""
        return {"m": 1.0, "km": 1000.0, "mi": METERS_PER_MILE}.get(self.value, 0.0)


@dataclass(frozen=True)
class ZoneFields:
    id: str = ""
    weight: str = ""
    weight_factor: str = ""
    limit: str = ""
    jurisdiction: str = ""

    @property
    def weight_fields(self) -> list[str]:
        return [name for name in (self.weight, self.weight_factor) if name]


@dataclass(frozen=True)
class SiteFields:
    id: str = ""
    role: str = ""
    turnout: str = ""
    jurisdiction: str = ""


@dataclass(frozen=True)
class MatrixFields:
    site: str = ""
    zone: str = ""
    value: str = ""
    unit: Unit = Unit.MINUTES


@dataclass(frozen=True)
class TravelSettings:
    source: TimeSource = TimeSource.BEST
    measure: Unit = Unit.MINUTES
    """Minutes, or a distance."""
    access_speed: float = ACCESS_KMH
    max_snap: float = MAX_SNAP_METERS
    speed_factor: float = 1.0
    detour_factor: float = DETOUR
    grid_angle: float = 0.0
    curve: TravelCurve = TravelCurve()

    @property
    def in_minutes(self) -> bool:
        return not self.measure.meters


@dataclass(frozen=True)
class Wording:
    """How figures are put into words."""

    counts: str = ""
    """What the weights count, such as residents."""
    miles: bool = False

    @property
    def unit(self) -> Unit:
        return Unit.MILES if self.miles else Unit.KILOMETERS

    def speed(self, kmh: float) -> str:
        return f"{kmh * 1000 / METERS_PER_MILE:.0f} mph" if self.miles else f"{kmh:.0f} km/h"

    def distance(self, meters: float) -> str:
        if self.miles:
            miles = meters / METERS_PER_MILE
            return f"{miles:,.1f} mi" if miles >= 0.2 else f"{round(meters / 0.3048, -1):,.0f} ft"
        return f"{meters / 1000:,.1f} km" if meters >= 995 else f"{round(meters, -1):,.0f} m"


@dataclass(frozen=True)
class Settings:
    limit: float = LIMIT_MINUTES
    zones: ZoneFields = ZoneFields()
    sites: SiteFields = SiteFields()
    travel: TravelSettings = TravelSettings()
    matrix: MatrixFields = MatrixFields()
    turnout: float = 0.0
    aid_delay: float = math.inf
    """Minutes added across a border; inf where there is no mutual aid."""
    response: Calibration | None = None
    """A department's own, or ``TYPICAL_ENGINE``. Without one, times are the best case."""
    hour: float | None = None
    """Of the day, for a calibration. Without it, the whole day."""
    split_zones: bool = False
    """Whether zones that are too large for the limit are cut into parts."""
    trusts_roles: bool = False
    """Whether any field called ``role`` is used unasked. Released scripts did without it."""
    wording: Wording = Wording()
