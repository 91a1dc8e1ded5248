"""Models I, II and IV: the stations with the least weighted travel time."""

from __future__ import annotations

from typing import Any

from ....common.progress import Progress
from ....common.text import tr
from ....reports import Report
from ....reports.plans.models import mean_time_report
from ....solvers.locate.travel_time import METHODS
from ....study.location.models import LeastMeanTime
from ....study.plans.outcome import Outcome
from ....study.plans.series import steps_output
from ...dialogs.location import (
    LocationModel,
    define_capacities,
    define_count,
    define_money,
    define_moves,
    define_shares,
    read_amount,
    read_capacities,
    read_money,
    read_moves,
)
from ...running.form import TABLE, Form
from ...running.run import Run


class MinimizeTravelTime(LocationModel):
    def displayName(self) -> str:
        return tr("Least mean travel time")

    def shortHelpString(self) -> str:
        return tr(
            "Places a number of stations so that the weighted mean travel time is least, and "
            "proves that no other choice is better.\n\n"
            "To keep a station, give its site the role 'required'. To ask which one or two of "
            "today's stations should move, limit the moves under Advanced.\n\n"
            "If every zone must be reached within the limit and the stations cannot do it, the "
            "plan leaves as little demand beyond the limit as it can. The log then names those "
            "zones, and the count or the limit that would do.\n\n"
            "The objective is the sum of weight × time, with each later unit's time counted by the "
            "chance that it is needed."
        )

    def define_model(self, form: Form) -> None:
        define_count(form)
        form.flag(
            "ENFORCE_LIMIT",
            tr("Reach every zone within the time limit"),
            False,
            tr("Otherwise the limit only decides what is reported as covered."),
        )
        form.number(
            "SECOND_CHANCE",
            tr("Chance that a call needs a second unit (0 to 1)"),
            0,
            tr("Above 0, the second-due station's time counts too, so stations draw together."),
            maximum=1,
        )
        with form.advanced():
            _define_later_units(form)
            define_capacities(form)
            define_moves(form)
            form.choice(
                "METHOD",
                tr("Method"),
                [tr("The best"), tr("Enumeration"), tr("Maranzana"), tr("Hogg")],
                tr(
                    "Enumeration tries every plan of a small problem and ranks the best five. "
                    "Maranzana's and Hogg's are classic rules of thumb, shown with their gap."
                ),
            )
        define_money(form)

    def define_more_outputs(self, form: Form) -> None:
        super().define_more_outputs(form)
        define_shares(form)
        form.output_layer(
            "STEPS",
            tr("Each count of Hogg's method"),
            TABLE,
            tr("A row for each number of stations on the way down. Empty for other methods."),
            by_default=False,
        )

    def model(self, run: Run) -> LeastMeanTime:
        return LeastMeanTime(
            run.integer("COUNT"),
            enforce_limit=run.flag("ENFORCE_LIMIT"),
            second_chance=read_amount(run, "SECOND_CHANCE", "SECOND_CHANCE_FIELD"),
            later_chances=run.numbers("LATER_CHANCES", tr("numbers from 0 to 1, such as 0.1 0.05")),
            later_chance_fields=run.texts("LATER_CHANCE_FIELDS"),
            second_limit=read_amount(run, "SECOND_LIMIT", "SECOND_LIMIT_FIELD"),
            capacities=read_capacities(run),
            moves=read_moves(run),
            money=read_money(run),
            method=METHODS[run.choice("METHOD")],
        )

    def write(self, run: Run, outcome: Outcome, progress: Progress) -> dict[str, Any]:
        if run.wants("STEPS"):
            run.write("STEPS", steps_output(outcome, progress))
        return super().write(run, outcome, progress)

    def report(self, model: LeastMeanTime, outcome: Outcome, progress: Progress) -> Report:
        return mean_time_report(outcome, progress)


def _define_later_units(form: Form) -> None:
    form.field(
        "SECOND_CHANCE_FIELD",
        tr("Each zone's chance of needing a second unit (0 to 1)"),
        "DEMAND",
        tr("Where it is empty, the common chance holds."),
    )
    form.text(
        "LATER_CHANCES",
        tr("Chances of needing a third, fourth, … unit (0 to 1)"),
        tr("Such as 0.1 0.05. None may be above the one before."),
    )
    form.field(
        "LATER_CHANCE_FIELDS",
        tr("Each zone's chances of needing a third, fourth, … unit (0 to 1)"),
        "DEMAND",
        tr("One field for each unit, in order. They replace the common chances."),
        several=True,
    )
    form.number(
        "SECOND_LIMIT",
        tr("Time limit for the second unit (minutes)"),
        None,
        tr("If it is set, every zone must have two stations within it."),
    )
    form.field(
        "SECOND_LIMIT_FIELD",
        tr("Each zone's time limit for the second unit (minutes)"),
        "DEMAND",
        tr("Where it is empty, the common limit for the second unit holds, if there is one."),
    )
