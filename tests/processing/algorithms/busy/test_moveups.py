import pytest
from qgis.core import QgsProcessingException

from firecover.tests.support.busy_town import as_matrix, two_stations
from firecover.tests.support.qgis import column, rows, run, shapes
from firecover.tests.support.report import Page

LAYERS = ("STATIONS", "MOVES", "ASSIGNMENTS", "COVERAGE", "COVERAGE_BEFORE")


def town(**columns):
    return {**two_stations(units=[1, 2], **columns), "UNITS_FIELD": "units", "LIMIT": 2}


def test_a_spare_unit_moves_up(tmp_path):
    out = run("moveups", *LAYERS, styled=True, EMPTY=" west ", REPORT=tmp_path / "r.html", **town())
    assert rows(out["MOVES"]) == [
        {"from_id": "East", "to_id": "West", "minutes": pytest.approx(4), "move": "East to West"}
    ]
    assert list(shapes(out["MOVES"])[0].coords) == [(4000, 0), (0, 0)]
    assert out["MOVES"].renderer().symbol().symbolLayer(0).layerType() == "ArrowLine"
    assert column(out["STATIONS"], "state") == ["filled", "gives"]
    assert column(out["ASSIGNMENTS"], "cover") == ["restored", "restored", "kept", "kept"]
    assert column(out["ASSIGNMENTS"], "before_min") == pytest.approx([3.5, 2.5, 1.5, 0.5])
    assert (out["COVERED_BEFORE"], out["COVERED_SHARE"]) == pytest.approx((0.2, 1))
    assert (out["MEAN_BEFORE"], out["MEAN_MINUTES"]) == pytest.approx((2.8, 0.8))
    assert max(column(out["COVERAGE_BEFORE"], "to_min")) > max(column(out["COVERAGE"], "to_min"))
    page = Page(tmp_path / "r.html")
    assert "Move up East to West. That raises cover from 20.0% to 100.0%" in page.text


@pytest.mark.parametrize(
    "options",
    [
        {"OUT_FIELD": "out"},
        {"EMPTY": "West", "STAY_FIELD": "stay"},
        {"EMPTY": "West", "MAX_MOVE_MINUTES": 3},
        {"EMPTY": "West", "MAX_MOVES": 0},
    ],
)
def test_a_gap_stays_where_no_move_is_allowed(options):
    out = run("moveups", "MOVES", "ASSIGNMENTS", **town(out=["yes", "1"], stay=[0, 1]), **options)
    assert rows(out["MOVES"]) == []
    assert column(out["ASSIGNMENTS"], "cover") == ["gap", "gap", "kept", "kept"]
    assert "No allowed move" in out.log


def test_the_rule_of_nearest_houses(tmp_path):
    options = {**town(), "EMPTY": "West", "COVER_RULE": 1}
    assert run("moveups", NEAREST_HOUSES=1, **options)["MOVE_COUNT"] == 1
    run("moveups", *LAYERS, styled=True, REPORT=tmp_path / "r.html", **options)
    assert "No move-up is needed" in Page(tmp_path / "r.html").text


def test_a_matrix_times_a_move_to_the_nearest_zone():
    out = run("moveups", *LAYERS, styled=True, EMPTY="West", **as_matrix(town()))
    assert column(out["MOVES"], "minutes") == [3.5]
    assert "no times between stations" in out.log


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "Say which stations are empty"),
        ({"EMPTY": "Wets"}, "'Wets'.*Choose from 'West', 'East'"),
        ({"EMPTY": "West, East"}, "Every house is empty"),
        ({"OUT_FIELD": "out"}, "'3' for 'East'.*from 0 to 2"),
    ],
)
def test_impossible_requests(options, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("moveups", **town(out=[0, 3]), **options)
