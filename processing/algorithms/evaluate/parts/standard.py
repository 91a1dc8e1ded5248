"""The standard that a run is measured against: its parameters, results and report section."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsProcessingParameterMatrix

from .....common.arrays import Bools, Floats
from .....common.errors import InputError
from .....common.progress import Progress
from .....common.text import listing, names, tr
from .....solvers.evaluation import rule_text, standards
from .....solvers.evaluation.presets import presets
from .....solvers.evaluation.standards import CALL, TURNOUT, Performance, Rule, Standard
from .....spatial.routing.travel import StreetTravel
from .....study.layers.layer import as_text
from ....compat import plain
from ....running.form import TABLE, Form
from ....running.run import Run
from .areas import Area
from .deployment import Deployment

MOST_BYTES = 1_000_000


@dataclass(frozen=True, eq=False)
class Assessment:
    rule: Rule
    values: Floats
    applies: Bools
    results: list[Performance]
    """One for each area."""


def rules_help() -> str:
    """For the help panel, which stays in sight beside the table of rules."""
    cells = tr(
        'To add a rule of your own, fill in a row of "Rules to add or change". Arrival: 1 '
        "engine, 2 units or 17 firefighters. Limit: 4 min, 240 s, 1.5 mi or 2 km. Clock: "
        "travel, turnout, or a sum such as call + turnout + travel. Target: 90% or mean. "
        "Classes: urban; suburban. Only the name and the limit are needed."
    )
    named = (f"{each.name}: {listing(rule.name for rule in each.rules)}." for each in presets())
    return "\n\n".join(
        ["", cells, " ".join([tr("To change a preset's rule, use its name."), *named])]
    )


def define_standard(form: Form) -> None:
    form.choice(
        "STANDARD",
        tr("Response standard"),
        [tr("None, or only my own rules"), *(standard.name for standard in presets())],
        tr("The presets come from secondary sources: check them against your own copy."),
    )
    form.field(
        "CLASS_FIELD",
        tr("Class of each zone, for the standard"),
        "DEMAND",
        tr(
            "NFPA 1710 has rules for house, apartments and high-rise; NFPA 1720 for urban, "
            "suburban and rural. Without it, every rule is applied to every zone."
        ),
    )
    headers = [tr("Name"), tr("Arrival"), tr("Limit"), tr("Clock"), tr("Target"), tr("Classes")]
    form.add(
        QgsProcessingParameterMatrix(
            "RULES", tr("Rules to add or change"), 1, False, headers, None, True
        ),
        tr(
            "A row with the name of one of the standard's rules changes the cells that you fill "
            "in, and the limit 'off' drops it. Any other row is a new rule: by default the first "
            "unit's travel, for 90% of all demand."
        ),
    )
    with form.advanced():
        form.file(
            "STANDARD_FILE",
            tr("Saved standard, in place of a preset"),
            tr("JSON files (*.json)"),
            tr('A file from "Standard as used". It can be edited as text.'),
            optional=True,
        )
        form.number(
            "CALL_MINUTES",
            tr("Call handling time (minutes)"),
            0.0,
            tr("Counts only in rules whose clock starts at the call."),
        )


def define_standard_outputs(form: Form) -> None:
    form.output_layer(
        "PERFORMANCE",
        tr("Modelled performance against the standard"),
        TABLE,
        tr("A row for each rule and area. It is made only when there is a standard."),
    )
    form.output_file(
        "SAVED_STANDARD",
        tr("Standard as used"),
        tr("JSON files (*.json)"),
        tr("The rules with your changes, to load in a later run."),
        by_default=False,
    )


def read_standard(run: Run) -> Standard:
    """The chosen standard with the user's changes, which is also saved if that is asked for."""
    standard = [Standard(tr("Own rules")), *presets()][run.choice("STANDARD")]
    if run.given("STANDARD_FILE"):
        if standard.rules:
            run.progress.warn(
                tr("The saved standard is used in place of {name}.").format(name=standard.name)
            )
        standard = _loaded(Path(run.text("STANDARD_FILE")))
    if rows := _rule_rows(run):
        name = tr("{name}, edited").format(name=standard.name) if standard.rules else standard.name
        standard = replace(rule_text.edited(standard, rows), name=name)
    if run.wants("SAVED_STANDARD"):
        if not standard.rules:
            raise InputError(tr("There is no standard to save. Choose a preset, or add rules."))
        run.file("SAVED_STANDARD").write_text(rule_text.to_json(standard), encoding="utf-8")
    return standard


def _loaded(path: Path) -> Standard:
    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(tr("It is over 1 MB. Choose a file that Fire Cover saved."))
        standard = rule_text.from_json(path.read_bytes())
    except InputError as error:
        raise InputError(tr("Standard '{path}': {cause}").format(path=path, cause=error)) from None
    return replace(standard, name=standard.name or path.stem)


def _rule_rows(run: Run) -> list[list[str]]:
    cells = plain(run.algorithm.parameterAsMatrix(run.parameters, "RULES", run.context))
    if cells and all(isinstance(cell, list) for cell in cells):  # scripts may give a list of rows
        cells = [cell for row in cells for cell in plain(row)]
    texts, width = [as_text(cell) for cell in cells], len(rule_text.KEYS)
    if any(texts) and len(texts) % width:
        raise InputError(
            tr(
                '"{label}" has {n} cells, but each rule has {width}: {keys}. Keep the empty cells, '
                "and on a command line use no comma within one."
            ).format(
                label=run.label("RULES"), n=len(texts), width=width, keys=names(rule_text.KEYS)
            )
        )
    rows = (texts[start : start + width] for start in range(0, len(texts), width))
    return [row for row in rows if any(row)]


def assess(
    run: Run, standard: Standard, deployment: Deployment, areas: Sequence[Area], progress: Progress
) -> list[Assessment]:
    if not standard.rules:
        return []
    layer, field = deployment.study.demand.layer, run.text("CLASS_FIELD")
    classes = layer.texts(field).tolist() if field else None
    clocks, found = _clocks(run, standard, deployment, progress.part(0, 0.6)), []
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
    _warn_of_classes(run, found, classes)
    return found


def _clocks(
    run: Run, standard: Standard, deployment: Deployment, progress: Progress
) -> standards.Clocks:
    study, sites, meters = deployment.study, deployment.sites, None
    no_turnout = replace(study.dispatch, turnout=np.zeros(len(study.sites)))
    travel = no_turnout.response(study.travel_times)[:, sites]
    if any(rule.by_distance for rule in standard.rules):
        if isinstance(
            study.travel, StreetTravel
        ):  # the shortest road, which may not be the fastest
            study = replace(study, travel=replace(study.travel, from_meters=np.asarray))
        meters = study.meters(sites, progress)
        meters = None if np.isnan(meters).all() else np.where(np.isinf(travel), np.inf, meters)
    call = run.number("CALL_MINUTES")
    return standards.Clocks(travel, study.dispatch.turnout[sites], call, meters)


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


def _warn_of_classes(run: Run, found: Sequence[Assessment], classes: list[str] | None) -> None:
    classed = [each for each in found if each.rule.classes]
    if not classed:
        return
    if classes is None:
        run.progress.warn(
            tr(
                "No zone class is given, so these rules are applied to every zone, though each is "
                "meant for some only: {rules}."
            ).format(rules=names(each.rule.name for each in classed))
        )
        return
    missed = ~np.any([each.applies for each in classed], axis=0)
    if missed.any():
        run.progress.warn(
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
