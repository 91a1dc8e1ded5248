import pytest
from qgis.core import QgsProcessingException

from firecover.tests.support.busy_town import as_matrix, two_stations
from firecover.tests.support.qgis import column, make_layer, rows, run, shapes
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


def three_stations():
    """Only Mid reaches the third zone within a minute, so its house may not stay empty."""
    sites = make_layer(
        [(0, 0), (2250, 0), (4000, 0)], name=["West", "Mid", "East"], units=[1, 1, 2]
    )
    return {**town(), "SITES": sites, "LIMIT": 1, "EMPTY": "West"}


def test_a_chain_replaces_a_long_move(tmp_path):
    assert run("moveups", **three_stations())["LONGEST_MOVE"] == pytest.approx(4)
    path = tmp_path / "r.html"
    out = run("moveups", *LAYERS, styled=True, CHAINS=True, REPORT=path, **three_stations())
    moves = [(row["move"], row["chain"], row["step"]) for row in rows(out["MOVES"])]
    assert moves == [("Mid to West", 1, 1), ("East to Mid", 1, 2)]
    assert (out["LONGEST_MOVE"], out["MOVE_MINUTES"]) == pytest.approx((2.25, 4))
    assert column(out["STATIONS"], "state") == ["filled", "refilled", "gives"]
    assert "refilled" in [kind.value() for kind in out["STATIONS"].renderer().categories()]
    page = Page(path)
    assert "Move up Mid to West, and behind it East to Mid. That raises" in page.text
    assert "longest move is 2:15. Without chains, 1 move of up to 4:00 would" in page.text
    assert list(page.tables["The moves"][1].values()) == ["1", "2", "East", "Mid", "1:45"]


@pytest.mark.parametrize(
    ("options", "count", "words"),
    [
        ({"MAX_MOVES": 1}, 1, "No chain was found that does better"),
        ({"MAX_MOVE_MINUTES": 3}, 2, "Without chains, no allowed move"),
        ({"MAX_MOVE_MINUTES": 2}, 0, "No allowed move restores"),
    ],
)
def test_chains_keep_to_the_limits(options, count, words, tmp_path):
    path = tmp_path / "r.html"
    out = run("moveups", "MOVES", CHAINS=True, REPORT=path, **three_stations(), **options)
    assert len(rows(out["MOVES"])) == count
    assert words in Page(path).text
