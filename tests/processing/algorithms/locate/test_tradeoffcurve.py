import pytest

from firecover.tests.support.qgis import column, rows, run
from firecover.tests.support.report import Page


def test_mean_time_and_cover_against_count(ribbon, tmp_path):
    outputs = ("STEPS", "STEP_STATIONS", "STATIONS")
    report = tmp_path / "r.html"
    result = run("tradeoffcurve", *outputs, **ribbon, COUNT=2, LIMIT=1, REPORT=report, styled=True)
    steps = result["STEPS"]
    assert column(steps, "stations") == [1, 2, 3, 4, 5, 6]
    totals = [20 + 30 + 80 + 50 + 50, 60, 30, 20, 10, 0]
    assert column(steps, "mean_min") == pytest.approx([total / 85 for total in totals])
    assert column(steps, "covered") == pytest.approx([40 / 85, 80 / 85, 1, 1, 1, 1])
    third = [row["site_id"] for row in rows(result["STEP_STATIONS"]) if row["step"] == 3]
    assert third == list("BDF")
    assert column(result["STATIONS"], "site_id") == list("BD")
    page = Page(report)
    assert len(page.tables["Each step"]) == 6
    assert "Coverage against the number of stations" in page.pictures


def test_stations_against_limit(ribbon, tmp_path):
    settings = {"CURVE": 0, "FIRST": 0, "LAST": 6, "STEP": 1, "REPORT": tmp_path / "r.html"}
    result = run("tradeoffcurve", "STEPS", **ribbon, **settings)
    assert column(result["STEPS"], "limit_min") == [0, 1, 2, 3, 4, 5, 6]
    assert column(result["STEPS"], "stations") == [6, 3, 3, 3, 3, 2, 1]
    assert "3 stations within 4:00" in result.log
    assert "Stations needed against the limit" in Page(tmp_path / "r.html").pictures


def test_mean_time_against_limit_starts_at_the_least_worst_time(ribbon):
    steps = run("tradeoffcurve", "STEPS", **ribbon, CURVE=1, COUNT=2)["STEPS"]
    limits, totals = column(steps, "limit_min"), column(steps, "objective")
    assert (limits[0], limits[-1]) == pytest.approx((5, 6))
    assert totals == pytest.approx([65] * (len(totals) - 1) + [60])


def test_the_curve_is_a_goal_of_plan_stations(ribbon, tmp_path):
    result = run("planstations", **ribbon, GOAL=5, COUNT=2, REPORT=tmp_path / "r.html")
    assert result["OBJECTIVE"] == pytest.approx(60)
    assert len(Page(tmp_path / "r.html").tables["Each step"]) == 6
