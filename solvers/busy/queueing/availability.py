"""Who answers each zone's alarms, and how soon, when units are sometimes out.

Alarms are Poisson and take one unit each, for an exponential time with one mean. An alarm that
finds every unit out goes to outside aid, or waits its turn. With a queue, the states in which no
alarm waits keep the proportions that they have without one; a waiting alarm gets whichever unit
comes back first, after an exponential wait of rate Nμ − λ.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....common.arrays import Floats, Ints
from ....common.errors import InputError, TooLargeError
from ....common.progress import Progress
from ....common.text import names, tr
from ...due import weighted_mean, within
from ..fleet import Fleet, require_positive, separate_parts, zone_shares
from .hypercube import MOST_STATES, Hypercube
from .larson import Larson
from .problem import Group, Steady


@dataclass(frozen=True, eq=False)
class Traffic:
    """The alarms that the units must answer."""

    weights: Floats
    """Alarms fall on the zones in proportion to these."""
    alarms_per_hour: float
    service_minutes: float
    """The mean time from a unit's dispatch until it is ready again."""
    queue: bool = False
    """Whether an alarm waits when all units are out. If not, it goes to outside aid."""
    aid_minutes: float = np.inf
    """The response time of outside aid. At inf, its alarms are in no mean and count as late."""

    def loads(self, zones: int) -> Floats:
        """The number of units that each zone would keep busy."""
        require_positive(self.alarms_per_hour, tr("The number of alarms an hour"))
        require_positive(self.service_minutes, tr("The service time"))
        if not self.aid_minutes >= 0:
            raise InputError(tr("The response time of outside aid must be 0 or more."))
        return zone_shares(self.weights, zones) * self.alarms_per_hour * self.service_minutes / 60


@dataclass(frozen=True, eq=False)
class Availability:
    """Long-run figures. A zone that no unit reaches has chances of 0 and a time of inf."""

    order: Ints
    """Zones × ranks: the stations in the order in which they are asked."""
    answered: Floats
    """Zones × stations: the chance that the station takes the zone's alarm, at once or later."""
    at_once: Floats
    """Zones × ranks: the chance that the station of that rank is sent with no wait."""
    all_out: Floats
    """For each zone, the chance that an alarm waits or goes to outside aid."""
    minutes: Floats
    """Each zone's expected response time."""
    covered: Floats
    """Each zone's chance of a response within its limit."""
    busy: Floats
    """For each station, the share of time that each of its units is out."""
    at_least: Floats
    """The chance that k or more units are out, for k from 0 to all."""
    mean_minutes: float
    covered_share: float
    """Of all alarms, reached or not."""
    first_due_share: float
    """Of the alarms of reached zones, as is ``all_out_share``."""
    all_out_share: float
    exact: bool
    wait: Floats
    """For each zone, the mean wait of an alarm that has to queue."""


