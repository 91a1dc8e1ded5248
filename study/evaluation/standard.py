"""Given stations, measured against a response standard."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...common.arrays import Bools, Floats
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import names, tr
from ...solvers.evaluation import rule_text, standards
from ...solvers.evaluation.standards import CALL, TURNOUT, Performance, Rule, Standard
from ...spatial.routing.travel import StreetTravel
from .areas import Area
from .deployment import Deployment

MOST_BYTES = 1_000_000


@dataclass(frozen=True)
class Yardstick:
    """A standard, with what its rules need to know beyond the study."""

    standard: Standard = Standard("")
    class_field: str = ""
    """The class of each zone. Without it, every rule is applied to every zone."""
    call_minutes: float = 0.0


@dataclass(frozen=True, eq=False)
class Assessment:
    rule: Rule
    values: Floats
    applies: Bools
    results: list[Performance]
    """One for each area."""


def with_rules(standard: Standard, rows: Sequence[Sequence[str]]) -> Standard:
    """Each row adds or changes a rule, and has a cell for each of ``rule_text.KEYS``."""
    if not rows:
        return standard
    name = tr("{name}, edited").format(name=standard.name) if standard.rules else standard.name
    return replace(rule_text.edited(standard, rows), name=name)


def load_standard(path: Path) -> Standard:
    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(tr("It is over 1 MB. Choose a file that Fire Cover saved."))
        standard = rule_text.from_json(path.read_bytes())
    except InputError as error:
        raise InputError(tr("Standard '{path}': {cause}").format(path=path, cause=error)) from None
    return replace(standard, name=standard.name or path.stem)


def assess(
    yardstick: Yardstick, deployment: Deployment, areas: Sequence[Area], progress: Progress
) -> list[Assessment]:
    standard = yardstick.standard
    if not standard.rules:
        return []
    layer, field = deployment.study.demand.layer, yardstick.class_field
    classes = layer.texts(field).tolist() if field else None
    clocks, found = _clocks(yardstick, deployment, progress.part(0, 0.6)), []
    for done, rule in enumerate(standard.rules):
        progress.step(0.6 + 0.4 * done / len(standard.rules))
        values = standards.zone_values(rule, deployment.fleet, clocks)
        if reason := _unmeasurable(rule, clocks, deployment):
            values[:] = np.nan
            progress.warn(
                tr("Rule '{name}' is not assessed: {why}").format(name=rule.name, why=reason)
            )
        elif assumed := _assumption(rule, clocks, deployment):
            progress.warn(tr("Rule '{name}': {cause}").format(name=rule.name, cause=assumed))
        applies = standards.rule_zones(rule, classes, len(layer))
        results = [
            standards.performance(
                rule, values, area.demand.weights, area.zones[applies[area.zones]]
            )
            for area in areas
        ]
        found.append(Assessment(rule, values, applies, results))
    _warn_of_classes(found, classes, progress)
    return found


def _clocks(yardstick: Yardstick, deployment: Deployment, progress: Progress) -> standards.Clocks:
    study, sites, meters = deployment.study, deployment.sites, None
    no_turnout = replace(study.dispatch, turnout=np.zeros(len(study.sites)))
    travel = no_turnout.response(study.travel_times)[:, sites]
    if any(rule.by_distance for rule in yardstick.standard.rules):
        if isinstance(study.travel, StreetTravel):  # the shortest road may not be the fastest
            study = replace(study, travel=replace(study.travel, from_meters=np.asarray))
        meters = study.meters(sites, progress)
        meters = None if np.isnan(meters).all() else np.where(np.isinf(travel), np.inf, meters)
    return standards.Clocks(travel, study.dispatch.turnout[sites], yardstick.call_minutes, meters)


def _unmeasurable(rule: Rule, clocks: standards.Clocks, deployment: Deployment) -> str:
    if rule.unit_type not in ("", *deployment.fleet.kinds) and not deployment.has_units:
        return tr("it is for type '{type}', and no units are given.").format(type=rule.unit_type)
    if rule.by_distance:
        return tr("the matrix holds no distances.") if clocks.meters is None else ""
    if deployment.study.unit != "min":
        return tr("it is a time, and the measure is a distance.")
    known = {CALL: clocks.call > 0, TURNOUT: clocks.turnout.any()}
    if not any(known.get(part, True) for part in rule.clock):
        return tr("no turnout or call handling time is given for it. Set one under Advanced.")
    return ""


def _assumption(rule: Rule, clocks: standards.Clocks, deployment: Deployment) -> str:
    notes, kinds = [], deployment.fleet.kinds
    if rule.unit_type not in ("", *kinds):
        text = tr("No station has a unit of type '{type}'; the types are {types}.")
        notes.append(text.format(type=rule.unit_type, types=names(kinds)))
    if rule.arrival == standards.FIREFIGHTERS and not deployment.has_crews:
        text = tr("No crews are given, so {n} firefighters are assumed on each unit.")
        notes.append(text.format(n=deployment.fleet.crew[0]))
    if not rule.by_distance and TURNOUT in rule.clock and not clocks.turnout.any():
        notes.append(tr("It counts turnout, but none is given, so the result is too hopeful."))
    if not rule.by_distance and CALL in rule.clock and not clocks.call:
        notes.append(
            tr("It counts call handling, but none is given, so the result is too hopeful.")
        )
    return " ".join(notes)


def _warn_of_classes(
    found: Sequence[Assessment], classes: list[str] | None, progress: Progress
) -> None:
    classed = [each for each in found if each.rule.classes]
    if not classed:
        return
    if classes is None:
        progress.warn(
            tr(
                "No zone class is given, so these rules are applied to every zone, though each is "
                "meant for some only: {rules}."
            ).format(rules=names(each.rule.name for each in classed))
        )
        return
    missed = ~np.any([each.applies for each in classed], axis=0)
    if missed.any():
        progress.warn(
            tr(
                "{n:,} {n:zone has|zones have} a class that no rule names ({found}), so only rules "
                "for all zones apply to {n:it|them}. The rules name {known}."
            ).format(
                n=missed.sum(),
                found=names(dict.fromkeys(np.array(classes)[missed])),
                known=names(dict.fromkeys(name for each in classed for name in each.rule.classes)),
            )
        )


def performance_rows(found: Sequence[Assessment], areas: Sequence[Area]) -> list[dict[str, Any]]:
    return [
        {
            "number": number,
            "rule": each.rule.name,
            "scope": area.scope,
            "field": area.field or None,
            "area": area.name,
            "zones": result.zones,
            "weight": result.weight,
            "limit": float(each.rule.limit),
            "limit_unit": each.rule.limit_unit,
            "statistic": each.rule.statistic,
            "target": each.rule.target if each.rule.statistic == standards.SHARE else np.nan,
            "share": result.share,
            "mean": result.mean,
            "at_target": result.at_target,
            "modelled": {True: "meets", False: "misses", None: None}[result.met],
        }
        for number, each in enumerate(found, 1)
        for area, result in zip(areas, each.results)
    ]


def rules_met(found: Sequence[Assessment]) -> tuple[int, int]:
    """How many rules the whole area meets, and how many could be assessed."""
    verdicts = [each.results[0].met for each in found]
    return verdicts.count(True), len(verdicts) - verdicts.count(None)
