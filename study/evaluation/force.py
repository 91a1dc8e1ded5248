"""The effective response force: how many units and firefighters reach each zone in time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats, Ints
from ...solvers.due import within
from ...solvers.evaluation.response import at_sites, completing_site, force_in_time
from ..layers.output import Output
from ..plans.by_zone import zones_output
from .columns import prefixes
from .deployment import Deployment


@dataclass(frozen=True)
class ForceGoal:
    """By default, NFPA 1710's for a house fire."""

    limit: float = 8.0
    needed: int = 17
    """Firefighters."""


@dataclass(frozen=True, eq=False)
class Force:
    limit: float
    needed: int
    units: Ints
    crew: Ints
    minutes: Floats
    """Until the firefighters needed have all arrived."""
    share: float
    """Of the demand. With real engines, the share of calls that can expect the force in time."""
    chances: Floats | None


def measure_force(deployment: Deployment, goal: ForceGoal) -> Force:
    counts = force_in_time(deployment.times, deployment.fleet, goal.limit)
    minutes = _assembled(deployment, goal)
    return Force(goal.limit, goal.needed, *counts, minutes, *force_share(deployment, goal))


def force_share(deployment: Deployment, goal: ForceGoal) -> tuple[float, Floats | None]:
    """``Force.share`` and ``Force.chances``."""
    forecast = deployment.forecast(deployment.on_duty, goal.needed)
    chances = None if forecast is None else forecast.chance(goal.limit)
    in_time = within(_assembled(deployment, goal), goal.limit) if chances is None else chances
    return float(np.average(in_time, weights=deployment.study.demand.weights)), chances


def _assembled(deployment: Deployment, goal: ForceGoal) -> Floats:
    times = deployment.times
    return at_sites(times, completing_site(times, deployment.on_duty, goal.needed))


def force_output(deployment: Deployment, force: Force) -> Output:
    demand, kinds = deployment.study.demand, deployment.kinds
    by_type = {
        f"{prefix}_units": force_in_time(deployment.times, deployment.fleet, force.limit, kind)[0]
        for kind, prefix in zip(kinds, prefixes(kinds))
    }
    columns = {
        "units": force.units,
        "crew": force.crew,
        "enough": force.crew >= force.needed,
        "force_min": force.minutes,
        **by_type,
        **({} if force.chances is None else {"chance": force.chances}),
    }
    return zones_output(demand, columns)
