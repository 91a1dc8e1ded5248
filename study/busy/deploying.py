"""Where units should stand, with busy time counted, and how that compares with another fleet."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...common.arrays import Ints, objects
from ...common.errors import FireCoverError
from ...common.progress import Progress
from ...common.text import tr
from ...solvers import Options, Plan
from ...solvers.busy.fleet import Fleet
from ...solvers.busy.queueing.availability import Traffic
from ...solvers.busy.units.deploy import (
    Change,
    Deployed,
    deploy,
    fewest,
    final_judge,
    first_changes,
)
from ...solvers.busy.units.judge import Score
from ...solvers.busy.units.problem import Bounds, Problem
from ...solvers.busy.units.trial import Gain, on_duty, simulated_gain
from ...solvers.locate.run import Run
from ..layers.output import Output
from ..location.search import Search
from ..plans.outcome import Drawing
from ..study import Study
from .availability import Hypercube, SteadyState
from .houses import Houses
from .staffing import UnitQuestion, describe


@dataclass(frozen=True, eq=False)
class UnitPlan:
    study: Study
    problem: Problem
    bounds: Bounds
    found: Deployed
    states: list[SteadyState]
    """Of the engines, in each shift. The first is that of the busy hours, or of the whole day."""
    rival: Ints | None
    """Today's fleet; or else as many units one to a site, if that is another."""
    rival_score: Score | None
    gain: Gain | None
    changes: list[Change]
    """To today's fleet, or else to this one."""
    is_fewest: bool

    @property
    def plan(self) -> Plan:
        """For its proof. Its objective is the share, or for the fewest their number."""
        found, sites = self.found, tuple(np.flatnonzero(self.found.fleet.any(axis=0)).tolist())
        value = float(found.fleet[0].sum()) if self.is_fewest else found.score.share
        bound = value if found.proven else found.bound
        return Plan(sites, value, bound, "optimal" if found.proven else "feasible")

    def over_the_day(self, name: str) -> float:
        """A share or a mean of ``Prospects``, or of its ``expected``, by each shift's alarms."""
        holders = (
            s.prospects if hasattr(s.prospects, name) else s.prospects.expected for s in self.states
        )
        return sum(
            shift.alarm_share * getattr(each, name)
            for shift, each in zip(self.problem.shifts, holders)
        )

    @cached_property
    def labels(self) -> dict[int, str]:
        outcome = self.states[0].houses.outcome
        ours = dict(zip(outcome.sites.tolist(), outcome.labels))
        named = [
            site for change in self.changes for site in (change.leaves, change.comes) if site >= 0
        ]
        others = np.setdiff1d(np.r_[self.sites, named], outcome.sites).astype(int)
        every = self.study.sites.labels(np.r_[outcome.sites, others])
        return {**dict(zip(others.tolist(), every[len(ours) :])), **ours}

    @property
    def sites(self) -> Ints:
        """Those that have a unit, or had one."""
        today = 0 if self.bounds.today is None else self.bounds.today
        return np.flatnonzero((self.found.fleet + today).any(axis=0))

    def station_columns(self) -> dict[str, Any]:
        sites, kinds = self.states[0].houses.outcome.sites, self.problem.kinds
        fleet = self.found.fleet[:, sites]
        return {
            "fleet": objects(describe(kinds, own) for own in fleet.T),
            "peak_units": fleet[[kind.peak for kind in kinds]].sum(axis=0),
        }

    def units_output(self) -> Output:
        """A point for each kind of unit at each site."""
        fleet, today, kinds = self.found.fleet, self.bounds.today, self.problem.kinds
        site, kind = np.nonzero((fleet + (0 if today is None else today)).T)
        columns = {
            "site_id": self.study.sites.ids[site],
            "station": objects(self.labels[each] for each in site.tolist()),
            "type": objects(kinds[each].type for each in kind),
            "hours": objects("busy" if kinds[each].peak else "all" for each in kind),
            "crew": np.array([kinds[each].crew for each in kind], dtype=int),
            "units": fleet[kind, site],
        }
        if today is not None:
            columns.update(today=today[kind, site], change=(fleet - today)[kind, site])
        return Output(columns, self.study.site_points(site))

    def changes_output(self) -> Output:
        ids, changes = objects([*self.study.sites.ids, None]), self.changes
        actions = ["add" if c.leaves < 0 else "remove" if c.comes < 0 else "move" for c in changes]
        columns = {
            "action": objects(actions),
            "rank": np.array([actions[: n + 1].count(each) for n, each in enumerate(actions)], int),
            "type": objects(self.problem.kinds[change.kind].type for change in changes),
            "from_id": ids[[change.leaves for change in changes]],
            "to_id": ids[[change.comes for change in changes]],
            "gain": np.array([change.gain for change in changes], dtype=float),
        }
        return Output(columns)


def deploy_units(
    study: Study, question: UnitQuestion, traffic: Traffic, search: Search, progress: Progress
) -> UnitPlan:
    problem, bounds = question.posed(study, traffic, progress)
    choosing = progress.part(0, 0.7, tr("Placing the units"))
    run = Run.begin(search.max_seconds, search.seed, choosing, Options())
    found = (deploy if question.target is None else fewest)(problem, bounds, run)
    checking = progress.part(0.7, 1, tr("Checking the fleet"))
    states = []
    for shift in problem.shifts:
        units = on_duty(problem, found.fleet, shift)
        outcome = Drawing().outcome(study, Plan(tuple(np.flatnonzero(units).tolist())), progress)
        fleet = Fleet.of(study.times[:, outcome.sites], units[outcome.sites], outcome.labels)
        load = replace(traffic, alarms_per_hour=traffic.alarms_per_hour * shift.pace)
        states.append(
            Hypercube(False).solve(Houses(outcome, fleet, []), load, search, checking.part(0, 0.2))
        )
    run = Run.begin(math.inf, search.seed, checking.part(0.2, 0.7), Options())
    rival, score, gain = found.usual if bounds.today is None else bounds.today, None, None
    if rival is not None and not np.array_equal(rival, found.fleet):
        score = final_judge(problem, run).score(rival)
        try:
            gain = simulated_gain(
                problem, study.demand.limits, found.fleet, rival, search.seed, checking
            )
        except FireCoverError as error:
            checking.check()
            progress.warn(tr("The other fleet could not be simulated: {cause}").format(cause=error))
    base = found.fleet if bounds.today is None else bounds.today
    changes = first_changes(
        problem,
        replace(bounds, counts=np.maximum(found.fleet.sum(axis=1), base.sum(axis=1))),
        base,
        run,
    )
    rival = None if score is None else rival
    return UnitPlan(
        study,
        problem,
        bounds,
        found,
        states,
        rival,
        score,
        gain,
        changes,
        question.target is not None,
    )
