"""The p-center: the stations whose worst travel time is least."""

from __future__ import annotations

from ....common.progress import Progress
from ....common.text import tr
from ....reports import Report
from ....reports.plans.models import worst_time_report
from ....study.location.models import LeastWorstTime
from ....study.plans.outcome import Outcome
from ...dialogs.location import (
    LocationModel,
    define_count,
    define_moves,
    read_moves,
)
from ...running.form import Form
from ...running.run import Run


class MinimizeWorstTime(LocationModel):
    def displayName(self) -> str:
        return tr("Least worst travel time")

    def shortHelpString(self) -> str:
        return tr(
            "Places a number of stations so that the zone that waits longest waits as little as "
            "possible. That time is the tightest limit that so many stations can meet everywhere. "
            "Among equal plans it prefers the least weighted mean time.\n\n"
            "Every zone counts, even one with no weight, so a single remote zone can decide the "
            "plan. Filter out zones that need no cover.\n\n"
            "The objective is the worst first-due time."
        )

    def define_model(self, form: Form) -> None:
        define_count(form)
        define_moves(form)

    def model(self, run: Run) -> LeastWorstTime:
        return LeastWorstTime(run.integer("COUNT"), read_moves(run))

    def report(self, model: LeastWorstTime, outcome: Outcome, progress: Progress) -> Report:
        return worst_time_report(outcome, progress)
