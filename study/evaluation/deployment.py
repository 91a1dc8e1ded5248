"""Given stations with their units and crews, and who arrives where in what order."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...common.arrays import Bools, Floats, Ints, objects
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import names, tr
from ...solvers.due import due_order
from ...solvers.evaluation import fleet as fleets
from ...solvers.evaluation.response import at_sites, unit_order
from ...solvers.expected.forecast import Forecast, assembly
from ...solvers.plan import Plan
from ..layers.layer import Layer
from ..plans.expectation import Expectation
from ..sense import warn_of_candidates
from ..study import EXCLUDED, Study


@dataclass(frozen=True)
class Staffing:
    """Where the stations' units and crews are found. Without a field, each has one engine."""

    units_field: str = ""
    crew_field: str = ""
    """The firefighters on duty at each station."""
    crew: int = 4
    """On a unit whose crew is not given."""
    unit_type: str = ""
    """Only the stations that house one count in the plan."""


@dataclass(frozen=True, eq=False)
class Arrival:
    """Who comes at one due rank, for each zone."""

    kind: str
    """A type of unit, or empty where whole stations are ranked."""
    rank: int
    """From 1."""
    responder: Ints
    """A place in ``names``, or -1."""
    names: list[str]
    station: Ints
    """A place in ``Deployment.sites``, or -1."""
    minutes: Floats


@dataclass(frozen=True, eq=False)
class Deployment:
    study: Study
    sites: Ints
    """The study's sites that house a unit. The fleet and ``times`` count places in this."""
    labels: list[str]
    fleet: fleets.Fleet
    has_units: bool
    """Whether the units were given, not assumed."""
    has_crews: bool
    unit_type: str

    @cached_property
    def times(self) -> Floats:
        return self.study.times[:, self.sites]

    @cached_property
    def ids(self) -> list[str]:
        return self.study.sites.ids[self.sites].tolist()

    @property
    def on_duty(self) -> Ints:
        """The firefighters at each station."""
        return np.bincount(self.fleet.site, self.fleet.crew).astype(int)

    @cached_property
    def in_plan(self) -> Ints:
        """The places of the stations that house the chosen type of unit."""
        return np.unique(self.fleet.site[self.fleet.of_kind(self.unit_type)])

    @property
    def plan(self) -> Plan:
        return Plan(tuple(self.sites[self.in_plan].tolist()))

    def station_arrivals(self, depth: int) -> list[Arrival]:
        """Each rank of the plan's stations."""
        order = due_order(self.times, self.in_plan.tolist(), depth)
        return [
            Arrival("", rank, station, self.labels, station, minutes)
            for rank, (station, minutes) in enumerate(zip(order.sites.T, order.minutes.T), 1)
        ]

    @cached_property
    def out(self) -> Floats:
        """The share of the time that each station is out."""
        if self.study.response is None:
            return np.zeros(len(self.sites))
        first = due_order(self.times, self.in_plan.tolist(), 1).sites[:, 0]
        return self.study.response.odds.out(first, len(self.sites))

    def forecast(self, brings: Ints, needed: int) -> Forecast | None:
        """Of the arrival that makes up ``needed``. None where times are the best case."""
        response = self.study.response
        if response is None:
            return None
        return assembly(response.odds.spread, self.times, self.out, brings, needed)

    def expectation(self, arrival: Arrival) -> Expectation | None:
        homes = self.fleet.site[self.fleet.of_kind(arrival.kind)] if arrival.kind else self.in_plan
        forecast = self.forecast(np.bincount(homes, minlength=len(self.sites)), arrival.rank)
        return None if forecast is None else Expectation.by_zone(forecast, self.study.demand.limits)

    def unit_arrivals(self, depth: int, kinds: list[str], progress: Progress) -> list[Arrival]:
        """Each rank of each of these types of unit."""
        found = []
        homes, units = np.append(self.fleet.site, -1), self.fleet.name.tolist()
        for done, kind in enumerate(kinds):
            part = progress.part(done / len(kinds), (done + 1) / len(kinds))
            order = unit_order(self.times, self.fleet, kind, depth, part)
            found += [
                Arrival(kind, rank, unit, units, homes[unit], minutes)
                for rank, (unit, minutes) in enumerate(zip(order.sites.T, order.minutes.T), 1)
            ]
        return found

    @property
    def kinds(self) -> list[str]:
        """The types worth listing apart from the stations themselves."""
        return self.fleet.kinds if self.has_units else []

    def housed(self) -> list[str]:
        """Each station's units in words, such as ``2 engine, 1 ladder``."""
        kinds = [
            self.fleet.kind[self.fleet.site == place].tolist() for place in range(len(self.ids))
        ]
        return [", ".join(f"{own.count(k)} {k}" for k in dict.fromkeys(own)) for own in kinds]


