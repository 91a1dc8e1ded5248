"""Covering as much as a fixed number of stations can."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ....common.arrays import Ints
from ...programs import Builder, Program
from ..median.model import Model
from ..median.solve import solve_median
from ..rules import Cover, Found, Rules
from ..run import Run
from .complete import CompleteCover
from .greedy import add_greedily
from .reduce import binding_zones, merged_zones, useful_sites

_NEARLY = 0.1
"""A start that misses more of the weight is unlikely to lead to a whole cover."""


def least_missed(
    cover: Cover, rules: Rules, run: Run, start: Ints, enough: float = -math.inf
) -> Found:
    """The plan that leaves the least weight uncovered. ``start`` obeys the rules."""
    possible = cover.possible(rules.count)
    lost = float(cover.weights[~possible].sum())
    part = merged_zones(cover.zones(possible))
    if part.missed(start) == 0:
        return Found(start, lost, lost)
    if lost > enough > -math.inf or run.at_least(0.1).expired():
        return Found(start, cover.missed(start), lost)
    columns = useful_sites(part, rules, run)
    part, among = part.among(columns), rules.among(columns)
    first = among.filled(add_greedily(part, among, np.isin(columns, start), run), run)
    model = Model.covering(part, among)
    if np.all(part.need == 1):
        found = solve_median(model, run, first, enough=enough - lost)
    else:
        # The median counts each unit lacking, not each zone short of units: only a start.
        found = _by_program(part, among, run, solve_median(model, run, first, brief=True).sites)
    sites = min(columns[found.sites], start, key=cover.missed)
    missed = cover.missed(sites)
    return Found(sites, missed, missed if found.proven else min(found.bound + lost, missed))


def missed_program(cover: Cover, rules: Rules) -> Program:
    builder = Builder()
    cover.put(builder, rules.put(builder), as_goal=True)
    return builder.build()


def _by_program(cover: Cover, rules: Rules, run: Run, start: Ints) -> Found:
    values = np.concatenate([rules.values(start), cover.values(start, as_goal=True)])
    found = run.solve(missed_program(cover, rules), start=values)
    sites = start if found.values is None else rules.chosen(found.values)
    if not rules.admits(sites):
        return Found(start, cover.missed(start), max(found.bound, 0.0))
    missed = cover.missed(sites)
    return Found(sites, missed, missed if found.status == "optimal" else max(found.bound, 0.0))


def held_to(cover: Cover, sites: Ints, rules: Rules, run: Run) -> Rules:
    """The rules, and that no more weight is left uncovered than ``sites`` leave."""
    part = merged_zones(cover.zones(cover.possible(rules.count)))
    allowance = part.missed(sites)
    # A zone heavier than the whole allowance cannot be missed.
    firm = part.weights > allowance * (1 + 1e-11)
    rules = rules.covering(binding_zones(part.zones(firm), run))
    return rules.covering(replace(part.zones(~firm), allowance=allowance))


def secure(
    cover: Cover, rules: Rules, run: Run, start: Ints, *, weightless_too: bool = False
) -> tuple[Rules, Found]:
    """One stage of a model: cover all that can be covered, and make that a rule for the next."""
    cover = cover.zones(cover.possible(rules.count))
    wanted = cover if weightless_too else cover.zones(cover.weights > 0)
    whole = Cover.of(wanted.reach, wanted.need)
    sites, settled = (start if whole.missed(start) == 0 else None), True
    hopeful = (wanted.weights == 0).any() or wanted.missed(start) < _NEARLY * wanted.weights.sum()
    if sites is None and rules.count is None and (wanted.weights == 0).any():
        every = least_missed(whole, rules, run.share(0.5), start, 0.0)
        sites, settled = every.sites if every.value == 0 else None, every.bound > 0
    elif (
        sites is None
        and rules.count
        and hopeful
        and not any(part.allowance for part in rules.covers)
    ):
        complete = CompleteCover(whole, rules, run)
        sites = complete.search(len(start), start, run.share(0.2).at_least(0.2), 1000)
        # Whether the weight can all be covered is settled below, but not whether every zone can.
        if sites is None and (wanted.weights == 0).any():
            verdict = complete.decide(len(start), run.share(0.5))
            sites, settled = verdict.sites, verdict.impossible
    if sites is not None:
        return rules.covering(binding_zones(whole, run)), Found(sites, 0.0, 0.0)
    found = least_missed(cover, rules, run, start)
    if found.value == 0 and whole.missed(found.sites) > 0 and not settled:
        found = replace(found, bound=-math.inf)
    return held_to(cover, found.sites, rules, run), found
