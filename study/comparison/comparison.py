"""Two plans side by side: every figure that the outputs and the report are drawn from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.progress import Progress
from ...common.text import names, tr
from ...solvers.due import Figures, figures
from ...solvers.evaluation.comparison import (
    Shift,
    after_closing,
    closing_costs,
    crossing,
    shift,
    time_change,
)
from ..evaluation.areas import AFFECTED, Area, areas_of
from ..evaluation.deployment import Deployment, Staffing, deploy, trip_meters
from ..evaluation.evaluation import Criteria
from ..evaluation.figures import Entry, entry, response_areas
from ..evaluation.standard import Assessment, assess
from ..plans.by_zone import of_zones
from ..plans.outcome import Drawing, Outcome
from .changes import ChangeClasses
from .improving import Improvement
from .matching import MOVED, Pairing, pair_stations
from .news import station_news, verdict
from .readiness import Readiness
from .streets import Drawn, StreetChanges

CURRENT, PROPOSED = "current", "proposed"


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
    expected_share: float


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each part is worked out when it is first asked for, and any warning is given then."""

    deployments: tuple[Deployment, Deployment]
    current: Outcome
    proposed: Outcome
    pairing: Pairing
    areas: list[Area]
    criteria: Criteria
    progress: Progress
    drawn: Drawn = ()
    readiness: tuple[Readiness, Readiness] | None = None
    """Before and after, where the units count."""
    unit_news: Sequence[str] = ()

    @staticmethod
    def of(
        today: Outcome, proposed: Outcome, pairing: Pairing, progress: Progress, drawn: Drawn = ()
    ) -> Comparison:
        """Of plans in which every site is a station, with one engine."""
        old, new = (deploy(plan.study, Staffing()) for plan in (today, proposed))
        areas = areas_of(old.study, Criteria().areas)
        return Comparison((old, new), today, proposed, pairing, areas, Criteria(), progress, drawn)

    @cached_property
    def streets(self) -> StreetChanges | None:
        return StreetChanges.between(self.current.study, self.proposed.study, self.drawn)

    @cached_property
    def news(self) -> list[str]:
        """What changes, in sentences."""
        streets = self.streets.news if self.streets else []
        return [*station_news(self.proposed, self.pairing), *self.unit_news, *streets]

    @property
    def only_units(self) -> bool:
        """Whether units change, and no station or street."""
        return 0 < len(self.unit_news) == len(self.news)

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

    @cached_property
    def zone_classes(self) -> ChangeClasses:
        """Of the user's own zones, where those are split."""
        study = self.current.study
        return ChangeClasses.of(of_zones(study.demand, self.change), study.unit)

    @cached_property
    def verdict(self) -> list[str]:
        """What changes and what that gains, in sentences."""
        return verdict(self.current, self.proposed, self.pairing)

    def paired(self, figure: str, missing: float) -> tuple[Floats, Floats]:
        """One of the stations' ``Workloads`` before and after, in the pairing's order."""
        old, new = (getattr(plan.loads(), figure) for plan in (self.current, self.proposed))
        return np.append(old, missing)[self.pairing.before], np.append(new, missing)[
            self.pairing.after
        ]

    @cached_property
    def contrasts(self) -> list[Contrast]:
        """A station's or unit's area here is the one that it has in the current plan."""
        depth, progress = self.criteria.depth, self.progress.part(0, 0.6)
        kinds = list(dict.fromkeys(kind for plan in self.deployments for kind in plan.kinds))
        meters, arrivals, found = [], [], []
        for done, plan in enumerate(self.deployments):
            part = progress.part(0.4 * done, 0.4 * done + 0.4)
            meters.append(plan.study.meters(plan.sites, part.part(0, 0.8)))
            units = plan.unit_arrivals(depth, kinds, part.part(0.8, 1))
            arrivals.append([*plan.station_arrivals(depth), *units])
        for done, (old, new) in enumerate(zip(*arrivals)):
            progress.step(0.8 + 0.2 * done / len(arrivals[0]))
            whole, changed = self.areas[0], np.flatnonzero(time_change(old.minutes, new.minutes))
            affected = replace(whole, scope=AFFECTED, name=tr("Affected zones"), zones=changed)
            trips = trip_meters(meters[0], old), trip_meters(meters[1], new)
            odds = [plan.expectation(a) for plan, a in zip(self.deployments, (old, new))]
            found += [
                Contrast(
                    entry(area, old, trips[0], odds[0]),
                    entry(area, new, trips[1], odds[1]),
                    shift(area.demand, old.minutes, new.minutes, area.zones),
                )
                for area in (whole, affected, *self.areas[1:], *response_areas(old, whole))
            ]
        return found

    @cached_property
    def closings(self) -> dict[str, list[Closing]]:
        """For each plan, each of its stations closed alone, the least missed first."""
        return {
            CURRENT: self._closings(self.current, self.progress.part(0.6, 0.65)),
            PROPOSED: self._closings(self.proposed, self.progress.part(0.65, 0.7)),
        }

    @cached_property
    def assessments(self) -> dict[str, list[Assessment]]:
        """For each plan, one for each rule of the standard."""
        (old, new), yardstick = self.deployments, self.criteria.yardstick
        return {
            CURRENT: assess(yardstick, old, self.areas, self.progress.part(0.7, 0.85)),
            PROPOSED: assess(yardstick, new, self.areas, self.progress.part(0.85, 1)),
        }

    def _closings(self, outcome: Outcome, progress: Progress) -> list[Closing]:
        demand, loads, found = self.areas[0].demand, outcome.loads().weight, []
        shares = outcome.closing_shares(progress)
        for place, site in enumerate(outcome.plan.sites):
            progress.check()
            left = figures(after_closing(outcome.order, site), demand.weights, demand.limits)
            (cost,) = closing_costs(demand, outcome.order, [site])
            share = left.covered_share if shares is None else shares[place]
            found.append(Closing(place, loads[place], cost, left, share))
        return sorted(found, key=lambda c: (c.shift.cut_off, np.nan_to_num(c.shift.mean_change)))


