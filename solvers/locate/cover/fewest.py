"""The fewest or cheapest sites that give a cover."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from ....common.arrays import Floats, Ints
from ....common.text import tr
from ...programs import Builder, Program
from ..rules import Cover, Found, NoPlanError, Rules
from ..run import Run
from .complete import CompleteCover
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


def greedy(cover: Cover, rules: Rules, costs: Floats, run: Run) -> Ints:
    """Add the site that covers most for its cost, then drop what is not needed. Ignores quotas."""
    reach, opened = sparse.csr_matrix(cover.reach), rules.required.copy()
    counts = cover.reach[opened].sum(axis=0)
    while cover.weights[counts < cover.need].sum() > cover.ceiling:
        run.check()
        gain = reach @ (cover.weights * (counts < cover.need)) * ~opened
        site = int(np.argmax(gain / (costs + 1e-12 * costs.max() + 1e-100)))
        opened[site] = True
        counts += cover.reach[site]
    for site in sorted(np.flatnonzero(opened & ~rules.required), key=lambda site: -costs[site]):
        if cover.weights[counts - cover.reach[site] < cover.need].sum() <= cover.ceiling:
            opened[site] = False
            counts -= cover.reach[site]
    return np.flatnonzero(opened)


def cheapest(cover: Cover, rules: Rules, costs: Floats, run: Run) -> Found:
    """By one integer program. Every zone of ``cover`` can be covered."""
    cover = _reduced(cover, run)
    columns = useful_sites(cover, rules, run, costs)
    cover, costs = replace(cover, reach=cover.reach[columns]), costs[columns]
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
    return Found(columns[sites], value, value if proven else floor)


def fewest(cover: Cover, rules: Rules, run: Run) -> Found:
    """Take one site away at a time, until it is proven that the rest cannot cover."""
    if rules.quotas:
        return cheapest(cover, rules, np.ones(len(cover.reach)), run)
    cover = _reduced(cover, run)
    sites = greedy(cover, rules, np.ones(len(cover.reach)), run)
    relaxed = run.share(0.25).solve(_relaxed(cost_program(cover, rules)))
    least = math.ceil(max(relaxed.bound - _WHOLE, rules.required.sum(), 1))
    complete = None if cover.allowance else CompleteCover(cover, rules, run)
    while len(sites) > least and not run.expired():
        count = len(sites) - 1
        if complete is None:
            smaller = replace(rules, count=count)
            found = least_missed(cover, smaller, run, smaller.filled(sites, run), cover.ceiling)
            fewer = found.sites if found.value <= cover.ceiling else None
            impossible = found.bound > cover.ceiling
        else:
            verdict = complete.settle(count, sites, run, _STEPS)
            fewer, impossible = verdict.sites, verdict.impossible
        if fewer is None:
            least = len(sites) if impossible else least
            break
        sites = fewer
    return Found(sites, len(sites), least)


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
