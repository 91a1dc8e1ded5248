"""A scenario as a GeoPackage that the algorithms can read, and as the comparison report."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from qgis.core import (
    QgsProcessingContext,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ....common.arrays import objects
from ....common.errors import FireCoverError, InputError
from ....common.progress import Progress
from ....common.text import tr
from ....processing.dialogs.plans import write_outputs
from ....processing.dialogs.streets import write_network
from ....processing.layers.writing import Table
from ....processing.provider import algorithm_named
from ....processing.running.run import Run
from ....processing.styles.canvas import Look
from ....study.layers.layer import Layer
from ....study.layers.output import Output, Shapes
from ....study.plans.outcome import Outcome
from .engine import Engine, Result
from .layout import shape_of
from .scenario import Kind, Scenario, Site
from .setup import SITE_FIELDS, CommonInputs
from .sites import positions

_ZONE_FIELDS = ("DEMAND_ID", "WEIGHT", "WEIGHT_FACTOR", "LIMIT_FIELD", "DEMAND_JURISDICTION")
_STREET_EDITS = (
    ("closed_streets", Kind.CLOSURE, "Point"),
    ("barriers", Kind.BARRIER, "LineString"),
    ("closed_areas", Kind.AREA, "Polygon"),
    ("new_roads", Kind.ROAD, "LineString"),
)
_Writer = QgsVectorFileWriter


class _Package(Run):
    """Takes the outputs that the algorithms would write, as the layers of one file."""

    def __init__(self, engine: Engine, skipped: Sequence[str], progress: Progress) -> None:
        context = QgsProcessingContext()
        context.setTransformContext(engine.context)
        super().__init__(CommonInputs.made(), {}, context, progress)
        self._skipped = skipped

    def wants(self, name: str) -> bool:
        return name not in self._skipped

    def save(self, path: Path, progress: Progress) -> None:
        """An earlier file is replaced only by a whole new one."""
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".firecover-") as folder:
            staged = Path(folder) / path.name
            for place, (name, (table, look)) in enumerate(self._tables.items()):
                part = progress.part(place / len(self._tables), (place + 1) / len(self._tables))
                self._add(staged, name.lower(), table, part)
                _keep_style(staged, name.lower(), look)
            for ending in ("-wal", "-shm"):  # SQLite would apply the old file's log to the new one
                path.with_name(path.name + ending).unlink(missing_ok=True)
            staged.replace(path)

    def _add(self, path: Path, name: str, table: Table, progress: Progress) -> None:
        options = _Writer.SaveVectorOptions()
        options.driverName, options.layerName = "GPKG", name
        if path.exists():
            options.actionOnExistingFile = _Writer.ActionOnExistingFile.CreateOrOverwriteLayer
        context = self.context.transformContext()
        writer = _Writer.create(
            str(path), table.fields, table.wkb_type, table.crs, context, options
        )
        try:
            if writer.hasError() != _Writer.WriterError.NoError:
                raise OSError(writer.errorMessage())
            table.write(writer, path.name, progress)
        except FireCoverError as error:
            error.__traceback__ = None  # its frames would hold the file open
            raise
        finally:
            del writer  # closes the file


def _keep_style(path: Path, name: str, look: Look) -> None:
    if look.style is not None:
        layer = QgsVectorLayer(f"{path}|layername={name}", name, "ogr")
        look.style(layer)
        layer.saveStyleToDatabase(name, "", True, "")


def export_package(
    engine: Engine, scenario: Scenario, path: Path, progress: Progress, *, maps: bool = True
) -> dict[str, Any]:
    """Write the file, and return the parameters with which ``compareplans`` reads it."""
    result = engine.evaluate(scenario, progress.part(0, 0.1))
    package = _Package(engine, () if maps else ("FIRST_DUE", "SECOND_DUE", "COVERAGE"), progress)
    study, demand = engine.study, engine.study.demand
    zone_columns = {"limit_min": demand.limits}
    if engine.zone_areas is not None:
        zone_columns["jurisdict"] = engine.zone_areas
    write_outputs(
        package,
        _with_attributes(engine, result),
        progress.part(0.1, 0.4),
        station_columns=_dispatch_columns(engine, result.stations),
        zone_columns=zone_columns,
    )
    package.write(
        "baseline_stations",
        Output(
            {"site_id": engine.baseline.outcome.study.sites.ids}
            | _dispatch_columns(engine, engine.baseline.stations),
            _points(engine, engine.baseline.stations),
        ),
    )
    closed = [site for site in result.sites if not site.open]
    if closed:
        columns = {"name": [site.name for site in closed], "role": [site.role for site in closed]}
        package.write("other_sites", Output(columns, _points(engine, closed)))
    layers = {"DEMAND": "assignments", "SITES": "baseline_stations", "PROPOSED": "stations"}
    if study.network is not None and result.layout.network is not None:
        keep, networks = study.network.other_attributes(), {"network": result.layout.network}
        layers["NETWORK"] = "network"
        if scenario.streets:
            networks["baseline_network"] = study.network.network
            layers.update(NETWORK="baseline_network", PROPOSED_NETWORK="network")
        for name, network in networks.items():
            write_network(package, name, network, engine.frame, study.crs, keep=keep)
    _write_street_edits(package, engine, scenario)
    settings = _settings(engine)
    values = [json.dumps(value) for value in settings.values()]
    package.write("settings", Output({"parameter": list(settings), "value": values}))
    package.save(path, progress.part(0.4, 1, tr("Writing the GeoPackage")))
    return {**settings, **{name: f"{path}|layername={layer}" for name, layer in layers.items()}}


def export_report(
    engine: Engine,
    scenario: Scenario,
    path: Path,
    package: Path,
    progress: Progress,
    name: str = "",
) -> None:
    """The report of ``compareplans``, run on the scenario as exported to ``package``."""
    if not (engine.baseline.stations and any(s.open for s in engine.roster.under(scenario))):
        raise InputError(
            tr("The report needs an open station both in the baseline and in the scenario.")
        )
    parameters = export_package(engine, scenario, package, progress.part(0, 0.4), maps=False)
    algorithm, context = algorithm_named("compareplans"), QgsProcessingContext()
    context.setTransformContext(engine.context)
    skipped = {output.name(): None for output in algorithm.destinationParameterDefinitions()}
    parameters = {**skipped, **parameters, "REPORT": str(path)}
    if name:
        parameters["REPORT_TITLE"] = tr("{scenario} against the baseline").format(scenario=name)
    Run(algorithm, parameters, context, progress.part(0.4, 1)).complete()


def _settings(engine: Engine) -> dict[str, Any]:
    """The common parameters that give the dock's figures from the exported layers."""
    given = engine.settings
    settings = {key: given[key] for key in given if key not in (*_ZONE_FIELDS, *SITE_FIELDS)}
    settings.update(DEMAND_ID="demand_id", WEIGHT="weight", SITE_ID="site_id")
    for name, field in (("LIMIT_FIELD", "limit_min"), ("TURNOUT_FIELD", "turnout")):
        if given.get(name):
            settings[name] = field
    if engine.zone_areas is not None:
        settings.update(DEMAND_JURISDICTION="jurisdict", SITE_JURISDICTION="jurisdict")
    return settings


def _dispatch_columns(engine: Engine, sites: Sequence[Site]) -> dict[str, Any]:
    areas = {} if engine.zone_areas is None else {"jurisdict": objects(engine.areas(sites))}
    return {"turnout": engine.dispatch(sites).turnout, **areas}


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


def _write_street_edits(package: _Package, engine: Engine, scenario: Scenario) -> None:
    for name, kind, geometry in _STREET_EDITS:
        edits = [edit for edit in scenario.streets if edit.kind == kind]
        if edits:
            speeds = {"kmh": [edit.kmh for edit in edits]} if kind == Kind.ROAD else {}
            shapes = objects(shape_of(edit, engine.frame) for edit in edits)
            package.write(
                name,
                Output(
                    {"name": [edit.name for edit in edits], **speeds},
                    Shapes.from_meters(shapes, geometry, engine.frame, engine.study.crs),
                ),
            )
