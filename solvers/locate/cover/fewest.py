"""The fewest or cheapest sites that give a cover."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ....common.arrays import Bools, Floats, Ints
from ....common.text import tr
from ...programs import Builder, Program
from ..rules import Cover, Found, NoPlanError, Rules
from ..run import Run
from .complete import CompleteCover
from .greedy import greedy, worth
from .partial import least_missed
from .reduce import binding_zones, merged_zones, useful_sites

_STEPS = 1500
_WHOLE = 1e-6


def cost_program(cover: Cover, rules: Rules, costs: Floats | float = 1.0) -> Program:
    builder = Builder()
    rules.covering(cover).put(builder, costs)
    return builder.build()


def _reduced(cover: Cover, run: Run) -> Cover:
    return merged_zones(cover) if cover.allowance else binding_zones(cover, run)


def cheapest(cover: Cover, rules: Rules, costs: Floats, run: Run) -> Found:
    """By one integer program. Every zone of ``cover`` can be covered."""
    cover = _reduced(cover, run)
    columns = useful_sites(cover, rules, run, costs)
    cover, costs = cover.among(columns), costs[columns]
    rules = rules.among(columns)
    whole, sites = rules.covering(cover), greedy(cover, rules, costs, run)
    found = run.solve(cost_program(cover, rules, costs), start=whole.values(sites))
    proven = found.status == "optimal"
    if found.values is not None and whole.admits(rules.chosen(found.values)):
        sites = rules.chosen(found.values)
    elif whole.admits(sites):
        proven = False
    else:
        raise NoPlanError(found.status == "infeasible")
    value = float(costs[sites].sum())
    floor = max(found.bound, float(costs[rules.required].sum()))
    if not proven and not cover.allowance:
        floor = max(floor, _cost_apart(cover, costs, run))
    return Found(columns[sites], value, value if proven else floor)


def fewest(cover: Cover, rules: Rules, run: Run, start: Bools | None = None) -> Found:
    """Take one site away at a time, until it is proven that the rest cannot cover."""
    ones = np.ones(len(cover.reach))
    if rules.quotas:
        return cheapest(cover, rules, ones, run)
    cover = _reduced(cover, run)
    sites, least = greedy(cover, rules, ones, run), max(int(rules.required.sum()), 1)
    if start is not None and start.any():
        sites = min(sites, greedy(cover, rules, ones, run, start), key=len)
    if not rules.admits(sites):
        return cheapest(cover, rules, ones, run)
    if rules.moves is not None and (rules.moves.new & rules.required).sum() > rules.moves.most:
        least = max(
            least,
            rules.moves.stations - rules.moves.most + int((rules.moves.new & rules.required).sum()),
        )
    if cover.allowance:
        return _fewest_for_share(cover, rules, run, sites, least)
    relaxed = run.share(0.25).solve(_relaxed(cost_program(cover, rules)))
    least = math.ceil(max(relaxed.bound - _WHOLE, least, _cost_apart(cover, ones, run)))
    complete = CompleteCover(cover, rules, run)
    while len(sites) > least and not run.expired():
        verdict = complete.settle(len(sites) - 1, sites, run, _STEPS)
        if verdict.sites is not None:
            sites = verdict.sites
        elif verdict.impossible:
            least = len(sites)
    return Found(sites, len(sites), least)


def _fewest_for_share(cover: Cover, rules: Rules, run: Run, sites: Ints, least: int) -> Found:
    """Bisect on the count, asking each time whether the most cover is enough."""
    largest = np.sort(worth(cover.reach, np.arange(len(cover.need)), cover.weights))[::-1]
    needed = (cover.weights.sum() - cover.ceiling) * (1 - 1e-9)
    least = max(least, int(np.searchsorted(np.cumsum(largest), needed)) + 1)
    while len(sites) > least and not run.expired():
        # The greedy count is nearly right, so the question stays close to it.
        count = len(sites) - 1 - (len(sites) - least) // 4
        smaller, last = rules.of_count(count), count == least == len(sites) - 1
        stage = run if last else run.share(0.5).at_least(min(run.left, 1.0))
        found = least_missed(cover, smaller, stage, smaller.filled(sites, run), cover.ceiling)
        if found.value <= cover.ceiling:
            sites = found.sites
        elif found.bound > cover.ceiling:
            least = count + 1
    return Found(sites, len(sites), least)


def _cost_apart(cover: Cover, costs: Floats, run: Run) -> float:
    """A bound that needs no engine: the cheapest units of zones of which no two share a site."""
    reach, cost = cover.reach, 0.0
    taken = np.zeros_like(reach.words[:1]).ravel()
    for turn, zone in enumerate(np.argsort(reach.sizes, kind="stable").tolist()):
        if turn % 4096 == 4095 and run.expired():
            break
        if not np.count_nonzero(taken & reach.words[zone]):
            taken |= reach.words[zone]
            cost += float(np.sort(costs[reach.of_zones(zone)])[: cover.need[zone]].sum())
    return cost


def _relaxed(program: Program) -> Program:
    return replace(program, integer=np.zeros_like(program.integer))


def toregas(cover: Cover, rules: Rules, run: Run) -> tuple[Found, list[str]]:
    """The relaxation, one cut, and branching if that is not enough (Toregas and others 1971)."""
    cover, least, remarks = binding_zones(cover, run), 0, []
    for stage in (tr("The linear relaxation"), tr("With Toregas's cut, the relaxation")):
        builder = Builder()
        opened = rules.covering(cover).put(builder, 1.0)
        builder.put(builder.rows(1, lower=least), opened)
        found = run.solve(_relaxed(builder.build()))
        if found.values is None or found.status != "optimal":
            break
        whole = bool(np.abs(found.values - np.round(found.values)).max() <= _WHOLE)
        text = (
            tr("{stage} gives {value:.6g} stations, all of them whole.")
            if whole
            else tr("{stage} gives {value:.6g} stations, some of them fractions.")
        )
        remarks.append(text.format(stage=stage, value=found.objective))
        least = math.ceil(found.objective - _WHOLE)
        if whole:
            return Found(rules.chosen(found.values), least, least), remarks
        if least - found.objective <= _WHOLE:
            break
    remarks.append(tr("The cut is not enough here, so the answer was finished by branching."))
    finished = cheapest(cover, rules, np.ones(len(cover.reach)), run)
    return replace(finished, bound=math.ceil(max(finished.bound - _WHOLE, least))), remarks
