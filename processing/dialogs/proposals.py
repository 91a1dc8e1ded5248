"""The layers and fields that are most likely meant, for a dialog or the dock to propose."""

from __future__ import annotations

import itertools
import re
from typing import Any

from qgis.core import QgsFeatureRequest, QgsProject, QgsVectorLayer, QgsWkbTypes

from ...common.progress import Progress
from ...spatial.streets.speeds import KMH_PER_MPH
from ...study.building import name_field
from ...study.layers.layer import Layer
from ...study.layers.usual import usual_weight
from ...study.streets.lines import SAMPLE, LineSettings, seems_mph, usual_fields
from ...study.streets.network import NEEDED
from ..layers.reading import read_features
from ..styles.canvas import DRAWN, RESULT
from .networks import LINE_FIELDS
from .streets import osm_file_of

_Shape = QgsWkbTypes.GeometryType
_STATIONS = r"station|(fire|engine).?(house|hall)|wache|feuerwehr|caserne"
_MOST_STATIONS = 300
_ZONES_OUTPUT, _STATIONS_OUTPUT = (
    ("demand_id", "weight", "first_min"),
    ("site_id", "role", "workload"),
)


def _sample(layer: Any) -> Layer:
    request = QgsFeatureRequest().setLimit(SAMPLE).setFlags(QgsFeatureRequest.Flag.NoGeometry)
    features = layer.getFeatures(request)
    return read_features(layer, layer.transformContext(), Progress(), features=features)


def are_centre_lines(layer: Any) -> bool:
    """Whether streets still need the settings of centre lines."""
    return layer is not None and osm_file_of(layer) is None and not _has(layer, NEEDED)


def proposed_for_lines(layer: Any) -> dict[str, Any]:
    """By the names of their parameters: the fields, and the unit where it seems to be mph."""
    if not are_centre_lines(layer):
        return {}
    sample = _sample(layer)
    found: dict[str, Any] = {LINE_FIELDS[key]: name for key, name in usual_fields(sample).items()}
    if "SPEED_FIELD" in found and seems_mph(sample, found["SPEED_FIELD"]):
        found.update(SPEED_UNIT=1, DEFAULT_SPEED=round(LineSettings.default_speed / KMH_PER_MPH))
    return found


def proposed_weight(layer: Any) -> str:
    return "" if layer is None else usual_weight(_sample(layer))


def proposed_names(layer: Any) -> str:
    """The field that names stations, if each name is different."""
    sample = None if layer is None else _sample(layer)
    field = "" if sample is None else name_field(sample, "") or ""
    given = [name for name in sample.texts(field) if name] if sample is not None and field else []
    return field if len(set(given)) == len(given) else ""


def likely_layers(project: QgsProject) -> dict[str, Any]:
    """The user's own layers where they look right, and else the outputs of earlier runs."""
    layers = [
        node.layer()
        for node in project.layerTreeRoot().findLayers()
        if isinstance(node.layer(), QgsVectorLayer)
        and node.layer().isValid()
        and not node.layer().customProperty(DRAWN)
    ]
    raw = [layer for layer in layers if not layer.customProperty(RESULT) and not _is_output(layer)]

    def of(*kinds: Any, among: list[Any] = raw) -> list[Any]:
        fitting = (layer for layer in among if layer.geometryType() in kinds)
        return sorted(fitting, key=lambda layer: -layer.featureCount())

    places = of(_Shape.PointGeometry, _Shape.NullGeometry, _Shape.PolygonGeometry)
    named = [layer for layer in places if re.search(_STATIONS, layer.name(), re.IGNORECASE)]
    weighted = (layer for layer in places if layer not in named and proposed_weight(layer))
    zones = next(itertools.chain(weighted, of(_Shape.PolygonGeometry)), None)
    few = [
        layer
        for layer in of(_Shape.PointGeometry)
        if layer is not zones and layer.featureCount() <= _MOST_STATIONS
    ]
    lines = of(_Shape.LineGeometry) or [layer for layer in layers if _has(layer, NEEDED)]
    found = {
        "DEMAND": [zones, *(layer for layer in layers if _has(layer, _ZONES_OUTPUT))],
        "NETWORK": lines,
        "SITES": [
            *of(_Shape.PointGeometry, _Shape.NullGeometry, among=named),
            *few * (len(few) == 1),
            *(layer for layer in layers if _has(layer, _STATIONS_OUTPUT)),
        ],
    }
    firsts = {name: next((x for x in each if x is not None), None) for name, each in found.items()}
    return {name: layer for name, layer in firsts.items() if layer is not None}


def _has(layer: Any, fields: tuple[str, ...]) -> bool:
    return set(fields) <= {name.casefold() for name in layer.fields().names()}


def _is_output(layer: Any) -> bool:
    return any(
        _has(layer, fields)
        for fields in (_ZONES_OUTPUT, ("site_id", "workload"), ("from_min", "to_min"))
    )