def compare(
    old: Deployment,
    new: Deployment,
    criteria: Criteria,
    progress: Progress,
    *,
    own_matrix: bool = False,
) -> Comparison:
    """Both have the same zones. ``own_matrix`` says that the proposal has a matrix of its own."""
    if new is old:
        progress.warn(tr("Nothing is proposed, so only the costs of closing stations are of use."))
    current, proposed = Outcome(old.study, old.plan), Outcome(new.study, new.plan)
    studies = old.study, new.study
    has_ids = all(study.settings.sites.id or study.sites.layer.find("site_id") for study in studies)
    one_matrix = not own_matrix and all(study.travel is None for study in studies)
    by_id = has_ids or one_matrix or old.study.sites.layer is new.study.sites.layer
    pairing = pair_stations(current, proposed, by_id=by_id)
    if one_matrix and (moved := pairing.status == MOVED).any():
        raise new.study.sites.layer.error(
            tr(
                "{names} stand elsewhere than the current stations with the same ids, but both "
                'plans use one matrix. Give each place an id of its own, or set "Proposed travel '
                'time matrix".'
            ).format(names=names(pairing.labels[moved]))
        )
    if old.study.response is not None:
        text = tr("Calls expected on time: {old:.1%} at present, and {new:.1%} as proposed.")
        progress.info(text.format(old=current.expected.share, new=proposed.expected.share))
    areas = areas_of(old.study, criteria.areas)
    comparing = progress.part(0, 1, tr("Comparing the plans"))
    return Comparison((old, new), current, proposed, pairing, areas, criteria, comparing)


def compare_improvement(found: Improvement, drawing: Drawing, progress: Progress) -> Comparison:
    old, new = (deploy(study, Staffing()) for study in (found.today, found.proposed))
    today = replace(drawing, contiguous=False).outcome(old.study, old.plan, progress)
    colours = {**drawing.colours, **dict(zip(today.keys, today.colour_places.tolist()))}
    proposed = replace(drawing, colours=colours).outcome(new.study, found.plan, progress)
    return Comparison.of(today, proposed, pair_stations(today, proposed, by_id=True), progress)


def first_due(contrasts: Sequence[Contrast]) -> list[Contrast]:
    return [c for c in contrasts if (c.before.arrival.kind, c.before.arrival.rank) == ("", 1)]
