"""Pieces that several of the reports share."""

from __future__ import annotations

import numpy as np

from ...common.arrays import Floats
from ...common.text import tr
from ...solvers.busy.queueing.availability import Traffic
from ...study.busy.houses import Houses
from ...study.busy.prospects import Prospects
from .. import Bars, Block, Chart, Column, Headline, Series, Table, formats
from ..plans import pictures, words
from ..shading import Shading


def captions(prospects: Prospects) -> list[str]:
    """For the stations on a map."""
    return [
        tr("{station} ({share} busy)").format(station=label, share=formats.share(share))
        for label, share in zip(prospects.houses.outcome.labels, prospects.busy)
    ]


def prospects_remark(prospects: Prospects) -> str:
    lead = tr("With units sometimes out:")
    if prospects.houses.study.response is not None:
        lead = tr("By median trips, with units sometimes out:")
    return tr(
        "{lead} mean {mean} ({home} with all in), {covered} of alarms "
        "within the limit, {first} answered by the first-due station, units {busy} busy."
    ).format(
        lead=lead,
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
    text = tr(
        "With units sometimes out, {share} of alarms are reached within {limit}. It would be "
        "{home} if every unit were always at its station."
    )
    if houses.study.response is not None:
        text = tr(
            "If every trip took its median, and units left only for alarms, {share} would be "
            "within {limit}; and {home} if every unit were always at its station."
        )
    return text.format(
        share=formats.share(covered),
        limit=words.limit(houses.study),
        home=formats.share(home_covered),
    )


def in_time(houses: Houses) -> Column:
    """For a share that the queue gives, which knows nothing of the spread of trips."""
    title = tr("In time") if houses.study.response is None else tr("Median in time")
    return Column(title, formats.share)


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
        aid = tr("Those get outside aid in {n}.").format(n=formats.minutes(traffic.aid_minutes))
        return text + " " + aid
    return text + " " + tr("Those go to outside aid: they count as late, and are in no mean.")


def headlines(prospects: Prospects, busy: Floats) -> list[Headline]:
    study = prospects.houses.study
    within = tr("Within {n}").format(n=words.limit(study))
    plain = [
        Headline(formats.share(prospects.covered_share), within, tr("at street speeds")),
        Headline(study.time(prospects.mean_minutes), tr("Mean")),
    ]
    return [
        *(words.expected_headlines(study, prospects.expected) or plain),
        Headline(formats.share(prospects.first_due_share), tr("First due answers")),
        Headline(formats.share(busy.max()), tr("Busiest unit is out")),
    ]


def busy_bars(houses: Houses, busy: Floats) -> Bars:
    return Bars(
        tr("Share of time that each station's units are out"),
        tr("Busy share of a unit"),
        houses.outcome.labels,
        {"": busy},
        houses.outcome.colours,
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
