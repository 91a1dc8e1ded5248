"""Small random location problems, and their answers by trying every plan."""

import itertools
from dataclasses import dataclass

import numpy as np


@dataclass
class Town:
    times: np.ndarray
    weights: np.ndarray
    count: int
    required: list
    excluded: list
    limits: np.ndarray
    random: np.random.Generator

    @property
    def roles(self):
        return {"required": self.required, "excluded": self.excluded}

    @property
    def allowed(self):
        return [site for site in range(self.times.shape[1]) if site not in self.excluded]

    def plans(self, count=None):
        """Every plan of the town's count, or with ``count="any"`` of every count."""
        counts = range(1, len(self.allowed) + 1) if count == "any" else [count or self.count]
        for size in counts:
            for plan in itertools.combinations(self.allowed, size):
                if set(self.required) <= set(plan):
                    yield plan

    def due(self, plan, rank=0):
        """Each zone's time for its first, second, … unit."""
        if rank >= len(plan):
            return np.full(len(self.times), np.inf)
        return np.sort(self.times[:, list(plan)], axis=1)[:, rank]

    def within(self, plan, rank=0, limits=None):
        minutes = self.due(plan, rank)
        return np.isfinite(minutes) & (minutes <= (self.limits if limits is None else limits))

    def unreached(self, plan, rank=0, chance=1.0):
        return (self.weights * chance) @ np.isinf(self.due(plan, rank))

    def total(self, plan, rank=0, chance=1.0):
        return (self.weights * chance) @ np.nan_to_num(self.due(plan, rank), posinf=0)


def town(seed, zones=14, sites=9):
    """By turns with ties, zero weights, missing routes, roles, a count of 1 and a count of all."""
    random = np.random.default_rng(seed)
    zones, sites = random.integers(zones // 3, zones + 1), random.integers(sites // 2, sites + 1)
    times = random.uniform(0, 10, (zones, sites))
    weights = random.uniform(0.1, 5, zones)
    if random.random() < 0.5:
        times, weights = np.floor(times / 2) * 2, np.ceil(weights)
    if random.random() < 0.4:
        weights[random.random(zones) < 0.3] = 0
    if random.random() < 0.4:
        times[random.random(times.shape) < random.uniform(0.1, 0.7)] = np.inf
    order = random.permutation(sites).tolist()
    required = order[: random.choice([0, 0, 1, 2])]
    excluded = order[max(sites - random.choice([0, 0, 1, 2]), len(required)) :]
    times[0, order[0]], weights[0] = 1.0, 1.0
    fewest, most = max(len(required), 1), sites - len(excluded)
    count = {0: fewest, 1: most}.get(
        seed % 8, random.integers(fewest, max(most * 2 // 3, fewest) + 1)
    )
    limits = random.uniform(2, 8, zones) if seed % 2 else np.full(zones, 4.0)
    return Town(times, weights, int(count), required, excluded, limits, random)


def ranking(plans, key):
    """The keys of all plans, best first, with rounding errors taken out."""
    return sorted(tidy(key(plan)) for plan in plans)


def tidy(key):
    return tuple(round(float(figure), 7) for figure in key)


def plane(seed, zones, sites):
    """Straight-line minutes between random points, and random weights."""
    random = np.random.default_rng(seed)
    here, there = random.uniform(0, 20, (zones, 1, 2)), random.uniform(0, 20, (sites, 2))
    return np.linalg.norm(here - there, axis=2), random.uniform(1, 100, zones)
