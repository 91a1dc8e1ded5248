"""The report on a trade-off curve."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...common.progress import Progress
from ...common.text import tr
from ...study.location.curve import Curve, MappedStep, curve_series, mapped_step
from ...study.plans.outcome import Outcome
from ...study.study import Study
from .. import Block, Chart, Column, Mark, Report, Section, Series, Table, formats
from . import words
from .plan import plan_report


def curve_report(outcome: Outcome, progress: Progress) -> Report:
    study, mapped = outcome.study, mapped_step(outcome)
    shares = [each.share for each in curve_series(outcome)[0].expected(progress.part(0, 0))]
    curve = Section(
        tr("The curve"), [*_charts(study, mapped, shares), _table(study, mapped, shares)]
    )
    return plan_report(outcome, progress, lead=_summary(study, mapped, shares), first=[curve])


def _summary(study: Study, mapped: MappedStep, shares: list[float]) -> str:
    titles, ends = mapped.titles, []
    for place in sorted({0, len(titles) - 1}):
        result = mapped.curve[place].figures
        text = tr("With {step}, the mean is {mean} and {share} is covered.")
        if study.response is not None:
            text = tr("With {step}, {share} of calls are expected on time.")
        ends.append(
            text.format(
                step=titles[place],
                mean=study.time(result.mean),
                share=formats.share(shares[place]),
            )
        )
    rest = tr("The rest of this page is about the step with {step}.")
    return " ".join([*ends, rest.format(step=titles[mapped.place])])


def _charts(study: Study, mapped: MappedStep, shares: list[float]) -> list[Block]:
    steps, by_limit = mapped.curve, mapped.kind.by_limit
    across = words.axis(tr("Limit"), study) if by_limit else tr("Stations")
    what = tr("the limit") if by_limit else tr("the number of stations")
    if mapped.kind.by_budget:
        across, what = tr("Budget"), tr("the budget")
    mark = Mark(tr("Mapped"), x=steps[mapped.place].setting)

    def chart(title: str, label: str, values: list[float], **look: Any) -> Chart:
        line = Series("", [step.setting for step in steps], values, "marked")
        return Chart(
            title,
            across,
            label,
            [line],
            [mark],
            whole_x=not (by_limit or mapped.kind.by_budget),
            **look,
        )

    mean = chart(
        tr("Mean {measure} against {what}").format(
            measure=words.measure(study),
            what=what,
        ),
        words.axis(tr("Mean"), study),
        [step.figures.mean for step in steps],
        from_zero=mapped.kind != Curve.TIME_BY_LIMIT,
    )
    if mapped.kind == Curve.TIME_BY_LIMIT:
        return [mean]
    if by_limit:
        counts = [float(len(step.plan.sites)) for step in steps]
        return [chart(tr("Stations needed against the limit"), tr("Stations"), counts), mean]
    covered = chart(
        tr("Coverage against {what}").format(what=what),
        tr("{Demand} within {limit}").format(**study.words, limit=words.limit(study)),
        [step.figures.covered_share for step in steps],
        percent=True,
    )
    if study.response is not None:
        title = tr("Calls expected on time, against {what}").format(what=what)
        label = tr("Expected within {limit}").format(limit=words.limit(study))
        return [chart(title, label, shares, percent=True), mean]
    return [covered, mean] if "COVERAGE" in mapped.kind.plain.name else [mean, covered]


def _table(study: Study, mapped: MappedStep, shares: list[float]) -> Table:
    columns = [
        words.timed(tr("Limit"), study),
        Column(tr("Stations"), formats.count),
        Column(tr("Covered"), formats.share),
        words.timed(tr("Mean"), study),
        words.timed(tr("Worst"), study),
        Column(tr("Gap"), formats.decimals(2, scale=100, unit="%")),
        *[Column(tr("Expected on time"), formats.share)] * (study.response is not None),
    ]
    rows: list[tuple[Any, ...]] = [
        (
            step.setting,
            len(step.plan.sites),
            step.figures.covered_share,
            step.figures.mean,
            step.figures.worst,
            step.plan.gap,
            share,
        )
        for step, share in zip(mapped.curve, shares)
    ]
    start = 0 if mapped.kind.by_limit else 1
    if mapped.kind.by_budget:
        columns[1:1] = [
            Column(tr("Budget"), formats.amount),
            Column(tr("Spent"), formats.amount),
            Column(tr("Points gained"), formats.share_change),
            words.timed(tr("Change in the mean"), study, change=True),
        ]
        gains = np.diff([shares, [step.figures.mean for step in mapped.curve]], prepend=np.nan).T
        rows = [
            (0, step.setting, step.plan.cost, *gain, *row[1:])
            for step, gain, row in zip(mapped.curve, gains, rows)
        ]
    note = tr("The gap is the most by which a step's goal could be bettered.")
    return Table(tr("Each step"), columns[start:], [row[start:] for row in rows], note)
