"""What a plan's units can do: how busy each is, what that leaves in time, and the force."""

from __future__ import annotations

import math
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace

import numpy as np

from ...common.arrays import Floats
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import percent, tr
from ...solvers.busy.fleet import Fleet
from ...solvers.evaluation.fleet import ENGINE
from ...solvers.plan import Plan
from ...spatial.routing.memory import Recent, fingerprint
from ..busy.availability import Hypercube
from ..busy.houses import Houses
from ..busy.traffic import AlarmLoad
from ..evaluation.deployment import Deployment
from ..evaluation.force import ForceGoal, force_share
from ..location.search import Search
from ..plans.expectation import Expected
from ..plans.outcome import Outcome
from .news import goes

_NEVER = Expected(0.0, math.nan, math.nan)


@dataclass(frozen=True)
class Duty:
    """What is asked of the units."""

    loads: Mapping[str, AlarmLoad] = field(default_factory=dict)
    """By type. A type that is not named has the engines' load."""
    goal: ForceGoal = ForceGoal()

    def load(self, kind: str) -> AlarmLoad | None:
        load = self.loads.get(kind) or self.loads.get(ENGINE)
        return load if load is not None and load.alarms_per_hour > 0 else None

    @property
    def loaded(self) -> bool:
        return any(map(self.load, self.loads))


@dataclass(frozen=True, eq=False)
class Queue:
    """One type of unit, dispatched apart."""

    busy: Floats
    """The share of the time that each of its units is out."""
    expected: Expected | None
    notes: list[str]


@dataclass(frozen=True, eq=False)
class Readiness:
    deployment: Deployment
    duty: Duty
    exact: bool
    """If not, the busy figures are Larson's approximation."""
    busy: Floats
    """For each unit of the fleet. NaN where its type has no load."""
    expected: Expected | None
    """Of the first engine, with engines out on other alarms. None where they have no load."""
    force: float
    """The share of the demand that gets the response force in time."""
    notes: list[str]

    @staticmethod
    def of(
        deployment: Deployment, duty: Duty, exact: bool, kept: Recent[Queue], progress: Progress
    ) -> Readiness:
        """``kept`` has the queues that were solved before, for the same zones."""
        fleet, notes = deployment.fleet, []
        busy, expected = np.full(len(fleet), np.nan), _NEVER if duty.load(ENGINE) else None
        with ThreadPoolExecutor(2) as pool:
            queues = {
                kind: pool.submit(_queue, deployment, kind, load, exact, kept, progress)
                for kind in fleet.kinds
                if (load := duty.load(kind))
            }
            force = force_share(deployment, duty.goal)[0] if len(fleet) else 0.0
        for kind, solved in queues.items():
            queue = solved.result()
            busy[fleet.of_kind(kind)], expected = queue.busy, queue.expected or expected
            notes += queue.notes
        return Readiness(deployment, duty, exact, busy, expected, force, notes)

    @property
    def figures(self) -> dict[str, float]:
        """By the names of their fields. Those of busy engines are NaN without a load."""
        fleet, expected = self.deployment.fleet, self.expected or replace(_NEVER, share=math.nan)
        return {
            "units": len(fleet),
            "crew": int(fleet.crew.sum()),
            "busy_share": expected.share,
            "busy_mean": expected.mean,
            "busiest": float(np.fmax.reduce(self.busy, initial=np.nan)),
            "force": self.force,
        }

    @property
    def method(self) -> str:
        if not self.duty.loaded:
            return ""
        if self.exact:
            return tr("Busy units are by the exact hypercube model.")
        return tr("Busy units are by Larson's approximation.")

    @property
    def force_basis(self) -> str:
        study, goal = self.deployment.study, self.duty.goal
        return tr(
            "The response force is the share of the {demand} that {n} {n:firefighter|firefighters} "
            "can reach within {limit}, on units of any type."
        ).format(**study.words, n=goal.needed, limit=study.time(goal.limit))

    @property
    def basis(self) -> str:
        """The loads and the method, in sentences."""
        text = tr("for {kind}s, {rate:g} an hour that take {minutes:g} minutes each")
        loads = [
            text.format(kind=kind, rate=load.alarms_per_hour, minutes=load.service_minutes)
            for kind in self.deployment.fleet.kinds
            if (load := self.duty.load(kind))
        ]
        text = tr("Each type of unit is dispatched apart, with these alarms: {loads}. {method}")
        return text.format(loads="; ".join(loads), method=self.method) * bool(loads)


def _queue(
    deployment: Deployment,
    kind: str,
    load: AlarmLoad,
    exact: bool,
    kept: Recent[Queue],
    progress: Progress,
) -> Queue:
    study, fleet = deployment.study, deployment.fleet
    sites, counts = np.unique(fleet.site[fleet.of_kind(kind)], return_counts=True)
    times = np.ascontiguousarray(deployment.times[:, sites])
    plan = Plan(tuple(deployment.sites[sites].tolist()))
    labels = [deployment.labels[site] for site in sites]
    if queue := kept.get(key := fingerprint(kind, load, exact, labels, counts, times)):
        return queue
    houses = Houses(Outcome(study, plan), Fleet.of(times, counts, labels), [])
    noting, about = Progress(progress.cancelled), tr("For {kind}s: {note}")
    try:
        found = Hypercube(False, exact).solve(houses, load.traffic(study), Search(), noting)
    except InputError as error:
        return Queue(np.full(counts.sum(), np.nan), None, [about.format(kind=kind, note=error)])
    notes = [about.format(kind=kind, note=note) for note in noting.warnings]
    expected = found.prospects.expected if kind == ENGINE else None
    return kept.put(key, Queue(np.repeat(found.dispatch.nearest.busy, counts), expected, notes))


def readiness_news(old: Readiness, new: Readiness) -> str:
    """What a change does to the figures of the units."""
    study, goal, news = new.deployment.study, new.duty.goal, []
    if old.expected is not None and new.expected is not None:
        text = tr("With busy engines, the share within {limit} {share}, and the mean {mean}.")
        news.append(
            text.format(
                limit=tr("the limit")
                if study.demand.one_limit is None
                else study.time(study.limit),
                share=goes(percent(old.expected.share), percent(new.expected.share)),
                mean=goes(study.time(old.expected.mean), study.time(new.expected.mean)),
            )
        )
    text = tr("The share with {n} {n:firefighter|firefighters} within {limit} {share}.")
    share = goes(percent(old.force), percent(new.force))
    return " ".join([*news, text.format(n=goal.needed, limit=study.time(goal.limit), share=share)])
