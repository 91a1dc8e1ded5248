"""What a balance costs against nearest-station districts, and the report on it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .....common.arrays import Floats
from .....common.progress import Progress
from .....common.text import tr
from .....reports import Bars, Block, Column, Report, Section, Table, formats
from .....reports.plans import words
from .....reports.plans.plan import plan_report
from .....solvers.plan import Plan, Shares
from .....study.plans.outcome import Outcome
from .parts import BEFORE_AFTER, station_cells


@dataclass(frozen=True, eq=False)
class Price:
    nearest: Outcome
    """The same stations, each serving the zones that it is nearest to."""
    cost: float
    """What the balance adds to the mean."""
    split: Shares
    """Of the zones that have more than one station."""
    main_share: Floats
    """How much of each zone its first-due station takes."""

    @staticmethod
    def of(outcome: Outcome) -> Price:
        study, shares = outcome.study, outcome.plan.shares
        if shares is None:
            raise TypeError("a balanced plan has shares")
        nearest = Outcome(study, Plan(outcome.plan.sites), outcome.ground)
        split = np.bincount(shares.zone)[shares.zone] > 1
        main = np.full(len(study.demand), np.nan)
        np.fmax.at(main, shares.zone, shares.share)
        return Price(
            nearest,
            max(outcome.figures.mean - nearest.figures.mean, 0.0),
            Shares(shares.zone[split], shares.site[split], shares.share[split]),
            main,
        )

    @property
    def nearest_ids(self) -> list[str | None]:
        ids = [*self.nearest.ids, None]
        return [ids[station] for station in self.nearest.stations()]


def balance_report(outcome: Outcome, progress: Progress, *, chosen: bool) -> Report:
    price, study = Price.of(outcome), outcome.study
    before, after = price.nearest.loads().weight, outcome.loads().weight
    answer = tr(
        "Each station carries {balanced}, against {nearest} with nearest-station districts. That "
        "adds {cost} to their mean of {mean}."
    ).format(
        balanced=_span(after),
        nearest=_span(before),
        cost=words.duration(study, price.cost),
        mean=words.duration(study, price.nearest.figures.mean),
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
        chosen=chosen,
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
