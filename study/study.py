"""Zones, sites and the times between them: what a model takes."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..common.arrays import Floats, Ints, Objects
from ..common.progress import Progress
from ..common.text import clock, seconds_change, tr
from ..solvers.dispatch import Dispatch
from ..spatial.focal import as_points
from ..spatial.routing.joining import Places
from ..spatial.routing.travel import DirectTravel, StreetTravel
from .layers.frame import Frame
from .layers.layer import Layer
from .layers.output import Shapes
from .layers.usual import counted_by
from .response import Response, recorded_share, response_note
from .settings import Settings
from .streets.network import NetworkInput

CANDIDATE, REQUIRED, EXCLUDED = "candidate", "required", "excluded"
ROLES = {role: role for role in (CANDIDATE, REQUIRED, EXCLUDED)}
"""For ``Layer.words``."""


@dataclass(frozen=True, eq=False)
class Demand:
    layer: Layer
    ids: Objects
    weights: Floats
    limits: Floats
    shapes: Objects
    """In metres; None where there is no geometry."""
    focal: Floats
    places: Places
    """The focal points, as they join the streets."""
    parts: Parts | None = None
    """Where large zones are split, each row is a whole zone or a part of one."""

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def whole(self) -> Demand:
        """The user's own zones."""
        return self if self.parts is None else self.parts.whole

    @property
    def owners(self) -> Ints:
        """Each row's place among the user's own zones."""
        return np.arange(len(self)) if self.parts is None else self.parts.zone

    def count(self, rows: Any) -> int:
        """The user's zones that these rows lie in."""
        return len(np.unique(self.owners[rows]))

    def amounts(self, field: str) -> Floats:
        """A field that counts something, which a zone's parts share as they share its weight."""
        values = self.whole.layer.numbers(field, empty=0.0)
        return values if self.parts is None else values[self.parts.zone] * self.parts.share

    @property
    def one_limit(self) -> float | None:
        """The limit, if every zone has the same."""
        return float(self.limits[0]) if (self.limits == self.limits[0]).all() else None


@dataclass(frozen=True, eq=False)
class Parts:
    whole: Demand
    zone: Ints
    """For each part, its row in ``whole``. They are in order."""
    share: Floats
    """Of its zone's weight."""
    buildings: Floats
    """Those that the weight was shared among, in metres."""


@dataclass(frozen=True, eq=False)
class Sites:
    layer: Layer
    """The demand layer, where the sites are its focal points."""
    ids: Objects
    roles: Objects
    places: Places
    names: Objects | None = None
    """What to call each on a map. None where the ids would mean nothing to a reader."""

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, rows: Ints) -> Sites:
        names = None if self.names is None else self.names[rows]
        return Sites(
            self.layer.take(rows), self.ids[rows], self.roles[rows], self.places.take(rows), names
        )

    @property
    def titles(self) -> list[str]:
        """The names, and ids where there are none."""
        return [
            name or id_
            for name, id_ in zip(self.ids if self.names is None else self.names, self.ids)
        ]

    def labels(self, rows: Ints) -> list[str]:
        """What to call these stations. One with no name is never numbered beside those with one."""
        given = [""] * len(rows) if self.names is None else self.names[rows].tolist()
        pattern = tr("Station {n}")
        if self.names is not None and any(self.names):
            pattern = tr("New station {n}") if self.layer.find("existing") else tr("Unnamed {n}")
        numbers = (pattern.format(n=number) for number in itertools.count(1))
        free = (label for label in numbers if label not in given)
        labels = [name or next(free) for name in given]
        uses = Counter(labels)  # candidate sites are named after their streets
        return [
            label if uses[label] == 1 else f"{label} ({site_id})"
            for label, site_id in zip(labels, self.ids[rows])
        ]

    @property
    def required(self) -> Ints:
        return np.flatnonzero(self.roles == REQUIRED)

    @property
    def excluded(self) -> Ints:
        return np.flatnonzero(self.roles == EXCLUDED)


