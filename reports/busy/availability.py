"""The report on the hypercube model and the search for a better dispatch order."""

from __future__ import annotations

import numpy as np

from ...common.text import tr
from ...solvers.busy.queueing.availability import Availability, Traffic
from ...solvers.busy.queueing.dispatch import Dispatch
from ...study.busy.availability import SteadyState
from ...study.busy.houses import Houses
from ...study.busy.prospects import Prospects
from .. import Block, Column, Key, Report, Section, Table, formats
from ..plans import pictures, words
from ..plans.plan import station_cells, study_report
from ..shading import Shading, chance_shading
from . import pieces

_SAME = "#e4e7eb"


def availability_report(state: SteadyState) -> Report:
    houses, traffic, dispatch = state.houses, state.traffic, state.dispatch
    prospects = state.prospects
    found, study, home = dispatch.nearest, houses.study, houses.outcome.figures
    covered = chance_shading(prospects.chances, tr("Not reached"))
    minutes = Shading.of(prospects.zone_columns["exp_min"], tr("Not reached"), times=True)
    means = tr("The mean response takes {mean}, against {home} with every unit in.").format(
        mean=study.time(found.mean_minutes), home=study.time(home.mean)
    )
    return study_report(
        study,
        [
            *words.expectation(study, prospects.expected),
            pieces.verdict(houses, found.covered_share, home.covered_share),
            means + " " + pieces.who_answers(traffic, prospects),
            *([_gain(dispatch)] if state.searched else []),
        ],
        pieces.headlines(prospects, found.busy),
        [
            Section(
                "",
                [
                    *pieces.shaded_map(pieces.cover_title(houses), houses, covered),
                    _basis(houses, traffic, found),
                ],
            ),
            Section(
                tr("The units"),
                [pieces.busy_bars(houses, found.busy), _stations(houses, traffic, found)],
            ),
            Section(
                tr("The zones"),
                [
                    *pieces.shaded_map(tr("Each zone's expected response time"), houses, minutes),
                    _weakest(prospects, traffic, found),
                ],
            ),
            Section(tr("Many units out at once"), pieces.units_out(found.at_least)),
            Section(tr("A better dispatch order"), _better_order(houses, dispatch)),
        ],
    )


def _basis(houses: Houses, traffic: Traffic, found: Availability) -> str:
    text = tr(
        "Alarms come at random, {rate} an hour, and each keeps one unit out for {service} on "
        "average. The nearest unit that is in goes, from its own station."
    ).format(
        rate=formats.amount(traffic.alarms_per_hour),
        service=formats.minutes(traffic.service_minutes),
    )
    model = (
        tr("The hypercube model is solved exactly.")
        if found.exact
        else tr("The hypercube model is solved by Larson's approximation.")
    )
    return " ".join((text, houses.study.source, model))


def _gain(dispatch: Dispatch) -> str:
    proven = np.isfinite(dispatch.threshold)
    if not dispatch.gain:
        if proven:
            return tr("No districts for these two units beat sending the nearest.")
        return tr("No dispatch order was found that beats sending the nearest unit.")
    what = tr("The best districts of all") if proven else tr("A better dispatch order")
    text = tr("{what} would take {seconds} s off the mean ({share}).").format(
        what=what,
        seconds=formats.amount(round(dispatch.gain * 60, 2) or dispatch.gain * 60),
        share=formats.share(dispatch.gain / dispatch.nearest.mean_minutes),
    )
    slight = dispatch.gain < 1 / 60
    return text + (" " + tr("Sending the nearest unit is as good, in practice.")) * slight


def _stations(houses: Houses, traffic: Traffic, found: Availability) -> Table:
    rates = traffic.loads(len(found.order)) * 1440 / traffic.service_minutes
    runs = rates @ found.answered
    first = found.order[:, 0]
    own = np.bincount(first, rates * found.answered[np.arange(len(first)), first], len(runs))
    away = 1 - own / np.where(runs > 0, runs, np.nan)
    return Table(
        tr("Each station"),
        [
            Column(tr("Station")),
            Column(tr("Units"), formats.count),
            Column(tr("Busy share of a unit"), formats.share),
            Column(tr("Runs a day"), formats.decimals(1)),
            Column(tr("Runs outside its district"), formats.share),
        ],
        list(zip(station_cells(houses.outcome), houses.fleet.units, found.busy, runs, away)),
    )


def _weakest(prospects: Prospects, traffic: Traffic, found: Availability) -> Table:
    houses, chances = prospects.houses, np.nan_to_num(prospects.chances)
    study, cells = houses.study, [*station_cells(houses.outcome), None]
    yearly = traffic.weights / traffic.weights.sum() * traffic.alarms_per_hour * 8766
    late, first = yearly * np.maximum(1 - chances, 0), houses.outcome.stations()
    rows = [
        (
            study.demand.ids[zone],
            cells[first[zone]],
            found.at_once[zone, 0],
            prospects.zone_columns["exp_min"][zone],
            chances[zone],
            late[zone],
        )
        for zone in np.argsort(-late, kind="stable")[:10]
    ]
    columns = [
        Column(tr("Zone")),
        Column(tr("First due")),
        Column(tr("It answers"), formats.share),
        words.timed(tr("Expected"), study),
        Column(tr("In time"), formats.share),
        Column(tr("Late a year"), formats.decimals(1)),
    ]
    return Table(tr("The zones with the most late responses"), columns, rows)


def _better_order(houses: Houses, dispatch: Dispatch) -> list[Block]:
    if not dispatch.gain:
        return []
    study, labels, first = houses.study, houses.outcome.labels, dispatch.best.order[:, 0]
    changed = houses.fleet.reached & (first != dispatch.nearest.order[:, 0])
    text = tr(
        "It gives {zones} another first-due station, which keeps the most needed units at home "
        "more often. Its aim is the mean time, so check the share within the limit too. The table "
        "of dispatch orders has each zone's list."
    ).format(zones=words.zones(int(changed.sum())))
    if np.isfinite(dispatch.threshold):
        text += " " + tr(
            "By Model III, {one} goes first wherever its time minus that of {two} is at most {k}."
        ).format(one=labels[0], two=labels[1], k=formats.minutes(dispatch.threshold))
    columns = [
        Column(tr("Order")),
        Column(tr("Mean"), formats.decimals(1, scale=60, unit=" s")),
        pieces.in_time(houses),
        Column(tr("Busiest unit"), formats.share),
    ]
    rows = [
        (title, found.mean_minutes, found.covered_share, found.busy.max())
        for title, found in ((tr("Nearest first"), dispatch.nearest), (tr("Better"), dispatch.best))
    ]
    colours = np.array(houses.outcome.colours, dtype=object)[first]
    colours[~changed] = _SAME
    picture = pictures.zone_map(
        tr("Zones that change, in the colour of their new first-due station"),
        study,
        colours,
        [Key(tr("No change"), _SAME)],
        [pictures.station_pins(houses.outcome)],
    )
    return [text, Table(tr("The two orders"), columns, rows), *(picture if changed.any() else [])]
