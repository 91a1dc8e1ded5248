"""Several plans side by side: next-best plans, Hogg's counts, or the steps of a curve."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ....common.palette import station_colour
from ....solvers import Plan
from ....solvers.due import Figures, plan_figures, plan_order, workloads
from ....spatial.focal import as_points
from ... import styles
from ...run import Run
from ...sinks import Shapes
from ...study import Study


@dataclass(frozen=True, eq=False)
class PlanSeries:
    study: Study
    plans: Sequence[Plan]
    key: str
    """The field that numbers the plans, from 1."""
    limits: Sequence[float] | None = None
    """What counts as covered in each plan, if not the study's limits."""

    def figures(self, run: Run) -> list[Figures]:
        study, found = self.study, []
        for place, plan in enumerate(self.plans):
            run.progress.check()
            limits = study.demand.limits if self.limits is None else self.limits[place]
            found.append(plan_figures(study.times, study.demand.weights, limits, plan))
        return found

    @cached_property
    def _counts(self) -> list[int]:
        return [len(plan.sites) for plan in self.plans]

    def write_table(self, run: Run, name: str, extra: Mapping[str, Any]) -> None:
        if not run.wants(name):
            return
        figures, plans = self.figures(run), self.plans
        columns = {
            self.key: np.arange(len(plans)) + 1,
            "stations": np.array(self._counts, dtype=np.int64),
            "mean_min": np.array([result.mean for result in figures]),
            "p90_min": np.array([result.p90 for result in figures]),
            "max_min": np.array([result.worst for result in figures]),
            "covered": np.array([result.covered_share for result in figures]),
            "unreached": np.array([result.unreached for result in figures], dtype=np.int64),
            "objective": np.array([plan.objective for plan in plans]),
            "bound": np.array([plan.bound for plan in plans]),
            "gap": np.array([plan.gap for plan in plans]),
            "status": np.array([plan.status for plan in plans], dtype=object),
        }
        run.write(name, {**columns, **extra})

    def write_stations(
        self,
        run: Run,
        name: str,
        titles: Sequence[str],
        *,
        shown: int,
        extra: Mapping[str, Any] | None = None,
    ) -> None:
        """Each plan is an entry in the legend, and only the one at ``shown`` is switched on."""
        if not run.wants(name):
            return
        study, loads = self.study, []
        for plan in self.plans:
            run.progress.check()
            order = plan_order(study.times, plan, 1)
            loads.append(workloads(study.times, study.demand.weights, plan, order))
        rows = np.concatenate([plan.sites for plan in self.plans]).astype(np.int64)
        columns = {
            self.key: np.repeat(np.arange(len(self.plans)) + 1, self._counts),
            **{field: np.repeat(values, self._counts) for field, values in (extra or {}).items()},
            "site_id": study.sites.ids[rows],
            "role": study.sites.roles[rows],
            "workload": np.concatenate([load.weight for load in loads]),
            "mean_min": np.concatenate([load.mean for load in loads]),
            "max_min": np.concatenate([load.worst for load in loads]),
        }
        shapes = None
        if study.frame is not None:
            points = as_points(study.sites.places.xy[rows])
            shapes = Shapes.from_meters(points, "Point", study.frame, study.crs)
        entries = [(place + 1, title, station_colour(place)) for place, title in enumerate(titles)]

        def style(layer: Any) -> None:
            if layer.isSpatial():
                styles.categories(self.key, entries, size=4.5)(layer)
                for place in range(len(entries)):
                    layer.renderer().updateCategoryRenderState(place, place == shown)

        run.write(name, columns, shapes, keep=study.sites.layer, rows=rows, style=style)
