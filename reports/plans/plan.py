"""The common report on a set of stations."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...common.progress import Progress
from ...common.text import listing, tr
from ...solvers.due import plan_figures
from ...study.plans.gaps import Gap, gaps_of, street_names
from ...study.plans.outcome import Outcome
from ...study.plans.series import next_best
from ...study.study import REQUIRED, Study
from .. import formats
from ..page import Block, Cell, Column, Headline, Report, Section, Table
from . import pictures, words

MOST_GAPS = 10


def plan_report(
    outcome: Outcome,
    progress: Progress,
    *,
    lead: str = "",
    answer: Sequence[str] = (),
    first: Sequence[Section] = (),
    sections: Sequence[Section] = (),
    chosen: bool = True,
    gaps: Sequence[Gap] | None = None,
) -> Report:
    """``lead`` and ``first`` go before the common answer and sections, and ``answer`` and
    ``sections`` after them.

    ``chosen`` is for stations that a model chose: the report says where they are, and how good.
    """
    study, order = outcome.study, outcome.order
    minutes = {tr("First due"): order.minutes[:, 0]}
    if np.isfinite(order.minutes[:, 1]).any():
        minutes[tr("Second due")] = order.minutes[:, 1]
    gaps = gaps_of(outcome, progress.part(0, 0.3)) if gaps is None else gaps
    districts = pictures.district_map(outcome, progress.part(0.3, 1))
    expected = words.expectation(study, outcome.expected)
    chances = pictures.chance_map(outcome)
    times = pictures.time_map(outcome, gaps)
    locations = _locations(outcome) if chosen else []
    return study_report(
        study,
        [
            *expected[:1],
            *([lead] if lead else []),
            words.cover(outcome),
            " ".join(
                [
                    words.times(outcome),
                    *words.spending(outcome.plan),
                    *([words.proof(outcome)] if chosen else []),
                ]
            ),
            *answer,
            *expected[1:],
        ],
        words.headlines(outcome),
        [
            *first,
            Section("", [*(chances or times), words.basis(study)]),
            Section(
                tr("How soon help arrives"),
                [
                    *pictures.expected_curve(outcome),
                    *(times if chances else []),
                    *pictures.time_charts(study, minutes),
                ],
            ),
            Section(tr("The stations"), [*districts, workload_table(outcome), *locations]),
            Section(tr("Gaps in cover"), _gaps(outcome, gaps)),
            *sections,
            Section(tr("Next-best plans"), _alternatives(outcome)),
        ],
    )


def study_report(
    study: Study, answer: Sequence[str], headlines: Sequence[Headline], sections: Sequence[Section]
) -> Report:
    """A report that says what its figures rest on, and credits the streets.

    Whoever asked the question gives it its title."""
    osm = True if study.network is not None and study.network.from_osm else None
    note = study.basis
    return Report("", [*answer, note] if note else answer, headlines, sections, osm=osm)


def station_cells(outcome: Outcome) -> list[Cell]:
    return [Cell(*entry) for entry in zip(outcome.labels, outcome.colours)]


def workload_table(outcome: Outcome) -> Table:
    study, first, second = outcome.study, outcome.loads(0), outcome.loads(1)
    chances = outcome.district_chances(outcome.chances, study.demand.weights)
    shares = first.weight / study.demand.weights.sum()
    values = (first.zones, first.weight, shares, first.mean, first.worst, second.weight, chances)
    return Table(
        tr("Each station's first-due district"),
        [
            Column(tr("Station")),
            Column(tr("Zones"), formats.count),
            Column(tr("Workload"), formats.amount),
            Column(tr("Share"), formats.share),
            words.timed(tr("Mean"), study),
            words.timed(tr("Worst"), study),
            Column(tr("Second-due workload"), formats.amount),
            *[Column(tr("Expected on time"), formats.share)] * (study.response is not None),
        ],
        list(zip(station_cells(outcome), *values)),
        tr("Workload is the {demand} that a station serves.").format(**study.words),
    )


def _locations(outcome: Outcome) -> list[Block]:
    study, sites = outcome.study, outcome.sites
    columns: list[tuple[Column, Any]] = [(Column(tr("Station")), station_cells(outcome))]
    if outcome.ids != outcome.labels:
        columns.append((Column(tr("Site")), outcome.ids))
    if (required := study.sites.roles[sites] == REQUIRED).any():
        columns.append((Column(tr("Role")), np.where(required, tr("Required"), tr("Chosen"))))
    if any(streets := street_names(study, study.sites.places.take(sites))):
        columns.append((Column(tr("Street")), streets))
    if study.frame is not None:
        longitude, latitude = study.frame.xy_to(study.sites.places.xy[sites], study.frame.degrees).T
        columns.append((Column(tr("Latitude"), formats.decimals(5)), latitude))
        columns.append((Column(tr("Longitude"), formats.decimals(5)), longitude))
    titles, values = zip(*columns)
    return [Table(tr("Where the stations are"), titles, list(zip(*values)))] if values[1:] else []


def _gaps(outcome: Outcome, gaps: Sequence[Gap]) -> list[Block]:
    study, total = outcome.study, outcome.study.demand.weights.sum()
    if not gaps:
        return [tr("There are none: every zone is reached within its limit.")]
    labels = [*outcome.labels, None]
    rows = [
        (
            f"{gap.zone_id} ({gap.street})" if gap.street else gap.zone_id,
            study.demand.count(gap.zones),
            gap.weight,
            gap.weight / total,
            tr("not reached") if gap.unreached else gap.worst,
            labels[gap.station],
        )
        for gap in gaps
    ]
    columns = [
        Column(tr("Around zone")),
        Column(tr("Zones"), formats.count),
        Column(tr("Uncovered {demand}").format(**study.words), formats.amount),
        Column(tr("Share"), formats.share),
        words.timed(tr("Worst"), study),
        Column(tr("First due")),
    ]
    note = tr("A gap is a group of neighbouring zones that are not reached within {limit}.")
    note = note.format(limit=words.limit(study))
    return [Table(tr("The gaps, largest first"), columns, rows, note, MOST_GAPS)]


def _alternatives(outcome: Outcome) -> list[Block]:
    study, best = outcome.study, outcome.plan
    if not best.alternatives:
        return []
    own = dict(zip(best.sites, outcome.labels))
    names = study.sites.ids if study.sites.names is None else study.sites.names
    rows, shares = [], [each.share for each in next_best(outcome).expected(Progress())]
    for rank, plan in enumerate((best, *best.alternatives), 1):
        result = plan_figures(study.times, study.demand.weights, study.demand.limits, plan)
        without = listing(label for site, label in own.items() if site not in plan.sites)
        instead = listing(
            names[site] or study.sites.ids[site] for site in plan.sites if site not in own
        )
        values = (result.covered_share, result.mean, result.worst, plan.objective, shares[rank - 1])
        rows.append((rank, without or None, instead or None, *values))
    columns = [
        Column(tr("Rank"), formats.count),
        Column(tr("Without")),
        Column(tr("With these sites instead")),
        Column(tr("Covered"), formats.share),
        words.timed(tr("Mean"), study),
        words.timed(tr("Worst"), study),
        Column(tr("Objective"), formats.amount),
        *[Column(tr("Expected on time"), formats.share)] * (study.response is not None),
    ]
    return [Table(tr("If a site cannot be had"), columns, rows, tr("Rank 1 is the plan above."))]
