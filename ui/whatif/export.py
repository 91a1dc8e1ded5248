"""A scenario as a GeoPackage that the algorithms can read."""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateTransformContext,
)

from ...common.errors import InputError
from ...common.files.staging import Staging, writing
from ...common.progress import Progress
from ...common.text import names, tr
from ...processing import styles
from ...processing.layers.read_back import layers_at
from ...processing.layers.table import Table
from ...processing.layers.writing import drop_layers, keep_style, stage_layer
from ...study.calibration import CALIBRATION_TABLE
from ...study.layers.output import Output
from ...study.plans.outcome import Outcome
from ...study.scenarios.engine import Engine
from ...study.scenarios.outputs import LAYER_NAMES, scenario_outputs
from ...study.scenarios.scenario import Scenario
from ...study.scenarios.units import is_load
from .inputs import UNIT_FIELDS, street_settings

_ZONE_FIELDS = ("DEMAND_ID", "WEIGHT", "WEIGHT_FACTOR", "LIMIT_FIELD", "DEMAND_JURISDICTION")
_SITE_FIELDS = ("SITE_ID", "CANDIDATE_ID", "SITE_ROLE", "TURNOUT_FIELD", "SITE_JURISDICTION")


@dataclass(frozen=True, eq=False)
class Export:
    engine: Engine
    settings: Mapping[str, Any]
    """Those that the engine was prepared with, by the names of their parameters."""
    context: QgsCoordinateTransformContext

    def package(
        self, scenario: Scenario, path: Path, progress: Progress, *, maps: bool = True
    ) -> dict[str, Any]:
        """Write the file, and return the parameters with which ``compareplans`` reads it."""
        result = self.engine.evaluate(scenario, progress.part(0, 0.1))
        outputs = scenario_outputs(self.engine, result, progress.part(0.1, 0.4), maps=maps)
        settings = self._exported_settings()
        if "units" in outputs:
            settings["UNITS_FIELD"] = "units"
        if CALIBRATION_TABLE in outputs:
            settings["CALIBRATION"] = str(path)
        values = [json.dumps(value) for value in settings.values()]
        outputs["settings"] = Output({"parameter": list(settings), "value": values})
        looks = plan_styles(result.outcome, progress.part(0.4, 0.4), maps=maps)
        self._save(path, outputs, looks, progress.part(0.4, 1, tr("Writing the GeoPackage")))
        zones = "zone_parts" if "zone_parts" in outputs else "assignments"
        layers = {"DEMAND": zones, "SITES": "baseline_stations", "PROPOSED": "stations"}
        if "baseline_network" in outputs:
            layers.update(NETWORK="baseline_network", PROPOSED_NETWORK="network")
        elif "network" in outputs:
            layers["NETWORK"] = "network"
        return {**settings, **{name: f"{path}|layername={layer}" for name, layer in layers.items()}}

    def _exported_settings(self) -> dict[str, Any]:
        """The common parameters that give the dock's figures from the exported layers."""
        given = self.settings
        spent = {*_ZONE_FIELDS, *_SITE_FIELDS, *street_settings(), "SPLIT_ZONES", "PRIORITIES"}
        spent.update(UNIT_FIELDS, filter(is_load, given))
        settings = {key: given[key] for key in given if key not in spent}
        settings.update(DEMAND_ID="demand_id", WEIGHT="weight", SITE_ID="site_id")
        for name, field in (("LIMIT_FIELD", "limit_min"), ("TURNOUT_FIELD", "turnout")):
            if given.get(name):
                settings[name] = field
        if self.engine.zone_areas is not None:
            settings.update(DEMAND_JURISDICTION="jurisdict", SITE_JURISDICTION="jurisdict")
        return settings

    def _save(
        self,
        path: Path,
        outputs: Mapping[str, Output],
        looks: Mapping[str, styles.Style],
        progress: Progress,
    ) -> None:
        """An earlier export is replaced whole. Any other layers in the file stay."""
        there = {name.casefold() for name in layers_at(path)}
        earlier = {"settings", "baseline_stations"} <= there
        ours = {*LAYER_NAMES, "settings"} if earlier else set()
        save_package(path, outputs, looks, ours, self.context, progress)


def save_package(
    path: Path,
    outputs: Mapping[str, Output],
    looks: Mapping[str, styles.Style],
    ours: Collection[str],
    context: QgsCoordinateTransformContext,
    progress: Progress,
) -> None:
    """Only the layers that are ``ours`` may be replaced, and those that are not replaced go."""
    there = {name.casefold() for name in layers_at(path)}
    if clashing := sorted(there.intersection(outputs).difference(ours)):
        raise InputError(
            tr("'{path}' has layers of its own called {layers}. Choose another file.").format(
                path=path, layers=names(clashing)
            )
        )
    with Staging() as staging, writing(path):
        for place, (name, output) in enumerate(outputs.items()):
            part = progress.part(place / len(outputs), (place + 1) / len(outputs))
            staged, _ = stage_layer(staging, Table(output), path, name, context, part)
            if name in looks:
                keep_style(staged, name, looks[name])
        drop_layers(staged, there.intersection(ours).difference(outputs))
        staging.commit(progress)


def plan_styles(
    outcome: Outcome, progress: Progress, *, maps: bool = True
) -> dict[str, styles.Style]:
    looks = {
        "stations": styles.stations(outcome),
        "assignments": styles.by_chance(outcome.chances)
        if outcome.study.response
        else styles.by_time("first_min", outcome.edges(), outcome.study),
        "first_due": styles.districts(outcome, filled=False),
        "second_due": styles.districts(outcome),
        "network": styles.streets,
        "baseline_network": styles.streets,
    }
    if maps:
        looks["coverage"] = styles.coverage(outcome.coverage(progress)[0], outcome.study)
    return looks
