"""Models I and II: the stations with the least weighted travel time."""

from __future__ import annotations

from ....common.progress import Progress
from ....common.text import tr
from ....solvers import Options, Plan, minimize_travel_time
from ...form import Form
from ...locating import LocateAlgorithm
from ...run import Run
from ...study import Study


class MinimizeTravelTime(LocateAlgorithm):
    def displayName(self) -> str:
        return tr("Least mean travel time")

    def shortHelpString(self) -> str:
        return tr("Places a number of stations so that the weighted mean travel time is least.")

    def define_model(self, form: Form) -> None:
        form.number(
            "COUNT", tr("Number of stations"), 3, tr("Required sites count."), minimum=1, whole=True
        )

    def solve(self, run: Run, study: Study, progress: Progress) -> Plan:
        return minimize_travel_time(
            study.times,
            study.demand.weights,
            run.integer("COUNT"),
            required=study.sites.required,
            excluded=study.sites.excluded,
            max_seconds=run.number("MAX_SECONDS"),
            seed=run.integer("SEED"),
            progress=progress,
            options=Options(zone_ids=study.demand.ids, site_ids=study.sites.ids),
        )
