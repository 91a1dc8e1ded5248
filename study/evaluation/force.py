"""The effective response force: how many units and firefighters reach each zone in time."""

from __future__ import annotations

from dataclasses import dataclass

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
    limit, needed = goal.limit, goal.needed
    times, fleet, weights = deployment.times, deployment.fleet, deployment.study.demand.weights
    minutes = at_sites(times, completing_site(times, deployment.on_duty, needed))
    forecast = deployment.forecast(deployment.on_duty, needed)
    chances = None if forecast is None else forecast.chance(limit)
    in_time = weights[within(minutes, limit)].sum() if chances is None else weights @ chances
    share = float(in_time / weights.sum())
    return Force(limit, needed, *force_in_time(times, fleet, limit), minutes, share, chances)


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
