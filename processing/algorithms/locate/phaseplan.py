"""What to build first, over periods with forecast demand and their own budgets."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from ....common.palette import station_colour
from ....common.progress import Progress
from ....common.text import tr
from ....reports import Report
from ....reports.plans.phases import foresight, phases_report, steps
from ....study.location.phasing import Phasing, Schedule
from ....study.plans.outcome import Outcome
from ... import styles
from ...dialogs.locating import LocateAlgorithm, above_districts
from ...dialogs.location import define_costs, define_solver, read_amount
from ...dialogs.plans import write_outputs
from ...dialogs.study import read_settings, read_study
from ...running.form import POINTS, TABLE, Form
from ...running.run import Run

_THOUSANDS = re.compile(r"(?<![\d.,])(?:[1-9]\d{0,2}[.,'’]\d{3}|0\d\d)(?!\d)")
"""As in 500,000 and 500 000. It could be a decimal mark, or part two periods."""


class PhasePlan(LocateAlgorithm):
    released = False

    def displayName(self) -> str:
        return tr("Order of building")

    def shortHelpString(self) -> str:
        return tr(
            "Says what to build first, when the money comes over several periods and the demand "
            "shifts. A station that is built stays, and the goal is summed over all periods.\n\n"
            "Beside it stands the result of choosing one step at a time, which can spend the first "
            "budget on a site that is later in the way.\n\n"
            'Give a budget for each period, and a field of demand for each ("Forecast demand" '
            "makes them). Without costs, the budgets count stations. Today's stations cost "
            "nothing, and required sites are built first.\n\n"
            "The districts and coverage are those of the last period."
        )

    def define_model(self, form: Form) -> None:
        form.text(
            "BUDGETS",
            tr("Budget of each period"),
            tr("Such as 12 8 8. Without costs, the number of new stations."),
            default="1 1",
        )
        form.field(
            "PERIOD_WEIGHTS",
            tr("Demand in each period"),
            "DEMAND",
            tr("One field for each period, in order. Without them, the weight holds throughout."),
            several=True,
        )
        form.choice(
            "GOAL",
            tr("Goal"),
            [tr("Least mean travel time"), tr("Most demand within the limit")],
            tr("It is summed over the periods."),
        )
        form.field(
            "EXISTING_FIELD",
            tr("Site is one of today's stations (1 or 0, yes or no)"),
            "SITES",
            tr("They stay open. Without it: a field called existing or today."),
        )
        define_costs(form)
        with form.advanced():
            form.flag(
                "CARRY_OVER",
                tr("Unspent money carries over"),
                False,
                tr("Otherwise each period has only its own budget."),
            )

    def define_more_outputs(self, form: Form) -> None:
        define_solver(form)
        form.output_layer(
            "PHASES", tr("Periods"), TABLE, tr("A row for each period of both orders.")
        )
        form.output_layer(
            "STEPWISE",
            tr("Stations, one step at a time"),
            POINTS,
            tr("With the period in which each opens."),
        )
        form.output_number("STEPWISE_OBJECTIVE", tr("The objective of one step at a time"))

    def layer_order(self) -> list[str]:
        return above_districts(super().layer_order(), "STEPWISE")

    def model(self, run: Run) -> Phasing:
        return Phasing(
            _budgets(run),
            run.texts("PERIOD_WEIGHTS"),
            read_amount(run, "BUILD_COST", "COST_FIELD"),
            by_cover=run.choice("GOAL") == 1,
            carry_over=run.flag("CARRY_OVER"),
            today_field=run.text("EXISTING_FIELD"),
        )

    def execute(self, run: Run) -> dict[str, Any]:
        settings = read_settings(run)
        if fields := run.texts("PERIOD_WEIGHTS"):
            settings = replace(settings, zones=replace(settings.zones, weight=fields[-1]))
        study = read_study(run, run.progress.part(0, 0.3), settings=settings, most_pairs=None)
        return self.locate(run, study, run.progress.part(0.3, 1))

    def write(self, run: Run, outcome: Outcome, progress: Progress) -> dict[str, Any]:
        schedule = Schedule(self.model(run), outcome)
        for text in (*steps(schedule), foresight(schedule)):
            progress.info(text)
        values = write_outputs(
            run, outcome, progress, station_columns={"period": schedule.periods(0)}
        )
        titles = enumerate([tr("Today"), *schedule.titles])
        entries = [(period, text, station_colour(period)) for period, text in titles]

        def by_period(layer: Any) -> None:
            if layer.isSpatial():
                styles.categories("period", entries, size=4.5)(layer)
                styles.label_by(layer, "station")

        run.restyle("STATIONS", by_period)
        run.write("STEPWISE", schedule.stepwise_output(), style=by_period, visible=False)
        run.write("PHASES", schedule.table())
        return {**values, "STEPWISE_OBJECTIVE": schedule.plan.orders[1].objective}

    def report(self, model: Phasing, outcome: Outcome, progress: Progress) -> Report:
        return phases_report(Schedule(model, outcome), progress)


def _budgets(run: Run) -> list[float]:
    wanted = tr("a number for each period with no mark for thousands, such as 500000 750000")
    if _THOUSANDS.search(run.text("BUDGETS")):
        raise run.refusal("BUDGETS", wanted)
    return run.numbers("BUDGETS", wanted)
