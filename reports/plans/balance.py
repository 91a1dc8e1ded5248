"""The report on what a balance costs against nearest-station districts."""

from __future__ import annotations

import numpy as np

from ...common.arrays import Floats
from ...common.palette import BEFORE_AFTER
from ...common.progress import Progress
from ...common.text import tr
from ...study.location.balance import BalancedWorkloads, Price
from ...study.plans.outcome import Outcome
from .. import Bars, Block, Column, Report, Section, Table, formats
from . import words
from .plan import plan_report, station_cells


def price_remark(price: Price) -> str:
    study = price.nearest.study
    return tr(
        "The balance adds {cost} to the mean of {nearest} with nearest-station districts."
    ).format(cost=words.by(study, price.cost), nearest=study.time(price.nearest.figures.mean))


def balance_report(model: BalancedWorkloads, outcome: Outcome, progress: Progress) -> Report:
    price, study = Price.of(outcome), outcome.study
    before, after = price.nearest.loads().weight, outcome.loads().weight
    answer = tr(
        "Each station carries {balanced}, against {nearest} with nearest-station districts. That "
        "adds {cost} to their mean of {mean}."
    ).format(
        balanced=_span(after),
        nearest=_span(before),
        cost=words.by(study, price.cost),
        mean=study.time(price.nearest.figures.mean),
    )
    titles = (tr("Nearest station"), tr("Balanced"))
    bars = Bars(
        tr("Workload of each station"),
        tr("Workload"),
        outcome.labels,
        dict(zip(titles, (before, after))),
        BEFORE_AFTER,
    )
    both = (price.nearest.figures, outcome.figures)
    table = Table(
        tr("The two kinds of district"),
        [
            Column(tr("Districts")),
            words.timed(tr("Mean"), study),
            words.timed(tr("90th percentile"), study),
            words.timed(tr("Worst"), study),
            Column(tr("Covered"), formats.share),
        ],
        [(title, f.mean, f.p90, f.worst, f.covered_share) for title, f in zip(titles, both)],
    )
    return plan_report(
        outcome,
        progress,
        lead=answer,
        first=[Section(tr("What the balance costs"), [table, bars, *_splits(outcome, price)])],
        chosen=model.count is not None,
    )


def _span(loads: Floats) -> str:
    least, most = formats.amount(loads.min()), formats.amount(loads.max())
    return least if least == most else tr("{least} to {most}").format(least=least, most=most)


def _splits(outcome: Outcome, price: Price) -> list[Block]:
    study, split = outcome.study, price.split
    if not len(split.zone):
        return [tr("No zone is split between stations.")]
    cells = station_cells(outcome)
    rows = zip(
        study.demand.ids[split.zone],
        [cells[station] for station in np.searchsorted(outcome.sites, split.site)],
        split.share,
        split.share * study.demand.weights[split.zone],
        study.times[split.zone, split.site],
    )
    columns = [
        Column(tr("Zone")),
        Column(tr("Station")),
        Column(tr("Share"), formats.share),
        Column(tr("Workload"), formats.amount),
        words.timed(tr("Trip"), study),
    ]
    note = tr("Maps show a split zone with the station that takes most of it.")
    return [Table(tr("Split zones"), columns, list(rows), note)]
