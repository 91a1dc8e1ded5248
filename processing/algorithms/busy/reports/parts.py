"""Pieces that several of the reports share."""

from __future__ import annotations

import numpy as np

from .....common.arrays import Floats
from .....common.palette import UNREACHED, station_colour
from .....common.text import tr
from .....reports import (
    Bars,
    Block,
    Cell,
    Chart,
    Column,
    Headline,
    Key,
    Series,
    Table,
    classed,
    formats,
)
from .....reports.plans import pictures, words
from .....reports.shading import Shading
from .....solvers.busy.queueing.availability import Traffic
from .....study.plans.outcome import Outcome
from ..shared.houses import Houses

BEFORE_AFTER = ("#9aa5b1", "#0072b2")


def station_cells(outcome: Outcome) -> list[Cell]:
    return [Cell(label, station_colour(place)) for place, label in enumerate(outcome.labels)]


def shaded_map(title: str, houses: Houses, shading: Shading, note: str = "") -> list[Block]:
    keys = [Key(label, colour) for label, colour in zip(shading.labels, shading.colours)]
    keys += [Key(shading.empty, UNREACHED)] if shading.empty else []
    colours = classed(shading.values, shading.edges[1:-1], shading.colours)
    pins = pictures.station_pins(houses.outcome, "#ffffff")
    return pictures.zone_map(title, houses.study, colours, keys, [pins], note=note)


def cover_title(houses: Houses) -> str:
    return tr("Each zone's chance of a response within {limit}").format(
        limit=words.limit(houses.study)
    )


def verdict(houses: Houses, covered: float, home_covered: float) -> str:
    return tr(
        "With units sometimes out, {share} of alarms are reached within {limit}. It would be "
        "{home} if every unit were always at its station."
    ).format(
        share=formats.share(covered),
        limit=words.limit(houses.study),
        home=formats.share(home_covered),
    )


def who_answers(traffic: Traffic, first_due: float, all_out: float) -> str:
    text = tr(
        "The first-due station answers {first} of alarms at once, and {all_out} find no unit in."
    ).format(first=formats.share(first_due), all_out=formats.share(all_out))
    if traffic.queue:
        return text + " " + tr("Those wait, and their wait is part of the times.")
    if np.isfinite(traffic.aid_minutes):
        aid = tr("Those get outside aid in {n:g} min.").format(n=traffic.aid_minutes)
        return text + " " + aid
    return text + " " + tr("Those go to outside aid: they count as late, and are in no mean.")


def headlines(
    houses: Houses, covered: float, mean: float, first_due: float, busy: Floats
) -> list[Headline]:
    return [
        Headline(formats.share(covered), tr("Within {n}").format(n=words.limit(houses.study))),
        Headline(words.duration(houses.study, mean), tr("Mean")),
        Headline(formats.share(first_due), tr("First due answers")),
        Headline(formats.share(busy.max()), tr("Busiest unit is out")),
    ]


def busy_bars(houses: Houses, busy: Floats) -> Bars:
    return Bars(
        tr("Share of time that each station's units are out"),
        tr("Busy share of a unit"),
        houses.outcome.labels,
        {"": busy},
        [station_colour(place) for place in range(len(busy))],
        percent=True,
    )


def units_out(at_least: Floats) -> list[Block]:
    """As far as the first number that is out for less than an hour a year."""
    hours = at_least * 8766
    counts = np.arange(1, min(int(np.count_nonzero(hours >= 1)) + 1, len(at_least)))
    chart = Chart(
        tr("How often at least so many units are out"),
        tr("Units out"),
        tr("Share of time"),
        [Series("", counts, at_least[counts], "bars")],
        percent=True,
        whole_x=True,
    )
    columns = [
        Column(tr("At least this many out"), formats.count),
        Column(tr("Left in, at most"), formats.count),
        Column(tr("Share of time"), formats.share),
        Column(tr("Hours a year"), formats.decimals(1)),
    ]
    rows = list(zip(counts, len(at_least) - 1 - counts, at_least[counts], hours[counts]))
    note = tr("A large fire that needs m units at once finds too few whenever fewer than m are in.")
    return [chart, Table(tr("Units out at once"), columns, rows, note)]
