"""Emberford, the fictional sample town."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer

from ..common.palette import ramp
from ..common.resources import RESOURCES
from ..common.text import tr
from . import styles

SAMPLE = RESOURCES / "sample"

MAP_LAYERS = ("STATIONS", "FIRST_DUE", "SECOND_DUE", "ASSIGNMENTS", "COVERAGE", "STREETS_USED")
"""The outputs of ``planstations`` that make up a first map."""


def sample_plan(folder: Path = SAMPLE) -> dict[str, Any]:
    """The parameters of ``planstations`` for a first map."""
    return {
        "DEMAND": str(folder / "zones.geojson"),
        "DEMAND_ID": "zone",
        "WEIGHT": "people",
        "OSM_FILE": str(folder / "streets.osm"),
        "SITES": str(folder / "sites.geojson"),
        "SITE_ID": "name",
        "SITE_ROLE": "role",
        "COUNT": 5,
        "RESPONSE_MODEL": 1,
    }


def add_sample_layers(project: QgsProject, folder: Path) -> dict[str, QgsVectorLayer]:
    """Add the town in a group at the bottom of the layer tree. The keys are the files' stems."""
    edges = [0, 100, 200, 400, 1000]
    texts = [tr("{a} – {b} people").format(a=a, b=b) for a, b in zip(edges, edges[1:])]
    people = styles.graduated("people", edges, ramp(["#f5f1ea", "#a89b86"], len(texts)), texts)
    group, layers = project.layerTreeRoot().addGroup(tr("Emberford (fictional)")), {}
    for stem, title, style, visible in (
        ("stations", tr("Today's stations"), styles.single("#c62828", size=3.5), False),
        ("sites", tr("Sites"), styles.single("#555555"), False),
        ("hazards", tr("Hospital"), styles.single("#882255", size=3), False),
        ("flood", tr("Flood"), styles.single("#0072b2", opacity=0.5), False),
        ("river", tr("River Ember"), styles.single("#a9d3ec"), True),
        ("zones", tr("Zones"), people, False),
    ):
        layers[stem] = layer = QgsVectorLayer(str(folder / f"{stem}.geojson"), title, "ogr")
        style(layer)
        project.addMapLayer(layer, False)
        node = group.addLayer(layer)
        node.setItemVisibilityChecked(visible)
        node.setExpanded(False)
    return layers