def trip_meters(meters: Floats, arrival: Arrival) -> Floats:
    """The length of each zone's trip, from zones × the deployment's stations."""
    return at_sites(meters, arrival.station)


def deploy(study: Study, staffing: Staffing) -> Deployment:
    """Every site that is not excluded, and has a unit, is a station."""
    layer, ids = study.sites.layer, study.sites.ids
    warn_of_candidates(layer)
    given = np.full(len(ids), "") if study.sites.names is None else study.sites.names
    labels = [name or tr("Station {n}").format(n=site) for name, site in zip(given, ids)]
    study = replace(study, sites=replace(study.sites, names=objects(labels)))
    units, crews = read_units(layer, labels, study.sites.roles != EXCLUDED, staffing)
    sites = np.array([site for site in units if units[site]], dtype=int)
    if not len(sites):
        raise layer.error(tr("every station is excluded or has no units. Open at least one."))
    if len(sites) < len(ids):
        layer.warn(
            tr("{rows} are excluded or have no units, and count as closed.").format(
                rows=names(labels[site] for site in np.setdiff1d(np.arange(len(ids)), sites))
            )
        )
    labels = [labels[site] for site in sites]
    fleet = fleets.assemble(
        range(len(sites)), labels, [units[site] for site in sites], [crews[site] for site in sites]
    )
    unit_type = fleets.unit_kind(staffing.unit_type)
    if unit_type and unit_type not in fleet.kinds:
        raise layer.error(
            tr("no station has a unit of type '{type}'. Choose one of {types}, or none.").format(
                type=unit_type, types=names(fleet.kinds)
            )
        )
    if study.response is not None and len({*zip(fleet.site, fleet.kind)}) < len(fleet.site):
        layer.warn(
            tr(
                "the expected figures take a station's units to be out together, so a second unit "
                'of one type does not make it in more often. "Availability of units" counts each.'
            )
        )
    stated = any(unit.crew is not None for housed in units.values() for unit in housed)
    has_units, has_crews = bool(staffing.units_field), stated or bool(staffing.crew_field)
    return Deployment(study, sites, labels, fleet, has_units, has_crews, unit_type)


def read_units(
    layer: Layer, labels: Sequence[str], wanted: Bools, staffing: Staffing
) -> tuple[dict[int, list[fleets.Unit]], dict[int, list[int]]]:
    """For each row that is wanted, its units as they are written, and their crews."""
    texts = layer.texts(staffing.units_field) if staffing.units_field else None
    if texts is not None and (blank := wanted & (texts == "")).any():
        layer.warn(
            tr("{rows} list no units, and get one engine.").format(rows=layer.describe(blank))
        )
    on_duty = _on_duty(layer, wanted, staffing)
    units, crews = {}, {}
    for site in np.flatnonzero(wanted).tolist():
        try:
            units[site] = fleets.parse_units((texts[site] if texts is not None else "") or "1")
            crews[site] = fleets.crews(units[site], on_duty[site], staffing.crew)
        except InputError as error:
            raise layer.error(
                tr("station '{name}': {cause}").format(name=labels[site], cause=error)
            ) from None
    return units, crews


def usual_staffing(layer: Layer) -> Staffing:
    """The fields whose names are plain, as far as each can be read."""
    units = layer.find("units", "apparatus", "companies", "vehicles", "engines") or ""
    crew = layer.find("crew", "crews", "firefighters", "on_duty", "staffing", "staff") or ""

    def readable(staffing: Staffing) -> bool:
        with suppress(InputError):
            read_units(layer, [""] * len(layer), np.full(len(layer), True), staffing)
            return True
        return False

    return Staffing(units * readable(Staffing(units)), crew * readable(Staffing("", crew)))


def _on_duty(layer: Layer, wanted: Bools, staffing: Staffing) -> list[int | None]:
    field = staffing.crew_field
    if not field:
        return [None] * len(layer)
    counts = layer.numbers(field, maximum=fleets.MOST_CREW)
    if (parts := counts % 1 > 0).any():
        raise layer.error(
            tr("field '{field}' must be a whole number, but is not for {rows}. Round it.").format(
                field=field, rows=layer.describe(parts)
            )
        )
    if (blank := np.isnan(counts) & wanted).any():
        layer.warn(
            tr("field '{field}' is empty for {rows}. A unit with no crew stated gets {n}.").format(
                field=field, rows=layer.describe(blank), n=staffing.crew
            )
        )
    return [None if np.isnan(count) else int(count) for count in counts]
