from pathlib import Path

import pytest

from firecover.tests.support.outside import Outside


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    outside = Outside(tmp_path_factory.mktemp("vanishing")).link_checkout()
    return outside.desktop(Path(__file__).with_name("vanishing_steps.py"))


def test_a_run_outlives_its_dialog_and_its_layers_still_arrive(found):
    assert found["dialog"] == [1, 6]
    assert found["chain"][1] == 4  # old releases run a chain behind a modal window


@pytest.mark.parametrize("gone", ["layer", "project"])
def test_a_run_stops_and_says_why_when_its_input_goes(found, gone):
    assert "a layer that it reads was removed" in found[gone]
    assert found["other layer"] == 1


def test_a_layer_on_the_map_shows_what_has_replaced_it_and_is_safe_while_it_is_edited(found):
    assert found["again"] == [[[2], [5], [5], True]] * 3


def test_unloading_ends_runs_and_closes_their_dialogs(found):
    assert found["plugin"]


def test_the_earlier_result_is_there_after_all_that_and_after_quitting_in_mid_run(found):
    assert Path(found["kept"]).read_text() == "earlier"
