"""The report's section on a standard."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from .....common.text import listing, tr
from .....solvers.evaluation.standards import (
    CALL,
    FIREFIGHTERS,
    MEAN,
    TRAVEL,
    TURNOUT,
    Performance,
    Rule,
    Standard,
)
from ....report import Block, Cell, Column, Section, Table, formats
from .areas import Area
from .standard import Assessment, rules_met

_RULES_ACROSS = 6


def standard_answer(standard: Standard, found: Sequence[Assessment]) -> list[str]:
    met, assessed = rules_met(found)
    if not assessed:
        return []
    text = tr("{name}: as modelled, {met} of the {n} rules assessed are met.")
    return [text.format(name=standard.name, met=met, n=assessed)]


def standard_section(
    standard: Standard, plans: Mapping[str, Sequence[Assessment]], areas: Sequence[Area]
) -> Section:
    """``plans`` holds each plan's assessments under the title of its column."""
    if not standard.rules:
        return Section("", [])
    columns = [Column(tr("Rule")), Column(tr("What it asks"))]
    rows: list[list[Any]] = [[rule.name, in_words(rule)] for rule in standard.rules]
    for title, found in plans.items():
        columns.append(Column(title, str))
        for row, each in zip(rows, found):
            row.append(_result(each.rule, each.results[0]))
    if len(plans) == 1:
        columns.append(Column(tr("Target reached by"), str))
        for row, each in zip(rows, next(iter(plans.values()))):
            row.append(_at_target(each.rule, each.results[0]))
    note = tr("✓ meets the rule as modelled, ✗ misses it, and a dash is not assessed.")
    blocks: list[Block] = [Table(tr("The whole area"), columns, rows, f"{note} {standard.source}")]
    for title, found in plans.items() if len(areas) > 1 else ():
        for start in range(0, len(found), _RULES_ACROSS):
            some = found[start : start + _RULES_ACROSS]
            blocks.append(
                Table(
                    tr("{plan}, by area").format(plan=title),
                    [Column(tr("Area")), *(Column(each.rule.name, str) for each in some)],
                    [
                        [area.title, *(_result(each.rule, each.results[place]) for each in some)]
                        for place, area in enumerate(areas)
                        if place
                    ],
                )
            )
    return Section(tr("Modelled performance: {name}").format(name=standard.name), blocks)


def in_words(rule: Rule) -> str:
    """Such as ``17 firefighters within 480 s (travel), for 90% of the demand; class: house``."""
    if rule.arrival == FIREFIGHTERS:
        who = tr("{n} firefighters").format(n=rule.count)
        who += f" ({rule.unit_type})" if rule.unit_type else ""
    else:
        who = f"{rule.count} × {rule.unit_type or tr('any unit')}"
    clocks = {CALL: tr("call handling"), TURNOUT: tr("turnout"), TRAVEL: tr("travel")}
    text = tr("{who} within {limit} ({clock}), for {share} of the demand")
    if rule.statistic == MEAN:
        text = tr("{who} within {limit} ({clock}), on average")
    text = text.format(
        who=who,
        limit=f"{rule.limit:g} {rule.limit_unit}",
        clock=tr("by road") if rule.by_distance else " + ".join(clocks[c] for c in rule.clock),
        share=f"{rule.target * 100:g}%",
    )
    return text + (tr(" in: {classes}").format(classes=listing(rule.classes)) * bool(rule.classes))


def _value(rule: Rule, value: float) -> str:
    if not math.isfinite(value):
        return tr("never")
    return f"{formats.decimals(0 if rule.limit_unit in ('s', 'm') else 2)(value)} {rule.limit_unit}"


def _result(rule: Rule, result: Performance) -> Cell:
    if result.met is None:
        return Cell(None)
    figure = _value(rule, result.mean) if rule.statistic == MEAN else formats.share(result.share)
    return Cell(f"{figure} ✓", tone="good") if result.met else Cell(f"{figure} ✗", tone="bad")


def _at_target(rule: Rule, result: Performance) -> str | None:
    return None if result.met is None or rule.statistic == MEAN else _value(rule, result.at_target)
