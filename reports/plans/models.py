"""What each location model adds to the common report on its plan."""

from __future__ import annotations

import numpy as np

from ...common.progress import Progress
from ...common.text import names, tr
from ...solvers.locate.on_time import ON_TIME
from ...study.location.models import Cover, FewestStations, MostCoverage
from ...study.plans.outcome import Outcome
from ...study.plans.series import PlanSeries
from .. import Chart, Column, Report, Section, Series, Table, formats
from . import words
from .plan import plan_report

COUNTS_IN_THE_REPORT = 20


def mean_time_report(outcome: Outcome, progress: Progress) -> Report:
    sections = [_hogg_section(outcome, progress)] if outcome.plan.steps else []
    return plan_report(outcome, progress, answer=outcome.plan.remarks, sections=sections)


def fewest_report(model: FewestStations, outcome: Outcome, progress: Progress) -> Report:
    plan, units = outcome.plan, int(model.units.common or 1)
    what = tr("every zone that can be covered")
    if model.share < 1:
        what = tr("{share} of the {demand}").format(
            **outcome.study.words, share=formats.share(model.share)
        )
    who = tr("{n} units").format(n=units) if units > 1 else tr("a unit")
    if model.units.field:
        who = tr("the units needed")
    lead = tr("It takes {stations} to bring {who} to {what} within {limit}.").format(
        stations=words.stations(len(plan.sites)),
        who=who,
        what=what,
        limit=words.limit(outcome.study),
    )
    if plan.method == ON_TIME:
        lead = tr("It takes {stations} for {share} of calls to expect help in time.").format(
            stations=words.stations(len(plan.sites)), share=formats.share(model.share)
        )
    if model.cost_field:
        lead += " " + tr("They cost {cost} in all.").format(cost=formats.amount(plan.objective))
    return plan_report(outcome, progress, lead=lead, answer=plan.remarks)


def coverage_report(model: MostCoverage, outcome: Outcome, progress: Progress) -> Report:
    study = outcome.study
    lead = {
        Cover.MAXIMAL: "",
        Cover.ON_TIME: "",
        Cover.BACKUP: tr("A second station also reaches {twice} of the {demand} within {limit}."),
        Cover.GRADUAL: tr(
            "With part credit beyond the limit, the plan earns {earned} of full cover."
        ),
        Cover.EXPECTED: tr(
            "With each unit out {busy} of the time, {earned} of calls can expect a unit within "
            "{limit}."
        ),
    }[model.cover].format(
        **study.words,
        twice=formats.share(outcome.backup_share),
        earned=formats.share(outcome.plan.objective / float(study.demand.weights.sum())),
        busy=formats.share(model.busy_share),
        limit=words.limit(study),
    )
    return plan_report(outcome, progress, answer=[lead] if lead else [])


def worst_time_report(outcome: Outcome, progress: Progress) -> Report:
    study, worst = outcome.study, outcome.figures.worst
    farthest = np.flatnonzero(outcome.order.minutes[:, 0] == worst)
    text = tr("No zone that is reached waits longer than {worst}, the time to {zones}.")
    if study.response is not None:
        text = tr("No zone's median trip is longer than {worst}, the time to {zones}.")
    lead = text.format(worst=study.time(worst), zones=names(study.demand.ids[farthest], most=3))
    return plan_report(outcome, progress, lead=lead)


def _hogg_section(outcome: Outcome, progress: Progress) -> Section:
    study, steps = outcome.study, outcome.plan.steps[::-1][:COUNTS_IN_THE_REPORT]
    figures = PlanSeries(study, steps, "step").figures(progress)
    counts, mean = [len(step.sites) for step in steps], words.timed(tr("Mean"), study)
    line = Series("", counts, [result.mean for result in figures], "marked")
    columns = [
        Column(tr("Stations"), formats.count),
        mean,
        words.timed(tr("Worst"), study),
        Column(tr("Covered"), formats.share),
    ]
    rows = [
        (n, result.mean, result.worst, result.covered_share) for n, result in zip(counts, figures)
    ]
    return Section(
        tr("Hogg's method, count by count"),
        [
            Chart(
                tr("Mean against count"),
                tr("Stations"),
                words.axis(tr("Mean"), study),
                [line],
                whole_x=True,
            ),
            Table(tr("The last counts on the way down"), columns, rows),
        ],
    )
