"""What holds for every algorithm, however it is called."""

import hashlib
import json
import re
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from firecover.processing.provider import algorithm_files
from firecover.scripts.lib.contract import RELEASED, algorithm_named, names_of, sinks
from firecover.tests.support.examples import NEED_A_SERVER, examples
from firecover.tests.support.qgis import in_locale, rows, run, start
from firecover.tests.support.report import Page

IDS = [path.stem for path in algorithm_files()]
RUNNABLE = [name for name in IDS if name not in NEED_A_SERVER]
REPORTING = [name for name in RUNNABLE if algorithm_named(name).parameterDefinition("REPORT")]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    return examples(tmp_path_factory.mktemp("the town"))


def values(result):
    return {key: value for key, value in result.items() if isinstance(value, (int, float))}


@pytest.fixture(scope="module", params=RUNNABLE)
def case(request, inputs):
    """An algorithm's id, its inputs, and its result in temporary layers."""
    name = request.param
    return name, inputs[name], run(name, *sinks(name), styled=True, **inputs[name])


@pytest.mark.parametrize("name", IDS)
def test_the_dialog_explains_itself(name):
    start()
    algorithm = QgsApplication.processingRegistry().algorithmById(f"firecover:{name}")
    assert len(algorithm.shortHelpString()) > 100
    assert [d.name() for d in algorithm.parameterDefinitions() if not d.help()] == []
    plain = [
        d for d in algorithm.parameterDefinitions()
        if not d.isDestination() and not d.flags() & d.Flag.FlagAdvanced
    ]  # fmt: skip
    assert len(plain) <= 16


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson"])
def test_files_hold_what_temporary_layers_hold(case, ending, tmp_path):
    name, given, expected = case
    sources = [Path(value) for value in given.values() if Path(str(value)).is_file()]
    before = [hashlib.sha256(path.read_bytes()).digest() for path in sources]
    as_typed = {key: str(value) for key, value in given.items()}  # as qgis_process gives them
    result = run(
        name, **as_typed, **{sink: tmp_path / f"{sink} ü.{ending}" for sink in sinks(name)}
    )
    assert values(result) == pytest.approx(values(expected))
    for sink in sinks(name):
        assert (sink in result) == (sink in expected)
        if sink in expected:
            assert max(map(len, expected[sink].fields().names())) <= 10
            wanted, found = rows(expected[sink]), rows(result[sink])
            assert len(found) == len(wanted), sink
            for ours, theirs in list(zip(wanted, found))[:20]:
                filled = {key: value for key, value in ours.items() if value not in ("", None)}
                numbers = {k: v for k, v in filled.items() if isinstance(v, (int, float))}
                assert filled.keys() <= theirs.keys(), sink
                assert {key: theirs[key] for key in numbers} == pytest.approx(numbers), sink
    assert [hashlib.sha256(path.read_bytes()).digest() for path in sources] == before


def test_selected_features_are_all_that_is_read(case):
    """Each input gets a stray copy of its first feature, and everything else is selected."""
    name, given, expected = case
    project, selected = QgsProject.instance(), {}
    for key, path in given.items():
        if str(path).endswith(".gpkg"):
            layer = project.addMapLayer(QgsVectorLayer(path, Path(path).stem))
            real = [feature.id() for feature in layer.getFeatures()]
            layer.startEditing()
            layer.addFeature(layer.getFeature(real[0]))
            layer.selectByIds(real)
            selected[key] = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    try:
        result = run(name, *sinks(name), **{**given, **selected})
    finally:
        project.removeAllMapLayers()
    assert values(result) == pytest.approx(values(expected))
    for sink in filter(expected.__contains__, sinks(name)):
        assert rows(result[sink]) == rows(expected[sink]), sink


def test_no_released_algorithm_has_gone():
    assert json.loads(RELEASED.read_text()).keys() <= set(IDS)


def test_released_names_and_choices_are_all_still_there(case):
    name, _, result = case
    now = names_of(name, result)
    for kind, released in json.loads(RELEASED.read_text()).get(name, {}).items():
        assert set(released) - set(now[kind]) == set(), kind


@pytest.mark.parametrize("name", REPORTING)
def test_an_american_report_has_miles_and_no_decimal_minutes(name, inputs, tmp_path):
    with in_locale("en_US"):
        algorithm = algorithm_named(name)
        unit = algorithm.parameterDefinition("AREA_UNIT")
        opening = {} if unit is None else {"AREA_UNIT": unit.defaultValueForGui()}
        run(name, *sinks(name), REPORT=tmp_path / "report.html", **opening, **inputs[name])
    body = re.split("What was left out, and why|Annex", Page(tmp_path / "report.html").text)[0]
    assert len(body) > 200
    assert re.findall(r".{0,40}(?:\d (?:km|m)\b|\(km\)|km/h|\d\.\d+ min).{0,20}", body) == []
