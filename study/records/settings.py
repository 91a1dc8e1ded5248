"""How to read a dispatch export."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from ...common.tables.dates import DateOrder
from ...common.text import tr
from ..layers.frame import Crs


class Meaning(Enum):
    """What a column holds. Columns are sought by their names in this order."""

    INCIDENT = auto()
    RECEIVED = auto()
    DATE = auto()
    DISPATCHED = auto()
    EN_ROUTE = auto()
    ARRIVED = auto()
    AVAILABLE = auto()
    UNIT = auto()
    UNIT_TYPE = auto()
    CALL_TYPE = auto()
    X = auto()
    Y = auto()
    LOCATION = auto()
    UNIT_COUNT = auto()
    ZONE = auto()
    PRIORITY = auto()

    @property
    def label(self) -> str:
        return {
            Meaning.INCIDENT: tr("Incident number"),
            Meaning.RECEIVED: tr("Call received (date and time)"),
            Meaning.DATE: tr("Date, if the times have none"),
            Meaning.DISPATCHED: tr("Unit dispatched (time)"),
            Meaning.EN_ROUTE: tr("Unit en route (time)"),
            Meaning.ARRIVED: tr("Unit on scene (time)"),
            Meaning.AVAILABLE: tr("Unit available again (time)"),
            Meaning.UNIT: tr("Unit name"),
            Meaning.UNIT_TYPE: tr("Unit type"),
            Meaning.CALL_TYPE: tr("Call type"),
            Meaning.X: tr("Longitude or x"),
            Meaning.Y: tr("Latitude or y"),
            Meaning.LOCATION: tr("Both coordinates as text"),
            Meaning.UNIT_COUNT: tr("Number of units sent"),
            Meaning.ZONE: tr("Zone named in the export, in place of a layer of zones"),
            Meaning.PRIORITY: tr("Priority"),
        }[self]


@dataclass(frozen=True)
class ExportSettings:
    columns: Mapping[Meaning, str] = field(default_factory=dict)
    """Any that is not given is sought among the usual names."""
    crs: Crs | None = None
    """Of coordinates in columns, and of a layer that has none of its own."""
    swap_coordinates: bool = False
    """As one text, degrees are otherwise read as (lat, lon), and other coordinates as (x, y)."""
    date_order: DateOrder = DateOrder.DETECT
    shift_hours: float = 0.0
    """Added to every time."""
    longest_hours: float = 24.0
    """A longer stretch counts as not recorded."""
    days: float | None = None
    """The length of the period. Without it, that is found from the calls."""
    unit_types: str | Sequence[str] = ""
    """Only these, if any. A single text may list several, with commas or semicolons."""
    call_types: str | Sequence[str] = ""
    priorities: str | Sequence[str] = ""


@dataclass(frozen=True)
class Seriousness:
    """Which incidents are serious: those of some call types, or else those with many units."""

    call_types: str | Sequence[str] = ""
    units: int = 4
