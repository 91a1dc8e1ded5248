import json
from pathlib import Path

import numpy as np
import pandas
import pytest
from qgis.core import QgsProcessingException

from firecover.tests.support import department, recorded
from firecover.tests.support.department import FACTOR, OUT, START, TURNOUTS
from firecover.tests.support.qgis import column, make_layer, rows, run
from firecover.tests.support.report import Page, number
from firecover.tests.support.towns import grid_network, grid_zones


@pytest.mark.parametrize(
    ("make", "runs", "points"),
    [
        (recorded.san_francisco_2020, 1151, 4),
        (recorded.downtown_2018, 4074, 2.5),
        (recorded.london, 48_911, 2.5),
    ],
)
def test_the_first_half_of_real_records_predicts_the_second(data, tmp_path, make, runs, points):
    pair = make()
    file = pair.calibrate(tmp_path)["CALIBRATION"]
    assert json.loads(Path(file).read_text())["recorded"]["count"] == runs
    for limit in (pair.limit - 1, pair.limit + 1, pair.limit):
        result, chances = pair.predict(limit=limit, CALIBRATION=file)
        assert result["EXPECTED_SHARE"] == pytest.approx(pair.share(limit), abs=points / 100)
    assert result["EXPECTED_P90"] == pytest.approx(pair.p90, rel=0.08)
    assert pair.district_error(chances) <= 0.05
    turnout = recorded.LONDON_TURNOUT if make is recorded.london else 0
    typical, _ = pair.predict(RESPONSE_MODEL=1, TURNOUT=turnout)
    assert typical["EXPECTED_SHARE"] == pytest.approx(pair.share(), abs=0.06)


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("department")
    return run("calibrate", **department.parameters(folder), REPORT=folder / "report.html")


def medians(file, **more):
    """One kilometre from Station 1, and from Station 3."""
    zones = make_layer([(1000, 0), (2000, 4000)])
    given = {**department.town(), "DEMAND": zones, "CALIBRATION": file, **more}
    result = run("evaluatestations", "ASSIGNMENTS", **given)
    return column(result["ASSIGNMENTS"], "first_min"), result


def test_a_raw_export_gives_the_engines_pace_and_absences(calibrated):
    assert calibrated["RUN_COUNT"] == 1500
    assert calibrated["START_MINUTES"] == pytest.approx(START, abs=0.06)
    assert calibrated["TIME_FACTOR"] == pytest.approx(FACTOR, abs=0.04)
    assert calibrated["OUT_SHARE"] == pytest.approx(OUT, abs=0.03)
    assert "not those of 'MEDIC'" in calibrated.log
    assert medians(calibrated["CALIBRATION"])[0] == pytest.approx([START + FACTOR] * 2, abs=0.05)


def test_the_report_sets_unseen_runs_beside_their_predictions(calibrated):
    page = Page(calibrated["REPORT"])
    (at_limit,) = (row for row in page.tables["The share in time"] if row["Limit"] == "4:00")
    assert number(at_limit["Predicted on time"]) == pytest.approx(
        number(at_limit["Recorded on time"]), abs=0.02
    )
    assert sum(number(row["Runs"]) for row in page.tables["Each station's district"]) == 1500
    assert any(title.startswith("Reliability") for title in page.pictures)
    matched = {
        row["In the records"]: row["Station"] for row in page.tables["How they were matched"]
    }
    assert matched == {f"E0{n}": f"Station {n}" for n in (1, 2, 3)}


def test_the_recorded_share_stands_beside_the_expected_one(calibrated):
    table = department.export().query("unit_type == 'ENGINE' and priority == 'Emergency'")
    seconds = (pandas.to_datetime(table.on_scene) - pandas.to_datetime(table.en_route)).dt.seconds
    assert medians(calibrated["CALIBRATION"], LIMIT=3)[1]["RECORDED_SHARE"] == pytest.approx(
        (seconds <= 180).mean(), abs=1e-6
    )
    assert medians(calibrated["CALIBRATION"], TURNOUT=1)[1]["RECORDED_SHARE"] is None


