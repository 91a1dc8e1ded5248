"""What release 0.1 stored still opens, and what it computed still comes out.

That release wrote ``stored/release-0.1``, from the middle of the sample town, and gave the figures
in it. Never write those files again: a later format gets a folder of its own.
"""

import json
import shutil
import sys
from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsVectorLayer
from qgis.PyQt.QtWidgets import QComboBox

from firecover.study.calibration import load_calibration, to_json
from firecover.tests.support.data import ROOT
from firecover.tests.support.examples import NEED_A_SERVER
from firecover.tests.support.qgis import rows, run
from firecover.tests.support.report import number
from firecover.tests.support.whatif import the_desktop

SAMPLE = ROOT / "resources" / "sample"
STORED = Path(__file__).parent / "stored" / "release-0.1"
FIGURES = json.loads((STORED / "figures.json").read_text(encoding="utf-8"))
VALUES = json.loads((STORED / "sample_values.json").read_text(encoding="utf-8"))

# That release judged every zone by the rules for houses, apartments and high-rise buildings, where
# no zone had a class. Those verdicts were wrong, and such rules are not assessed.
VALUES["evaluatestations"]["RULES_ASSESSED"] -= 3
for rule in FIGURES["standard.json"]:
    if rule["rule"].startswith("Full alarm"):
        rule.update(zones=0, weight=0, share=None)


def as_released(found, released):
    """Later releases may give more values, but none of these may go or change."""
    assert released
    assert {key: found[key] for key in released} == pytest.approx(released, rel=1e-6, abs=1e-9)


@pytest.fixture
def stored(qgis_app, tmp_path):
    """A copy, since opening a GeoPackage can write to it."""
    return shutil.copytree(STORED, tmp_path / "moved here")


def evaluate(folder, *outputs, **parameters):
    zones = {"DEMAND": folder / "zones.geojson", "DEMAND_ID": "zone", "WEIGHT": "people"}
    stations = {"SITES": folder / "stations.geojson", "SITE_ID": "name"}
    return run("evaluatestations", *outputs, **zones, **stations, **parameters)


def test_a_stored_network_is_whole(stored):
    result = run("networktographml", NETWORK=stored / "network.gpkg", OUTPUT=stored / "a.graphml")
    as_released(result, FIGURES["edges"])


@pytest.mark.parametrize(("key", "file"), [("NETWORK", "network.gpkg"), ("MATRIX", "matrix.csv")])
def test_stored_travel_times_give_the_released_figures(stored, key, file):
    result = evaluate(stored, LIMIT=2, **{key: stored / file})
    assert result.warnings == []
    as_released(result, FIGURES[file])


def test_a_stored_standard_keeps_its_rules_and_their_results(stored):
    result = evaluate(
        stored,
        "PERFORMANCE",
        NETWORK=stored / "network.gpkg",
        STANDARD_FILE=stored / "standard.json",
    )
    assert len(rows(result["PERFORMANCE"])) == len(FIGURES["standard.json"])
    for found, released in zip(rows(result["PERFORMANCE"]), FIGURES["standard.json"]):
        as_released(found, released)


def test_a_stored_profile_keeps_its_settings_and_their_times(stored):
    table = stored / "profile.csv"
    built = run(
        "networkfromosm",
        "OUTPUT",
        "PROFILE_USED",
        INPUT=SAMPLE / "streets.osm",
        PROFILE_TABLE=table,
    )
    used = rows(built["PROFILE_USED"])
    assert [row for row in rows(QgsVectorLayer(str(table))) if row not in used] == []
    as_released(evaluate(stored, NETWORK=built["OUTPUT"]), FIGURES["profile.csv"])


def test_a_stored_model_still_fits_the_algorithms(stored):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(stored / "zones_and_osm.model3"))
    assert model.validate() == (True, [])


def test_a_stored_calibration_is_whole():
    file = STORED.with_name("calibration-1.json")
    content = json.loads(file.read_text(encoding="utf-8"))
    assert json.loads(to_json(load_calibration(file))) == content


@pytest.fixture
def reopened(stored, monkeypatch):
    """The dock, after the stored project has been opened. A fault in a slot fails the test."""
    raised = []
    monkeypatch.setattr(sys, "excepthook", lambda _, error, __: raised.append(error))
    desktop = the_desktop()
    desktop.project.clear()
    desktop.load()
    try:
        assert desktop.project.read(str(stored / "what-if.qgz"))
        desktop.settle()
        yield desktop
    finally:
        desktop.shut()
    assert raised == []


def test_a_stored_project_gives_the_released_figures_for_each_scenario(reopened):
    released = FIGURES["what-if.qgz"]
    assert all(layer.isValid() for layer in reopened.project.mapLayers().values())
    boxes = reopened.dock.findChildren(QComboBox)
    (names,) = (box for box in boxes if box.currentText() == released["current"])
    assert [names.itemText(k) for k in range(names.count())] == list(released["scenarios"])
    for place, scenario in enumerate(released["scenarios"].values()):
        names.setCurrentIndex(place)
        names.activated.emit(place)
        reopened.settle()
        assert reopened.session.notes == []
        assert reopened.mean == pytest.approx(scenario["mean"])
        for (value, _), then in zip(reopened.figures.values(), scenario["shown"]):
            rounding = 0.005 + 0.5 / 60 if ":" in value else 0  # the release printed hundredths
            assert number(value) == pytest.approx(number(then), abs=rounding)
        assert {name: row[0] for name, row in reopened.workloads.items()} == scenario["workloads"]