@dataclass(frozen=True, eq=False)
class Study:
    demand: Demand
    sites: Sites
    times: Floats
    """Zones × sites, with turnout and jurisdictions; inf where unreachable. Read-only.

    In a large study from which stations are chosen it is ``Measured``, and indexed by few sites.
    """
    travel_times: Floats
    """The same for travel alone."""
    dispatch: Dispatch
    settings: Settings
    source: str
    """Where the times came from, in words."""
    frame: Frame | None
    """None only for a matrix between tables that have no place on the map."""
    travel: StreetTravel | DirectTravel | None = None
    """None where a matrix gave the times."""
    network: NetworkInput | None = None
    matrix_meters: Floats | None = None
    response: Response | None = None
    """With one, every time is the median for its trip. Without, times are the best case."""

    @property
    def limit(self) -> float:
        """The common one."""
        return self.settings.limit

    @property
    def unit(self) -> str:
        """``min``, unless a distance is the measure."""
        return self.settings.travel.measure.value

    @property
    def words(self) -> dict[str, Any]:
        """For a message's ``{demand}``, ``{Demand}`` and ``{many:is|are}``."""
        fields = self.settings.zones.weight_fields
        known = {"residents": tr("residents"), "calls": tr("calls"), "homes": tr("homes")}
        noun = self.settings.wording.counts or (tr("zones") if not fields else "")
        noun = noun or (known.get(counted_by(fields[0]), "") if len(fields) == 1 else "")
        word = noun or tr("demand")
        return {"demand": word, "Demand": word[:1].upper() + word[1:], "many": 1 + bool(noun)}

    def time(self, value: float) -> str:
        """``4:05``, or a distance where that is the measure."""
        if self.settings.travel.in_minutes or not math.isfinite(value):
            return clock(value)
        return f"{value:,.2f} {self.unit}"

    def time_change(self, value: float) -> str:
        if self.settings.travel.in_minutes or not math.isfinite(value):
            return seconds_change(value)
        return f"{value:+,.2f} {self.unit}".replace("-", "−")

    @property
    def bin_width(self) -> float:
        """Of a histogram of the times."""
        return 500.0 if self.unit == "m" else 0.5

    @property
    def crs(self) -> Any:
        """The CRS of the outputs. None only where there is no frame."""
        zones = self.demand.layer
        return zones.crs if zones.spatial and zones.crs is not None else self.sites.layer.crs

    @property
    def recorded_share(self) -> float:
        """Of a calibration's calls, within the limit. NaN where they do not compare with this."""
        return math.nan if self.response is None else recorded_share(self.settings, self.response)

    @property
    def basis(self) -> str:
        """What the figures rest on."""
        return response_note(self.settings, self.response)

    def with_limit(self, limit: float) -> Study:
        """The study with another common limit. Zones that have their own keep it."""
        limits = self.demand.layer.numbers_or(self.settings.zones.limit, limit)
        demand, settings = replace(self.demand, limits=limits), replace(self.settings, limit=limit)
        return replace(self, demand=demand, settings=settings)

    def shapes(self, in_meters: Objects, kind: str) -> Shapes | None:
        """The geometry of an output. None where the study has no place on the map."""
        if self.frame is None:
            return None
        return Shapes.from_meters(in_meters, kind, self.frame, self.crs)

    def site_points(self, sites: Ints) -> Shapes | None:
        return self.shapes(as_points(self.sites.places.xy[sites]), "Point")

    def meters(self, sites: Sequence[int] | Ints, progress: Progress) -> Floats:
        """Zones × the given sites: each trip's length. NaN where a matrix does not say."""
        columns = np.asarray(sites, dtype=int)
        if self.travel is not None:
            return self.travel.meters(self.sites.places.take(columns), self.demand.places, progress)
        if self.matrix_meters is not None:
            return self.matrix_meters[:, columns]
        return np.full((len(self.demand), len(columns)), np.nan)

    def times_at(
        self, sites: Sequence[int], targets: Places, areas: Ints, progress: Progress
    ) -> Iterator[Floats]:
        """Each site's response times at any places on the streets, with their jurisdictions."""
        if not isinstance(self.travel, StreetTravel):
            raise TypeError("only a street network gives times away from the focal points")
        columns = self.travel.columns(self.sites.places.take(list(sites)), targets, progress)
        return (self.dispatch.column(times, site, areas) for site, times in zip(sites, columns))
