"""Maximal, backup, gradual and expected cover."""

from __future__ import annotations

from typing import Any

from ....common.progress import Progress
from ....common.text import tr
from ....reports import Report
from ....reports.plans.models import coverage_report
from ....solvers import Backup, Expected, Gradual
from ....solvers.locate.coverage import DECAYS
from ....study.location.models import Cover, MostCoverage
from ....study.plans.outcome import Outcome
from ...dialogs.location import (
    LocationModel,
    define_capacities,
    define_count,
    define_money,
    define_moves,
    define_shares,
    read_capacities,
    read_money,
    read_moves,
)
from ...running.form import Form
from ...running.run import Run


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
            'With a typical engine or a calibration, "Most calls expected on time" gives each zone '
            "its real chance, with slow trips and stations that are out.\n\n"
            "The objective is the weight that is covered, or the credit that is earned."
        )

    def define_model(self, form: Form) -> None:
        define_count(form)
        form.choice(
            "COVER",
            tr("Kind of cover"),
            [
                tr("Maximal"),
                tr("Backup"),
                tr("Gradual"),
                tr("Expected"),
                tr("Most calls expected on time"),
            ],
            tr("The last needs a typical engine or a calibration. See also Advanced."),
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
            with form.added_later():
                define_capacities(form)
        define_moves(form)
        define_money(form)

    def define_more_outputs(self, form: Form) -> None:
        super().define_more_outputs(form)
        with form.added_later():
            define_shares(form)
        form.output_number("BACKUP_SHARE", tr("Share of all demand covered twice (0 to 1)"))

    def model(self, run: Run) -> MostCoverage:
        return MostCoverage(
            run.integer("COUNT"),
            Cover(run.choice("COVER")),
            backup_worth=run.number("BACKUP_WORTH"),
            outer_limit=run.optional_number("OUTER_LIMIT"),
            decay=DECAYS[run.choice("DECAY")],
            steepness=run.number("STEEPNESS"),
            busy_share=run.number("BUSY_SHARE"),
            moves=read_moves(run),
            money=read_money(run),
            capacities=read_capacities(run),
        )

    def write(self, run: Run, outcome: Outcome, progress: Progress) -> dict[str, Any]:
        return {**super().write(run, outcome, progress), "BACKUP_SHARE": outcome.backup_share}

    def report(self, model: MostCoverage, outcome: Outcome, progress: Progress) -> Report:
        return coverage_report(model, outcome, progress)
