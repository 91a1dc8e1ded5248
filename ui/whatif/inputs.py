"""The layers and settings that scenarios start from, read as the algorithms read them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsProcessingContext,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)

from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import tr
from ...processing.dialogs.document import RecordsInput
from ...processing.dialogs.networks import read_lines, read_osm_settings
from ...processing.dialogs.streets import osm_file, osm_file_of
from ...processing.dialogs.study import define_inputs, define_settings, read_settings
from ...processing.layers.crs import wgs84
from ...processing.layers.reading import file_of, is_plain_text, read_features
from ...processing.provider import algorithm_named
from ...processing.running.algorithm import Algorithm
from ...processing.running.form import SECTION, Form
from ...processing.running.inputs import Inputs
from ...study.comparison.readiness import Duty
from ...study.evaluation.deployment import Staffing
from ...study.evaluation.force import ForceGoal
from ...study.layers.layer import Layer
from ...study.layers.text_files import read_text_file
from ...study.layers.tidying import tidied
from ...study.scenarios.engine import Engine
from ...study.scenarios.roster import SiteLayers
from ...study.scenarios.units import read_loads
from ...study.streets.lines import streets_from_lines
from ...study.streets.network import is_network
from ...study.streets.osm import streets_from_osm
from ...study.streets.summary import network_layer

SITE_LAYERS = ("SITES", "CANDIDATES")
UNIT_FIELDS, FORCE_SETTINGS = ("UNITS_FIELD", "CREW_FIELD"), ("FORCE_LIMIT", "FORCE_CREW")


class Snapshot:
    """A layer as it is now, unsaved edits and all. It can be read on any thread, even once the
    layer is gone. Make it on the main thread."""

    def __init__(self, layer: QgsVectorLayer, context: QgsCoordinateTransformContext) -> None:
        self._context, self.osm_file = context, osm_file_of(layer)
        self._text_file = file_of(layer) if is_plain_text(layer) else None
        self._encoding = layer.dataProvider().encoding()
        self.getFeatures = QgsVectorLayerFeatureSource(layer).getFeatures
        for name in ("featureCount", "fields", "sourceCrs", "sourceName", "wkbType"):
            setattr(self, name, _constant(getattr(layer, name)()))

    def read(self, progress: Progress, *, as_records: bool = False) -> Layer:
        if self._text_file is None:
            layer = read_features(self, self._context, progress)
        else:
            layer = read_text_file(
                self._text_file, progress, encoding=self._encoding or None, set_aside=as_records
            )
        return layer if as_records else tidied(layer, wgs84(self._context))


def _constant(value: Any) -> Any:
    return lambda: value


class CommonInputs(Algorithm):
    """Not in the toolbox. It gives the common parameters their defaults and labels."""

    def displayName(self) -> str:
        return tr("Station study")

    def define(self, form: Form) -> None:
        define_inputs(form)
        define_settings(form)
        evaluation = algorithm_named("evaluatestations")
        for name in (*UNIT_FIELDS, "CREW", *FORCE_SETTINGS):
            self.addParameter(evaluation.parameterDefinition(name).clone())
        form.output_report()

    @staticmethod
    def made() -> CommonInputs:
        algorithm = CommonInputs()
        algorithm.initAlgorithm()
        return algorithm


def street_settings() -> set[str]:
    """Those that a built network no longer needs."""
    common = CommonInputs.made()
    sections = ((d.name(), d.metadata().get(SECTION, [])) for d in common.parameterDefinitions())
    return {
        "OSM_FILE",
        *(name for name, section in sections if {"NETWORK", "OSM_FILE"} & {*section}),
    }


def prepare_engine(
    layers: Mapping[str, Snapshot], settings: Mapping[str, Any], progress: Progress
) -> Engine:
    """``layers`` has DEMAND, and any of NETWORK, SITES (the stations), CANDIDATES, BUILDINGS
    and RECORDS. A CALIBRATION among the settings takes the place of the records."""
    given = Inputs(CommonInputs.made(), settings, QgsProcessingContext(), progress)
    reading, typed = progress.part(0, 0.3, tr("Reading the layers")), read_settings(given)
    zones = _with_features(layers["DEMAND"].read(reading.part(0, 0.2)))
    osm = layers["NETWORK"].osm_file if "NETWORK" in layers else osm_file(given)
    building, streets = reading.part(0.2, 0.9), None
    if osm is not None:
        built = streets_from_osm(osm, given.degrees, read_osm_settings(given), building)
        streets = network_layer(built, progress)
    elif "NETWORK" in layers:
        streets = _with_features(layers["NETWORK"].read(building.part(0, 0.5)))
        if not is_network(streets):
            built = streets_from_lines(streets, read_lines(given), building.part(0.5, 1))
            streets = network_layer(built, progress)
    sites = read_sites(layers, settings, reading.part(0.9, 1))
    if "RECORDS" in layers and not given.given("CALIBRATION"):
        fitting = progress.part(0.3, 0.6)
        records = read_records(layers, streets, settings, fitting.part(0, 0.2))
        typed = replace(typed, response=records.calibration(fitting.part(0.2, 1)))
    buildings = layers["BUILDINGS"].read(progress.part(0.6, 0.6)) if "BUILDINGS" in layers else None
    engine = Engine(
        zones,
        typed,
        progress.part(0.6, 1),
        sites=sites,
        streets=streets,
        buildings=buildings or osm,
    )
    goal = ForceGoal(given.number("FORCE_LIMIT"), given.integer("FORCE_CREW"))
    return engine.with_duty(Duty(read_loads(settings, engine.study), goal))


def _with_features(layer: Layer) -> Layer:
    if not len(layer):
        raise layer.error(tr("it has no features. Check its filter, or choose another layer."))
    return layer


def read_records(
    layers: Mapping[str, Snapshot],
    streets: Layer | None,
    settings: Mapping[str, Any],
    progress: Progress,
) -> RecordsInput:
    if "SITES" not in layers:
        raise InputError(tr("Dispatch records need the stations too. Choose those, or neither."))
    export = layers["RECORDS"].read(progress.part(0, 1, tr("Reading the records")), as_records=True)
    return RecordsInput(export, layers["SITES"].read(progress.part(1, 1)), streets, settings)


def read_sites(
    layers: Mapping[str, Snapshot], settings: Mapping[str, Any], progress: Progress
) -> SiteLayers:
    stations, candidates = (
        layers[name].read(progress.part(0, 0)) if name in layers else None for name in SITE_LAYERS
    )
    fields = (str(settings.get(name) or "") for name in UNIT_FIELDS)
    staffing = Staffing(next(fields), next(fields), int(settings.get("CREW", Staffing.crew)))
    return SiteLayers(stations, candidates, settings.get("CANDIDATE_ID") or "", staffing)
