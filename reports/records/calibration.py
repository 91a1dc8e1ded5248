"""The report on a calibration: how well it predicts records that it did not see, and its values."""

from __future__ import annotations

import numpy as np

from ...common.progress import Progress
from ...common.text import tr
from ...solvers.expected.model import TYPICAL, ResponseModel
from ...solvers.expected.smooth import PERIODS
from ...solvers.expected.trial import Trial
from ...spatial.focal import as_points
from ...study.calibration import FEW_RUNS, leaning_note, on_plane
from ...study.records.calibrating import Calibrated
from ...study.records.homes import How
from ...study.settings import Wording
from .. import (
    Block,
    Cell,
    Chart,
    Column,
    Headline,
    Key,
    Map,
    Mark,
    Report,
    Section,
    Series,
    Shapes,
    Surface,
    Table,
    formats,
)
from ..drawing import FAINT, INK
from ..maps import Layer

_ENOUGH = 30
"""Runs in a district or a class of chance, below which its recorded share says little."""
_SLOWER = ("#2166ac", "#f7f7f7", "#b2182b")


def calibration_report(found: Calibrated, wording: Wording, progress: Progress) -> Report:
    trial, limit = found.trial, found.limit
    within = tr("Within {limit}").format(limit=formats.minutes(limit))
    held = found.held_back
    predicted, recorded, p90 = (
        held.expected_share,
        held.recorded_share,
        (held.expected_p90, held.recorded_p90),
    )
    answer = [
        tr(
            "On {n:,} {n:run|runs} that the fit did not see, it predicts {predicted} within "
            "{limit}, and {recorded} were recorded. Its 90th percentile is {ours}, "
            "against {theirs} recorded."
        ).format(
            n=len(trial.rows),
            limit=formats.minutes(limit),
            predicted=formats.share(predicted),
            recorded=formats.share(recorded),
            ours=formats.minutes(p90[0]),
            theirs=formats.minutes(p90[1]),
        ),
        _in_words(found),
        *([leaning_note()] if len(found.runs) < FEW_RUNS else []),
        tr('To use it, choose its file under "Calibration" in any model or in the dock.'),
    ]
    headlines = [
        Headline(formats.share(predicted), tr("Predicted on time"), within),
        Headline(formats.share(recorded), tr("Recorded on time"), within),
        Headline(formats.minutes(p90[0]), tr("Predicted 90th percentile")),
        Headline(formats.minutes(p90[1]), tr("Recorded 90th percentile")),
    ]
    sections = [
        Section(
            tr("Predicted against recorded"),
            [_by_limit(trial, limit), _reliability(trial, limit), _curve(trial, limit)],
        ),
        Section(tr("By station"), _by_station(found, progress)),
        Section(tr("What was fitted"), [_values(found, wording), *_hours(found), *_places(found)]),
        Section(tr("Units and their stations"), _units(found)),
    ]
    osm = True if found.routed.network.from_osm else None
    return Report(tr("Calibration from records"), answer, headlines, sections, osm=osm)


def _in_words(found: Calibrated) -> str:
    calibration = found.calibration
    pace, whole = calibration.model.pace, calibration.with_turnout
    text = tr(
        "The median trip takes {start:.0f} s to start and stop, and then {factor:.2f} times as "
        "long as at street speeds. The nearest station is out for {out} of calls."
    )
    if whole:
        text = tr(
            "From the dispatch, the median run takes {start:.0f} s to turn out, start and stop, "
            "and then {factor:.2f} times as long as at street speeds. The nearest station is out "
            "for {out} of calls."
        )
    start = 60 * calibration.start
    return text.format(start=start, factor=pace.factor, out=formats.share(calibration.out))


def _compared() -> list[Column]:
    return [
        Column(tr("Predicted on time"), formats.share),
        Column(tr("Recorded on time"), formats.share),
        Column(tr("Difference (points)"), formats.share_change),
    ]


def _by_limit(trial: Trial, limit: float) -> Table:
    rows = []
    for each in limit + np.arange(-2, 3):
        predicted, recorded = trial.chances(each).mean(), trial.on_time(each).mean()
        if each > 0:
            rows.append(
                (
                    Cell(each, tone="strong" if each == limit else ""),
                    predicted,
                    recorded,
                    predicted - recorded,
                )
            )
    note = tr(
        "Whole days were held back, and predicted by a fit to the others from nothing but each "
        "incident's place. The saved calibration is then fitted to all the runs."
    )
    return Table(
        tr("The share in time"),
        [Column(tr("Limit"), formats.minutes), *_compared()],
        rows,
        note,
    )


