"""Sixty calls, exported in each of the ways that systems and spreadsheets have."""

import csv
from datetime import datetime, timedelta

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from firecover.tests.support.qgis import column, make_layer, rows, run

_random = np.random.default_rng(0)
TIMES = [
    datetime(2025, 3, 13, 0, 0, 7) + timedelta(seconds=int(seconds))
    for seconds in np.cumsum(_random.integers(1200, 4800, 60))
]
LON, LAT = (_random.uniform(0, 0.05, (2, 60)) + np.array([[-27.0], [45.0]])).round(5).tolist()
NUMBERS = [str(202503140001 + n) for n in range(60)]
RECEIVED = [str(time) for time in TIMES]


def written(form, later=0):
    return [(time + timedelta(seconds=later)).strftime(form) for time in TIMES]


@pytest.fixture
def load(tmp_path):
    def load(columns, copies=1, delimiter=",", **parameters):
        table = {"Incident No": NUMBERS, "lon": LON, "lat": LAT, **columns}
        table = {name: values for name, values in table.items() if values is not None}
        with (tmp_path / "calls.txt").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, delimiter=delimiter).writerows(
                [table, *[*zip(*table.values())] * copies]
            )
        return run("importincidents", "INCIDENTS", INPUT=tmp_path / "calls.txt", **parameters)

    return load


def received(result):
    return sorted(column(result["INCIDENTS"], "received"))


DATE = {"Incident Date": written("%Y-%m-%d")}
HALVES = {"AM": "오전", "PM": "오후"}


@pytest.mark.parametrize(
    "columns",
    [
        {"Call Date": written("%m/%d/%Y 12:00:00 AM"), "Create Time": RECEIVED},
        {"Call Date": written("%m/%d/%Y 12:00:00 AM"), "Call Time": written("%H:%M:%S")},
        {"Received Date": written("%Y-%m-%d 00:00"), "Call Date Time": RECEIVED},
        *(
            {**DATE, "Alarm Time": written(f"{day} %H:%M:%S")}
            for day in ("1970-01-01", "12/30/1899", "2000-01-01", "2026-06-30")
        ),
        {**DATE, "Alarm Time": written("%H%M%S")},
        {**DATE, "Alarm Time": [int(text) for text in written("%H%M%S")]},
        {**DATE, "Alarm Time": written("%H.%M.%S")},
        {**DATE, "Time": [t.hour * 3600 + t.minute * 60 + t.second for t in TIMES]},
        {
            "received": [
                t.strftime(f"%Y. %m. %d. {HALVES[t.strftime('%p')]} %I:%M:%S") for t in TIMES
            ]
        },
        {"received": written("%Y/%m/%d %p %I:%M:%S")},
        {**DATE, "Time": [t.strftime(f"{'上下'[t.hour // 12]}午%I:%M:%S") for t in TIMES]},
        {
            "Day": written("%-d"),
            "Month": written("%-m"),
            "Year": written("%Y"),
            "Time": written("%X"),
        },
        dict(
            zip(
                ("year", "month", "day", "hour", "minute", "second"),
                map(written, ("%y", "%B", "%d", "%-H", "%-M", "%-S")),
            )
        ),
    ],
    ids=lambda columns: str([values[0] for values in columns.values()]),
)
def test_dates_and_clocks_in_odd_columns(load, columns):
    assert received(load(columns)) == RECEIVED


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"Incident No": ["UNKNOWN"] * 6 + NUMBERS[6:]}, "6 rows have no incident number"),
        ({"Incident No": ["2.02503E+11"] * 60}, "a spreadsheet has rounded 60"),
        ({"Incident": ["Fire", "Medical"] * 30}, "Incident number: 'Incident No'"),
        ({"Incident": ["Fire", "Medical"] * 30, "Incident No": None}, "does not number the"),
        (
            {"Incident No": ["NA", "", "NULL"] * 10 + NUMBERS[30:]},
            "30 rows have no incident number",
        ),
    ],
)
def test_rows_far_apart_are_not_one_incident(load, columns, words):
    result = load({"received": RECEIVED, **columns})
    assert (received(result), words in result.log) == (RECEIVED, True)


def test_one_number_that_is_used_twice_in_a_day(load):
    west, east = int(np.argmin(LON[:20])), int(np.argmax(LON[:20]))
    numbers = [NUMBERS[west if n == east else n] for n in range(60)]
    result = load({"Incident No": numbers, "received": RECEIVED})
    assert (result["INCIDENT_COUNT"], "kilometres away" in result.log) == (60, True)


def test_units_stay_with_their_incident_when_its_number_is_lost(load):
    twice = {"Incident No": ["2.02503E+11"] * 120, "received": RECEIVED * 2, "lon": LON * 2}
    for name in ("unit", "unit type"):
        result = load({**twice, "lat": LAT * 2, name: ["E1"] * 60 + ["L1"] * 60})
        assert column(result["INCIDENTS"], "units") == [2] * 60


