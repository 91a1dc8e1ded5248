"""The report on a simulated run."""

from __future__ import annotations

import numpy as np

from ...common.palette import BEFORE_AFTER
from ...common.text import tr
from ...solvers.busy.simulation.intervals import Estimate
from ...solvers.busy.simulation.run import History
from ...solvers.busy.simulation.summary import Responses, Summary
from ...study.busy.houses import Houses
from ...study.busy.simulation import Simulation
from .. import (
    Block,
    Chart,
    Column,
    Headline,
    Mark,
    Report,
    Section,
    Series,
    Table,
    formats,
    histogram,
)
from ..plans import words
from ..plans.plan import study_report
from ..shading import Shading, chance_shading
from . import pieces


def simulation_report(played: Simulation) -> Report:
    houses, summary, prospects = played.houses, played.summary, played.prospects
    study, overall, zones = houses.study, summary.overall, summary.by_zone
    times = tr(
        "The first unit arrives in {mean} on average, and within {p90} for nine alarms in "
        "ten. Brackets hold 95% confidence intervals."
    )
    if study.response is not None:
        times = tr(
            "The mean would then be {mean}, and the 90th percentile {p90}. Brackets hold "
            "95% confidence intervals."
        )
    times = times.format(mean=_spans(overall.mean)[0], p90=_spans(overall.p90)[0])
    headlines = pieces.headlines(prospects, summary.by_unit.busy.value)
    if study.response is None:
        p90 = study.time(overall.p90.value[0])
        headlines.insert(2, Headline(p90, tr("90th percentile")))
    chances = chance_shading(prospects.chances, tr("No alarms"))
    slow = Shading.of(zones.p90.value, tr("No alarm answered"), times=True)
    return study_report(
        study,
        [
            *words.expectation(study, prospects.expected),
            pieces.verdict(houses, prospects.covered_share, summary.home_covered),
            times + " " + pieces.who_answers(played.traffic, prospects),
            *_large_alarms(summary),
        ],
        headlines,
        [
            Section(
                "",
                [
                    *pieces.shaded_map(pieces.cover_title(houses), houses, chances),
                    _basis(played),
                    _spread(houses, played.history),
                ],
            ),
            Section(tr("By hour"), _hours(houses, summary.by_hour)),
            Section(
                tr("By unit"),
                [pieces.busy_bars(houses, summary.by_station.busy.value), _units(houses, summary)],
            ),
            Section(
                tr("By zone"),
                [
                    *pieces.shaded_map(tr("Each zone's 90th percentile"), houses, slow),
                    _zones(houses, zones),
                ],
            ),
            Section(tr("Many units out at once"), pieces.units_out(summary.at_least.value)),
        ],
    )


def _spans(estimate: Estimate, write: formats.Format = formats.minutes) -> list[str]:
    """``2.31 (2.28 – 2.35)``, or the value alone where it has no interval."""

    def span(value: float, low: float, high: float) -> str:
        if np.isnan(low):
            return write(value)
        if np.isnan(high):
            return tr("{value} ({low} or more)").format(value=write(value), low=write(low))
        return f"{write(value)} ({write(low)} – {write(high)})"

    return list(map(span, estimate.value, estimate.low, estimate.high))


def _large_alarms(summary: Summary) -> list[str]:
    if not summary.large_alarms:
        return []
    text = tr(
        "Of the {n:,} {n:alarm that needs|alarms that need} several units, {share} get them all."
    ).format(n=summary.large_alarms, share=formats.share(summary.full_share.value[0]))
    if summary.full_share.value[0]:
        text += " " + tr(
            "The last arrives in {mean} on average, and within {p90} nine times in ten."
        ).format(mean=_spans(summary.full_mean)[0], p90=_spans(summary.full_p90)[0])
    return [text]


def _basis(played: Simulation) -> str:
    summary = played.summary
    if played.script.incidents is not None:
        text = tr(
            "The run replays {n:,} recorded incidents over {days} days, each at its zone's focal "
            "point. Its intervals say how much another such period might differ."
        )
    else:
        text = tr(
            "The run has {n:,} random alarms over {days} days. Its intervals allow for chance, but "
            "not for errors in the inputs."
        )
    return " ".join(
        (
            text.format(n=summary.overall.alarms[0], days=formats.amount(summary.days)),
            tr("The nearest units that are in go, from their own stations."),
            played.houses.study.source,
        )
    )


def _marks(houses: Houses, axis: str) -> list[Mark]:
    limit = houses.study.demand.one_limit
    return [] if limit is None else [Mark(tr("Limit"), **{axis: limit})]


def _spread(houses: Houses, history: History) -> Chart:
    counted = slice(history.alarms.warm_up, None)
    at_home = history.home_minutes[counted]
    return histogram(
        tr("Alarms in half-minute steps"),
        {tr("With every unit in"): at_home, tr("Simulated"): history.minutes[counted]},
        x_label=tr("Time until the first unit arrives (min)"),
        y_label=tr("Share of alarms"),
        marks=_marks(houses, "x"),
        colours=BEFORE_AFTER,
    )


def _responses(
    houses: Houses, title: str, heading: str, names: list[str], found: Responses, order: list[int]
) -> Table:
    columns = [
        Column(heading),
        Column(tr("Alarms"), formats.count),
        Column(tr("Mean"), formats.minutes),
        Column(tr("90th percentile"), formats.minutes),
        pieces.in_time(houses),
    ]
    spans = _spans(found.mean), _spans(found.p90), _spans(found.covered, formats.share)
    rows = list(zip(names, found.alarms, *spans))
    return Table(title, columns, [rows[row] for row in order])


def _hours(houses: Houses, found: Responses) -> list[Block]:
    hours = list(range(24))
    chart = Chart(
        tr("Response time through the day"),
        tr("Hour of the alarm"),
        tr("Minutes"),
        [
            Series(label, hours, estimate.value, "marked", low=estimate.low, high=estimate.high)
            for label, estimate in ((tr("Mean"), found.mean), (tr("90th percentile"), found.p90))
        ],
        _marks(houses, "y"),
        tr("With 95% confidence intervals."),
        whole_x=True,
    )
    names = [f"{hour:02}:00" for hour in hours]
    return [chart, _responses(houses, tr("Each hour"), tr("From"), names, found, hours)]


def _zones(houses: Houses, found: Responses) -> Block:
    late = found.alarms * (1 - np.nan_to_num(found.covered.value))
    if not late.any():
        return tr("No response was late.")
    return _responses(
        houses,
        tr("The zones with the most late responses"),
        tr("Zone"),
        houses.study.demand.whole.ids.tolist(),
        found,
        np.argsort(-late, kind="stable")[: min(np.count_nonzero(late), 10)].tolist(),
    )


def _units(houses: Houses, summary: Summary) -> Table:
    found = summary.by_unit
    columns = [
        Column(tr("Unit")),
        Column(tr("Runs a day"), formats.decimals(1)),
        Column(tr("Busy"), formats.share),
        Column(tr("Mean"), formats.minutes),
        Column(tr("90th percentile"), formats.minutes),
    ]
    spans = _spans(found.busy, formats.share), _spans(found.mean), _spans(found.p90)
    rows = list(zip(houses.unit_names, found.runs / summary.days, *spans))
    note = tr("Times run from the alarm to this unit's arrival, whether it came first or not.")
    return Table(tr("Each unit"), columns, rows, note)