def _diagonal(low: float) -> Series:
    return Series(tr("Perfect agreement"), [low, 100], [low / 100, 1], "dashed", FAINT)


def _reliability(trial: Trial, limit: float) -> Chart:
    """Runs in classes of about equal size, by their predicted chance."""
    chances, on_time = trial.chances(limit), trial.on_time(limit)
    classes = np.array_split(np.argsort(chances), int(np.clip(len(chances) // _ENOUGH, 1, 12)))
    predicted, recorded = (np.array([v[c].mean() for c in classes]) for v in (chances, on_time))
    doubt = 1.96 * np.sqrt(predicted * (1 - predicted) / [len(rows) for rows in classes])
    low, high = np.clip([recorded - doubt, recorded + doubt], 0, 1)
    dots = Series(tr("Classes of runs"), 100 * predicted, recorded, "marked", low=low, high=high)
    return Chart(
        tr("Reliability: how often a predicted chance came true"),
        tr("Predicted chance of help within {limit} (%)").format(limit=formats.minutes(limit)),
        tr("Recorded on time"),
        [_diagonal(100 * min(predicted.min(), low.min())), dots],
        note=tr("The band is what chance alone would move each class by, 19 times in 20."),
        percent=True,
        from_zero=False,
    )


def _curve(trial: Trial, limit: float) -> Chart:
    minutes = np.linspace(0, max(float(np.quantile(trial.minutes, 0.98)), 1.5 * limit), 40)
    series = [
        Series(tr("Recorded"), minutes, [trial.on_time(m).mean() for m in minutes], colour=INK),
        Series(
            tr("Predicted"),
            minutes,
            [trial.chances(m).mean() for m in minutes],
            "dashed",
            "#d55e00",
        ),
    ]
    marks = [Mark(tr("Limit"), x=limit)]
    return Chart(
        tr("Runs made within each time"),
        tr("Minutes"),
        tr("Share of runs"),
        series,
        marks,
        percent=True,
    )


def _by_station(found: Calibrated, progress: Progress) -> list[Block]:
    trial, first_due = found.trial, found.first_due[found.trial.rows]
    rows = []
    for station in np.unique(first_due):
        progress.check()
        own = first_due == station
        predicted, recorded, *times = trial.score(found.limit, own)
        rows.append(
            (
                found.routed.names[station],
                own.sum(),
                predicted,
                recorded,
                predicted - recorded,
                *times,
            )
        )
    columns = [
        Column(tr("Station")),
        Column(tr("Runs"), formats.count),
        *_compared(),
        Column(tr("Predicted 90th pct."), formats.minutes),
        Column(tr("Recorded 90th pct."), formats.minutes),
    ]
    note = tr("Each row is the calls to which that station is nearest, whoever came.")
    table = Table(tr("Each station's district"), columns, rows, note)
    shares = np.array([row[2:4] for row in rows if row[1] >= _ENOUGH]).reshape(-1, 2)
    if len(shares) < 2:
        return [table]
    text = tr(
        "In the {n:,} districts with at least {fewest} runs held back, the predicted share is "
        "{points:.1f} points from the recorded one on average. Some of that is chance."
    ).format(n=len(shares), fewest=_ENOUGH, points=100 * np.abs(np.diff(shares)).mean())
    dots = Series(tr("Districts"), 100 * shares[:, 0], shares[:, 1], "scatter")
    series = [_diagonal(100 * shares.min()), dots]
    axes = tr("Predicted on time (%)"), tr("Recorded on time")
    return [
        text,
        Chart(tr("The districts' shares in time"), *axes, series, percent=True, from_zero=False),
        table,
    ]


def _values(found: Calibrated, wording: Wording) -> Table:
    calibration, seconds = found.calibration, formats.decimals(0, scale=60, unit=" s")

    def column(model: ResponseModel, out: float) -> list[str]:
        early, late = model.spread.quantile(np.array(4.0), np.array([0.1, 0.9]))
        return [
            seconds(model.pace.start),
            formats.decimals(2)(model.pace.factor),
            wording.speed(calibration.street_kmh / model.pace.factor),
            tr("{early} to {late}").format(
                early=formats.minutes(early), late=formats.minutes(late)
            ),
            formats.share(out),
        ]

    titles = [
        tr("Starting and stopping"),
        tr("Time taken for each minute at street speeds"),
        tr("Mean speed that this gives on these streets"),
        tr("Eight in ten trips whose median is 4:00 take"),
        tr("The nearest station is out"),
    ]
    rows = list(
        zip(
            titles,
            column(calibration.model, calibration.out),
            column(TYPICAL, TYPICAL.absence.away),
        )
    )
    first = tr("{predicted} ({recorded} recorded)").format(
        predicted=formats.share(found.trial.nearest_share),
        recorded=formats.share(found.nearest_share),
    )
    rows.append((tr("The nearest station comes first"), first, formats.MISSING))
    if calibration.turnouts or calibration.with_turnout:
        title = tr("Median turnout") if calibration.turnouts else tr("Turnout, assumed")
        rows.append((title, seconds(calibration.turnout), formats.MISSING))
    note = tr(
        "Records reach to trips of {reach} at street speeds. Beyond that, engines are "
        "taken to be no faster than the streets."
    ).format(reach=formats.minutes(calibration.model.pace.reach))
    columns = [
        Column(tr("Value")),
        Column(tr("These records"), str),
        Column(tr("A typical engine"), str),
    ]
    return Table(tr("The department's engines"), columns, rows, note)


def _hours(found: Calibrated) -> list[Block]:
    factors = found.calibration.model.hours
    if not factors:
        return [tr("The records support no difference in speed by the hour of the day.")]
    line = Series("", np.linspace(0, 24, PERIODS + 1), [*factors, factors[0]], "marked")
    note = tr('Figures are for the whole day, unless "Hour of the day" is set.')
    title, marks = tr("Trips by the hour of the day"), [Mark(tr("Whole day"), y=1)]
    return [
        Chart(
            title,
            tr("Hour"),
            tr("Time taken"),
            [line],
            marks,
            note,
            percent=True,
            from_zero=False,
            whole_x=True,
        )
    ]


def _places(found: Calibrated) -> list[Block]:
    calibration, routed = found.calibration, found.routed
    grid, frame = calibration.model.places, routed.network.frame
    if grid is None:
        return [tr("The records support no difference in speed by place.")]
    (west, south), (east, north) = np.quantile(routed.xy, [0.001, 0.999], axis=0) + np.array(
        [[-grid.spacing], [grid.spacing]]
    )
    xy = np.dstack(np.meshgrid(np.linspace(west, east, 150), np.linspace(north, south, 150)))
    degrees = frame.xy_to(xy.reshape(-1, 2), frame.degrees)
    values = np.log(grid.factors(on_plane(degrees, calibration.origin))).reshape(150, 150)
    most = float(np.abs(values).max())
    legend = [
        Key(tr("{share:.0%} quicker").format(share=-np.expm1(-most)), _SLOWER[0]),
        Key(tr("As usual"), _SLOWER[1]),
        Key(tr("{share:.0%} slower").format(share=np.expm1(most)), _SLOWER[2]),
    ]
    stations = Shapes(as_points(routed.stations[routed.in_service]), INK, frames=False)
    layers: list[Layer] = [
        Surface(values, (west, south, east, north), _SLOWER, span=(-most, most)),
        stations,
    ]
    return [
        Map(
            tr("Where trips are slower and quicker than usual"),
            layers,
            legend,
            tr("Dots are stations."),
            4.2,
        )
    ]


def _units(found: Calibrated) -> list[Block]:
    routed = found.routed
    ways = {
        How.NAME: tr("Its name"),
        How.NUMBER: tr("Its number"),
        How.PLACE: tr("Where it comes first"),
    }
    stations = {station.name: station for station in found.calibration.stations}
    rows = []
    for unit, home in sorted(routed.homes.items()):
        station = stations.get(name := routed.names[home.station])
        turnout = station.turnout if station and found.calibration.turnouts else None
        load = station.load if station and station.load else None
        if unit != name or turnout is not None or load is not None:
            rows.append((unit, name, ways[home.how], turnout, load))
    columns = [
        Column(tr("In the records")),
        Column(tr("Station")),
        Column(tr("Matched by")),
        Column(tr("Station's turnout (s)"), formats.decimals(0, scale=60)),
        Column(tr("Station's time on calls"), formats.share),
    ]
    return [Table(tr("How they were matched"), columns, rows)] if rows else []
