"""The transportation problem with many zones and few stations, by successive shortest paths.

    min Σ T_ij x_ij   with   Σ_j x_ij = W_i,   low_j ≤ Σ_i x_ij ≤ high_j,   x ≥ 0

Each station has a price, and each zone goes to the least time plus price. Work moves from stations
with too much to those with too little along the cheapest chain of hand-overs, and the prices follow
(Tokuyama and Nakano, 1995). The graph has one node a station, so a solve from good prices takes
milliseconds. The site search needs thousands of them, which a general engine is too slow for.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.progress import Progress

_ZONES_FOR_A_SAMPLE = 40
"""With more zones a station than this, a third of them is solved first, for its prices."""


@dataclass(frozen=True, eq=False)
class Flow:
    """Station ``station[k]`` takes ``amount[k]`` of the weight of zone ``zone[k]``."""

    zone: Ints
    station: Ints
    amount: Floats
    prices: Floats
    """Minutes added to each station's times; above 0 where it is full, below where it is short."""
    cost: float

    @property
    def loads(self) -> Floats:
        return np.bincount(self.station, self.amount, len(self.prices)).astype(float)


def transport(
    times: Floats,
    weights: Floats,
    low: Floats,
    high: Floats,
    progress: Progress,
    prices: Floats | None = None,
) -> Flow:
    """Solve exactly. Times are finite, weights above 0, and Σ low ≤ Σ weights ≤ Σ high."""
    if prices is None:
        prices = np.zeros(len(low))
        if len(weights) > _ZONES_FOR_A_SAMPLE * len(low) > _ZONES_FOR_A_SAMPLE:
            sample = weights[::3] * (weights.sum() / weights[::3].sum())
            prices = transport(times[::3], sample, low, high, progress.part(0, 0.5)).prices
            progress = progress.part(0.5, 1)
    return _Paths(times, weights, low, high, prices).solve(progress)


