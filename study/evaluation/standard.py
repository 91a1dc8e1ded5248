"""Given stations, measured against a response standard."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import names, tr
from ...solvers.evaluation import rule_text, standards
from ...solvers.evaluation.standards import CALL, TRAVEL, TURNOUT, Performance, Rule, Standard
from ...spatial.routing.travel import StreetTravel
from ..study import Study
from .areas import Area
from .deployment import Deployment

MOST_BYTES = 1_000_000


@dataclass(frozen=True)
class Yardstick:
    """A standard, with what its rules need to know beyond the study."""

    standard: Standard = Standard("")
    class_field: str = ""
    """The class of each zone. Without it, the rules for a class are not assessed."""
    call_minutes: float = 0.0


@dataclass(frozen=True, eq=False)
class Assessment:
    rule: Rule
    values: Floats
    applies: Bools
    results: list[Performance]
    """One for each area."""
    chances: Floats | None = None
    """Each zone's, of meeting the limit. None where its value is taken as certain."""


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
        applies = standards.rule_zones(rule, classes, len(layer))
        if reason := _unmeasurable(rule, clocks, deployment):
            values[:] = np.nan
            progress.warn(
                tr("Rule '{name}' is not assessed: {why}").format(name=rule.name, why=reason)
            )
        elif applies.any() and (assumed := _assumption(rule, clocks, deployment)):
            progress.warn(tr("Rule '{name}': {cause}").format(name=rule.name, cause=assumed))
        measure, chances = _measure(rule, values, clocks, deployment)
        results = [
            replace(measure(area.demand.weights, zones), zones=area.demand.count(zones))
            for area, zones in ((area, area.zones[applies[area.zones]]) for area in areas)
        ]
        found.append(Assessment(rule, values, applies, results, chances))
    _warn_of_classes(found, classes, progress)
    return found


def _measure(
    rule: Rule, values: Floats, clocks: standards.Clocks, deployment: Deployment
) -> tuple[Callable[[Floats, Ints], Performance], Floats | None]:
    """How the rule fares for some weights and zones, and each zone's chance if it has one."""
    plain, response = partial(standards.performance, rule, values), deployment.study.response
    if response is None or rule.by_distance or np.isnan(values).any():
        return plain, None
    if TRAVEL in rule.clock:
        spread, out = response.odds.spread, deployment.out
        forecast = standards.zone_forecast(rule, deployment.fleet, clocks, spread, out)
        chances = forecast.chance(rule.limit * rule.scale)
        return partial(standards.expected_performance, rule, forecast), chances
    recorded = response.calibration.turnouts
    if recorded is None or TURNOUT not in rule.clock:
        return plain, None
    call = clocks.call * (CALL in rule.clock)

    def as_recorded(weights: Floats, zones: Ints) -> Performance:
        found = plain(weights, zones)
        share = recorded.share(rule.limit * rule.scale - call)
        mean, at_target = (
            (call + m) / rule.scale for m in (recorded.mean, recorded.percentile(rule.target))
        )
        known = replace(found, share=share, mean=mean, at_target=at_target)
        return found if found.met is None else standards.judged(rule, known)

    return as_recorded, None


def _turnout_is_given(study: Study) -> bool:
    """By the user, so that it takes the place of any that was recorded."""
    calibrated = study.response is not None and study.response.calibration.with_turnout
    return bool(study.settings.sites.turnout or (study.settings.turnout and not calibrated))


def _turnout_is_assumed(study: Study) -> bool:
    if study.response is None or _turnout_is_given(study):
        return False
    return study.response.calibration.with_turnout and not study.response.calibration.turnouts


def turnouts_of(study: Study, sites: Ints) -> Floats:
    """For a rule's clock: those that are given, or else those that were recorded."""
    turnout, response = study.dispatch.turnout[sites], study.response
    if response is not None and response.calibration.turnouts and not turnout.any():
        return response.turnouts(study.sites.titles, study.sites.places.xy)[sites]
    return turnout


def _clocks(yardstick: Yardstick, deployment: Deployment, progress: Progress) -> standards.Clocks:
    study, sites, meters = deployment.study, deployment.sites, None
    no_turnout = replace(study.dispatch, turnout=np.zeros(len(study.sites)))
    travel = no_turnout.response(study.travel_times)[:, sites]
    turnout = turnouts_of(study, sites)
    if any(rule.by_distance for rule in yardstick.standard.rules):
        if isinstance(study.travel, StreetTravel):  # the shortest road may not be the fastest
            study = replace(
                study, travel=replace(study.travel, from_meters=np.asarray, exit_reach=0.0)
            )
        meters = study.meters(sites, progress)
        meters = None if np.isnan(meters).all() else np.where(np.isinf(travel), np.inf, meters)
    return standards.Clocks(travel, turnout, yardstick.call_minutes, meters)


def _unmeasurable(rule: Rule, clocks: standards.Clocks, deployment: Deployment) -> str:
    if rule.unit_type not in ("", *deployment.fleet.kinds) and not deployment.has_units:
        return tr("it is for type '{type}', and no units are given.").format(type=rule.unit_type)
    if rule.by_distance:
        return tr("the matrix holds no distances.") if clocks.meters is None else ""
    if deployment.study.unit != "min":
        return tr("it is a time, and the measure is a distance.")
    if TRAVEL not in rule.clock and TURNOUT in rule.clock and _turnout_is_assumed(deployment.study):
        return tr("the calibration's records do not part turnout from travel.")
    known = {CALL: clocks.call > 0, TURNOUT: clocks.turnout.any()}
    if not any(known.get(part, True) for part in rule.clock):
        return tr("no turnout or call handling time is given for it. Set one under Advanced.")
    response = deployment.study.response
    if response is None or TRAVEL in rule.clock or rule.statistic != standards.SHARE:
        return ""
    if not (TURNOUT in rule.clock and response.calibration.turnouts):
        return tr("one usual time does not say how often the limit is met. That takes records.")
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
    if not rule.by_distance and TURNOUT not in rule.clock and _turnout_is_assumed(deployment.study):
        text = tr("The calibration does not part turnout from travel, so {s:.0f} s are taken off.")
        notes.append(text.format(s=60 * clocks.turnout[0]))
    response = deployment.study.response
    on_records = response and response.calibration.turnouts and TRAVEL not in rule.clock
    if (
        on_records
        and TURNOUT in rule.clock
        and not rule.by_distance
        and _turnout_is_given(deployment.study)
    ):
        notes.append(tr("It is judged on the recorded turnouts, and not on the one given."))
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
                "These rules are each for one class of zone, and are not assessed: {rules}. To "
                'assess them, set "Class of each zone".'
            ).format(rules=names(each.rule.name for each in classed))
        )
        return
    if unused := [each.rule.name for each in classed if not each.applies.any()]:
        text = tr("No zone has the class of these rules, so they are not assessed: {rules}.")
        progress.info(text.format(rules=names(unused)))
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