def availability(
    fleet: Fleet,
    traffic: Traffic,
    limits: Floats | float = 4.0,
    *,
    order: Ints | None = None,
    exact: bool | None = None,
    progress: Progress | None = None,
) -> Availability:
    """Solve the hypercube model: exactly where its size allows, unless ``exact`` says which way.

    ``order`` is each zone's list of stations; without it the nearest unit that is in goes.
    """
    progress = progress or Progress()
    order = fleet.checked_order(order)
    fleet.check_room(traffic.loads(len(order)), traffic.queue, progress)
    parts = groups_of(fleet, traffic, order, exact)
    limits = np.broadcast_to(np.asarray(limits, dtype=float), len(order))[:, None]
    at_once, waited = np.zeros(order.shape), np.zeros(order.shape)
    wait, all_out, units_out = np.ones(len(order)), np.zeros(len(order)), np.ones(1)
    for index, (zones, stations, group) in enumerate(parts):
        share = progress.part(index / len(parts), (index + 1) / len(parts))
        steady = (Hypercube if solves_exactly(group, exact) else Larson)(group, share).steady()
        all_out[zones] = steady.unanswered
        if traffic.queue:
            steady, spare = with_queue(group, steady)
            all_out[zones] = steady.unanswered
            able = np.isfinite(group.times) * group.units
            waited[np.ix_(zones, stations)] = able * (all_out[zones] / able.sum(axis=1))[:, None]
            wait[zones] = traffic.service_minutes / spare
        at_once[zones, : len(stations)] = steady.answered
        units_out = np.convolve(units_out, steady.units_out)

    prompt = np.zeros(order.shape)
    np.put_along_axis(prompt, order, at_once, axis=1)
    answered = prompt + waited
    times = np.where(np.isfinite(fleet.times), fleet.times, 0)
    in_time = -np.expm1(-np.maximum(limits - times, 0) / wait[:, None])
    covered = (prompt * within(fleet.times, limits) + waited * in_time).sum(axis=1)
    total = (answered * times).sum(axis=1) + waited.sum(axis=1) * wait
    timed = answered.sum(axis=1)
    if not traffic.queue and np.isfinite(traffic.aid_minutes):
        total, timed = total + all_out * traffic.aid_minutes, timed + all_out
        covered += all_out * within(np.full(len(order), traffic.aid_minutes), limits[:, 0])
    minutes = np.divide(total, timed, out=np.full(len(order), np.inf), where=timed > 0)
    loads = traffic.loads(len(order))
    served = loads * fleet.reached
    units_out = np.pad(units_out, (0, int(fleet.units.sum()) + 1 - len(units_out)))
    return Availability(
        order=order,
        answered=answered,
        at_once=at_once,
        all_out=all_out,
        minutes=minutes,
        covered=covered,
        busy=loads @ answered / np.maximum(fleet.units, 1),
        at_least=np.minimum(np.cumsum(units_out[::-1])[::-1], 1),
        mean_minutes=weighted_mean(minutes, loads * timed),
        covered_share=float(np.average(covered, weights=loads)),
        first_due_share=float(np.average(at_once[:, 0], weights=served)),
        all_out_share=float(np.average(all_out, weights=served)),
        exact=all(solves_exactly(group, exact) for _, _, group in parts),
        wait=wait,
    )


def solves_exactly(group: Group, exact: bool | None) -> bool:
    return round(group.states) <= MOST_STATES if exact is None else exact


def groups_of(
    fleet: Fleet, traffic: Traffic, order: Ints, exact: bool | None
) -> list[tuple[Ints, Ints, Group]]:
    """Check a request, and split it into groups that never help each other."""
    loads = traffic.loads(len(order))
    if not loads[fleet.reached].any():
        raise InputError(
            tr(
                "No unit reaches any zone that has a weight. Check that the stations and the "
                "zones lie on the same streets."
            )
        )
    parts = []
    for zones, stations in separate_parts(np.isfinite(fleet.times)):
        lists = order[zones]
        lists = np.searchsorted(stations, lists[np.isin(lists, stations)]).reshape(len(zones), -1)
        times = fleet.times[np.ix_(zones, stations)]
        group = Group(times, fleet.units[stations], loads[zones], lists)
        if exact and not solves_exactly(group, None):
            raise TooLargeError(
                tr(
                    "The exact model of {units:,} units at {stations:,} stations has more than "
                    "{most:,} states, which is 18 stations of one unit. Choose the approximation, "
                    "or simulate."
                ).format(units=group.units.sum(), stations=len(stations), most=MOST_STATES)
            )
        if traffic.queue and not group.asked.all():
            partial = stations[np.isinf(times).any(axis=0)]
            raise InputError(
                tr(
                    "The formula for waiting alarms needs units that share all of their zones, "
                    "but {stations} can reach only some of them. Send such alarms to outside aid, "
                    "or simulate, which can queue them."
                ).format(stations=names(fleet.labels[station] for station in partial))
            )
        parts.append((zones, stations, group))
    return parts


def with_queue(group: Group, steady: Steady) -> tuple[Steady, float]:
    """The chances when alarms wait, and the number of units that are spare on average."""
    load = float(group.loads.sum())
    spare = int(group.units.sum()) - load
    units_out = steady.units_out.copy()
    units_out[-1] *= 1 + load / spare
    return Steady(steady.answered / units_out.sum(), units_out / units_out.sum()), spare
