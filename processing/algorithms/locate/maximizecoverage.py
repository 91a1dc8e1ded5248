"""Maximal, backup, gradual and expected cover."""

from __future__ import annotations

from typing import Any

from ....common.progress import Progress
from ....common.text import tr
from ....solvers import Backup, Expected, Gradual, Plan, maximize_coverage
from ....solvers.due import figures
from ....solvers.locate.coverage import DECAYS
from ...form import Form
from ...outcome import Outcome
from ...report import formats
from ...report.plans import words, write_plan_report
from ...run import Run
from ...study import Study
from .location_model import LocationModel, common_settings, define_count, define_moves, moves

MAXIMAL, BACKUP, GRADUAL, EXPECTED = range(4)


class MaximizeCoverage(LocationModel):
    def displayName(self) -> str:
        return tr("Most demand within the limit")

    def shortHelpString(self) -> str:
        return tr(
            "Places a number of stations so that the most demand is reached within the time "
            "limit, and proves that no other choice covers more. Among equal plans it prefers "
            "less travel time.\n\n"
            "Backup cover also rewards a second station within the limit. Gradual cover gives "
            "part credit to zones a little beyond it. Expected cover allows for units that are "
            "out on other calls.\n\n"
            "The objective is the weight that is covered, or the credit that is earned."
        )

    def define_model(self, form: Form) -> None:
        define_count(form)
        form.choice(
            "COVER",
            tr("Kind of cover"),
            [tr("Maximal"), tr("Backup"), tr("Gradual"), tr("Expected")],
            tr("The settings of the last three are under Advanced."),
        )
        with form.advanced():
            form.number(
                "BACKUP_WORTH",
                tr("Backup cover: worth of a second station (0 to 1)"),
                Backup.worth,
                tr("At 1, covering a zone a second time is worth as much as covering a new one."),
                maximum=1,
            )
            form.number(
                "OUTER_LIMIT",
                tr("Gradual cover: time at which credit ends (minutes)"),
                None,
                tr("Credit is full up to the time limit. Empty: twice each zone's limit."),
            )
            form.choice(
                "DECAY",
                tr("Gradual cover: how credit fades"),
                [tr("Linear"), tr("Power"), tr("Exponential")],
                tr("The last two fall faster just beyond the limit."),
            )
            form.number(
                "STEEPNESS",
                tr("Gradual cover: steepness of power or exponential fading"),
                Gradual.steepness,
                tr("The exponent, or the rate over the whole stretch in which credit fades."),
                minimum=0.01,
            )
            form.number(
                "BUSY_SHARE",
                tr("Expected cover: share of the time that a unit is out (0 to 1)"),
                Expected.busy,
                tr("Calls an hour × hours a call ÷ the number of units."),
                maximum=0.99,
            )
        define_moves(form)

    def define_more_outputs(self, form: Form) -> None:
        super().define_more_outputs(form)
        form.output_number("BACKUP_SHARE", tr("Share of all demand covered twice (0 to 1)"))

    def solve(self, run: Run, study: Study, progress: Progress) -> Plan:
        return maximize_coverage(
            study.times,
            study.demand.weights,
            study.demand.limits,
            run.integer("COUNT"),
            kind=_kind(run, study),
            **moves(run, study),
            **common_settings(run, study, progress),
        )

    def write(self, run: Run, outcome: Outcome, progress: Progress) -> dict[str, Any]:
        return {**super().write(run, outcome, progress), "BACKUP_SHARE": _twice(outcome)}

    def report(self, run: Run, outcome: Outcome, progress: Progress) -> None:
        study = outcome.study
        lead = {
            MAXIMAL: "",
            BACKUP: tr("A second station also reaches {twice} of the demand within {limit}."),
            GRADUAL: tr(
                "With part credit beyond the limit, the plan earns {earned} of full cover."
            ),
            EXPECTED: tr(
                "With each unit out {busy} of the time, {earned} of calls can expect a unit within "
                "{limit}."
            ),
        }[run.choice("COVER")].format(
            twice=formats.share(_twice(outcome)),
            earned=formats.share(outcome.plan.objective / float(study.demand.weights.sum())),
            busy=formats.share(run.number("BUSY_SHARE")),
            limit=words.limit(study),
        )
        write_plan_report(run, outcome, progress, answer=[lead] if lead else [])


def _kind(run: Run, study: Study) -> Backup | Expected | Gradual | None:
    kind = run.choice("COVER")
    if kind == BACKUP:
        return Backup(run.number("BACKUP_WORTH"))
    if kind == GRADUAL:
        outer = run.number("OUTER_LIMIT") if run.given("OUTER_LIMIT") else 2 * study.demand.limits
        return Gradual(outer, DECAYS[run.choice("DECAY")], run.number("STEEPNESS"))
    return Expected(run.number("BUSY_SHARE")) if kind == EXPECTED else None


def _twice(outcome: Outcome) -> float:
    demand = outcome.study.demand
    return figures(outcome.order.minutes[:, 1], demand.weights, demand.limits).covered_share
