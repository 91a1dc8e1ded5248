import json
from pathlib import Path

import pytest

from firecover.processing.provider import algorithm_files
from firecover.processing.sample import SAMPLE
from firecover.tests.support.outside import Outside

LAYERS = [
    ["Stations", True],
    ["First-due districts", True],
    ["Streets", True],
    ["Second-due districts", False],
    ["Chance of help in time (typical engine)", True],
    ["Coverage", False],
]


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    outside = Outside(tmp_path_factory.mktemp("desktop")).link_checkout()
    return outside.desktop(Path(__file__).with_name("desktop_steps.py"))


def test_the_sample_town_and_the_toolbox_put_layers_on_the_map_in_order(found):
    assert found["sample"] == LAYERS
    assert found["toolbox"] == [[f"{name} (2)", visible] for name, visible in LAYERS]
    assert found["legends"] == ["Stations", "Chance of help in time (typical engine)"]
    assert (found["ran"], found["stations"]) == (True, [2, True])


def test_the_sample_plan_is_kept_in_files_and_its_settings_are_offered_again(found):
    assert found["saved"]
    assert found["offered"] == ["people", "role"]


def test_a_chains_layers_arrive_in_a_group_named_after_it(found):
    names = ["Stations", "First-due districts", "Second-due districts", "Coverage"]
    assert found["chain"] == [f"{name} (3)" for name in names]


def test_every_dialog_and_batch_dialog_opens(found):
    assert len(found["dialogs"]) == len(list(algorithm_files())) + 3  # and the chains
    assert all(all(opened) for opened in found["dialogs"].values())


def test_the_usual_fields_are_proposed_for_the_lines_that_are_chosen(found):
    assert found["proposed"] == [["SpeedLimit", "ONE_WAY", 1, 25], ["", "", "", 40]] * 2


def test_a_batch_runs(found):
    assert found["batch"] == [
        len(json.loads((SAMPLE / "zones.geojson").read_text())["features"]),
        1,
    ]


def test_the_plugin_unloads_and_loads_again(found):
    assert found["unloaded"] == [[], True]
    assert found["reloaded"] == len(found["dialogs"])