def test_with_turnout_each_station_has_its_own_and_it_is_not_added_twice(tmp_path):
    file = run("calibrate", **department.parameters(tmp_path), WITH_TURNOUT=True)["CALIBRATION"]
    times, result = medians(file, TURNOUT=2)
    assert times == pytest.approx(START + FACTOR + TURNOUTS[[0, 2]], abs=0.08)
    assert "is not added again" in result.log


def test_a_standards_turnout_rule_is_judged_on_the_recorded_turnouts(calibrated):
    table = department.export().query("unit_type == 'ENGINE' and priority == 'Emergency'")
    seconds = (pandas.to_datetime(table.en_route) - pandas.to_datetime(table.dispatched)).dt.seconds
    given = {**department.town(), "DEMAND": grid_zones(8), "CALIBRATION": calibrated["CALIBRATION"]}

    def turnout(**more):
        result = run("evaluatestations", "PERFORMANCE", STANDARD=1, **{**given, **more})
        return rows(result["PERFORMANCE"])[0]

    for found in (turnout(), turnout(TURNOUT=1)):
        assert found["share"] == pytest.approx((seconds <= 80).mean(), abs=1e-6)
        assert found["modelled"] == "misses"
    assert turnout(CALIBRATION=None, RESPONSE_MODEL=1, TURNOUT=1)["modelled"] is None


def test_a_station_that_takes_on_more_calls_is_out_more(calibrated, tmp_path):
    """The first zone's trips are the same in both plans, but its station has more calls in one."""
    content = json.loads(Path(calibrated["CALIBRATION"]).read_text())
    assert [station["load"] for station in content["stations"]] == pytest.approx(
        [0.035] * 3, abs=0.01
    )
    zones = make_layer([(1000, 1000), (3000, 1000)])
    given = {"DEMAND": zones, "CALIBRATION": calibrated["CALIBRATION"], "LIMIT": 1.5}

    def chance(*pairs):
        sites, cells = make_layer(None, site_id=["A", "B"]), list(zip(*pairs))
        matrix = make_layer(None, site_id=cells[0], demand_id=cells[1], minutes=cells[2])
        result = run("evaluatestations", "ASSIGNMENTS", SITES=sites, MATRIX=matrix, **given)
        return column(result["ASSIGNMENTS"], "chance")[0]

    alone, shared = chance(("A", 1, 0), ("B", 2, 0)), chance(("A", 1, 0), ("A", 2, 2))
    assert shared / alone == pytest.approx(1 / 1.035, abs=0.015)


def test_a_table_of_durations_needs_no_dates_and_few_runs_lean_on_the_typical_engine(tmp_path):
    table = pandas.DataFrame({"x": 500_000 + 500 * np.arange(6), "y": 5_000_000, "took": 200})
    given = {**department.parameters(tmp_path, table), "PRIORITIES": "", "TIME_FIELD": "took"}
    with pytest.raises(QgsProcessingException, match=r"200 minutes.*Unit of the time taken"):
        run("calibrate", **given)
    result = run("calibrate", **given, TIME_UNIT=1, REPORT=tmp_path / "few.html")
    assert "leans on the typical engine" in result.warnings[-1]
    assert "leans on the typical engine" in medians(result["CALIBRATION"])[1].log


def test_a_station_that_never_answers_counts_as_out_of_service(tmp_path):
    places = {**department.STATIONS, "Museum": (0, 4000)}
    sites = make_layer(list(places.values()), name=list(places))
    result = run("calibrate", **{**department.parameters(tmp_path), "SITES": sites})
    assert "no unit of 'Museum'" in result.log
    assert result["OUT_SHARE"] == pytest.approx(OUT, abs=0.03)


def test_a_station_that_closes_half_way_is_not_taken_to_be_often_out(tmp_path):
    def fitted(closed):
        later = department.export(700, seed=1, closed=closed)
        later[department.STAMPS] = later[department.STAMPS].replace("2024", "2028", regex=True)
        table = pandas.concat([department.export(700), later])
        return run("calibrate", **department.parameters(tmp_path, table))

    usual, closing = fitted(None), fitted(0)
    assert "for a week or more, no unit of 'Station 1'" in closing.log
    assert "for a week or more" not in usual.log
    assert closing["OUT_SHARE"] == pytest.approx(usual["OUT_SHARE"], abs=0.03)


