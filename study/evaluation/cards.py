"""Run cards and a street locator, after Fairfax County's: who goes where, in what order."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...common.arrays import Floats, Objects, objects
from ...common.errors import TooLargeError
from ...common.progress import Progress
from ...common.text import tr
from ...solvers.due import DueOrder
from ...solvers.evaluation.response import unit_order
from ...spatial.network import Network
from ..layers.output import Output, Shapes
from ..plans.by_zone import by_whole_zones
from ..plans.outcome import Outcome
from .columns import named, prefixes
from .deployment import Deployment
from .street_times import Pieces

MOST_CELLS = 20_000_000
"""Rows × units listed on each."""
MOST_STREET_TIMES = 200_000_000
"""Street segments × stations."""
DEPTH = 5

Orders = Mapping[str, DueOrder]
"""For each type of unit."""


@dataclass(frozen=True, eq=False)
class Cards:
    deployment: Deployment
    outcome: Outcome
    depth: int
    orders: Orders
    """For the zones."""


def run_cards(deployment: Deployment, depth: int, progress: Progress) -> Cards:
    ordering = progress.part(0, 1, tr("Ordering the units"))
    whole = replace(deployment, study=by_whole_zones(deployment.study))
    orders = _orders(whole, depth, whole.times, ordering)
    return Cards(whole, Outcome(deployment.study, deployment.plan), depth, orders)


def zone_cards_output(cards: Cards) -> Output:
    deployment, demand = cards.deployment, cards.deployment.study.demand
    columns = {"demand_id": demand.ids, **_columns(deployment, deployment.times, cards.orders)}
    return Output(columns, Shapes.of(demand.layer), keep=demand.layer)


def card_list_output(cards: Cards) -> Output:
    """A zone that no unit reaches keeps one row, with no unit."""
    deployment, fleet, orders = cards.deployment, cards.deployment.fleet, cards.orders
    units = np.hstack([order.sites for order in orders.values()])
    minutes = np.hstack([order.minutes for order in orders.values()])
    ranks = np.hstack([np.arange(order.sites.shape[1]) + 1 for order in orders.values()])
    listed = units >= 0
    listed[~listed.any(axis=1), 0] = True
    zone, column = np.nonzero(listed)
    unit = units[listed]
    columns = {
        "demand_id": deployment.study.demand.ids[zone],
        "unit_type": named(fleet.kind.tolist(), unit),
        "rank": np.ma.masked_where(unit < 0, ranks[column]),
        "unit": named(fleet.name.tolist(), unit),
        "site_id": named([deployment.ids[site] for site in fleet.site], unit),
        "minutes": np.round(minutes[listed], 3),
        "crew": np.ma.masked_where(unit < 0, fleet.crew[unit]),
    }
    return Output(columns)


def street_cards_output(cards: Cards, progress: Progress) -> Output:
    deployment, study = cards.deployment, cards.deployment.study
    pieces = Pieces.of(study)
    network, stations = pieces.network, len(deployment.sites)
    if len(network) * stations > MOST_STREET_TIMES:
        raise TooLargeError(
            tr(
                "{links:,} street segments by {n:,} stations are over the limit of {most:,} pairs. "
                'Clip the network, or skip "{label}".'
            ).format(
                links=len(network),
                n=stations,
                most=MOST_STREET_TIMES,
                label=tr("Run cards for streets"),
            )
        )
    times = np.empty((len(network), stations), dtype=np.float32)
    for station, minutes in enumerate(pieces.times(deployment.sites, progress.part(0, 0.4))):
        times[:, station] = minutes
    orders = _orders(deployment, cards.depth, times, progress.part(0.4, 0.9))
    starts, ends = _cross_streets(network)
    columns = {
        "name": network.name,
        "from_st": starts,
        "to_st": ends,
        "road_class": network.road_class,
        "meters": np.round(network.meters, 1),
        **_columns(deployment, times, orders),
    }
    keep = study.network.other_attributes() if study.network else None
    return Output(columns, pieces.shapes, keep=keep, rows=network.source)


def _orders(deployment: Deployment, most: int, times: Floats, progress: Progress) -> Orders:
    """No type gets more ranks than it has units."""
    fleet, orders = deployment.fleet, {}
    depths = {kind: min(most, len(fleet.of_kind(kind))) for kind in fleet.kinds}
    if len(times) * sum(depths.values()) > MOST_CELLS:
        raise TooLargeError(
            tr(
                "{rows:,} cards of {units} units each are over the limit of {most:,} entries. "
                'Lower "{label}".'
            ).format(
                rows=len(times),
                units=sum(depths.values()),
                most=MOST_CELLS,
                label=tr("Due ranks to list"),
            )
        )
    for done, (kind, depth) in enumerate(depths.items()):
        part = progress.part(done / len(depths), (done + 1) / len(depths))
        orders[kind] = unit_order(times, fleet, kind, depth, part)
    return orders


def _columns(deployment: Deployment, times: Floats, orders: Orders) -> dict[str, Any]:
    first = unit_order(times, deployment.fleet, "", 1).sites[:, 0]
    columns = {"first_id": named(deployment.ids, np.append(deployment.fleet.site, -1)[first])}
    for prefix, order in zip(prefixes(list(orders)), orders.values()):
        for rank, (units, minutes) in enumerate(zip(order.sites.T, order.minutes.T), 1):
            columns[f"{prefix}_{rank}"] = named(deployment.fleet.name.tolist(), units)
            columns[f"{prefix}_{rank}_min"] = np.round(minutes, 3)
    return columns


def _cross_streets(network: Network) -> list[Objects]:
    """The other streets that meet each link's start, and its end."""
    meeting: defaultdict[int, set[str]] = defaultdict(set)
    ends, names = (network.from_node.tolist(), network.to_node.tolist()), network.name.tolist()
    for nodes in ends:
        for node, name in zip(nodes, names):
            meeting[node].add(name)
    return [
        objects(
            " / ".join(sorted(meeting[node] - {own, ""})) or None for node, own in zip(nodes, names)
        )
        for nodes in ends
    ]
