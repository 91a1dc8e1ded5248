"""The layers and settings that scenarios start from, read as the algorithms read them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsProcessingContext,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)

from ....common.progress import Progress
from ....common.text import tr
from ....processing.dialogs.study import define_inputs, define_settings, read_settings
from ....processing.layers.reading import read_features
from ....processing.running.algorithm import Algorithm
from ....processing.running.form import Form
from ....processing.running.run import Run
from ....study.building import make_study
from ....study.layers.layer import Layer
from ....study.streets.lines import LineSettings, streets_from_lines
from ....study.streets.network import is_network
from ....study.streets.summary import network_layer
from ....study.study import Study

SITE_LAYERS = ("SITES", "CANDIDATES")
SITE_FIELDS = ("SITE_ID", "CANDIDATE_ID", "SITE_ROLE", "TURNOUT_FIELD", "SITE_JURISDICTION")


@dataclass(frozen=True)
class Setup:
    layers: dict[str, str] = field(default_factory=dict)
    """The layer ids of DEMAND, and of any of NETWORK, SITES (the stations) and CANDIDATES."""
    settings: dict[str, Any] = field(default_factory=dict)
    """Numbers and field names, by the names of the algorithms' common parameters."""
    hide_results: bool = True


class Snapshot:
    """A layer as it is now, unsaved edits and all. It can be read on any thread, even once the
    layer is gone. Make it on the main thread."""

    def __init__(self, layer: QgsVectorLayer, context: QgsCoordinateTransformContext) -> None:
        self.context = context
        self.getFeatures = QgsVectorLayerFeatureSource(layer).getFeatures
        for name in ("featureCount", "fields", "sourceCrs", "sourceName", "wkbType"):
            setattr(self, name, _constant(getattr(layer, name)()))

    def read(self, progress: Progress) -> Layer:
        return read_features(self, self.context, progress)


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


def read_zones_and_streets(
    layers: Mapping[str, Snapshot], settings: Mapping[str, Any], progress: Progress
) -> Study:
    """A study with no sites yet."""
    reading = progress.part(0, 0.6, tr("Reading the layers"))
    read = {"DEMAND": layers["DEMAND"].read(reading.part(0, 0.2))}
    if "NETWORK" in layers:
        read["NETWORK"] = layers["NETWORK"].read(reading.part(0.2, 0.8))
    for layer in read.values():
        if not len(layer):
            raise layer.error(
                tr(
                    "it has no features. Check its filter, or choose another layer. A temporary "
                    "layer loses its features when the project closes."
                )
            )
    context = QgsProcessingContext()
    context.setTransformContext(layers["DEMAND"].context)
    common = {name: value for name, value in settings.items() if name not in SITE_FIELDS}
    run = Run(CommonInputs.made(), common, context, progress)
    if "NETWORK" in read and not is_network(read["NETWORK"]):
        read["NETWORK"].warn(
            tr(
                "it is not a built network, so its lines count as streets with the defaults of "
                '"Street network from lines". Run that first to give speeds and one-way streets.'
            )
        )
        built = streets_from_lines(read["NETWORK"], LineSettings(), reading.part(0.8, 1))
        read["NETWORK"] = network_layer(built, progress)
    no_sites = read["DEMAND"].take(np.arange(0))
    return make_study(
        read["DEMAND"],
        read_settings(run),
        progress.part(0.6, 1),
        sites=no_sites,
        streets=read.get("NETWORK"),
    )
