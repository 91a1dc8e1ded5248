"""RAND's firehouse site evaluation of a given set of stations."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ...common.progress import Progress
from ...common.text import tr
from ...solvers.due import weighted_mean
from ..plans.gaps import Gap, gaps_of
from ..plans.outcome import Drawing, Outcome
from .areas import Area, AreaFields, areas_of
from .deployment import Arrival, Deployment
from .figures import Entry, entries
from .force import Force, ForceGoal, measure_force
from .standard import Assessment, Yardstick, assess


@dataclass(frozen=True)
class Criteria:
    """What an evaluation or a comparison gives figures for."""

    areas: AreaFields = AreaFields()
    yardstick: Yardstick = Yardstick()
    depth: int = 3
    """How many due ranks."""


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Each part is worked out when it is first asked for, and any warning is given then."""

    deployment: Deployment
    outcome: Outcome
    areas: list[Area]
    criteria: Criteria
    goal: ForceGoal
    progress: Progress

    @cached_property
    def arrivals(self) -> list[Arrival]:
        """Each due rank of the stations."""
        return self.deployment.station_arrivals(self.criteria.depth)

    @cached_property
    def entries(self) -> list[Entry]:
        """The figures for each area, type of unit and due rank."""
        deployment, part = self.deployment, self.progress.part
        units = deployment.unit_arrivals(self.criteria.depth, deployment.kinds, part(0, 0.1))
        meters = deployment.study.meters(deployment.sites, part(0.1, 0.5))
        return entries(deployment, self.areas, [*self.arrivals, *units], meters, part(0.5, 0.6))

    @cached_property
    def assessments(self) -> list[Assessment]:
        """One for each rule of the standard."""
        progress = self.progress.part(0.6, 0.85)
        return assess(self.criteria.yardstick, self.deployment, self.areas, progress)

    @cached_property
    def force(self) -> Force:
        return measure_force(self.deployment, self.goal)

    @cached_property
    def gaps(self) -> list[Gap]:
        return gaps_of(self.outcome, self.progress.part(0.85, 1))

    @property
    def second_mean(self) -> float:
        """The weighted mean second-due time."""
        return weighted_mean(self.outcome.order.minutes[:, 1], self.outcome.study.demand.weights)


def evaluate(
    deployment: Deployment,
    criteria: Criteria,
    goal: ForceGoal,
    drawing: Drawing,
    progress: Progress,
) -> Evaluation:
    areas = areas_of(deployment.study, criteria.areas)
    outcome = drawing.outcome(deployment.study, deployment.plan, progress)
    measuring = progress.part(0, 1, tr("Evaluating the stations"))
    return Evaluation(deployment, outcome, areas, criteria, goal, measuring)
