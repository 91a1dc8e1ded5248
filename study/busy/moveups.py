"""Kolesar and Walker's move-ups: which units should stand in at empty houses."""

from __future__ import annotations

import re
import time
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import partial

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.tables.rows import clean
from ...common.text import names, tr
from ...solvers.busy.moveups import cover_by_nearest, cover_within, move_ups
from ...solvers.dispatch import EVERYWHERE
from ..layers.layer import YES_NO
from ..location.search import Search
from .houses import Houses
from .relocation import Relocation


class CoverRule(IntEnum):
    """Where a zone must have a unit."""

    WITHIN_LIMIT = 0
    NEAREST_STATIONS = 1


@dataclass(frozen=True)
class UnitsOut:
    names: str = ""
    """Of the empty stations, or their ids, with semicolons or commas between them."""
    field: str = ""
    """Of the stations: a number of units, or yes for all of them."""


@dataclass(frozen=True)
class MoveUpRules:
    cover: CoverRule = CoverRule.WITHIN_LIMIT
    nearest: int = 2
    """How many stations count as a zone's nearest."""
    most_moves: int | None = None
    longest_move: float | None = None
    stay_field: str = ""
    max_seconds: float = Search.max_seconds
    chains: bool = False
    """Whether a unit may move into a house that another has just left."""


def choose_move_ups(
    houses: Houses, out: UnitsOut, rules: MoveUpRules, progress: Progress
) -> Relocation:
    units_in, times, demand = _units_in(houses, out), houses.fleet.times, houses.study.demand
    if rules.cover == CoverRule.WITHIN_LIMIT:
        covers = cover_within(times, demand.limits)
    else:
        covers = cover_by_nearest(times, rules.nearest)
    choose = partial(
        move_ups,
        covers,
        demand.weights,
        units_in,
        _between(houses, progress.part(0, 0.15)),
        fixed=_staying(houses, rules.stay_field),
        most_moves=rules.most_moves,
        longest_move=np.inf if rules.longest_move is None else rules.longest_move,
        labels=houses.outcome.labels,
    )
    choosing, seconds, direct = (
        progress.part(0.15, 1, tr("Choosing the moves")),
        rules.max_seconds,
        None,
    )
    if rules.chains:
        began = time.monotonic()
        direct = choose(max_seconds=seconds / 3, progress=choosing.part(0, 0.2))
        choosing, seconds = choosing.part(0.2, 1), max(seconds - (time.monotonic() - began), 0)
    found = choose(chains=rules.chains, max_seconds=seconds, progress=choosing)
    if found.status != "optimal":
        progress.warn(tr("Time ran out, so better moves may exist. Allow a longer search."))
        if direct is not None:  # never worse than without chains
            best = min(found, direct, key=lambda m: (-demand.weights[m.after].sum(), m.longest))
            found = replace(best, status=found.status)
    return Relocation.of(houses, units_in, found, direct)


def _units_in(houses: Houses, out: UnitsOut) -> Ints:
    if not (out.names or out.field):
        raise InputError(
            tr(
                'Say which stations are empty: set "Empty stations" or "Or: units out at each '
                'station".'
            )
        )
    units = houses.fleet.units.copy()
    if out.field:
        layer, field = houses.study.sites.layer.take(houses.outcome.sites), out.field
        for house, text in enumerate(layer.texts(field)):
            word = text.casefold() or "0"
            away = int(word) if word.isdecimal() else YES_NO.get(word, -1) * int(units[house])
            if not 0 <= away <= units[house]:
                raise layer.error(
                    tr(
                        "field '{field}' is '{text}' for '{site}'. Give yes, no, or a number of "
                        "units from 0 to {units}."
                    ).format(field=field, text=text, site=layer.labels[house], units=units[house])
                )
            units[house] -= away
    units[_named(out.names, houses)] = 0
    return units


def _named(text: str, houses: Houses) -> list[int]:
    """The houses in a list. A name may itself hold commas."""
    outcome, found = houses.outcome, []
    known: dict[str, list[int]] = {}
    for called in (outcome.labels, outcome.ids):  # an id outranks another house's name
        keys = [name.casefold() for name in called]
        known.update({key: [h for h, other in enumerate(keys) if other == key] for key in keys})
    for item in map(clean, re.split(r"[;\n]", text)):
        pieces = [item] if item.casefold() in known else map(clean, item.split(","))
        for name in filter(None, pieces):
            matches = known.get(name.casefold(), [])
            if len(matches) != 1:
                raise houses.study.sites.layer.error(
                    tr(
                        "'{name}' is given as an empty station, but is the name of {n} stations "
                        "with units. Choose from {known}."
                    ).format(
                        name=name,
                        n=len(matches),
                        known=names(outcome.ids if matches else outcome.labels, most=30),
                    )
                )
            found += matches
    return found


def _staying(houses: Houses, field: str) -> list[int]:
    if not field:
        return []
    layer = houses.study.sites.layer.take(houses.outcome.sites)
    return np.flatnonzero(layer.words(field, YES_NO, False)).tolist()


def _between(houses: Houses, progress: Progress) -> Floats:
    """Minutes from each house to each other. Without mutual aid, none across a border."""
    study, sites = houses.study, houses.outcome.sites
    if study.travel is None:
        times = study.travel_times[:, sites]
        minutes = times[times.argmin(axis=0)].T
        progress.warn(
            tr(
                "The matrix has no times between stations, so a move is timed to the zone that is "
                "nearest to the empty station."
            )
        )
    else:
        places = study.sites.places.take(sites)
        minutes = study.travel.minutes(places, study.travel.join(places.xy), progress).T
    area = study.dispatch.site_area[sites]
    bound = area != EVERYWHERE
    barred = (area[:, None] != area) & bound[:, None] & bound & np.isinf(study.dispatch.aid_delay)
    return np.where(barred, np.inf, minutes.astype(float))