class _Paths:
    """The stations, and a last node through which a station's load moves within its band."""

    def __init__(self, times: Floats, weights: Floats, low: Floats, high: Floats, prices: Floats):
        self.times, self.low, self.high = times, low, high
        self.hub = count = len(low)
        self.prices = np.append(prices, 0.0)
        chosen = (times + prices).argmin(axis=1)
        self.held: list[dict[int, float]] = [{} for _ in range(count)]
        for zone, (station, weight) in enumerate(zip(chosen.tolist(), weights.tolist())):
            self.held[station][zone] = weight
        loads = np.bincount(chosen, weights, count)
        self.due = np.where(prices > 0, high, np.where(prices < 0, low, np.clip(loads, low, high)))
        self.excess = np.append(loads - self.due, self.due.sum() - loads.sum())
        self.dust = 1e-12 * float(weights.sum())
        self.offers: dict[int, tuple[Floats, Ints]] = {}

    def solve(self, progress: Progress) -> Flow:
        start = self.excess[self.excess > 0].sum()
        while self.excess.max() > self.dust and self.excess.min() < -self.dust:
            progress.step(1 - self.excess[self.excess > 0].sum() / start)
            path = self._shortest_path(int(self.excess.argmax()))
            if not path:
                break
            self._hand_over(path)
        zone = np.array([zone for held in self.held for zone in held], dtype=np.int64)
        amount = np.array([amount for held in self.held for amount in held.values()])
        station = np.repeat(np.arange(self.hub), [len(held) for held in self.held])
        cost = float(self.times[zone, station] @ amount)
        return Flow(zone, station, amount, self.prices[:-1] - self.prices[-1], cost)

    def _offer(self, node: int) -> Floats:
        """The least minutes added by handing work from a node to each other node."""
        if node == self.hub:
            return np.append(np.where(self.due > self.low + self.dust, 0, np.inf), np.inf)
        if node not in self.offers:
            added = np.full(self.hub + 1, np.inf)
            zones = np.fromiter(self.held[node], np.int64, len(self.held[node]))
            if len(zones):
                table = self.times[zones]
                table -= table[:, node, None].copy()
                best = table.argmin(axis=0)
                added[:-1], zones = table[best, np.arange(self.hub)], zones[best]
            self.offers[node] = added, zones
        added = self.offers[node][0]
        added[-1] = 0 if self.due[node] < self.high[node] - self.dust else np.inf
        return added

    def _shortest_path(self, source: int) -> list[int]:
        """Dijkstra to the nearest node that is short of work. The prices move by the distances."""
        prices, open_prices = self.prices, self.prices.copy()
        distance = np.full(self.hub + 1, np.inf)
        previous = np.full(self.hub + 1, -1)
        settled: dict[int, float] = {}
        node, reach = source, 0.0
        while self.excess[node] >= -self.dust:
            settled[node] = reach
            open_prices[node] = distance[node] = np.inf
            through = self._offer(node) + open_prices + (reach - prices[node])
            shorter = through < distance
            distance[shorter], previous[shorter] = through[shorter], node
            node = int(distance.argmin())
            reach = distance[node]
            if reach == np.inf:
                return []
        for passed, reached in settled.items():
            prices[passed] += reach - reached
        path = [node]
        while path[-1] != source:
            path.append(int(previous[path[-1]]))
        return path[::-1]

    def _hand_over(self, path: list[int]) -> None:
        steps = [
            (giver, taker, -1 if self.hub in (giver, taker) else int(self.offers[giver][1][taker]))
            for giver, taker in zip(path, path[1:])
        ]
        amount = min(self.excess[path[0]], -self.excess[path[-1]])
        arrived = -1
        for giver, taker, zone in steps:
            if taker == self.hub:
                amount = min(amount, self.high[giver] - self.due[giver])
            elif giver == self.hub:
                amount = min(amount, self.due[taker] - self.low[taker])
            elif zone != arrived:
                amount = min(amount, self.held[giver][zone])
            arrived = zone
        self.excess[path[0]] -= amount
        self.excess[path[-1]] += amount
        for giver, taker, zone in steps:
            if taker == self.hub:
                self.due[giver] += amount
            elif giver == self.hub:
                self.due[taker] -= amount
            else:
                self._move(zone, giver, taker, amount)

    def _move(self, zone: int, giver: int, taker: int, amount: float) -> None:
        if zone not in self.held[taker]:
            self.offers.pop(taker, None)
        self.held[giver][zone] -= amount
        if self.held[giver][zone] <= self.dust:
            amount += self.held[giver].pop(zone)
            self.offers.pop(giver, None)
        self.held[taker][zone] = self.held[taker].get(zone, 0.0) + amount


def with_fewest_splits(flow: Flow) -> Flow:
    """An equal flow that splits fewer zones than there are stations.

    Tied times let split zones form rings. Shifting work round a ring changes no load and no cost,
    so each is shifted until one of its pieces is gone.
    """
    amount, stations = flow.amount.copy(), len(flow.prices)
    forest: dict[int, dict[int, int]] = {}
    for piece in np.flatnonzero(np.bincount(flow.zone)[flow.zone] > 1).tolist():
        ends = (int(flow.station[piece]), stations + int(flow.zone[piece]))
        ring = [piece, *_pieces_between(forest, *ends)]
        forest.setdefault(ends[0], {})[ends[1]] = forest.setdefault(ends[1], {})[ends[0]] = piece
        if len(ring) > 1:
            gone = min(ring[::2], key=amount.__getitem__)
            shift = amount[gone]
            amount[ring[::2]] -= shift
            amount[ring[1::2]] += shift
            station, zone = int(flow.station[gone]), stations + int(flow.zone[gone])
            del forest[station][zone], forest[zone][station]
    kept = amount > 1e-12 * np.bincount(flow.zone, amount)[flow.zone]
    return Flow(flow.zone[kept], flow.station[kept], amount[kept], flow.prices, flow.cost)


def _pieces_between(forest: dict[int, dict[int, int]], start: int, end: int) -> list[int]:
    stack: list[tuple[int, list[int]]] = [(start, [])]
    while stack:
        node, pieces = stack.pop()
        if node == end:
            return pieces
        stack += [
            (other, [*pieces, piece])
            for other, piece in forest.get(node, {}).items()
            if piece not in pieces[-1:]
        ]
    return []
