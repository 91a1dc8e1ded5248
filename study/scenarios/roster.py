"""The stations and candidate sites of the user's layers, and a scenario's edits to them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import astuple, dataclass, field, replace
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.progress import Progress
from ...common.text import names, tr
from ...solvers.evaluation.fleet import ENGINE, Unit
from ...spatial.candidates import near
from ...spatial.focal import focal_points
from ...spatial.routing.travel import DirectTravel, StreetTravel
from ..building import name_field, site_roles
from ..evaluation.deployment import Staffing, read_units
from ..layers.frame import Frame
from ..layers.layer import Layer
from ..sense import warn_of_candidates
from ..settings import SiteFields
from ..study import CANDIDATE, EXCLUDED, REQUIRED
from .scenario import ADDED, Point, Scenario, Site

SAME_PLACE = 1.0
"""Metres. A candidate site this near to a station is that station's own site."""


def positions(sites: Sequence[Site]) -> Floats:
    return np.array([site.xy for site in sites], dtype=float).reshape(-1, 2)


def to_meters(frame: Frame, points: Sequence[Point]) -> Floats:
    return frame.xy_from(np.array(points, dtype=float).reshape(-1, 2), frame.degrees)


def to_degrees(frame: Frame, xy: Any) -> tuple[Point, ...]:
    found = frame.xy_to(np.array(xy, dtype=float).reshape(-1, 2), frame.degrees)
    return tuple((lon, lat) for lon, lat in found.tolist())


@dataclass(frozen=True, eq=False)
class SiteLayers:
    stations: Layer | None = None
    candidates: Layer | None = None
    """It has the stations' fields, or some of them, but a name field of its own."""
    candidate_id: str = ""
    staffing: Staffing = Staffing()
    """Its fields are the stations'."""


@dataclass(frozen=True, eq=False)
class Roster:
    """The baseline's sites: its stations, and then the candidates."""

    frame: Frame
    sites: list[Site] = field(default_factory=list)
    layer: Layer | None = None
    """The stations layer. Its labels are the feature ids."""
    notes: list[str] = field(default_factory=list)
    staffing: Staffing = Staffing()

    @property
    def one_engine(self) -> tuple[Unit, ...]:
        """What a new station has, and one that is reopened with no unit."""
        return (Unit(ENGINE, "", self.staffing.crew),)

    def under(self, scenario: Scenario) -> list[Site]:
        """The sites with the scenario's edits, and then those that it adds."""
        sites = {site.key: site for site in self.sites}
        placed = {edit.key: edit.at for edit in scenario.sites if edit.at is not None}
        spots = dict(zip(placed, map(tuple, to_meters(self.frame, [*placed.values()]).tolist())))
        for edit in scenario.sites:
            if edit.key.startswith(ADDED):
                sites[edit.key] = Site(edit.key, edit.key, (0.0, 0.0), False, units=self.one_engine)
            if edit.key in sites:
                given: dict[str, Any] = {"open": edit.open, "role": edit.role, "name": edit.name}
                given.update(xy=spots.get(edit.key), units=edit.units)
                changes = {name: value for name, value in given.items() if value is not None}
                sites[edit.key] = site = replace(sites[edit.key], **changes)
                if site.open and not site.units:
                    sites[edit.key] = replace(site, units=self.one_engine)
        return list(sites.values())

    def strays(self, scenario: Scenario) -> list[str]:
        """A note about edits to sites that their layer no longer has."""
        known = {site.key for site in self.sites}
        keys = (edit.key for edit in scenario.sites if not edit.key.startswith(ADDED))
        lost = [key.partition(":")[2] for key in keys if key not in known]
        text = tr("This scenario edits sites that are no longer in their layer: {sites}.")
        return [text.format(sites=names(lost))] if lost else []


def read_roster(
    layers: SiteLayers,
    fields: SiteFields,
    travel: StreetTravel | DirectTravel,
    frame: Frame,
    progress: Progress,
) -> Roster:
    progress = replace(progress, warnings=[])
    layer = None if layers.stations is None else replace(layers.stations, progress=progress)
    sites = (
        []
        if layer is None
        else _sites(layer, fields, layers.staffing, travel, frame, stations=True)
    )
    if layer is not None:
        warn_of_candidates(layer)
    if layers.candidates is not None:
        source = replace(layers.candidates, progress=progress)
        own = _present(source, replace(fields, id=layers.candidate_id))
        plain = Staffing(crew=layers.staffing.crew)
        others = _sites(source, own, plain, travel, frame, stations=False)
        twins = near(positions(others), positions(sites), SAME_PLACE)
        others = [site for site, twin in zip(others, twins) if not twin]
        wanted = [site.name for site in others if site.role == REQUIRED]
        if wanted:
            source.warn(
                tr(
                    "{sites} are marked required, but are not among the stations, so they start "
                    "as candidates."
                ).format(sites=names(wanted))
            )
        sites += [replace(s, role=CANDIDATE) if s.role == REQUIRED else s for s in others]
    return Roster(frame, sites, layer, progress.warnings, layers.staffing)


def _present(layer: Layer, fields: SiteFields) -> SiteFields:
    return SiteFields(*(name if name and layer.find(name) else "" for name in astuple(fields)))


def _sites(
    layer: Layer,
    fields: SiteFields,
    staffing: Staffing,
    travel: StreetTravel | DirectTravel,
    frame: Frame,
    *,
    stations: bool,
) -> list[Site]:
    """Unlike an algorithm it takes empty and repeated names, which are usual in mid-edit."""
    if not len(layer):
        return []

    shapes, count = layer.geometries(frame), len(layer)
    layer.warn_of_empty(shapes, tr("They are left out."))
    xy = travel.join(focal_points(shapes), zones=shapes, leaving=True).xy
    named_by = name_field(layer, fields.id)
    texts = layer.texts(named_by).tolist() if named_by else [""] * count
    roles = site_roles(layer, fields.role)
    turnouts = layer.numbers(fields.turnout) if fields.turnout else np.full(count, np.nan)
    areas = layer.texts(fields.jurisdiction).tolist() if fields.jurisdiction else [None] * count

    kind, unnamed = ("station", tr("Station {n}")) if stations else ("candidate", tr("Site {n}"))
    uses = Counter(texts)
    labels = [
        unnamed.format(n=t or n) if t.isdigit() or not t else t for n, t in enumerate(texts, 1)
    ]
    units, crews = read_units(layer, labels, np.isfinite(xy[:, 0]), staffing)
    if bare := [labels[row] for row in units if not units[row] and roles[row] != EXCLUDED]:
        layer.warn(tr("{rows} have no units, and count as closed.").format(rows=names(bare)))
    sites: list[Site] = []
    for row, housed in units.items():
        text, feature = texts[row], layer.labels[row]
        sites.append(
            Site(
                key=f"{kind}:{text}" if text and uses[text] == 1 else f"{kind}-fid:{feature}",
                name=labels[row],
                xy=(float(xy[row, 0]), float(xy[row, 1])),
                open=stations and roles[row] != EXCLUDED and bool(housed),
                role=roles[row],
                turnout=None if np.isnan(turnouts[row]) else float(turnouts[row]),
                area=areas[row],
                feature=feature if stations else None,
                units=tuple(Unit(u.kind, u.name, n) for u, n in zip(housed, crews[row])),
            )
        )
    return sites
