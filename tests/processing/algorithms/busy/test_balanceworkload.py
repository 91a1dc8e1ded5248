import pytest
from qgis.core import QgsProcessingException

from firecover.tests.support.busy_town import as_matrix, two_stations
from firecover.tests.support.qgis import column, rows, run, shapes
from firecover.tests.support.report import Page
from firecover.tests.support.towns import cambridge


def test_exact_balance_by_hand(tmp_path):
    layers = ("STATIONS", "ASSIGNMENTS", "FIRST_DUE", "SECOND_DUE", "COVERAGE", "SHARES")
    out = run("balanceworkload", *layers, styled=True, REPORT=tmp_path / "r.html", **two_stations())
    # West keeps 5 of a's 6. East takes the other 1, at 3.5 min, and all of b, at 2.5.
    assert column(out["STATIONS"], "workload") == pytest.approx([5, 5])
    assert column(out["STATIONS"], "near_load") == [8, 2]
    assert out["MEAN_MINUTES"] == pytest.approx((2.5 + 3.5 + 5 + 1.5 + 0.5) / 10)
    assert (out["NEAREST_MINUTES"], out["COST_MINUTES"]) == pytest.approx((0.8, 0.5))
    assert (out["STATUS"], out["SPLIT_COUNT"]) == ("optimal", 1)
    assert [(r["demand_id"], r["site_id"], r["share"]) for r in rows(out["SHARES"])] == [
        ("a", "West", pytest.approx(5 / 6)),
        ("a", "East", pytest.approx(1 / 6)),
    ]
    assert column(out["ASSIGNMENTS"], "first_id") == ["West", "East", "East", "East"]
    assert column(out["ASSIGNMENTS"], "near_id") == ["West", "West", "East", "East"]
    assert [shape.area for shape in shapes(out["FIRST_DUE"])] == pytest.approx([4e5, 12e5])
    page = Page(tmp_path / "r.html")
    assert "adds 30 s to their mean of 0:48" in page.text
    assert [row["Share"] for row in page.tables["Split zones"]] == ["83.3%", "16.7%"]


@pytest.mark.parametrize(
    ("options", "loads", "warning"),
    [
        ({"TOLERANCE": 40}, [7, 3], ""),
        ({"TOLERANCE": 40, "WHOLE_ZONES": True}, [6, 4], ""),
        ({"WHOLE_ZONES": True}, [6, 4], "widened to 20%"),
        ({"CAPACITY_FIELD": "room"}, [3, 7], ""),
    ],
)
def test_tolerance_whole_zones_and_capacity(options, loads, warning):
    out = run("balanceworkload", "STATIONS", "SHARES", **two_stations(room=[3, None]), **options)
    assert column(out["STATIONS"], "workload") == pytest.approx(loads)
    assert warning in " ".join(out.warnings) if warning else not out.warnings


@pytest.mark.parametrize("method", range(3))
def test_with_a_count_it_chooses_the_sites(method):
    town = {**two_stations((5, 0, 1, 4)), "SITES": None, "SITE_ID": None}
    out = run("balanceworkload", "STATIONS", COUNT=2, METHOD=method, **town)
    assert column(out["STATIONS"], "site_id") == ["a", "d"]
    assert (out["OBJECTIVE"], out["BOUND"]) == pytest.approx((1, 1), rel=1e-4)


def test_it_is_a_goal_of_planstations(tmp_path):
    out = run(
        "planstations", "STATIONS", GOAL=4, COUNT=2, REPORT=tmp_path / "r.html", **two_stations()
    )
    assert column(out["STATIONS"], "workload") == pytest.approx([5, 5])
    assert "What the balance costs" in Page(tmp_path / "r.html").text


def test_tables_with_no_geometry(tmp_path):
    out = run("balanceworkload", "SHARES", REPORT=tmp_path / "r.html", **as_matrix(two_stations()))
    assert column(out["SHARES"], "workload") == pytest.approx([5, 1])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"CAPACITY_FIELD": "room"}, "cannot carry this load"),
        ({"SITES": None, "SITE_ID": None}, "or a number of stations"),
        ({"COUNT": 3}, "from 1 to 2"),
    ],
)
def test_impossible_requests(options, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("balanceworkload", **{**two_stations(room=[3, 4]), **options})


def test_cambridge(data):
    out = run("balanceworkload", "STATIONS", **cambridge())
    assert column(out["STATIONS"], "workload") == pytest.approx([101_355 / 8] * 8)
    assert out["NEAREST_MINUTES"] == pytest.approx(1.319, rel=0.01)
    assert out["MEAN_MINUTES"] == pytest.approx(out["OBJECTIVE"] / 101_355)
