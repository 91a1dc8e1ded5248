"""The chains that ship, run on the sample town."""

import numpy as np
import pytest
from qgis.core import QgsApplication

from firecover.processing.sample import SAMPLE
from firecover.tests.support.qgis import column, run, start
from firecover.tests.support.report import Page

TOWN = {"zones": SAMPLE / "zones.geojson", "stations": SAMPLE / "stations.geojson", "name": "name"}


@pytest.fixture(scope="module")
def streets():
    return run("networkfromosm", "OUTPUT", INPUT=SAMPLE / "streets.osm")["OUTPUT"]


def chain(title, report, *labels, **inputs):
    """Run a chain as the toolbox has it. Its layers come back by their labels."""
    start()
    model = QgsApplication.processingRegistry().algorithmById(f"firecover:{title}")
    assert model.canExecute()[0]
    assert model.validate() == (True, [])
    names = {d.description(): d.name() for d in model.destinationParameterDefinitions()}
    outputs = [names[label] for label in labels]
    result = run(model.id(), *outputs, styled=True, **inputs, **{names["Report"]: report})
    return {label: result[names[label]] for label in labels}


def test_zones_and_osm_to_a_plan(tmp_path):
    inputs = {"zones": TOWN["zones"], "weight": "people", "osm": SAMPLE / "streets.osm", "count": 3}
    layers = chain(
        "Zones and OSM to a plan", tmp_path / "a.html", "Stations", "First-due districts", **inputs
    )
    everyone = sum(column(run("focalpoints", "OUTPUT", DEMAND=TOWN["zones"])["OUTPUT"], "people"))
    assert sum(column(layers["First-due districts"], "workload")) == everyone
    assert layers["Stations"].featureCount() == 3
    assert layers["Stations"].labelsEnabled()
    assert "3 stations" in Page(tmp_path / "a.html").text


def test_a_flood_slows_some_zones_and_speeds_up_none(streets, tmp_path):
    inputs = {**TOWN, "weight": "people", "network": streets, "closure": SAMPLE / "flood.geojson"}
    title, label = "Flood or bridge closure, before and after", "Minutes gained and lost"
    changes = chain(title, tmp_path / "a.html", label, **inputs)[label]
    change = np.array(column(changes, "change_min"), dtype=float)
    assert np.nanmin(change) >= 0
    assert np.nanmax(change) > 1


def test_one_more_station_for_the_recorded_calls_helps_and_harms_nobody(streets, tmp_path):
    inputs = {
        **TOWN,
        "records": SAMPLE / "incidents.csv",
        "network": streets,
        "count": 4,
        "keep": True,
    }
    title, label = "Incidents to a plan, compared with today", "Minutes gained and lost"
    layers = chain(title, tmp_path / "a.html", "Stations", label, **inputs)
    assert {"Headquarters", "Westfield Station", "Bridge Station"} < set(
        column(layers["Stations"], "site_id")
    )
    change = np.array(column(layers[label], "change_min"), dtype=float)
    assert change.max() <= 0
    assert change.min() < -1
