"""Cover in which a zone's second, third, … unit within the limit also earns something.

    max Σ_i W_i Σ_k g_k y_ik   with   Σ_k y_ik ≤ the open sites that cover i,   0 ≤ y ≤ 1

The gains g never rise, so the y fill in order.
"""

from __future__ import annotations

import numpy as np

from ....common.arrays import Floats, Ints
from ...programs import Builder, Program
from ..roaming import Roaming
from ..rules import Cover, Found, Rules
from ..run import Run
from .reduce import merged_zones

_PRICE_STEPS, _SLOWING = 600, 0.99
_SWEEPS, _SMALL = 300, 50_000


def earned(cover: Cover, gains: Floats, sites: Ints) -> float:
    counts = np.minimum(cover.reach.counts(sites), len(gains))
    return float(cover.weights @ np.append(0.0, np.cumsum(gains))[counts])


def _layers(cover: Cover, gains: Floats) -> tuple[Ints, Ints]:
    layer, zone = np.nonzero(np.arange(len(gains))[:, None] < cover.reach.sizes)
    return layer, zone


def layered_program(cover: Cover, gains: Floats, rules: Rules) -> Program:
    builder, (layer, zone) = Builder(), _layers(cover, gains)
    opened = rules.put(builder)
    cost = -gains[layer] * cover.weights[zone]
    covered = builder.variables(len(zone), cost=cost, name="covered")
    rows = builder.rows(len(cover.weights), lower=0)
    builder.put(rows[zone], covered, -1)
    site, reached = cover.reach.pairs()
    builder.put(rows[reached], opened[site])
    return builder.build()


def most_earned(cover: Cover, gains: Floats, rules: Rules, run: Run, start: Ints) -> Found:
    """The value and the bound are minus what is earned."""
    cover = merged_zones(cover)
    if rules.count is None:
        return _by_program(
            cover,
            gains,
            rules,
            run,
            Roaming(cover, gains, rules).roam(start, _SWEEPS, run.share(0.3), hot=False),
        )
    roaming = Roaming(cover, gains, rules)
    sites = roaming.roam(start, _SWEEPS, run.at_least(1.0), hot=False)
    ceiling, worth = _priced(cover, gains, rules, run.share(0.4), sites)
    order = np.lexsort((-worth, ~rules.required))
    plans = [sites, roaming.roam(rules.filled(order[: len(sites)], run), _SWEEPS, run, hot=False)]
    if cover.reach.sizes.sum() > _SMALL:
        roamed = roaming.roam(sites, _SWEEPS, run.share(0.5))
        plans.append(roaming.roam(roamed, _SWEEPS, run, hot=False))
    sites = max(plans, key=lambda plan: earned(cover, gains, plan))
    value = earned(cover, gains, sites)
    if run.expired():
        return Found(sites, -value, min(-ceiling, -value))
    # Opening a site in place of the last one chosen lowers the ceiling by the difference in worth.
    hopeful = ceiling + worth - worth[order[len(sites) - 1]] >= value * (1 - 1e-9)
    columns = np.union1d(sites, np.flatnonzero(hopeful))
    cover = merged_zones(cover.among(columns))
    found = _by_program(cover, gains, rules.among(columns), run, np.searchsorted(columns, sites))
    return Found(columns[found.sites], found.value, min(max(found.bound, -ceiling), found.value))


def _by_program(cover: Cover, gains: Floats, rules: Rules, run: Run, sites: Ints) -> Found:
    counted = gains[gains > 1e-9 * gains[0]]
    layer, zone = _layers(cover, counted)
    values = np.append(rules.values(sites), layer < cover.reach.counts(sites)[zone])
    found = run.solve(layered_program(cover, counted, rules), start=values)
    if found.values is not None:
        sites = max(rules.chosen(found.values), sites, key=lambda plan: earned(cover, gains, plan))
    value, uncounted = (
        -earned(cover, gains, sites),
        gains[len(counted) :].sum() * cover.weights.sum(),
    )
    floor = max(found.bound - uncounted, -earned(cover, gains, np.arange(len(cover.reach))))
    return Found(sites, value, value if found.status == "optimal" else min(floor, value))


def _priced(
    cover: Cover, gains: Floats, rules: Rules, run: Run, sites: Ints
) -> tuple[float, Floats]:
    """A Lagrangian ceiling on what any plan earns, and each site's worth at its prices.

    With a price λ_i on each unit that covers zone i, no plan earns more than
    Σ W_i Σ_k max(0, g_k − λ_i) plus the worth Σ W_i λ_i of the best sites.
    """
    reach, weights, known = cover.reach.by_zone.T, cover.weights, earned(cover, gains, sites)
    rising, totals = gains[::-1], np.append(0.0, np.cumsum(gains))
    prices = np.append(gains, 0.0)[cover.reach.counts(sites).clip(max=len(gains))]
    ceiling, best_worth, direction, pace = np.inf, np.zeros(0), np.zeros(len(weights)), 0.3
    for step in range(_PRICE_STEPS):
        worth = reach @ (weights * prices)
        picks = np.lexsort((-worth, ~rules.required))[: len(sites)]
        layers = len(gains) - np.searchsorted(rising, prices, side="right")
        bound = float(weights @ (totals[layers] - layers * prices) + worth[picks].sum())
        if bound < ceiling:
            ceiling, best_worth = bound, worth
        slope = layers - cover.reach.counts(picks)
        direction += (slope - direction) * max(0.1, 1 / (step + 1))
        length = float(weights @ np.where((prices <= 0) & (direction < 0), 0, direction) ** 2)
        if ceiling <= known * (1 + 1e-9) or length == 0 or run.expired():
            break
        prices = np.clip(prices + direction * pace * (ceiling - known) / length, 0, gains[0])
        pace *= _SLOWING
    return ceiling, best_worth
