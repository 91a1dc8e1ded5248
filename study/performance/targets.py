"""A standard as the times that records can be held against."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...common.text import tr
from ...solvers.evaluation.presets import presets
from ...solvers.evaluation.recorded import STRETCHES, TOTAL
from ...solvers.evaluation.standards import CALL, FIREFIGHTERS, TRAVEL, TURNOUT, Rule, Standard

HANDLING_MINUTES = 64 / 60
"""NFPA 1710's, from secondary sources."""


@dataclass(frozen=True)
class Targets:
    standard: Standard
    crew: int
    """Firefighters on every unit, since records do not say."""
    first: dict[str, float]
    """Minutes for the first unit, by ``STRETCHES``."""
    force: dict[str, float]
    force_units: int
    borrowed: bool
    """Whether the standard lacks any of these, so that they come from NFPA 1710."""
    source: str
    """The standard that gives the first unit's travel."""

    @staticmethod
    def of(standard: Standard, handling: float = HANDLING_MINUTES, crew: int = 4) -> Targets:
        """The full force is that of the first rule which counts firefighters."""
        own = [rule for rule in standard.rules if not rule.by_distance]
        rules = [*own, *presets()[0].rules]
        turnout = next(rule for rule in rules if rule.clock == (TURNOUT,))
        moving = [rule for rule in rules if TRAVEL in rule.clock]
        first = next(rule for rule in moving if rule.count == 1)
        force = next(rule for rule in moving if rule.arrival == FIREFIGHTERS)
        before = {CALL: handling, TURNOUT: turnout.limit * turnout.scale}

        def limits(rule: Rule) -> dict[str, float]:
            travel = rule.limit * rule.scale - sum(before.get(part, 0) for part in rule.clock)
            return dict(zip(STRETCHES, (*before.values(), travel, sum(before.values()) + travel)))

        borrowed = any(rule not in own for rule in (turnout, first, force))
        source = (standard if first in own else presets()[0]).name
        return Targets(
            standard, crew, limits(first), limits(force), units_for(force, crew), borrowed, source
        )


def units_for(rule: Rule, crew: int) -> int:
    return math.ceil(rule.count / crew) if rule.arrival == FIREFIGHTERS else rule.count


def stretch_titles() -> dict[str, str]:
    return {
        CALL: tr("Call handling"),
        TURNOUT: tr("Turnout"),
        TRAVEL: tr("Travel"),
        TOTAL: tr("Total"),
    }
