"""A scenario as layers that the algorithms can read, to give the same figures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ...common.arrays import objects
from ...common.progress import Progress
from ...common.text import tr
from ...spatial.focal import as_points
from ..calibration import CALIBRATION_TABLE, to_json
from ..layers.layer import Layer
from ..layers.output import Output, Shapes
from ..plans.outcome import Outcome
from ..plans.outputs import assignments_output, coverage_output, districts_output, stations_output
from ..streets.network import network_output
from .engine import Engine, Result
from .layout import shape_of
from .roster import positions
from .scenario import Kind, Scenario, Site
from .units import units_text

_STREET_EDITS = (
    ("closed_streets", Kind.CLOSURE, "Point"),
    ("barriers", Kind.BARRIER, "LineString"),
    ("closed_areas", Kind.AREA, "Polygon"),
    ("new_roads", Kind.ROAD, "LineString"),
)
LAYER_NAMES = (
    "stations", "assignments", "first_due", "second_due", "coverage", "baseline_stations",
    "units", "zone_parts", "other_sites", "network", "baseline_network",
    CALIBRATION_TABLE, *(name for name, _, _ in _STREET_EDITS),
)  # fmt: skip
"""All that a scenario can have."""


def plan_outputs(
    engine: Engine, result: Result, progress: Progress, *, maps: bool = True
) -> dict[str, Output]:
    """By the names of their layers. ``maps`` adds the districts and the coverage."""
    outcome, counted = result.outcome, engine.counts_units([result.scenario])
    made = {
        "stations": stations_output(
            _with_attributes(engine, result), _site_columns(engine, result.stations, counted)
        ),
        "assignments": assignments_output(outcome, _zone_columns(engine)),
    }
    if counted:
        made["units"] = _units_output(engine, result, progress.part(0, 0))
    if maps:
        progress = progress.part(0, 1, tr("Drawing districts and coverage"))
        made["first_due"] = districts_output(outcome, 0, progress.part(0, 0.3))
        made["second_due"] = districts_output(outcome, 1, progress.part(0.3, 0.4))
        made["coverage"] = coverage_output(outcome, progress.part(0.4, 1))
    return made | _street_edits(engine, result.scenario)


def _units_output(engine: Engine, result: Result, progress: Progress) -> Output:
    found = engine.readiness(result, engine.is_exact([result.scenario]), progress)
    fleet = found.deployment.fleet
    loads = [found.duty.load(kind) for kind in fleet.kind]
    columns = {
        "site_id": result.outcome.study.sites.ids[fleet.site],
        "unit": fleet.name,
        "type": fleet.kind,
        "crew": fleet.crew,
        "busy": found.busy,
        "alarms_h": [float(load.alarms_per_hour) if load else np.nan for load in loads],
        "serve_min": [float(load.service_minutes) if load else np.nan for load in loads],
    }
    return Output(columns, _points(engine, [result.stations[site] for site in fleet.site]))


def _zone_columns(engine: Engine) -> dict[str, Any]:
    areas = {} if engine.zone_areas is None else {"jurisdict": engine.zone_areas}
    return {"limit_min": engine.study.demand.limits, **areas}


def scenario_outputs(
    engine: Engine, result: Result, progress: Progress, *, maps: bool = True
) -> dict[str, Output]:
    """``plan_outputs``, and what the algorithms need to compare them with today."""
    study, baseline = engine.study, engine.baseline
    made = plan_outputs(engine, result, progress, maps=maps) | calibration_outputs(engine)
    if study.demand.parts is not None:
        columns: dict[str, Any] = {"demand_id": study.demand.ids, "weight": study.demand.weights}
        points = study.shapes(as_points(study.demand.places.xy), "Point")
        made["zone_parts"] = Output(columns | _zone_columns(engine), points)
    made["baseline_stations"] = Output(
        {"site_id": baseline.outcome.study.sites.ids}
        | _site_columns(engine, baseline.stations, "units" in made),
        _points(engine, baseline.stations),
    )
    if closed := [site for site in result.sites if not site.open]:
        columns = {"name": [site.name for site in closed], "role": [site.role for site in closed]}
        made["other_sites"] = Output(columns, _points(engine, closed))
    if study.network is not None and result.layout.network is not None:
        keep, networks = study.network.other_attributes(), {"network": result.layout.network}
        if result.scenario.streets:
            networks["baseline_network"] = study.network.network
        for name, network in networks.items():
            made[name] = network_output(network, engine.frame, study.crs, keep=keep)
    return made


def calibration_outputs(engine: Engine) -> dict[str, Output]:
    """With this table, the GeoPackage itself serves as a calibration file."""
    calibration = engine.settings.response
    if calibration is None or calibration.typical:
        return {}
    return {CALIBRATION_TABLE: Output({"key": ["calibration"], "value": [to_json(calibration)]})}


def _site_columns(engine: Engine, sites: Sequence[Site], with_units: bool) -> dict[str, Any]:
    areas = {} if engine.zone_areas is None else {"jurisdict": objects(engine.areas(sites))}
    units = {"units": objects(units_text(site.units) for site in sites)} if with_units else {}
    return {"turnout": engine.dispatch(sites).turnout, **areas, **units}


def _points(engine: Engine, sites: Sequence[Site]) -> Shapes:
    points = shapely.points(positions(sites))
    return Shapes.from_meters(points, "Point", engine.frame, engine.study.crs)


def _with_attributes(engine: Engine, result: Result) -> Outcome:
    """The outcome, with the attributes that its stations have in the user's layer."""
    outcome, layer = result.outcome, engine.roster.layer
    if layer is None:
        return outcome
    row_of = {feature: row for row, feature in enumerate(layer.labels)}
    rows = np.array([row_of.get(site.feature, -1) for site in result.stations], dtype=int)
    blank = objects([None])
    columns = {name: np.r_[values, blank][rows] for name, values in layer.columns.items()}
    kept = Layer(layer.name, columns, outcome.study.sites.ids, types=layer.types)
    study = replace(outcome.study, sites=replace(outcome.study.sites, layer=kept))
    return Outcome(study, outcome.plan, outcome.ground)


def _street_edits(engine: Engine, scenario: Scenario) -> dict[str, Output]:
    made = {}
    for name, kind, geometry in _STREET_EDITS:
        if edits := [edit for edit in scenario.streets if edit.kind == kind]:
            speeds = {"kmh": [edit.kmh for edit in edits]} if kind == Kind.ROAD else {}
            shapes = objects(shape_of(edit, engine.frame) for edit in edits)
            made[name] = Output(
                {"name": [edit.name for edit in edits], **speeds},
                Shapes.from_meters(shapes, geometry, engine.frame, engine.study.crs),
            )
    return made
