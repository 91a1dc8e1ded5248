import numpy as np
import pytest
from qgis.core import QgsProcessingException

from firecover.tests.support.busy import dense_hypercube
from firecover.tests.support.busy_town import as_matrix, two_stations
from firecover.tests.support.qgis import column, make_layer, rows, run, shapes
from firecover.tests.support.report import Page

LAYERS = ("STATIONS", "FIRST_DUE", "ASSIGNMENTS", "UNITS_OUT", "BEST_DUE", "ORDERS")
TIMES = np.array([[0.5, 3.5], [1.5, 2.5], [2.5, 1.5], [3.5, 0.5]])


def test_two_units_against_the_dense_chain(tmp_path):
    town, loads = two_stations((16, 2, 1, 1)), np.array([16, 2, 1, 1]) / 20
    report = tmp_path / "r.html"
    out = run(
        "availability", *LAYERS, styled=True, ALARMS_PER_HOUR=2, LIMIT=2, REPORT=report, **town
    )
    answered = dense_hypercube([[0, 1], [0, 1], [1, 0], [1, 0]], loads, 2)[0]
    zones = out["ASSIGNMENTS"]
    assert column(out["STATIONS"], "busy") == pytest.approx(loads @ answered)
    assert column(zones, "p_first") == pytest.approx(answered[range(4), [0, 0, 1, 1]])
    assert column(zones, "p_covered") == pytest.approx((answered * (TIMES <= 2)).sum(axis=1))
    assert column(zones, "expect_min") == pytest.approx((answered * TIMES).sum(axis=1) / 0.8)
    assert column(out["UNITS_OUT"], "at_least") == pytest.approx([1, 0.6, 0.2])
    assert (out["ALL_OUT_SHARE"], out["BUSY_SHARE"]) == pytest.approx((0.2, 0.4))

    assert out["THRESHOLD_MINUTES"] == pytest.approx(0.5 * (-48 - 2 + 1 + 3) / 20)
    assert column(zones, "best_id") == ["West", "East", "East", "East"]
    assert [shape.area for shape in shapes(out["BEST_DUE"])] == pytest.approx([4e5, 12e5])
    better = dense_hypercube([[0, 1], [1, 0], [1, 0], [1, 0]], loads, 2)[0]
    assert out["GAIN_MINUTES"] == pytest.approx(loads @ ((answered - better) * TIMES).sum(1) / 0.8)
    orders = [(r["site_id"], r["best_id"]) for r in rows(out["ORDERS"]) if r["demand_id"] == "b"]
    assert orders == [("West", "East"), ("East", "West")]

    assert "p_covered" in zones.renderer().classAttribute()
    assert all(len(name) <= 10 for layer in LAYERS for name in out[layer].fields().names())
    page = Page(report)
    assert "By Model III, West goes first" in page.text
    assert page.tables["Units out at once"][1]["Share of time"] == "20.0%"


@pytest.mark.parametrize(("method", "model"), [(0, "exact"), (2, "approximate")])
def test_several_units_a_station_meet_erlang_b(method, model):
    town = two_stations(units=["2 engines, ladder", "1"])
    out = run("availability", UNITS_FIELD="units", ALARMS_PER_HOUR=3, METHOD=method, **town)
    assert out["ALL_OUT_SHARE"] == pytest.approx(0.134328, abs=1e-6)
    assert (out["UNIT_COUNT"], out["MODEL"]) == (3, model)
    assert "Only 'engine' is modelled" in out.log


def test_one_ladder_with_a_queue_and_weights_that_are_rates(tmp_path):
    town = two_stations(units=["2 engines, ladder", "1"])
    options = {"UNIT_TYPE": "ladder", "WHEN_ALL_OUT": 1, "WEIGHT_MEANING": 2, "SERVICE_MINUTES": 72}
    out = run(
        "availability", *LAYERS, UNITS_FIELD="units", REPORT=tmp_path / "r.html", **options, **town
    )
    assert out["BUSY_SHARE"] == pytest.approx(10 / 24 * 1.2)
    assert out["MEAN_MINUTES"] == pytest.approx(1.2 + 72)
    assert "'East' have no ladder" in out.log


def test_an_unreached_zone_is_kept_with_empty_chances(tmp_path):
    town = {**two_stations(), "DEMAND": make_layer([(500, 0), (500, 5000)], calls=[1, 1])}
    out = run("availability", *LAYERS, styled=True, REPORT=tmp_path / "r.html", **town)
    lost = rows(out["ASSIGNMENTS"])[1]
    assert [lost[name] for name in ("p_first", "p_covered", "expect_min", "best_id")] == [None] * 4
    assert out["UNREACHED_COUNT"] == 1
    assert 0.45 < out["COVERED_SHARE"] < 0.5


def test_tables_with_no_geometry(tmp_path):
    town = as_matrix(two_stations())
    out = run("availability", *LAYERS, styled=True, REPORT=tmp_path / "r.html", **town)
    assert out["MEAN_MINUTES"] == pytest.approx(
        run("availability", **two_stations())["MEAN_MINUTES"]
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            {"ALARMS_PER_HOUR": 5, "WHEN_ALL_OUT": 1},
            "cannot carry this load.*'West', 'East'.*at least 3 units",
        ),
        ({"MEASURE": 1}, "need times"),
        ({"WEIGHT": None, "WEIGHT_MEANING": 3}, "said to be alarm rates"),
        ({"SERVICE_MINUTES": 0}, "service time is 0"),
    ],
)
def test_impossible_requests(options, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("availability", **{**two_stations(), **options})
