"""Cover in which a zone's second, third, … unit within the limit also earns something.

    max Σ_i W_i Σ_k g_k y_ik   with   Σ_k y_ik ≤ the open sites that cover i,   0 ≤ y ≤ 1

The gains g never rise, so the y fill in order.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ....common.arrays import Floats, Ints
from ...programs import Builder, Program
from ..rules import Cover, Found, Rules
from ..run import Run
from .reduce import merged_zones


def earned(cover: Cover, gains: Floats, sites: Ints) -> float:
    counts = np.minimum(cover.reach[sites].sum(axis=0), len(gains))
    return float(cover.weights @ np.append(0.0, np.cumsum(gains))[counts])


def _layers(cover: Cover, gains: Floats) -> tuple[Ints, Ints]:
    layer, zone = np.nonzero(np.arange(len(gains))[:, None] < cover.reach.sum(axis=0))
    return layer, zone


def layered_program(cover: Cover, gains: Floats, rules: Rules) -> Program:
    builder, (layer, zone) = Builder(), _layers(cover, gains)
    opened = rules.put(builder)
    cost = -gains[layer] * cover.weights[zone]
    covered = builder.variables(len(zone), cost=cost, name="covered")
    rows = builder.rows(len(cover.weights), lower=0)
    builder.put(rows[zone], covered, -1)
    site, reached = np.nonzero(cover.reach)
    builder.put(rows[reached], opened[site])
    return builder.build()


def most_earned(cover: Cover, gains: Floats, rules: Rules, run: Run) -> Found:
    """The value and the bound are minus what is earned."""
    cover = merged_zones(cover)
    sites = _swapped(cover, gains, rules, run.at_least(1.0))
    counted = gains[gains > 1e-9 * gains[0]]
    layer, zone = _layers(cover, counted)
    values = np.append(rules.values(sites), layer < cover.reach[sites].sum(axis=0)[zone])
    found = run.solve(layered_program(cover, counted, rules), start=values)
    if found.values is not None:
        sites = max(rules.chosen(found.values), sites, key=lambda plan: earned(cover, gains, plan))
    value = -earned(cover, gains, sites)
    if found.status == "optimal":
        return Found(sites, value, value)
    uncounted = float(gains[len(counted) :].sum() * cover.weights.sum())
    everything = earned(cover, gains, np.arange(len(cover.reach)))
    return Found(sites, value, min(max(found.bound - uncounted, -everything), value))


def _swapped(cover: Cover, gains: Floats, rules: Rules, run: Run) -> Ints:
    """Replace each station in turn by the best site for the rest, until none changes."""
    reach, gains = sparse.csr_matrix(cover.reach, dtype=float), np.append(gains, 0.0)
    sites = replace(rules, covers=()).filled(np.zeros(0, dtype=np.int64), run)
    counts, moved = cover.reach[sites].sum(axis=0), True
    while moved and not run.expired():
        moved = False
        for slot in np.flatnonzero(~rules.required[sites]):
            run.check()
            here, others = sites[slot], np.delete(sites, slot)
            counts -= cover.reach[here]
            gain = reach @ (cover.weights * gains[np.minimum(counts, len(gains) - 1)])
            gain[others] = -1
            for quota in rules.quotas:
                gain[quota.sites & (quota.sites[others].sum() >= quota.most)] = -1
            if gain.max() > gain[here] * (1 + 1e-12):
                sites[slot], moved = gain.argmax(), True
            counts += cover.reach[sites[slot]]
    return np.sort(sites)
