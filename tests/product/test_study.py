from pathlib import Path

import pytest

from firecover.tests.support.outside import Outside
from firecover.tests.support.report import Page


@pytest.fixture(scope="module")
def days(data, tmp_path_factory):
    outside = Outside(tmp_path_factory.mktemp("study")).link_checkout()
    return [outside.desktop(Path(__file__).with_name("study_steps.py")) for _ in range(2)]


def test_three_raw_layers_give_today_one_more_and_one_moved_in_few_clicks(days):
    found = days[0]
    assert found["clicks"] <= 15
    proposed = [found["settings"][name] for name in ("WEIGHT", "DIRECTION_FIELD", "SITE_ID")]
    assert proposed == ["POP_LAB", "Direction", "SITE_NAME"]
    visible, (today, added, moved) = found["compared"]
    assert visible
    assert [today[0], added[0][:7], moved[0][:9]] == ["Today", "Add one", "Move Fire"]
    assert today[1] < moved[1] < added[1]


def test_the_toolbox_opens_on_the_study_gives_its_answer_and_takes_the_map(days):
    assert days[0]["toolbox"] == days[0]["verdicts"][:1]
    assert days[0]["shown"] == ["Improve today's stations"]


def test_it_is_all_there_after_a_restart_and_in_the_file_alone(days):
    first, second = days
    assert first["files"] == ["town study.gpkg", "town.qgz"]
    assert second["compared"] == first["compared"]
    assert second["layers"] == first["layers"]
    assert min(second["layers"].values()) > 0
    assert (second["alone"], second["sources"]) == (first["compared"][1], True)


def test_the_colleague_writes_the_document_and_follows_a_link_in_the_help(days):
    document = Path(days[1]["document"])
    page = Page(document.with_suffix(".html"))
    assert document.read_bytes().startswith(b"%PDF")
    assert "Cambridge Fire ·" in page.text
    assert f"Recommendation: {days[0]['verdicts'][1].partition(' Against')[0]}" in page.text
    assert days[1]["help"].startswith("Reports, the document and print layouts")
