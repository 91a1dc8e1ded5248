"""The report on an order of building."""

from __future__ import annotations

from ...common.progress import Progress
from ...common.text import listing, tr
from ...study.location.phasing import Schedule
from .. import Column, Report, Section, Table, formats
from . import words
from .plan import plan_report


def phases_report(schedule: Schedule, progress: Progress) -> Report:
    tables = [
        _table(schedule, 0, tr("The best order")),
        _table(schedule, 1, tr("One step at a time")),
    ]
    rest = tr("The rest of this page is about the last period.")
    lead = " ".join([*steps(schedule), foresight(schedule), rest])
    first = [Section(tr("The order of building"), tables)]
    return plan_report(schedule.outcome, progress, lead=lead, first=first)


def steps(schedule: Schedule) -> list[str]:
    return [
        tr("{period}: build {names}.").format(
            period=title, names=listing(schedule.built(0, period)) or tr("nothing")
        )
        for period, title in enumerate(schedule.titles)
    ]


def foresight(schedule: Schedule) -> str:
    study, (best, stepwise) = schedule.outcome.study, schedule.plan.orders
    change = (stepwise.objective - best.objective) / float(schedule.model.weights(study).sum())
    if abs(change) < 1e-9:
        return tr("Choosing one step at a time does as well.")
    if schedule.model.by_cover:
        text = tr("Over all periods, choosing one step at a time covers {points} points less.")
        return text.format(points=formats.amount(-100 * change))
    text = tr("Over all periods, choosing one step at a time changes the mean by {change}.")
    return text.format(change=study.time_change(change))


def _table(schedule: Schedule, order: int, title: str) -> Table:
    study, spent = schedule.outcome.study, schedule.plan.orders[order].spent
    within = tr("Within {n}") if study.response is None else tr("Expected within {n}")
    columns = [
        Column(tr("Period")),
        Column(tr("Built")),
        Column(tr("Budget"), formats.amount),
        Column(tr("Spent"), formats.amount),
        Column(tr("Stations"), formats.count),
        words.timed(tr("Mean"), study),
        Column(within.format(n=words.limit(study)), formats.share),
    ]
    rows = [
        (
            schedule.titles[period],
            listing(schedule.built(order, period), most=30) or None,
            schedule.model.budgets[period],
            spent[period],
            len(outcome.sites),
            outcome.figures.mean,
            outcome.expected.share,
        )
        for period, outcome in enumerate(schedule.outcomes[order])
    ]
    return Table(title, columns, rows)
