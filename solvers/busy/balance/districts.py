"""Model VI (Colner and Gilsinn, 1973): districts of equal workload for given stations.

    min Σ W_i T_ij Y_ij   with   Σ_j Y_ij = 1,   Σ_i W_i Y_ij = ΣW / M,   Y ≥ 0

This is a transportation problem. At most M − 1 zones are split.
"""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ....common.arrays import Floats, Ints
from ....common.errors import ImpossibleError, InputError
from ....common.progress import Progress
from ....common.text import names, tr
from ...locate.request import site_marks
from ...plan import PROOF_GAP, Plan, Shares, relative_gap
from ...sharing.problem import Balance, Problem, equal_share
from ...sharing.transport import Flow, with_fewest_splits
from ...sharing.whole import closest_whole_districts
from ..fleet import checked_times, separate_parts, station_labels, zone_shares


def balance_districts(
    times: Floats,
    weights: Floats,
    sites: Sequence[int] | None = None,
    *,
    balance: Balance | None = None,
    labels: Iterable[object] = (),
    max_seconds: float = 60.0,
    progress: Progress | None = None,
) -> Plan:
    """Share the zones among ``sites``, or among all columns. Exact unless zones must stay whole.

    Stations that share no zone with the rest, as on an island, are balanced among themselves.
    """
    balance, progress = balance or Balance(), progress or Progress()
    deadline = time.monotonic() + max_seconds
    times, weights = checked_demand(times, weights)
    called = station_labels(labels, times.shape[1])
    capacities = balance.checked_capacities(called)
    columns = checked_sites(range(times.shape[1]) if sites is None else sites, times.shape[1])
    parts = separate_parts(np.isfinite(times[:, columns]) & (weights > 0)[:, None])
    if not parts:
        raise nothing_reached()
    pieces, prices = [], np.zeros(times.shape[1])
    cost, bound, notes = 0.0, 0.0, []
    for index, (zones, part) in enumerate(parts):
        stations = columns[part]
        share = equal_share(float(weights[zones].sum()), capacities[stations])
        problem = Problem.of(
            times[np.ix_(zones, stations)],
            weights[zones],
            share,
            capacities[stations],
            balance.tolerance,
            len(stations),
        )
        step = progress.part(index / len(parts), (index + 1) / len(parts))
        flow = problem.split(step.part(0, 0.5 if balance.whole_zones else 1))
        require_routes(problem, flow, [called[site] for site in stations], step.part(0.5, 0.5))
        least = flow.cost
        if balance.whole_zones:
            until = time.monotonic() + (deadline - time.monotonic()) / (len(parts) - index)
            problem, flow, least = closest_whole_districts(problem, flow, until, step.part(0.5, 1))
            notes += widening_notes(balance, problem)
        flow = with_fewest_splits(flow)
        pieces.append((zones[flow.zone], stations[flow.station], flow.amount))
        prices[stations] = flow.prices - flow.prices.mean()
        cost, bound = cost + flow.cost, bound + least
    if len(parts) > 1:
        notes.append(
            tr(
                "The zones fall into {n} areas that share no station. Each is balanced within "
                "itself."
            ).format(n=len(parts))
        )
    zone, site, amount = (np.concatenate(column) for column in zip(*pieces))
    idle = np.setdiff1d(columns, np.concatenate([columns[part] for _, part in parts]))
    if len(idle):
        notes.append(
            tr("No zone with any weight can be reached from {stations}, so it has no work.").format(
                stations=names(called[station] for station in idle)
            )
        )
    flow = Flow(zone, site, amount, prices, cost)
    return balanced_plan(times, weights, columns, flow, bound, tr("Model VI"), notes)


def balanced_plan(
    times: Floats,
    weights: Floats,
    sites: Ints,
    flow: Flow,
    bound: float,
    method: str,
    notes: Sequence[str],
) -> Plan:
    """The plan of a flow over all rows and columns. Zones with no weight join their neighbours."""
    rest = np.setdiff1d(np.arange(len(times)), flow.zone)
    priced = times[np.ix_(rest, sites)] + flow.prices[sites]
    reached = np.isfinite(priced).any(axis=1)
    zone = np.r_[flow.zone, rest[reached]]
    site = np.r_[flow.station, sites[priced[reached].argmin(axis=1)]]
    share = np.r_[
        flow.amount / np.bincount(flow.zone, flow.amount)[flow.zone], np.ones(reached.sum())
    ]
    order = np.lexsort((site, zone))
    objective = float((weights[zone] * share) @ times[zone, site])
    proven = bound >= objective or relative_gap(objective, bound) <= PROOF_GAP
    return Plan(
        sites=tuple(sites.tolist()),
        objective=objective,
        bound=objective if bound > objective * (1 - 1e-12) else bound,
        status="optimal" if proven else "feasible",
        method=method,
        notes=tuple(dict.fromkeys(notes)),
        shares=Shares(zone[order], site[order], share[order]),
    )


def checked_demand(times: Floats, weights: Floats) -> tuple[Floats, Floats]:
    times = checked_times(times)
    zone_shares(weights, len(times))
    return times, np.asarray(weights, dtype=float)


def checked_sites(sites: Iterable[int], count: int) -> Ints:
    return np.flatnonzero(site_marks(sites, count))


def nothing_reached() -> InputError:
    return InputError(
        tr(
            "No station reaches any zone that has a weight. Check that the stations and the zones "
            "lie on the same streets."
        )
    )


def require_routes(
    problem: Problem, flow: Flow, labels: Sequence[str], progress: Progress, proven: bool = True
) -> None:
    """Refuse a balance that needs a station to go where it cannot, and say what would work."""
    if not problem.stranded(flow).any():
        return

    def works(tolerance: float) -> bool:
        wider = replace(problem, tolerance=tolerance)
        return not wider.stranded(wider.split(progress, flow.prices)).any()

    failing, working = 0, 100 * len(labels)
    if works(working / 100):
        while working - failing > 1:
            middle = (failing + working) // 2
            failing, working = (failing, middle) if works(middle / 100) else (middle, working)
        cure = tr("A tolerance of {n}% would work.").format(n=working)
    else:
        cure = tr("For these stations no tolerance would help. Add a station, or more capacity.")
    short = np.unique(flow.station[problem.stranded(flow)])
    text = tr(
        "The workloads cannot be balanced, because {stations} would have to serve zones that "
        "cannot be reached from there. {cure}"
    )
    if not proven:
        text = tr(
            "This method found no balanced plan: {stations} would have to serve zones that cannot "
            "be reached from there. {cure} The best method, given time, may find other sites."
        )
    raise ImpossibleError(
        text.format(stations=names(labels[station] for station in short), cure=cure)
    )


def widening_notes(balance: Balance, solved: Problem) -> list[str]:
    if solved.tolerance == balance.tolerance:
        return []
    return [
        tr(
            "No districts of whole zones were found within {asked:.4g}% of equal workloads, so the "
            "tolerance was widened to {used:.4g}%. Let zones split for an exact balance."
        ).format(asked=100 * balance.tolerance, used=100 * solved.tolerance)
    ]
