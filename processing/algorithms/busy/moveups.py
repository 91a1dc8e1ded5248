"""Kolesar and Walker's move-ups: which units should stand in at empty houses."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ....common.arrays import Bools, Floats, Ints
from ....common.errors import InputError
from ....common.progress import Progress
from ....common.tables.rows import clean
from ....common.text import names, tr
from ....reports.plans import words
from ....solvers.busy.moveups import cover_by_nearest, cover_within, move_ups
from ....solvers.dispatch import EVERYWHERE
from ....study.layers.layer import YES_NO
from ....study.location.search import Search
from ...dialogs.study import define_settings
from ...running.algorithm import Algorithm
from ...running.form import Form
from ...running.run import Run
from .reports.moveups import verdict, write_moveup_report
from .shared.houses import Houses, define_houses, read_houses
from .shared.relocation import Relocation
from .shared.relocation_layers import define_relocation_layers, write_relocation_layers


class MoveUps(Algorithm):
    def displayName(self) -> str:
        return tr("Move-ups")

    def shortHelpString(self) -> str:
        return tr(
            "Given the stations that a large incident has emptied, says which units should move up "
            "to which of them.\n\n"
            "It restores as much cover as it can without opening a new gap, with the fewest moves, "
            "and then with the least travel."
        )

    def define(self, form: Form) -> None:
        define_houses(form)
        form.text(
            "EMPTY",
            tr("Empty stations"),
            tr("Their names or ids, with semicolons or commas between them."),
        )
        form.field(
            "OUT_FIELD",
            tr("Or: units out at each station"),
            "SITES",
            tr("A number, or yes for all of them. Empty: none."),
        )
        form.choice(
            "COVER_RULE",
            tr("A zone is covered if it has a unit"),
            [tr("Within the time limit"), tr("In one of its nearest stations")],
            tr("The second rule is Kolesar and Walker's. It asks more where stations are dense."),
        )
        form.number(
            "MAX_MOVES", tr("Most moves"), None, tr("Without it: as many as help."), whole=True
        )
        define_settings(form)
        with form.advanced():
            form.number(
                "NEAREST_HOUSES",
                tr("Number of nearest stations"),
                2,
                tr("For the second rule of cover."),
                minimum=1,
                whole=True,
            )
            form.number(
                "MAX_MOVE_MINUTES", tr("Longest move (minutes)"), None, tr("Without it: no limit.")
            )
            form.field(
                "STAY_FIELD",
                tr("Stations whose units must stay"),
                "SITES",
                tr("Yes or no. Empty: they may move."),
            )
            form.number(
                "MAX_SECONDS",
                tr("Longest search (seconds)"),
                Search.max_seconds,
                tr("After this time the best moves so far come back."),
            )
        define_relocation_layers(form)
        form.output_report()
        for name, label in (
            ("MOVE_COUNT", tr("Number of moves")),
            ("MOVE_MINUTES", tr("Total travel of the moves (minutes)")),
            ("COVERED_BEFORE", tr("Share of all demand covered before the moves (0 to 1)")),
            ("COVERED_SHARE", tr("Share of all demand covered after the moves (0 to 1)")),
            ("COVERED_FULL", tr("Share of all demand covered with every unit in (0 to 1)")),
            ("MEAN_BEFORE", tr("Weighted mean time before the moves (minutes)")),
            ("MEAN_MINUTES", tr("Weighted mean time after the moves (minutes)")),
        ):
            form.output_number(name, label)
        form.output_text("STATUS", tr("optimal if proven, else feasible"))

    def execute(self, run: Run) -> dict[str, Any]:
        progress = run.progress
        houses = read_houses(run, progress.part(0, 0.3))
        units_in, (covers, rule) = _units_in(run, houses), _cover(run, houses)
        longest = run.optional_number("MAX_MOVE_MINUTES")
        found = move_ups(
            covers,
            houses.study.demand.weights,
            units_in,
            _between(houses, progress.part(0.3, 0.35)),
            fixed=_staying(run, houses),
            most_moves=run.integer("MAX_MOVES") if run.given("MAX_MOVES") else None,
            longest_move=np.inf if longest is None else longest,
            labels=houses.outcome.labels,
            max_seconds=run.number("MAX_SECONDS"),
            progress=progress.part(0.35, 0.6, tr("Choosing the moves")),
        )
        if found.status != "optimal":
            progress.warn(tr("Time ran out, so better moves may exist. Allow a longer search."))
        moved = Relocation.of(houses, units_in, found)
        progress.info(verdict(moved))
        write_relocation_layers(run, moved, progress.part(0.6, 0.85, tr("Drawing the cover")))
        if run.wants("REPORT"):
            write_moveup_report(run, moved, rule, progress.part(0.85, 1, tr("Writing the report")))
        return {
            "MOVE_COUNT": len(found.moves),
            "MOVE_MINUTES": float(sum(move.minutes for move in found.moves)),
            "COVERED_BEFORE": moved.share(found.before),
            "COVERED_SHARE": moved.share(found.after),
            "COVERED_FULL": moved.share(found.possible),
            "MEAN_BEFORE": moved.before.figures.mean,
            "MEAN_MINUTES": moved.after.figures.mean,
            "STATUS": found.status,
        }


def _cover(run: Run, houses: Houses) -> tuple[Bools, str]:
    if run.choice("COVER_RULE") == 0:
        rule = tr("A zone counts as covered if a unit can reach it within {limit}.")
        covers = cover_within(houses.fleet.times, houses.study.demand.limits)
        return covers, rule.format(limit=words.limit(houses.study))
    nearest = run.integer("NEAREST_HOUSES")
    rule = tr("A zone counts as covered if one of its {n} nearest stations has a unit.")
    return cover_by_nearest(houses.fleet.times, nearest), rule.format(n=nearest)


def _units_in(run: Run, houses: Houses) -> Ints:
    if not run.given("EMPTY") and not run.given("OUT_FIELD"):
        raise InputError(
            tr('Say which stations are empty: set "{names}" or "{field}".').format(
                names=run.label("EMPTY"), field=run.label("OUT_FIELD")
            )
        )
    units = houses.fleet.units.copy()
    if run.given("OUT_FIELD"):
        layer, field = houses.study.sites.layer.take(houses.outcome.sites), run.text("OUT_FIELD")
        for house, text in enumerate(layer.texts(field)):
            word = text.casefold() or "0"
            out = int(word) if word.isdecimal() else YES_NO.get(word, -1) * int(units[house])
            if not 0 <= out <= units[house]:
                raise layer.error(
                    tr(
                        "field '{field}' is '{text}' for '{site}'. Give yes, no, or a number of "
                        "units from 0 to {units}."
                    ).format(field=field, text=text, site=layer.labels[house], units=units[house])
                )
            units[house] -= out
    units[_named(run.text("EMPTY"), houses)] = 0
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


def _staying(run: Run, houses: Houses) -> list[int]:
    if not run.given("STAY_FIELD"):
        return []
    layer = houses.study.sites.layer.take(houses.outcome.sites)
    return np.flatnonzero(layer.words(run.text("STAY_FIELD"), YES_NO, False)).tolist()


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