def test_unnamed_units_of_one_type_are_no_repeats(load):
    table = {"Incident No": NUMBERS, "received": RECEIVED, "lon": LON, "lat": LAT}
    table = {name: values * 3 for name, values in table.items()}
    types = load({**table, "unit type": ["engine"] * 120 + ["ladder"] * 60})
    assert column(types["INCIDENTS"], "units") == [3] * 60
    assert column(load({**table, "ID": range(180)})["INCIDENTS"], "units") == [1] * 60


def test_the_first_arrival_and_the_last_clearing_are_taken(load):
    later = {"LastArriveTime": 700, "FirstClear": 600, "FirstArrive": 240, "LastClear": 1800}
    incidents = load({"received": RECEIVED, **{n: written("%X", s) for n, s in later.items()}})
    assert {(r["total_min"], r["busy_min"]) for r in rows(incidents["INCIDENTS"])} == {(4, 30)}


@pytest.mark.parametrize(("form", "never"), [("%X", "00:00:00"), ("%H%M%S", "0")])
def test_a_zero_for_a_unit_that_never_arrived(load, form, never):
    arrived = [never if 6 < t.hour < 12 else text for t, text in zip(TIMES, written(form, 240))]
    result = load({"received": RECEIVED, "arrived": arrived})
    assert set(column(result["INCIDENTS"], "total_min")) == {4, None}


def test_repeated_rows_count_once(load):
    result = load({"received": RECEIVED}, copies=4)
    assert column(result["INCIDENTS"], "units") == [1] * 60
    assert "Repeats an earlier row (180)" in result.log


def test_swapped_coordinates_with_points_as_zones(load):
    zones = make_layer([(-27, 45), (-26.95, 45.05)], "zones", "EPSG:4326")
    with pytest.raises(QgsProcessingException, match="seem to be swapped"):
        load({"received": RECEIVED, "lon": LAT, "lat": LON}, ZONES=zones)
    result = load({"received": RECEIVED, "lon": [9.0, *LON[1:]]}, ZONES=zones)
    assert "1 incident lies in no zone" in result.log


def test_the_layout_of_nfirs(load):
    form = "%m%d%Y%H%M"
    columns = {
        **dict.fromkeys(("Incident No", "lon", "lat")),
        "FDID": ["00001", "00002"] * 30,
        "INC_DATE": written("%m%d%Y"),
        "INC_NO": [n // 2 for n in range(60)],
        "DEPT_STA": ["001"] * 60,
        **{
            name: written(form, later)
            for name, later in (("ALARM", 0), ("ARRIVAL", 300), ("LU_CLEAR", 1800))
        },
    }
    result = load(columns, delimiter="^")
    assert received(result) == written("%Y-%m-%d %H:%M:00")
    exposures = {name: list(v) * 2 for name, v in columns.items() if v} | {
        "EXP_NO": [0] * 60 + [1] * 60
    }
    assert column(load(columns | exposures, delimiter="^")["INCIDENTS"], "units") == [1] * 60
    assert set(column(result["INCIDENTS"], "total_min")) == {5}
    assert set(column(result["INCIDENTS"], "busy_min")) == {30}


@pytest.mark.parametrize("arrived", ["FirstArrive", "arrive_date_time", "Time_First_Unit_Arrived"])
def test_usual_column_names(load, arrived):
    later = {
        "CreateDatetime": 0,
        "FirstDispatchTime": 30,
        "FirstEnroute": 90,
        arrived: 330,
        "LastClear": 930,
    }
    columns = {name: written("%Y-%m-%d %X", seconds) for name, seconds in later.items()}
    place = {"lon": None, "lat": None, "GeoX": LON, "GeoY": LAT, "PrimaryUnit": ["E1"] * 60}
    result = load({**columns, **place})
    assert [result[f"{name}_MEDIAN"] for name in ("HANDLING", "TURNOUT", "TRAVEL")] == [0.5, 1, 4]
    assert set(column(result["INCIDENTS"], "first_unit")) == {"E1"}
    assert set(column(result["INCIDENTS"], "busy_min")) == {15}


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        (
            {"got there": written("%X", 200)},
            "no travel times. These columns hold times, and are not used: 'got there'",
        ),
        (
            {"received": written("%Y-%m-%d %H:%M"), "arrived": written("%H:%M", 200)},
            "whole minutes",
        ),
        ({"received": written("%Y-%m-%d %I:%M:%S")}, "AM and PM seem to be lost"),
        ({"dispatched": written("%X", 3630)}, "one time zone"),
    ],
)
def test_times_that_are_missing_or_spoilt_are_pointed_out(load, columns, words):
    assert words in " ".join(load({"received": RECEIVED, **columns}).warnings)
