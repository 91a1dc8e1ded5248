"""The report that says who gains and who loses."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...common.text import tr
from ...study.comparison.comparison import (
    CURRENT,
    PROPOSED,
    Closing,
    Comparison,
    Contrast,
    first_due,
)
from ...study.comparison.news import goes
from ...study.comparison.readiness import readiness_news
from ...study.evaluation.areas import AFFECTED, ALL, STATION, UNIT
from ...study.plans.outcome import Outcome
from .. import formats
from ..drawing import INK
from ..page import Cell, Column, Report, Section, Table
from ..plans import pictures, words
from ..plans.plan import study_report
from .change import change_headlines, change_map, change_news, toned, winners_and_losers
from .colours import statuses
from .evaluation import arrival_title, distance_column, type_note
from .standard import standard_change, standard_section
from .units import unit_changes


def improvement_report(comparison: Comparison) -> Report:
    report, told = comparison_report(comparison), change_news(comparison)
    rest = [text for text in report.answer if text != told]
    lead = [" ".join(comparison.verdict), words.proof(comparison.proposed)]
    return replace(report, answer=[*lead, *rest])


def comparison_report(comparison: Comparison) -> Report:
    study, contrasts, closings = (
        comparison.proposed.study,
        comparison.contrasts,
        comparison.closings,
    )
    first, standard = first_due(contrasts), comparison.criteria.yardstick.standard
    before, after = comparison.assessments[CURRENT], comparison.assessments[PROPOSED]
    minutes = dict(zip((tr("Current"), tr("Proposed")), comparison.minutes))
    costs = [_closings(tr("In the current plan"), comparison.current, closings[CURRENT])]
    if comparison.deployments[0] is not comparison.deployments[1]:
        costs.append(_closings(tr("In the proposed plan"), comparison.proposed, closings[PROPOSED]))
    parts = [c for c in first if c.before.area.scope not in (ALL, AFFECTED, STATION, UNIT)]
    districts = [c for c in first if c.before.area.scope == STATION]
    who = [_areas(comparison, tr("By region and group"), tr("Area"), parts)] if parts else []
    who.append(_areas(comparison, tr("By current first-due district"), tr("District"), districts))
    sections = [
        Section("", [*change_map(comparison), words.basis(study)]),
        Section(
            tr("How soon help arrives"),
            [
                *pictures.chance_map(comparison.proposed, tr("Under the proposal.")),
                *pictures.time_charts(study, minutes, ("#9aa5b1", INK)),
                _overall(comparison, first),
            ],
        ),
        Section(tr("Who gains and who loses"), who),
        Section(tr("Workloads"), [workload_changes(comparison)]),
        Section(tr("Units"), unit_changes(comparison)),
        Section(tr("Later arrivals, and types of unit"), [_ranks(comparison, contrasts)]),
        Section(tr("What closing each station would cost"), costs),
        standard_section(
            standard, {tr("Current"): before, tr("Proposed"): after}, comparison.areas
        ),
    ]
    expected = _expected(comparison)
    answer = [
        *expected[:1],
        *_answer(comparison, parts),
        *standard_change(standard, before, after),
        *expected[1:],
    ]
    if comparison.readiness is not None:
        told = f"{readiness_news(*comparison.readiness)} {comparison.readiness[1].basis}".strip()
        answer.insert(0 if comparison.only_units else len(answer), told)
    return study_report(study, answer, change_headlines(comparison), sections)


def _expected(comparison: Comparison) -> list[str]:
    study, old, new = (
        comparison.proposed.study,
        comparison.current.expected,
        comparison.proposed.expected,
    )
    if study.response is None:
        return []
    text = tr(
        "Under the proposal, the share of the {demand} that can expect help within {limit} "
        "{share}. The expected mean {mean}, and the 90th percentile {p90}."
    ).format(
        **study.words,
        limit=words.limit(study),
        share=goes(formats.share(old.share), formats.share(new.share)),
        mean=goes(study.time(old.mean), study.time(new.mean)),
        p90=goes(study.time(old.p90), study.time(new.p90)),
    )
    return [f"{text} {words.recorded(study)}".strip(), words.median_note()]


def _answer(comparison: Comparison, parts: Sequence[Contrast]) -> list[str]:
    study, shift = comparison.proposed.study, comparison.shift
    old, new, total = (
        comparison.current.figures,
        comparison.proposed.figures,
        study.demand.weights.sum(),
    )
    if not shift.affected_zones:
        lead = tr("The proposal changes no zone's first-due time.")
        return [lead, change_news(comparison), *type_note(comparison.deployments[1])]
    lead = tr(
        "Under the proposal, the mean {measure} {mean}, and the share reached within {limit} "
        "{share}."
    )
    if study.response is not None:
        lead = tr("The share of the {demand} whose median trip is within {limit} {share}.")
    lead = lead.format(
        **study.words,
        measure=words.measure(study),
        mean=goes(study.time(old.mean), study.time(new.mean)),
        limit=words.limit(study),
        share=goes(formats.share(old.covered_share), formats.share(new.covered_share)),
    )
    news = winners_and_losers(comparison)
    if shift.cut_off:
        text = tr("But {share} is no longer reached at all, and is left out of the new mean.")
        lead += " " + text.format(share=formats.share(shift.cut_off / total))
    if never := study.demand.weights[np.isinf(comparison.minutes).all(axis=0)].sum():
        text = tr("Neither plan reaches {share} of the {demand}, which both means leave out.")
        news.append(text.format(share=formats.share(never / total), **study.words))
    losers = [part for part in parts if part.shift.mean_change >= 0.005]
    if losers:
        worst = max(losers, key=lambda part: part.shift.mean_change)
        news.append(
            tr("Of the regions and groups, {name} loses most: {time} on average.").format(
                name=worst.before.area.title, time=words.by(study, worst.shift.mean_change)
            )
        )
    return [lead, change_news(comparison), " ".join(news), *type_note(comparison.deployments[1])]


def _overall(comparison: Comparison, first: Sequence[Contrast]) -> Table:
    study, rows = comparison.proposed.study, []
    sides = [side.summary for each in first[:2] for side in (each.before, each.after)]
    within = Column(tr("Within {n}").format(n=words.limit(study)), formats.share)
    for column, values in (
        (Column(tr("Zones"), formats.count), [s.zones for s in sides]),
        (words.weight_column(study), [s.weight for s in sides]),
        (
            Column(tr("Expected on time"), formats.share),
            [
                e.expected.share if e.expected else np.nan
                for each in first[:2]
                for e in (each.before, each.after)
            ],
        ),
        (within, [s.time.covered_share for s in sides]),
        (words.timed(tr("Mean"), study), [s.time.mean for s in sides]),
        (words.timed(tr("90th percentile"), study), [s.time.p90 for s in sides]),
        (words.timed(tr("Worst"), study), [s.time.worst for s in sides]),
        (distance_column(study, tr("Mean distance")), [s.mean_meters for s in sides]),
        (words.timed(tr("Mean to serious fires"), study), [s.serious_mean for s in sides]),
        (
            distance_column(study, tr("Mean to serious fires")),
            [s.serious_meters for s in sides],
        ),
        (Column(tr("Zones not reached"), formats.count), [s.time.unreached for s in sides]),
    ):
        if np.isfinite(values).any():
            rows.append([column.title, *map(column.format or str, values)])
    titles = (
        tr("Current"),
        tr("Proposed"),
        tr("Affected zones, current"),
        tr("Affected zones, proposed"),
    )
    note = tr(
        "Affected zones are those whose first-due time changes. {Demand} brought within the "
        "limit: {won}. Left outside it: {lost}."
    ).format(
        **study.words,
        won=formats.amount(comparison.shift.newly_covered),
        lost=formats.amount(comparison.shift.newly_uncovered),
    )
    columns = [Column(tr("Figure")), *(Column(title, str) for title in titles)]
    return Table(tr("The whole area, and the affected zones"), columns, rows, note)


def _areas(comparison: Comparison, title: str, what: str, parts: Sequence[Contrast]) -> Table:
    study = comparison.proposed.study
    columns = [
        Column(what),
        words.weight_column(study),
        words.timed(tr("Current mean"), study),
        words.timed(tr("Proposed mean"), study),
        words.timed(tr("Change"), study, change=True),
        Column(tr("Sooner"), formats.amount),
        Column(tr("Later"), formats.amount),
        Column(tr("Into the limit"), formats.amount),
        Column(tr("Out of the limit"), formats.amount),
        *[Column(tr("Expected on time (points)"), formats.share_change)]
        * (study.response is not None),
    ]
    rows = [
        (
            part.before.area.title,
            part.before.summary.weight,
            part.before.summary.time.mean,
            part.after.summary.time.mean,
            toned(part.shift.mean_change),
            part.shift.faster,
            part.shift.slower,
            part.shift.newly_covered,
            Cell(part.shift.newly_uncovered, tone="bad" * (part.shift.newly_uncovered > 0)),
            part.after.expected
            and part.before.expected
            and part.after.expected.share - part.before.expected.share,
        )
        for part in parts
    ]
    note = tr(
        "The change is for those that both plans reach. The next four columns are {demand}."
    ).format(**study.words)
    return Table(title, columns, rows, note)


def workload_changes(comparison: Comparison) -> Table:
    study, pairing, looks = comparison.proposed.study, comparison.pairing, statuses()
    (old, new), means = comparison.paired("weight", 0.0), comparison.paired("mean", np.nan)
    columns = [
        Column(tr("Station")),
        Column(tr("Proposal")),
        Column(tr("Current"), formats.amount),
        Column(tr("Proposed"), formats.amount),
        Column(tr("Change"), formats.amount_change),
        words.timed(tr("Current mean"), study),
        words.timed(tr("Proposed mean"), study),
    ]
    fates = [looks[status][0] for status in pairing.status]
    rows = list(zip(pairing.labels, fates, old, new, np.round(new - old, 9), *means))
    return Table(
        tr("The {demand} for which each station is first due").format(**study.words), columns, rows
    )


def _ranks(comparison: Comparison, contrasts: Sequence[Contrast]) -> Table:
    study, rows = comparison.proposed.study, []
    for each in contrasts:
        old, new = each.before.summary.time, each.after.summary.time
        if each.before.area.scope == ALL and not (math.isnan(old.worst) and math.isnan(new.worst)):
            values = (toned(each.shift.mean_change), old.p90, new.p90, each.shift.affected_zones)
            rows.append((arrival_title(each.before.arrival), old.mean, new.mean, *values))
    columns = [
        Column(tr("Arrival")),
        words.timed(tr("Current mean"), study),
        words.timed(tr("Proposed mean"), study),
        words.timed(tr("Change"), study, change=True),
        words.timed(tr("Current 90th pct."), study),
        words.timed(tr("Proposed 90th pct."), study),
        Column(tr("Zones affected"), formats.count),
    ]
    return Table(tr("By type and due rank"), columns, rows)


def _closings(title: str, outcome: Outcome, closings: Sequence[Closing]) -> Table:
    study = outcome.study
    columns = [
        Column(tr("If this alone closed")),
        words.timed(tr("Added to the mean"), study, change=True),
        words.timed(tr("Mean loss of those who lose"), study, change=True),
        words.timed(tr("Greatest loss"), study, change=True),
        Column(tr("{Demand} out of the limit").format(**study.words), formats.amount),
        Column(tr("{Demand} cut off").format(**study.words), formats.amount),
        Column(tr("Still covered"), formats.share),
        *[Column(tr("Still expected on time"), formats.share)] * (study.response is not None),
    ]
    rows = [
        (
            outcome.labels[each.station],
            each.shift.mean_change,
            each.shift.mean_loss,
            each.shift.greatest_loss,
            each.shift.newly_uncovered,
            each.shift.cut_off,
            each.left.covered_share,
            each.expected_share,
        )
        for each in closings
    ]
    return Table(title, columns, rows, tr("Ordered by those cut off, then by the time added."))
