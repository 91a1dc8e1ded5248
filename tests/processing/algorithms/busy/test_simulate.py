import pytest
from qgis.core import QgsProcessingException

from firecover.tests.support.busy_town import as_matrix, two_stations
from firecover.tests.support.qgis import column, make_layer, rows, run
from firecover.tests.support.report import Page, number

LAYERS = ("STATIONS", "FIRST_DUE", "ASSIGNMENTS", "UNITS_OUT", "UNITS", "HOURS")


def test_random_alarms_agree_with_the_hypercube(tmp_path):
    town = {
        **two_stations(units=[2, 1]),
        "UNITS_FIELD": "units",
        "ALARMS_PER_HOUR": 3,
        "TURNOUT": 1,
    }
    exact = run("availability", "ASSIGNMENTS", **town)
    report = tmp_path / "r.html"
    out = run("simulate", *LAYERS, styled=True, REPORT=report, **town)
    assert out["MEAN_LOW"] < exact["MEAN_MINUTES"] < out["MEAN_HIGH"] < out["MEAN_LOW"] + 0.05
    expected = column(exact["ASSIGNMENTS"], "expect_min")
    assert column(out["ASSIGNMENTS"], "expect_min") == pytest.approx(expected, rel=0.02)
    assert column(out["UNITS"], "unit") == ["West engine 1", "West engine 2", "East"]
    assert sum(column(out["HOURS"], "alarms")) == out["SIMULATED_COUNT"] == 100_000
    for layer in ("ASSIGNMENTS", "UNITS", "HOURS"):
        for row in rows(out[layer]):
            assert row["expect_lo"] < row["expect_min"] < row["expect_hi"]
            assert row["p90_lo"] < row["p90_min"] < row["p90_hi"]
    assert all(len(name) <= 10 for layer in LAYERS for name in out[layer].fields().names())
    page = Page(report)
    assert number(page.headlines["Mean"]) == pytest.approx(out["MEAN_MINUTES"], abs=0.5 / 60)
    assert len(page.tables["Each hour"]) == 24


def test_the_seed_decides_the_run():
    means = [
        run("simulate", ALARM_COUNT=500, SEED=seed, **two_stations())["MEAN_MINUTES"]
        for seed in (1, 1, 2)
    ]
    assert means[0] == means[1] != means[2]


@pytest.mark.parametrize("as_table", [False, True])
def test_a_profile_and_large_alarms(as_table):
    factors = [0] * 8 + [1] * 4 + [0] * 12
    profile = {"HOURLY": " ".join(map(str, factors))}
    if as_table:
        profile = {"PROFILE": make_layer(None, hour=list(range(24))[::-1], factor=factors[::-1])}
    options = {"ALARM_COUNT": 2000, "UNITS_NEEDED": "0 1", "ALARMS_PER_HOUR": 0.5, **profile}
    out = run("simulate", "HOURS", "ALARMS", **options, **two_stations())
    assert [row["hour"] for row in rows(out["HOURS"]) if row["alarms"]] == [8, 9, 10, 11]
    assert column(out["ALARMS"], "needed") == [2] * 2000
    assert 2.5 < out["FULL_MINUTES"] < 3.5
    assert "8:00, 9:00, 10:00, 11:00, work comes in faster" in out.log


def test_a_replay_by_hand(tmp_path):
    times = ["09:10", "09:00", "09:20", "12:00", "", "13:00"]
    incidents = make_layer(
        [(1400, 90), (100, 50), (3900, 0), (2100, 0), (100, 0), (100, 9000)],
        "incidents",
        received=[f"2024-03-05 {time}".strip() for time in times],
        units=[1, 1, 1, 2, 1, 1],
        busy_min=[60, 30, 10, 10, 10, 10],
    )
    options = {"INCIDENTS": incidents, "WHEN_ALL_OUT": 1, "REPORT": tmp_path / "r.html"}
    out = run("simulate", "ALARMS", *LAYERS, styled=True, **options, **two_stations())
    alarms = [
        (r["received"][11:], r["demand_id"], r["unit"], r["first_min"], r["full_min"])
        for r in rows(out["ALARMS"])
    ]
    assert alarms == [
        ("09:00", "a", "West", 0.5, 0.5),
        ("09:10", "b", "East", 2.5, 2.5),
        ("09:20", "d", "West", 10 + 3.5, 10 + 3.5),
        ("12:00", "c", "East", 1.5, 2.5),
    ]
    assert (out["MEAN_MINUTES"], out["HOME_MINUTES"], out["MEAN_LOW"]) == (4.5, 1.0, None)
    assert "1 incidents have no readable date and time of day" in out.log
    assert "1 incidents lie in no zone" in out.log
    assert "replays 4 recorded incidents" in Page(tmp_path / "r.html").text


def test_a_csv_of_zone_ids_with_dates_that_need_an_order(tmp_path):
    path = tmp_path / "calls.csv"
    path.write_text("when,zone_id\n01/02/2024 10:00,a\n01/03/2024 10:00,c\n")
    options = {**as_matrix(two_stations()), "INCIDENTS": path, "TIME_FIELD": "when"}
    with pytest.raises(QgsProcessingException, match="month or the day first"):
        run("simulate", **options)
    out = run("simulate", "ALARMS", DATE_ORDER=1, **options)
    assert column(out["ALARMS"], "minute") == [600, 600 + 1440]
    assert column(out["ALARMS"], "first_min") == [0.5, 1.5]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ALARMS_PER_HOUR": 4, "WHEN_ALL_OUT": 1}, "cannot carry this load"),
        ({"HOURLY": "1 2 3"}, "has 3 numbers"),
        ({"UNITS_NEEDED": "many"}, "'many'. Give numbers"),
    ],
)
def test_impossible_requests(options, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("simulate", **two_stations(), **options)
