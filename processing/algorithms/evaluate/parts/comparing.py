"""Two plans side by side: reading them, and every figure that the outputs are drawn from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .....common.arrays import Floats, Ints
from .....common.progress import Progress
from .....common.text import names, tr
from .....solvers.due import Figures, figures
from .....solvers.evaluation.comparison import (
    Shift,
    after_closing,
    closing_costs,
    crossing,
    shift,
    time_change,
)
from .....study.plans.outcome import Outcome
from ....running.run import Run
from .areas import AFFECTED, Area, read_areas
from .deployment import Deployment, read_deployment, trip_meters
from .figures import Entry, entry, response_areas
from .looks import MOVED, ChangeClasses
from .matching import Pairing, pair_stations

_STATION_FIELDS = ("UNITS_FIELD", "CREW_FIELD", "TURNOUT_FIELD", "SITE_JURISDICTION", "SITE_ROLE")


@dataclass(frozen=True, eq=False)
class Contrast:
    """One area, type of unit and due rank, under both plans."""

    before: Entry
    after: Entry
    shift: Shift


@dataclass(frozen=True)
class Closing:
    station: int
    workload: float
    shift: Shift
    left: Figures
    """The plan without it."""


@dataclass(frozen=True, eq=False)
class Comparison:
    deployments: tuple[Deployment, Deployment]
    current: Outcome
    proposed: Outcome
    pairing: Pairing
    areas: list[Area]

    @cached_property
    def minutes(self) -> tuple[Floats, Floats]:
        """First due, before and after."""
        return self.current.order.minutes[:, 0], self.proposed.order.minutes[:, 0]

    @cached_property
    def change(self) -> Floats:
        return time_change(*self.minutes)

    @cached_property
    def crossing(self) -> Ints:
        return crossing(*self.minutes, self.areas[0].demand.limits)

    @cached_property
    def shift(self) -> Shift:
        return shift(self.areas[0].demand, *self.minutes)

    @cached_property
    def classes(self) -> ChangeClasses:
        return ChangeClasses.of(self.change, self.current.study.unit)

    def paired(self, figure: str, missing: float) -> tuple[Floats, Floats]:
        """One of the stations' ``Workloads`` before and after, in the pairing's order."""
        old, new = (getattr(plan.loads(), figure) for plan in (self.current, self.proposed))
        return np.append(old, missing)[self.pairing.before], np.append(new, missing)[
            self.pairing.after
        ]

    def contrasts(self, depth: int, progress: Progress) -> list[Contrast]:
        """A station's or unit's area here is the one that it has in the current plan."""
        kinds = list(dict.fromkeys(kind for plan in self.deployments for kind in plan.kinds))
        meters, arrivals, found = [], [], []
        for done, plan in enumerate(self.deployments):
            part = progress.part(0.4 * done, 0.4 * done + 0.4)
            meters.append(plan.study.meters(plan.sites, part.part(0, 0.8)))
            arrivals.append(plan.arrivals(depth, kinds, part.part(0.8, 1)))
        for done, (old, new) in enumerate(zip(*arrivals)):
            progress.step(0.8 + 0.2 * done / len(arrivals[0]))
            whole, changed = self.areas[0], np.flatnonzero(time_change(old.minutes, new.minutes))
            affected = replace(whole, scope=AFFECTED, name=tr("Affected zones"), zones=changed)
            trips = trip_meters(meters[0], old), trip_meters(meters[1], new)
            found += [
                Contrast(
                    entry(area, old, trips[0]),
                    entry(area, new, trips[1]),
                    shift(area.demand, old.minutes, new.minutes, area.zones),
                )
                for area in (whole, affected, *self.areas[1:], *response_areas(old, whole))
            ]
        return found

    def closings(self, outcome: Outcome, progress: Progress) -> list[Closing]:
        """Each station of a plan closed alone, the least missed first."""
        demand, loads, found = self.areas[0].demand, outcome.loads().weight, []
        for place, site in enumerate(outcome.plan.sites):
            progress.step(place / len(loads))
            left = figures(after_closing(outcome.order, site), demand.weights, demand.limits)
            (cost,) = closing_costs(demand, outcome.order, [site])
            found.append(Closing(place, loads[place], cost, left))
        return sorted(found, key=lambda c: (c.shift.cut_off, np.nan_to_num(c.shift.mean_change)))


def read_comparison(run: Run, progress: Progress) -> Comparison:
    second = _proposal(run)
    old = read_deployment(run, progress.part(0, 0.5))
    same = not any(map(run.given, ("PROPOSED", "PROPOSED_NETWORK", "PROPOSED_MATRIX")))
    if same:
        progress.warn(tr("Nothing is proposed, so only the costs of closing stations are of use."))
    new = old if same else read_deployment(second, progress.part(0.5, 1))
    current, proposed = Outcome(old.study, old.plan), Outcome(new.study, new.plan)
    has_ids = all(
        side.given("SITE_ID") or side.layer("SITES").find("site_id") for side in (run, second)
    )
    one_matrix = old.study.travel is None and not run.given("PROPOSED_MATRIX")
    one_matrix &= new.study.travel is None
    by_id = has_ids or one_matrix or not run.given("PROPOSED")
    pairing = pair_stations(current, proposed, by_id=by_id)
    if one_matrix and (moved := pairing.status == MOVED).any():
        raise new.study.sites.layer.error(
            tr(
                "{names} stand elsewhere than the current stations with the same ids, but both "
                'plans use one matrix. Give each place an id of its own, or set "{label}".'
            ).format(names=names(pairing.labels[moved]), label=run.label("PROPOSED_MATRIX"))
        )
    return Comparison((old, new), current, proposed, pairing, read_areas(run, old.study))


def _proposal(run: Run) -> Run:
    """The run with the proposed inputs in place of the current ones."""
    inputs = {"SITES": "PROPOSED", "NETWORK": "PROPOSED_NETWORK", "MATRIX": "PROPOSED_MATRIX"}
    second = run.with_inputs(**{name: new for name, new in inputs.items() if run.given(new)})
    if run.given("PROPOSED_NETWORK") and not run.given("PROPOSED_MATRIX"):
        second.parameters["MATRIX"] = None
    if not run.given("PROPOSED"):
        return second
    layer = second.layer("SITES")
    own_id = run.text("SITE_ID") if _identifies(second, run.text("SITE_ID")) else None
    second.parameters["SITE_ID"] = run.text("PROPOSED_ID") or own_id
    for name in _STATION_FIELDS:
        if run.given(name) and not layer.find(run.text(name)):
            second.parameters[name] = None
            layer.warn(
                tr(
                    "it has no field '{field}', so \"{label}\" holds only for the current plan."
                ).format(field=run.text(name), label=run.label(name))
            )
    return second


def _identifies(second: Run, field: str) -> bool:
    """A plan that mixes old stations with new sites has the old id field only partly filled."""
    layer = second.layer("SITES")
    if not field or not layer.find(field):
        return False
    return all(layer.texts(field)) or not layer.find("site_id")


def first_due(contrasts: Sequence[Contrast]) -> list[Contrast]:
    return [c for c in contrasts if (c.before.arrival.kind, c.before.arrival.rank) == ("", 1)]
