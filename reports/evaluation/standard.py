"""The report's section on a standard."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ...common.text import listing, tr
from ...solvers.due import SLACK
from ...solvers.evaluation.standards import (
    CALL,
    FIREFIGHTERS,
    MEAN,
    TRAVEL,
    TURNOUT,
    Performance,
    Rule,
    Standard,
)
from ...study.evaluation.areas import Area
from ...study.evaluation.standard import Assessment, rules_met
from .. import formats
from ..page import Block, Cell, Column, Section, Table

_RULES_ACROSS = 6


def standard_answer(standard: Standard, found: Sequence[Assessment]) -> list[str]:
    met, assessed = rules_met(found)
    if not assessed:
        return []
    text = tr("{name}: as modelled, {met} of the {n} {n:rule|rules} assessed {met:is|are} met.")
    return [text.format(name=standard.name, met=met, n=assessed)]


def standard_change(
    standard: Standard, before: Sequence[Assessment], after: Sequence[Assessment]
) -> list[str]:
    (old, _), (new, assessed) = rules_met(before), rules_met(after)
    text = tr(
        "{name}: as modelled, the proposal meets {new} of {n} {n:rule|rules}, and the current "
        "plan {old}."
    )
    return [text.format(name=standard.name, new=new, n=assessed, old=old)] if assessed else []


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
        columns.append(Column(tr("Target share reached at"), str))
        for row, each in zip(rows, next(iter(plans.values()))):
            row.append(_at_target(each.rule, each.results[0]))
    note = tr("✓ meets the rule as modelled, ✗ misses it, and a dash is not assessed.")
    blocks: list[Block] = [Table(tr("The whole area"), columns, rows, f"{note} {standard.source}")]
    for title, found in plans.items() if len(areas) > 1 else ():
        across = math.ceil(len(found) / math.ceil(len(found) / _RULES_ACROSS))
        for start in range(0, len(found), across):
            some = found[start : start + across]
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
    """Such as ``17 firefighters within 8:00 (travel), for 90% of calls; class: house``."""
    if rule.arrival == FIREFIGHTERS:
        who = tr("{n} firefighters").format(n=rule.count)
        who += f" ({rule.unit_type})" if rule.unit_type else ""
    elif rule.count == 1:
        who = tr("The first {type}").format(type=rule.unit_type or tr("unit"))
    else:
        who = tr("{n} units").format(n=rule.count)
        who += f" ({rule.unit_type})" if rule.unit_type else ""
    clocks = {CALL: tr("call handling"), TURNOUT: tr("turnout"), TRAVEL: tr("travel")}
    text = tr("{who} within {limit} ({clock}), for {share} of calls")
    if rule.statistic == MEAN:
        text = tr("{who} within {limit} ({clock}), on average")
    text = text.format(
        who=who,
        limit=f"{rule.limit:g} {rule.limit_unit}"
        if rule.by_distance
        else formats.minutes(rule.limit * rule.scale),
        clock=tr("by road") if rule.by_distance else " + ".join(clocks[c] for c in rule.clock),
        share=f"{rule.target * 100:g}%",
    )
    return text + (
        tr("; class: {classes}").format(classes=listing(rule.classes)) * bool(rule.classes)
    )


def _value(rule: Rule, value: float) -> str:
    """Rounded up, so that a near miss never prints as the limit itself."""
    if not math.isfinite(value):
        return tr("never")
    if not rule.by_distance:
        return formats.minutes(math.ceil(value * rule.scale * 60 / (1 + SLACK)) / 60)
    places = 0 if rule.limit_unit == "m" else 2
    value = math.ceil(value / (1 + SLACK) * 10**places) / 10**places
    return f"{formats.decimals(places)(value)} {rule.limit_unit}"


def _result(rule: Rule, result: Performance) -> Cell:
    if result.met is None:
        return Cell(None)
    figure = formats.share(result.share)
    if rule.statistic == MEAN:
        figure = _value(rule, result.mean)
    elif not result.met and figure == formats.share(rule.target):
        figure = f"<{figure}"
    return Cell(f"{figure} ✓", tone="good") if result.met else Cell(f"{figure} ✗", tone="bad")


def _at_target(rule: Rule, result: Performance) -> str | None:
    return None if result.met is None or rule.statistic == MEAN else _value(rule, result.at_target)
