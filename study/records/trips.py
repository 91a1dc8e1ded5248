"""Recorded runs: their times, their hours and their distances."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats, Ints, Objects
from ...common.progress import Progress
from ...common.tables.dates import DateOrder, parse_dates
from ...common.tables.numbers import parse_numbers
from ...common.text import listing, names, tr
from ...spatial.routing.joining import Places
from ...spatial.routing.memory import prepared
from ...spatial.routing.travel import DirectTravel, StreetTravel
from ..layers.layer import Layer
from ..settings import TravelSettings, Unit
from ..streets.network import read_network
from ..times.placing import place
from .homes import How, by_name

_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")


@dataclass(frozen=True)
class RunFields:
    time: str = "travel_min"
    time_unit: Unit = Unit.MINUTES
    distance: str = ""
    """Without it, distances are measured from the stations."""
    distance_unit: Unit = Unit.METERS
    station: str = ""
    hour: str = ""
    site_id: str = ""
    """The stations' field that ``station`` refers to."""


@dataclass(frozen=True, eq=False)
class Trips:
    """inf or NaN where a run has no distance."""

    meters: Floats
    street_minutes: Floats | None = None
    """By the network's own speeds, where there is a network."""
    access_minutes: Floats | float = 0.0
    from_osm: bool = False


def read_minutes(layer: Layer, field: str, unit: Unit) -> Floats:
    """Numbers in the chosen unit, or durations such as 0:04:30 and 4:30 (minutes and seconds)."""
    texts = layer.texts(field)
    clocks = {text: found for text in set(texts) if (found := _CLOCK.fullmatch(text))}
    if 2 * len(clocks) <= len(set(texts) - {""}):
        return _numbers(layer, field) / (1 / unit.minutes)
    minutes = {}
    for text, found in clocks.items():
        *hours, whole, seconds = (int(part) for part in found.groups() if part)
        minutes[text] = 60 * sum(hours) + whole + seconds / 60
    return np.array([minutes.get(text, np.nan) for text in texts])


def _numbers(layer: Layer, field: str) -> Floats:
    """A stray word spoils only its own run, which is then listed as left out."""
    parsed = parse_numbers(layer.values(field), decimal=layer.decimal)
    return layer.numbers(field) if parsed.ambiguous else parsed.values


def read_hours(layer: Layer, field: str) -> Floats:
    """From hours of the day, or from dates and times."""
    hours = parse_numbers(layer.values(field), decimal=layer.decimal).values
    plain = (hours >= 0) & (hours <= 24)
    if plain.sum() <= np.isfinite(hours).sum() / 2:
        # Either order of day and month gives the same hour.
        texts, orders = layer.texts(field), (DateOrder.MONTH_FIRST, DateOrder.DAY_FIRST)
        hours = np.fmin(*(parse_dates(texts, order=order).clock for order in orders)) / 3600
    else:
        hours[~plain] = np.nan
    if np.isnan(hours).all():
        raise layer.error(
            tr("field '{field}' holds no hours or times of day. Choose another.").format(
                field=field
            )
        )
    if np.isnan(hours).any():
        layer.warn(
            tr(
                "{n:,} {n:run has|runs have} no time of day, and {n:is|are} only in the "
                "all-day fit: {rows}."
            ).format(n=np.isnan(hours).sum(), rows=layer.describe(np.isnan(hours)))
        )
    return hours % 24


def read_trips(
    layer: Layer,
    fields: RunFields,
    settings: TravelSettings,
    progress: Progress,
    *,
    sites: Layer | None = None,
    streets: Layer | None = None,
) -> Trips:
    field = fields.distance
    meters = _numbers(layer, field) * fields.distance_unit.meters if field else None
    if meters is not None and streets is None:
        return Trips(meters)
    if sites is None:
        raise layer.error(
            tr('the runs need "Distance", or else "Stations" to measure from. Set one of them.')
            if meters is None
            else tr('to time the runs on the network, set "Stations".')
        )
    ids = sites.site_ids(fields.site_id)
    network = None if streets is None else read_network(streets)
    frame = sites.frame() if network is None else network.frame
    travel: StreetTravel | DirectTravel = DirectTravel(np.asarray, settings.detour_factor)
    if network is None:
        progress.warn(
            tr(
                "There is no street network, so distances are the straight line times {factor:g}. "
                "Use the curve with that same source of travel times."
            ).format(factor=settings.detour_factor)
        )
    else:
        graph, speed = prepared(network.network)[0], settings.access_speed
        travel = StreetTravel(graph, speed, settings.max_snap, from_meters=np.asarray)
    starts = place(sites, sites.geometries(frame), travel, frame, leaving=True)
    ends = place(layer, layer.geometries(frame), travel, frame)
    station = _stations(layer, fields.station, ids)
    station, measured = _measure(travel, starts, ends, station, progress.part(0.15, 0.6))
    if network is None:
        return Trips(measured)
    timed = StreetTravel(graph, 0, settings.max_snap)
    minutes = _measure(timed, starts, ends, station, progress.part(0.6, 1))[1]
    access = (ends.offset + starts.offset[station]) * (0.06 / speed if speed else 0)
    return Trips(measured if meters is None else meters, minutes, access, network.from_osm)


def _measure(
    travel: StreetTravel | DirectTravel,
    starts: Places,
    ends: Places,
    station: Ints | None,
    progress: Progress,
) -> tuple[Ints, Floats]:
    """Each run's station, the nearest if none is given, and the trip from there."""
    chosen, costs = np.full(len(ends), -1), np.full(len(ends), np.inf)
    for site in range(len(starts)):
        rows = np.arange(len(ends)) if station is None else np.flatnonzero(station == site)
        if len(rows):
            part = progress.part(site / len(starts), (site + 1) / len(starts))
            found = travel.minutes(starts.take([site]), ends.take(rows), part)[:, 0]
            better = found < costs[rows]
            chosen[rows[better]], costs[rows[better]] = site, found[better]
    return chosen, costs


def _stations(layer: Layer, field: str, ids: Objects) -> Ints | None:
    """Each run's station, by its name or a fire unit's number; -1 if there is none."""
    if not field:
        layer.warn(
            tr(
                "no field names each run's station, so the nearest one is assumed. Units that came "
                "from farther away make the fit too slow."
            )
        )
        return None
    texts = layer.texts(field)
    homes = by_name(sorted(set(texts)), ids.tolist())
    found = {text: homes[text].station if text in homes else -1 for text in sorted(set(texts))}
    guessed = [f"'{t}' = '{ids[h.station]}'" for t, h in homes.items() if h.how == How.NUMBER]
    if guessed:
        layer.warn(
            tr("stations were matched by their numbers: {pairs}.").format(
                pairs=listing(guessed, most=4)
            )
        )
    if unknown := [text for text, row in found.items() if row < 0]:
        text = tr(
            "field '{field}' names stations that are not among the sites: {unknown}. The sites are "
            '{ids}; check "Station name or id".'
        ).format(field=field, unknown=names(unknown), ids=names(ids, most=4))
        if len(unknown) == len(found):
            raise layer.error(text)
        layer.warn(text)
    return np.array([found[text] for text in texts])
