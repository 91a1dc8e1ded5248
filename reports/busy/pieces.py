"""Pieces that several of the reports share."""

from __future__ import annotations

import numpy as np

from ...common.arrays import Floats
from ...common.palette import band_colours, station_colour
from ...common.text import tr
from ...solvers.busy.queueing.availability import Traffic
from ...study.busy.houses import Houses
from ...study.busy.prospects import Prospects
from .. import Bars, Block, Chart, Column, Headline, Series, Table, formats
from ..plans import pictures, words
from ..shading import Shading

_CHANCES = (0.5, 0.75, 0.9, 0.95, 0.99)


def chance_shading(chances: Floats, empty: str) -> Shading:
    """Fixed classes, so that two runs compare. As on the time maps, dark is bad."""
    edges = [0.0, *_CHANCES, 1.0]
    labels = [f"{100 * low:g} – {high:.0%}" for low, high in zip(edges, edges[1:])]
    colours = band_colours(len(labels))[::-1]
    return Shading(chances, edges, colours, labels, empty if np.isnan(chances).any() else "")


def captions(prospects: Prospects) -> list[str]:
    """For the stations on a map."""
    return [
        tr("{station} ({share} busy)").format(station=label, share=formats.share(share))
        for label, share in zip(prospects.houses.outcome.labels, prospects.busy)
    ]


def prospects_remark(prospects: Prospects) -> str:
    return tr(
        "With units sometimes out: mean {mean} min ({home} with all in), {covered} of alarms "
        "within the limit, {first} answered by the first-due station, units {busy} busy."
    ).format(
        mean=formats.minutes(prospects.mean_minutes),
        home=formats.minutes(prospects.home_minutes),
        covered=formats.share(prospects.covered_share),
        first=formats.share(prospects.first_due_share),
        busy=formats.share(prospects.busy_share),
    )


def shaded_map(title: str, houses: Houses, shading: Shading) -> list[Block]:
    pins = pictures.station_pins(houses.outcome, "#ffffff")
    return pictures.zone_map(title, houses.study, shading.fills, shading.keys, [pins])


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


def who_answers(traffic: Traffic, prospects: Prospects) -> str:
    text = tr(
        "The first-due station answers {first} of alarms at once, and {all_out} find no unit in."
    ).format(
        first=formats.share(prospects.first_due_share),
        all_out=formats.share(prospects.all_out_share),
    )
    if traffic.queue:
        return text + " " + tr("Those wait, and their wait is part of the times.")
    if np.isfinite(traffic.aid_minutes):
        aid = tr("Those get outside aid in {n:g} min.").format(n=traffic.aid_minutes)
        return text + " " + aid
    return text + " " + tr("Those go to outside aid: they count as late, and are in no mean.")


def headlines(prospects: Prospects, busy: Floats) -> list[Headline]:
    study = prospects.houses.study
    return [
        Headline(
            formats.share(prospects.covered_share), tr("Within {n}").format(n=words.limit(study))
        ),
        Headline(words.duration(study, prospects.mean_minutes), tr("Mean")),
        Headline(formats.share(prospects.first_due_share), tr("First due answers")),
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
