"""A question about units, as the fleet's search takes it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Ints
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import names, tr
from ...solvers.busy.queueing.availability import Traffic
from ...solvers.busy.units.deploy import fewest_in
from ...solvers.busy.units.problem import Aim, Bounds, Kind, Problem, Shift
from ...solvers.evaluation import fleet as fleets
from ...solvers.evaluation import standards
from ...solvers.evaluation.fleet import ENGINE, LADDER
from ..evaluation.standard import Yardstick, turnouts_of
from ..location.search import USUAL_SHARE, Amount
from ..study import EXCLUDED, REQUIRED, Study


@dataclass(frozen=True)
class BusyHours:
    engines: int = 0
    """Staffed only then."""
    hours: float = 12.0
    alarm_share: float = 0.65

    def shifts(self) -> list[Shift]:
        if not self.engines:
            return [Shift()]
        return [
            Shift(self.hours, self.alarm_share),
            Shift(24 - self.hours, 1 - self.alarm_share, False),
        ]


@dataclass(frozen=True)
class Target:
    """For the fewest engines. Without a share or a standard, ``engines_in`` alone decides."""

    share: float | None = None
    engines_in: int | None = None
    risk: float = 0.01
    """The chance that fewer than so many are in."""


@dataclass(frozen=True)
class UnitQuestion:
    engines: int | None = None
    ladders: int | None = None
    """Without them, as many as today."""
    units_field: str = ""
    """Today's units at each site."""
    max_moves: int | None = None
    room: Amount = Amount()
    """The most units at a site."""
    crew: int = 4
    ladder_crew: int = 4
    other_share: float = 0.3
    """Of the alarms, those that also take a ladder, or a unit of any other type."""
    busy_hours: BusyHours = BusyHours()
    yardstick: Yardstick = Yardstick()
    target: Target | None = None

    def posed(self, study: Study, traffic: Traffic, progress: Progress) -> tuple[Problem, Bounds]:
        """The first kind is the engine."""
        housed = self._today(study)
        types = dict.fromkeys(
            [ENGINE, *[LADDER] * bool(self.ladders), *(unit.kind for own in housed for unit in own)]
        )
        kinds = [self._kind(name, housed, progress) for name in types]
        today = np.array(
            [[sum(unit.kind == name for unit in own) for own in housed] for name in types]
        )
        counts, asked = today.sum(axis=1), {ENGINE: self.engines, LADDER: self.ladders}
        for place, name in enumerate(types):
            counts[place] = counts[place] if asked.get(name) is None else asked[name]
        fixed = today * np.array([[name not in asked] for name in types])
        if self.busy_hours.engines:
            if self.busy_hours.alarm_share < self.busy_hours.hours / 24:
                progress.warn(
                    tr(
                        "The busy hours are given a smaller share of the alarms than of the day, "
                        "so they are the quiet ones. Check both numbers."
                    )
                )
            kinds.append(Kind(ENGINE, kinds[0].crew, peak=True))
            counts = np.append(counts, self.busy_hours.engines)
            today, fixed = (np.vstack([table, 0 * table[0]]) for table in (today, fixed))
        room, roles = self.room.of(study.sites.layer), study.sites.roles
        most = np.where(roles == EXCLUDED, 0, np.floor(np.inf if room is None else room))
        least, shifts = (roles == REQUIRED).astype(int), self.busy_hours.shifts()
        if self.target is not None:
            counts[0] = max(self._fewest(traffic, shifts), least.sum() - counts[1:].sum(), 1)
        elif not counts[0]:
            raise InputError(
                tr('Give the "Number of engines", or today\'s as "Units at each station".')
            )
        if self.max_moves is not None and not self.units_field:
            raise InputError(
                tr('A limit on moves needs today\'s fleet. Set "Units at each station".')
            )
        response, aims = study.response, self._aims(study, kinds, progress)
        if counts[[kind.type != ENGINE for kind in kinds]].any() and all(
            aim.type == ENGINE for aim in aims
        ):
            # Other units would have no say, and so stand anywhere.
            if self.ladders is not None:
                raise InputError(
                    tr("The goal counts only engines. To place ladders, choose a standard.")
                )
            fixed = today * np.array([[kind.type != ENGINE] for kind in kinds])
        real = () if response is None else (response.odds.spread, response.idle)
        bounds = Bounds(
            counts,
            least,
            most,
            fixed * (most > 0),
            today if self.units_field else None,
            self.max_moves,
        )
        bounds.counts[fixed.any(axis=1)] = bounds.fixed.sum(axis=1)[fixed.any(axis=1)]
        return Problem(study.times, traffic, kinds, aims, shifts, *real), bounds

    def _today(self, study: Study) -> list[list[fleets.Unit]]:
        layer, housed = study.sites.layer, []
        texts = layer.texts(self.units_field) if self.units_field else [""] * len(layer)
        for row, text in enumerate(texts):
            try:
                housed.append(fleets.parse_units(text))
            except InputError as error:
                raise layer.error(
                    tr("station '{name}': {cause}").format(name=layer.labels[row], cause=error)
                ) from None
        if self.units_field and not any(unit.kind == ENGINE for own in housed for unit in own):
            raise layer.error(
                tr("field '{field}' lists no engine. Choose another, or none.").format(
                    field=self.units_field
                )
            )
        return housed

    def _kind(self, name: str, housed: Sequence[Sequence[fleets.Unit]], progress: Progress) -> Kind:
        usual = self.ladder_crew if name == LADDER else self.crew
        crews = [
            usual if u.crew is None else u.crew for own in housed for u in own if u.kind == name
        ]
        crew = round(float(np.mean(crews or [usual])))
        if len(set(crews)) > 1:
            text = tr(
                "Today's units of type '{type}' have different crews. Each is taken to have {n}."
            )
            progress.warn(text.format(type=name, n=crew))
        return Kind(name, crew, 1.0 if name == ENGINE else self.other_share)

    def _fewest(self, traffic: Traffic, shifts: Sequence[Shift]) -> int:
        """Those that keep enough engines in, in every part of the day."""
        target, load = (
            self.target or Target(),
            traffic.alarms_per_hour * traffic.service_minutes / 60,
        )
        if not target.engines_in:
            return 1
        return max(
            fewest_in(load * shift.pace, target.engines_in, target.risk)
            - self.busy_hours.engines * shift.peak
            for shift in shifts
        )

    def _aims(self, study: Study, kinds: Sequence[Kind], progress: Progress) -> list[Aim]:
        demand, yardstick, target = study.demand, self.yardstick, self.target
        if not yardstick.standard.rules:
            share = 0.0 if target is None else target.share or USUAL_SHARE * (not target.engines_in)
            return [Aim(tr("First engine"), demand.limits, demand.weights, ENGINE, target=share)]
        classes = (
            demand.layer.texts(yardstick.class_field).tolist() if yardstick.class_field else None
        )
        turnouts, aims, left_out = turnouts_of(study, np.arange(len(study.sites))), [], []
        general = next((rule for rule in yardstick.standard.rules if rule.classes), None)
        for rule in yardstick.standard.rules:
            applies = standards.rule_zones(rule, classes, len(demand))
            if classes is None and rule is general:
                applies[:] = True
                text = tr("No zone has a class, so rule '{name}' is held to for all of them.")
                progress.warn(text.format(name=rule.name))
            timed = (
                standards.TRAVEL in rule.clock
                and not rule.by_distance
                and rule.statistic == standards.SHARE
            )
            if not (
                timed
                and demand.weights[applies].any()
                and rule.unit_type in ("", *(k.type for k in kinds))
            ):
                left_out.append(rule.name)
                continue
            offsets = turnouts * (standards.TURNOUT in rule.clock) - study.dispatch.turnout
            aims.append(
                Aim(
                    rule.name,
                    np.full(len(demand), rule.limit * rule.scale),
                    demand.weights * applies,
                    rule.unit_type,
                    rule.count,
                    rule.arrival == standards.FIREFIGHTERS,
                    rule.target,
                    offsets + yardstick.call_minutes * (standards.CALL in rule.clock),
                )
            )
        text = tr(
            "These rules have no say: {rules}. A rule counts if it is a share within a travel "
            "time, for some zones and for units that there are."
        ).format(rules=names(left_out))
        if not aims:
            raise InputError(text)
        if left_out:
            progress.warn(text)
        return aims


def describe(kinds: Sequence[Kind], units: Ints) -> str:
    """One site's, as "Units at each station" takes them."""
    return ", ".join(
        f"{n} {kind.type} ({kind.crew})" for kind, n in zip(kinds, units.tolist()) if n
    )
