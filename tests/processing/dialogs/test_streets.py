"""Every algorithm that takes streets takes them as they come."""

import pytest
from qgis.core import QgsApplication, QgsVectorLayer

from firecover.processing.provider import algorithm_files
from firecover.processing.sample import SAMPLE
from firecover.tests.support.examples import examples
from firecover.tests.support.qgis import make_layer, run, shapes, start

start()
REGISTRY = QgsApplication.processingRegistry()
TAKERS = [
    path.stem
    for path in algorithm_files()
    if REGISTRY.algorithmById(f"firecover:{path.stem}").parameterDefinition("NETWORK")
]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    return examples(tmp_path_factory.mktemp("town"))


@pytest.mark.parametrize(
    "name", sorted(set(TAKERS) - {"calibrate", "fittraveltime", "recordedperformance"})
)
def test_centre_lines_give_what_the_network_built_from_them_gives(inputs, name):
    drawn = shapes(QgsVectorLayer(inputs["checknetwork"]["NETWORK"]))
    ways = ["FT" if n == 5 else "B" for n in range(len(drawn))]
    lines = make_layer(drawn, kmh=[30 + n % 4 * 10 for n in range(len(drawn))], way=ways)
    fields = {"SPEED_FIELD": "kmh", "DIRECTION_FIELD": "way"}
    built = run("networkfromlines", "OUTPUT", INPUT=lines, **fields)["OUTPUT"]
    outputs = ["OUTPUT"] * (name in ("focalpoints", "candidatesites", "applybarriers"))
    raw, expected = (
        run(name, *outputs, **{**inputs[name], **streets})
        for streets in ({"NETWORK": lines, **fields}, {"NETWORK": built})
    )
    numbers = [key for key, value in expected.items() if isinstance(value, (int, float))]
    assert [raw[key] for key in numbers] == pytest.approx([expected[key] for key in numbers])
    for output in outputs:
        assert shapes(raw[output]).tolist() == shapes(expected[output]).tolist()


def test_all_of_them_take_an_osm_file_even_as_the_layer_that_qgis_shows_of_it():
    assert len(TAKERS) > 20
    assert all(
        REGISTRY.algorithmById(f"firecover:{n}").parameterDefinition("OSM_FILE") for n in TAKERS
    )
    town = {"DEMAND": SAMPLE / "zones.geojson", "SITES": SAMPLE / "stations.geojson"}
    shown = QgsVectorLayer(f"{SAMPLE / 'streets.osm'}|layername=lines")
    results = (
        run("evaluatestations", **town, **way)
        for way in ({"NETWORK": shown}, {"OSM_FILE": SAMPLE / "streets.osm"})
    )
    assert len({result["MEAN_MINUTES"] for result in results}) == 1
