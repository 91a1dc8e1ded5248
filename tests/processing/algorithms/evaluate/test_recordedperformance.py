"""Recorded performance, against cases worked by hand and against pandas."""

import re
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from firecover.processing.sample import SAMPLE
from firecover.tests.support.qgis import column, make_layer, rows, run
from firecover.tests.support.report import Page
from firecover.tests.support.towns import road

STAMPS = ("received", "dispatched", "en_route", "on_scene", "available")


def export(calls):
    """Each call is a unit, a kilometre of the road, and minutes of handling, turnout and travel."""
    columns = {name: [] for name in ("incident", "unit", *STAMPS)}
    for number, (unit, _, *minutes) in enumerate(calls):
        start = datetime(2025, 1, 1) + timedelta(hours=number)
        stamps = (start + timedelta(seconds=round(60 * m)) for m in np.cumsum([0, *minutes, 10]))
        for name, value in zip(columns, (f"I{number}", unit, *map(str, stamps))):
            columns[name].append(value)
    return make_layer([(1000 * call[1], 0) for call in calls], **columns)


def measure(calls, *outputs):
    stations = make_layer([(0, 0), (20_000, 0)], name=["Station 1", "Station 2"])
    return run(
        "recordedperformance", *outputs, INPUT=export(calls), SITES=stations, NETWORK=road(20)
    )


@pytest.mark.parametrize(("start", "pace"), [(0.0, 1.0), (1.5, 0.6), (0.2, 1.1)])
def test_each_late_call_gets_its_cause_whatever_the_engines_own_pace(start, pace):
    usual = [("E1", km, 1, 1, start + pace * km) for km in np.linspace(0.3, 3, 40)]
    late = {
        "handling": ("E1", 2, 5, 1, start + pace * 2),
        "turnout": ("E1", 2, 1, 5, start + pace * 2),
        "distance": ("E1", 7, 1, 1, start + pace * 7 + 0.3),
        "unit_out": ("E2", 2, 1, 1, start + pace * 18),
        "slow_trip": ("E1", 1, 1, 1, 8),
    }
    found = measure([*usual, *late.values()], "LATE_CALLS", "UNITS")
    assert column(found["LATE_CALLS"], "cause") == list(late)
    assert (found["LATE_COUNT"], found["DISTANCE_COUNT"], found["OVERLAP_SHARE"]) == (5, 1, 0)
    assert found["FIRST_DUE_SHARE"] == pytest.approx(44 / 45)


@pytest.fixture(scope="module")
def city(data, tmp_path_factory):
    folder, report = data / "san-francisco", tmp_path_factory.mktemp("city") / "r.html"
    given = {"INPUT": folder / "dispatches.csv", "SITES": folder / "engine_houses.csv"}
    found = run(
        "recordedperformance", "TIMES", "UNITS", "LATE", PRIORITIES="3", REPORT=report, **given
    )
    table = pd.read_csv(given["INPUT"], dtype=str)
    for name in table.filter(like="DtTm"):
        table[name[:-5]] = pd.to_datetime(table[name], format="%m/%d/%Y %I:%M:%S %p")
    return found, table


def minutes(table, start, end):
    return (table[end] - table[start]).dt.total_seconds() / 60


def test_san_francisco_is_what_pandas_makes_of_it(city):
    found, table = city
    urgent = table[table["Final Priority"] == "3"]
    urgent = urgent.assign(Sent=urgent.groupby("Incident Number")["Dispatch"].transform("min"))
    arrived = urgent[urgent["On Scene"] >= urgent["Dispatch"]].sort_values(
        "On Scene", kind="stable"
    )
    arrived = arrived.drop_duplicates(["Incident Number", "Unit ID"])
    crews = arrived[~arrived["Unit Type"].isin(["MEDIC", "PRIVATE"])]
    first, fifth = (
        t[t.groupby("Incident Number").cumcount() == n] for t, n in ((arrived, 0), (crews, 4))
    )
    total = minutes(first, "Received", "On Scene")
    expected = {
        "HANDLING_P90": minutes(first, "Received", "Sent"),
        "TURNOUT_P90": minutes(first, "Dispatch", "Response"),
        "TRAVEL_P90": minutes(first, "Response", "On Scene"),
        "TOTAL_P90": total,
    }
    assert found["CALL_COUNT"] == len(first)
    for name, values in expected.items():
        assert found[name] == pytest.approx(values[values >= 0].quantile(0.9)), name
    assert found["ON_TIME_SHARE"] == pytest.approx((total <= 6.4 + 1e-9).mean())
    force = minutes(fifth, "Received", "On Scene")
    assert found["FORCE_P90"] == pytest.approx(force.quantile(0.9))
    by_hour = {
        int(r["name"]): r["calls"]
        for r in rows(found["TIMES"])
        if (r["scope"], r["arrival"]) == ("hour", "first")
    }
    assert by_hour == first["Received"].dt.hour.value_counts().to_dict()


def test_a_units_time_busy_is_what_a_clock_counts(city):
    found, table = city
    busy = {row["unit"]: row["busy_share"] for row in rows(found["UNITS"])}
    start = table["Received"].min().normalize()
    seconds = 86_400 * ((table["Received"].max().normalize() - start).days + 1)
    for unit in ("E01", "E03", "T01"):
        own, out = table[table["Unit ID"] == unit], np.zeros(seconds + 86_400, dtype=bool)
        for ends in zip(
            *((own[name] - start).dt.total_seconds() for name in ("Dispatch", "Available"))
        ):
            out[slice(*map(int, ends))] = True
        assert busy[unit] == pytest.approx(out.sum() / seconds, rel=1e-3)


def test_no_address_and_no_single_call_is_printed(city):
    found, table = city
    text = Page(found["REPORT"]).text
    assert not [number for number in table["Incident Number"].unique() if number in text]
    assert not re.search(r"37\.7\d\d|122\.4\d\d", text)
    assert min(column(found["LATE"], "calls")) >= 5


def test_causes_that_cannot_be_told_are_not_shown_as_none_and_no_cell_is_quoted(tmp_path):
    table = pd.read_csv(SAMPLE / "incidents.csv", dtype=str).drop(columns="responding")
    table.loc[3, "on_scene"] = "see 12 Elm St"
    table.to_csv(tmp_path / "calls.csv", index=False)
    given = {"INPUT": tmp_path / "calls.csv", "SITES": SAMPLE / "stations.geojson"}
    found = run("recordedperformance", REPORT=tmp_path / "r.html", **given)
    page = Page(found["REPORT"])
    assert (found["LATE_COUNT"] > 100, found["DISTANCE_COUNT"]) == (True, None)
    assert (
        "Distance"
        not in page.tables["Late calls and their causes, where each station is first due"][0]
    )
    assert "Elm St" in " ".join(found.warnings)
    assert "Elm St" not in page.text
