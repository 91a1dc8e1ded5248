"""What each further station, or each minute of the limit, buys."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from ....common.progress import Progress
from ....common.text import listing, tr
from ....solvers import Plan, Step, trade_off_curve
from ....solvers.due import SLACK
from ....solvers.locate.curves import CURVES
from ...form import POINTS, TABLE, Form
from ...locating import LocateAlgorithm, above_districts
from ...outcome import Outcome
from ...report import Block, Chart, Column, Mark, Section, Series, Table, formats
from ...report.plans import words, write_plan_report
from ...run import Run
from ...study import Study
from .location_model import common_settings, define_count, define_share, define_solver
from .plan_series import PlanSeries

STATIONS_BY_LIMIT, TIME_BY_LIMIT, TIME_BY_COUNT, COVERAGE_BY_COUNT = range(4)


@dataclass(frozen=True)
class _MappedStep(Plan):
    """The step that the common outputs show, with the curve that it lies on."""

    curve: tuple[Step, ...] = ()
    place: int = 0


class TradeOffCurve(LocateAlgorithm):
    def displayName(self) -> str:
        return tr("Trade-off curve")

    def shortHelpString(self) -> str:
        return tr(
            "Shows what each further station, or each minute of the time limit, buys. Every step "
            "is solved afresh, so its stations need not include those of the step before.\n\n"
            "The table has a row for each step, and the report has the charts. The layer of each "
            "step's stations has an entry in its legend for each step: tick the one to see.\n\n"
            "The stations, districts and coverage are those of the step at the number of "
            "stations, or at the time limit, that you give. The time allowed for the search is "
            "for the whole curve."
        )

    def define_model(self, form: Form) -> None:
        form.choice(
            "CURVE",
            tr("Curve"),
            [
                tr("Stations needed, against the time limit"),
                tr("Least mean time of the stations, against the time limit"),
                tr("Least mean time and its coverage, against the number of stations"),
                tr("Most coverage and its mean time, against the number of stations"),
            ],
            tr("The second starts at the tightest limit that the stations can meet."),
            default=TIME_BY_COUNT,
        )
        define_count(form, tr("Held fixed in the second curve. In the last two, the step to map."))
        for name, label in (
            ("FIRST", tr("From (stations, or minutes of the limit)")),
            ("LAST", tr("To (stations, or minutes of the limit)")),
            ("STEP", tr("In steps of (stations, or minutes of the limit)")),
        ):
            form.number(name, label, None, tr("Left empty, about ten round steps are chosen."))
        with form.advanced():
            define_share(form)

    def define_more_outputs(self, form: Form) -> None:
        define_solver(form)
        form.output_layer("STEPS", tr("Trade-off curve"), TABLE, tr("A row for each step."))
        form.output_layer(
            "STEP_STATIONS",
            tr("Stations of each step"),
            POINTS,
            tr("A point for each station of each step."),
        )

    def layer_order(self) -> list[str]:
        return above_districts(super().layer_order(), "STEP_STATIONS")

    def solve(self, run: Run, study: Study, progress: Progress) -> Plan:
        if run.number("SHARE") < 100 and run.choice("CURVE") != STATIONS_BY_LIMIT:
            progress.warn(tr("The share to cover applies only to the curve of stations needed."))
        if _by_limit(run) and run.given("LIMIT_FIELD"):
            progress.warn(tr("Each step of this curve has one limit for all zones, not their own."))
        steps = trade_off_curve(
            study.times,
            study.demand.weights,
            CURVES[run.choice("CURVE")],
            first=run.optional_number("FIRST"),
            last=run.optional_number("LAST"),
            step=run.optional_number("STEP"),
            count=run.integer("COUNT"),
            limits=study.limit if _by_limit(run) else study.demand.limits,
            share=run.number("SHARE") / 100,
            **common_settings(run, study, progress),
        )
        wanted = study.limit if _by_limit(run) else run.integer("COUNT")
        place = max(sum(step.setting <= wanted * (1 + SLACK) for step in steps) - 1, 0)
        titles = _titles(run, study, steps)
        progress.info(tr("The map shows the step with {step}.").format(step=titles[place]))
        unproven = [title for title, step in zip(titles, steps) if step.plan.status != "optimal"]
        if unproven:
            progress.warn(
                tr(
                    "These steps were not proven best in the time allowed: {steps}. The table "
                    "gives their gaps."
                ).format(steps=listing(unproven))
            )
        return _MappedStep(**vars(steps[place].plan), curve=tuple(steps), place=place)

    def write(self, run: Run, outcome: Outcome, progress: Progress) -> dict[str, Any]:
        study, mapped = outcome.study, cast(_MappedStep, outcome.plan)
        limits = [step.setting for step in mapped.curve] if _by_limit(run) else None
        series = PlanSeries(study, [step.plan for step in mapped.curve], "step", limits)
        common = words.one_limit(study)
        limit = np.array(limits or [np.nan if common is None else common] * len(mapped.curve))
        series.write_table(run, "STEPS", {"limit_min": limit})
        series.write_stations(
            run,
            "STEP_STATIONS",
            _titles(run, study, list(mapped.curve)),
            shown=mapped.place,
            extra={"limit_min": limit, "stations": [len(plan.sites) for plan in series.plans]},
        )
        return super().write(run, outcome, progress)

    def report(self, run: Run, outcome: Outcome, progress: Progress) -> None:
        study, mapped = outcome.study, cast(_MappedStep, outcome.plan)
        curve = Section(tr("The curve"), [*_charts(run, study, mapped), _table(run, study, mapped)])
        write_plan_report(run, outcome, progress, lead=_summary(run, study, mapped), first=[curve])


def _by_limit(run: Run) -> bool:
    return run.choice("CURVE") in (STATIONS_BY_LIMIT, TIME_BY_LIMIT)


def _titles(run: Run, study: Study, steps: list[Step]) -> list[str]:
    if not _by_limit(run):
        return [words.stations(len(step.plan.sites)) for step in steps]
    return [
        tr("{stations} within {limit}").format(
            stations=words.stations(len(step.plan.sites)), limit=words.duration(study, step.setting)
        )
        for step in steps
    ]


def _summary(run: Run, study: Study, mapped: _MappedStep) -> str:
    titles, ends = _titles(run, study, list(mapped.curve)), []
    for place in sorted({0, len(titles) - 1}):
        result = mapped.curve[place].figures
        ends.append(
            tr("With {step}, the mean is {mean} and {share} is covered.").format(
                step=titles[place],
                mean=words.duration(study, result.mean),
                share=formats.share(result.covered_share),
            )
        )
    rest = tr("The rest of this page is about the step with {step}.")
    return " ".join([*ends, rest.format(step=titles[mapped.place])])


def _charts(run: Run, study: Study, mapped: _MappedStep) -> list[Block]:
    steps, by_limit = mapped.curve, _by_limit(run)
    across = words.timed(tr("Limit"), study).title if by_limit else tr("Stations")
    mark = Mark(tr("Mapped"), x=steps[mapped.place].setting)

    def chart(title: str, label: str, values: list[float], **look: Any) -> Chart:
        line = Series("", [step.setting for step in steps], values, "marked")
        return Chart(title, across, label, [line], [mark], whole_x=not by_limit, **look)

    mean = chart(
        tr("Mean {measure} against {what}").format(
            measure=words.measure(study),
            what=tr("the limit") if by_limit else tr("the number of stations"),
        ),
        words.timed(tr("Mean"), study).title,
        [step.figures.mean for step in steps],
        from_zero=run.choice("CURVE") != TIME_BY_LIMIT,
    )
    if run.choice("CURVE") == TIME_BY_LIMIT:
        return [mean]
    if by_limit:
        counts = [float(len(step.plan.sites)) for step in steps]
        return [chart(tr("Stations needed against the limit"), tr("Stations"), counts), mean]
    covered = chart(
        tr("Coverage against the number of stations"),
        tr("Demand within {limit}").format(limit=words.limit(study)),
        [step.figures.covered_share for step in steps],
        percent=True,
    )
    return [covered, mean] if run.choice("CURVE") == COVERAGE_BY_COUNT else [mean, covered]


def _table(run: Run, study: Study, mapped: _MappedStep) -> Table:
    columns = [
        words.timed(tr("Limit"), study),
        Column(tr("Stations"), formats.count),
        Column(tr("Covered"), formats.share),
        words.timed(tr("Mean"), study),
        words.timed(tr("Worst"), study),
        Column(tr("Gap"), formats.decimals(2, scale=100, unit="%")),
    ]
    rows = [
        (
            step.setting,
            len(step.plan.sites),
            step.figures.covered_share,
            step.figures.mean,
            step.figures.worst,
            step.plan.gap,
        )
        for step in mapped.curve
    ]
    start = 0 if _by_limit(run) else 1
    note = tr("The gap is the most by which a step's goal could be bettered.")
    return Table(tr("Each step"), columns[start:], [row[start:] for row in rows], note)