def test_a_department_with_one_station_calibrates(tmp_path):
    given = department.parameters(tmp_path, department.export(300).query("unit == 'E01'"))
    given["SITES"] = make_layer([department.STATIONS["Station 1"]], name=["Station 1"])
    result = run("calibrate", **given, REPORT=tmp_path / "r.html")
    assert result["EXPECTED_SHARE"] == pytest.approx(result["RECORDED_SHARE"], abs=0.06)


def test_call_signs_are_all_kept_and_whole_minutes_are_spread(tmp_path):
    table = department.export(600).query("unit_type == 'ENGINE' and priority == 'Emergency'")
    minutes = (
        pandas.to_datetime(table.on_scene) - pandas.to_datetime(table.en_route)
    ).dt.seconds / 60
    signs = table.unit.map({"E01": "A221", "E02": "E311", "E03": "H401"})
    table = table[["x", "y"]].assign(unit=signs, took=minutes.round())
    given = {**department.parameters(tmp_path, table), "PRIORITIES": "", "TIME_FIELD": "took"}
    result = run("calibrate", **given, LIMIT=3)
    assert "where they come first: 'A221', 'E311', 'H401'" in result.log
    assert "whole minutes" in result.log
    half_of_threes = (table.took < 3).mean() + (table.took == 3).mean() / 2
    assert result["RECORDED_SHARE"] == pytest.approx(half_of_threes, abs=0.03)


def test_a_summary_says_when_the_calibration_does_not_fit_the_study(calibrated, tmp_path):
    given = {"CALIBRATION": calibrated["CALIBRATION"], "REPORT": tmp_path / "r.html"}
    far = make_layer([(100_000, 0)])
    result = run("evaluatestations", DEMAND=far, SITES=far, **given)
    assert result["RECORDED_SHARE"] is None
    for caveat in ("another region", "do not rest a verdict on it"):
        assert Page(result["REPORT"]).text.count(caveat) == 2  # in the summary, and the notes


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"PRIORITIES": "3"}, "has only 'Emergency', 'Routine'"),
        ({"X_FIELD": "y", "Y_FIELD": "x"}, "CRS of the coordinates"),
        ({"NETWORK": None}, "OpenStreetMap file"),
    ],
)
def test_bad_input_is_named(tmp_path, change, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("calibrate", **{**department.parameters(tmp_path, department.export(40)), **change})


def test_mixed_priorities_and_other_streets_are_warned_of(calibrated, tmp_path):
    given = {**department.parameters(tmp_path, department.export(40)), "PRIORITIES": ""}
    assert "'Routine' (10 runs" in run("calibrate", **given).log
    slow = run("networkfromlines", "OUTPUT", INPUT=grid_network(8), DEFAULT_SPEED=30)["OUTPUT"]
    assert "fitted on streets of 60 km/h" in medians(calibrated["CALIBRATION"], NETWORK=slow)[1].log


def test_the_importer_filters_by_priority_too(tmp_path):
    given = department.parameters(tmp_path, department.export(40))
    result = run(
        "importincidents", "INCIDENTS", INPUT=given["INPUT"], CRS=given["CRS"], PRIORITIES="Routine"
    )
    assert result["INCIDENTS"].featureCount() == 10


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:300], "not JSON"),
        (lambda text: "[]", "another kind"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "update Fire Cover"),
        (lambda text: text.replace('"spread"', '"spred"'), "lacks 'spread'"),
        (lambda text: text.replace('"factor": ', '"factor": -'), "'factor' must hold"),
        (lambda text: text.replace('"start": ', '"start": NaN, "was": '), "'start' must hold"),
    ],
)
def test_a_damaged_calibration_is_refused(calibrated, tmp_path, spoil, message):
    (tmp_path / "spoilt.json").write_text(spoil(Path(calibrated["CALIBRATION"]).read_text()))
    with pytest.raises(QgsProcessingException, match=message):
        medians(tmp_path / "spoilt.json")
