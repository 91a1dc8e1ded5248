"""The layers and settings that scenarios start from, read as the algorithms read them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsProcessingContext,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)

from ...common.progress import Progress
from ...common.text import tr
from ...processing.dialogs.study import define_inputs, define_settings, read_settings
from ...processing.layers.reading import read_features
from ...processing.running.algorithm import Algorithm
from ...processing.running.form import Form
from ...processing.running.inputs import Inputs
from ...study.layers.layer import Layer
from ...study.layers.tidying import tidied
from ...study.scenarios.engine import Engine
from ...study.scenarios.roster import SiteLayers

SITE_LAYERS = ("SITES", "CANDIDATES")


class Snapshot:
    """A layer as it is now, unsaved edits and all. It can be read on any thread, even once the
    layer is gone. Make it on the main thread."""

    def __init__(self, layer: QgsVectorLayer, context: QgsCoordinateTransformContext) -> None:
        self._context = context
        self.getFeatures = QgsVectorLayerFeatureSource(layer).getFeatures
        for name in ("featureCount", "fields", "sourceCrs", "sourceName", "wkbType"):
            setattr(self, name, _constant(getattr(layer, name)()))

    def read(self, progress: Progress) -> Layer:
        return tidied(read_features(self, self._context, progress))


def _constant(value: Any) -> Any:
    return lambda: value


class CommonInputs(Algorithm):
    """Not in the toolbox. It gives the common parameters their defaults and labels."""

    def define(self, form: Form) -> None:
        define_inputs(form)
        define_settings(form)

    @staticmethod
    def made() -> CommonInputs:
        algorithm = CommonInputs()
        algorithm.initAlgorithm()
        return algorithm


def prepare_engine(
    layers: Mapping[str, Snapshot], settings: Mapping[str, Any], progress: Progress
) -> Engine:
    """``layers`` has DEMAND, and any of NETWORK, SITES (the stations) and CANDIDATES."""
    reading = progress.part(0, 0.3, tr("Reading the layers"))
    zones = layers["DEMAND"].read(reading.part(0, 0.2))
    streets = layers["NETWORK"].read(reading.part(0.2, 0.9)) if "NETWORK" in layers else None
    sites = read_sites(layers, settings, reading.part(0.9, 1))
    typed = read_settings(Inputs(CommonInputs.made(), settings, QgsProcessingContext(), progress))
    return Engine(zones, typed, progress.part(0.3, 1), sites=sites, streets=streets)


def read_sites(
    layers: Mapping[str, Snapshot], settings: Mapping[str, Any], progress: Progress
) -> SiteLayers:
    stations, candidates = (
        layers[name].read(progress.part(0, 0)) if name in layers else None for name in SITE_LAYERS
    )
    return SiteLayers(stations, candidates, settings.get("CANDIDATE_ID") or "")
