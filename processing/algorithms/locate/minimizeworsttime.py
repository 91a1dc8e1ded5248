"""The p-center: the stations whose worst travel time is least."""

from __future__ import annotations

import numpy as np

from ....common.progress import Progress
from ....common.text import names, tr
from ....solvers import Plan, minimize_worst_time
from ...form import Form
from ...outcome import Outcome
from ...report.plans import words, write_plan_report
from ...run import Run
from ...study import Study
from .location_model import LocationModel, common_settings, define_count, define_moves, moves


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

    def solve(self, run: Run, study: Study, progress: Progress) -> Plan:
        return minimize_worst_time(
            study.times,
            run.integer("COUNT"),
            weights=study.demand.weights,
            **moves(run, study),
            **common_settings(run, study, progress),
        )

    def report(self, run: Run, outcome: Outcome, progress: Progress) -> None:
        study, worst = outcome.study, outcome.figures.worst
        farthest = np.flatnonzero(outcome.order.minutes[:, 0] == worst)
        lead = tr("No zone that is reached waits longer than {worst}, the time to {zones}.").format(
            worst=words.duration(study, worst), zones=names(study.demand.ids[farthest], most=3)
        )
        write_plan_report(run, outcome, progress, lead=lead)