def sample_cases(folder):
    """For each algorithm, a run on the sample town whose answer is proven or seeded."""

    def made(name, ending="gpkg", **parameters):
        path = folder / f"{name.rpartition(':')[2]}.{ending}"
        run(name, **parameters, OUTPUT=path)
        return path

    zones, stations = SAMPLE / "zones.geojson", SAMPLE / "stations.geojson"
    osm, flood = SAMPLE / "streets.osm", SAMPLE / "flood.geojson"
    streets = made("networkfromosm", INPUT=osm)
    flooded = made("applybarriers", NETWORK=streets, BARRIERS=flood)
    graph = made("networktographml", ending="graphml", NETWORK=streets)
    records = {"INPUT": SAMPLE / "incidents.csv", "ZONES": zones, "ZONE_ID": "zone"}
    rates, runs = folder / "rates.gpkg", folder / "runs.gpkg"
    run("importincidents", **records, ZONE_RATES=rates, RUNS=runs)
    districts = made("native:dissolve", INPUT=zones, FIELD="district")
    districts = made(
        "native:fieldcalculator", INPUT=districts, FIELD_NAME="units", FORMULA="length(district)"
    )

    demand = {"DEMAND": zones, "DEMAND_ID": "zone", "WEIGHT": "people"}
    hospital = {"TARGETS": SAMPLE / "hazards.geojson", "TARGET_WEIGHT": "weight"}
    points = made("focalpoints", **demand, **hospital)
    today = {**demand, "NETWORK": streets, "SITES": stations, "SITE_ID": "name"}
    choice = {**today, "SITES": SAMPLE / "sites.geojson", "SITE_ROLE": "role"}
    regions = {"REGIONS": districts, "UNITS_FIELD": "units", "RATE_FIELD": "people"}
    return {
        "planstations": {**choice, "NETWORK": None, "OSM_FILE": osm, "COUNT": 5},
        "candidatesites": {"NETWORK": streets, "EXISTING": stations, "EXCLUDED": flood},
        "demandzones": {**demand, "METHOD": 1, "CELL_SIZE": 700},
        "forecastdemand": {"INPUT": rates, "INCIDENTS_FIELD": "per_year", "PREDICTORS": "people"},
        "hazardweights": {"STRUCTURES": rates, "CHANCE_FIELD": "per_hour", "LOSS_FIELD": "people"},
        "importincidents": records,
        "applybarriers": {"NETWORK": streets, "BARRIERS": flood},
        "checknetwork": {"NETWORK": flooded, "GAP": 90},
        "fittraveltime": {
            "RUNS": runs,
            "TIME_FIELD": "travel_min",
            "SITES": stations,
            "NETWORK": streets,
        },
        "networkfromgraphml": {"INPUT": graph},
        "networkfromlines": {"INPUT": streets},
        "networkfromosm": {"INPUT": osm},
        "networktographml": {"NETWORK": streets, "OUTPUT": folder / "again.graphml"},
        "traveltimes": {**today, "NETWORK": flooded, "MAX_SNAP": 60},
        "achievability": {"DEMAND": zones, "WEIGHT": "people", "CELL_SIZE": 400},
        "maximizecoverage": {**choice, "COUNT": 4},
        "minimizestations": {**choice, "SHARE": 90},
        # Focal points have no values of their own, so they are this case's demand.
        "minimizetraveltime": {**choice, "DEMAND": points, "DEMAND_ID": None, "WEIGHT": "weight"},
        "minimizeworsttime": {**choice, "COUNT": 4},
        "tradeoffcurve": {**choice, "FIRST": 2, "LAST": 4},
        "availability": {**today, "ALARMS_PER_HOUR": 2},
        "balanceworkload": today,
        "moveups": {**choice, "EMPTY": "Headquarters; Westfield Station", "LIMIT": 1.5},
        "simulate": {**today, "ALARM_COUNT": 2000, "SEED": 1},
        "allocatecompanies": regions,
        "squarerootlaw": {**regions, "TARGET_MINUTES": 2},
        "compareplans": {**today, "PROPOSED_NETWORK": flooded},
        "evaluatestations": {**today, "STANDARD": 1, "FORCE_CREW": 8},
        "runcards": today,
    }


@pytest.fixture(scope="module")
def cases(qgis_app, tmp_path_factory):
    return sample_cases(tmp_path_factory.mktemp("sample"))


def run_for_values(name, parameters):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"firecover:{name}")
    needed = [
        output.name()
        for output in algorithm.destinationParameterDefinitions()
        if not output.flags() & output.Flag.FlagOptional and output.name() not in parameters
    ]
    return run(name, *needed, **parameters)


@pytest.mark.parametrize("name", VALUES)
def test_the_sample_town_gives_the_released_values(cases, name):
    as_released(run_for_values(name, cases[name]), VALUES[name])


def test_every_released_algorithm_with_values_has_a_case():
    released = json.loads(Path(__file__).with_name("released.json").read_text())
    assert released.keys() - NEED_A_SERVER - VALUES.keys() == {"focalpoints"}
