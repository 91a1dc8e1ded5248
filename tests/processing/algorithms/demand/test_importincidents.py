import csv
from datetime import datetime

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from shapely import box

from firecover.tests.support.qgis import column, make_layer, rows, run, shapes
from firecover.tests.support.report import Page

HEADER = "Incident No,Unit,Call Type,Received,Dispatched,En Route,On Scene,Cleared,Lat,Lon"
EVE, MORN, LATER = "2020-04-07 23", "2020-04-08 00", "2020-04-16 10"
EXPORT = f"""{HEADER}
007,E1,Fire,{EVE}:58,{EVE}:59,{MORN}:00,{MORN}:05,{MORN}:59,50.5,8.5
007,L1,Fire,{EVE}:58,{MORN}:00,{MORN}:02,{MORN}:04,{MORN}:30,50.5,8.5
008,E1,Medical,{LATER}:00,{LATER}:03,{LATER}:04,{LATER}:07,{LATER}:33,50.25,8.5
"""
LAYERS = ("INCIDENTS", "ZONE_RATES", "PROFILE", "TIMES", "REJECTED")


@pytest.fixture
def load(tmp_path):
    def load(text=EXPORT, **settings):
        path = tmp_path / "calls é.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return run("importincidents", *LAYERS, INPUT=path, **{"DAYS": 10, **settings})

    return load


def zones():
    return make_layer([box(8, 50, 9, 51), box(9, 50, 10, 51)], "zones", "EPSG:4326")


def test_a_small_export_by_hand(load):
    result = load(ZONES=zones(), SERIOUS_TYPES="fire")
    assert rows(result["INCIDENTS"])[0] == {
        "inc_id": "007", "received": "2020-04-07 23:58:00", "hour": 23, "weekday": 2,
        "call_type": "Fire", "serious": 1, "units": 2, "busy_min": 45, "unit_hours": 1.5,
        "first_unit": "L1", "handle_min": 1, "turn_min": 2, "travel_min": 2, "total_min": 6,
        "zone_id": "1",
    }  # fmt: skip
    assert shapes(result["INCIDENTS"])[1].coords[0] == (8.5, 50.25)
    busy, quiet = rows(result["ZONE_RATES"])
    expected = {"per_year": 73.05, "serious": 0.5, "second_q": 0.5, "busy_hours": 73.05}
    assert {name: busy[name] for name in expected} == pytest.approx(expected)
    assert (quiet["per_year"], quiet["second_q"]) == (0, None)
    midnight, *_, last = rows(result["PROFILE"])
    assert (last["factor"], midnight["busy_units"]) == pytest.approx((12, 89 / 600))
    assert (result["TRAVEL_MEDIAN"], result["TRAVEL_P90"]) == pytest.approx((3, 4.6))
    assert not result.warnings


def respelled(change):
    table = list(csv.reader(EXPORT.splitlines()))
    return "\n".join(";".join(change(row, row is table[0])) for row in table)


def german(row, header):
    stamps = [f"{datetime.fromisoformat(cell):%d.%m.%y %H:%M}" for cell in row[3:8] if not header]
    return row if header else [*row[:3], *stamps, *(cell.replace(".", ",") for cell in row[8:])]


def times_alone(row, header):
    return (
        [*row, "Date"] if header else [*row[:3], *(c[11:] for c in row[3:8]), *row[8:], row[3][:10]]
    )


def one_location(row, header):
    return [*row[:8], "Location" if header else f"({row[8]}, {row[9]})"]


@pytest.mark.parametrize("change", [german, times_alone, one_location])
def test_other_spellings_give_the_same_incidents(load, change):
    clean, other = load(), load(("Calls in April\n\n" + respelled(change)).encode("utf-16"))
    assert rows(other["INCIDENTS"]) == rows(clean["INCIDENTS"])
    assert list(shapes(other["INCIDENTS"])) == list(shapes(clean["INCIDENTS"]))


@pytest.mark.parametrize("title", [[], [["Calls in April"], []]])
def test_a_spreadsheet_with_real_dates(load, tmp_path, title):
    openpyxl = pytest.importorskip("openpyxl")
    book, (header, *body) = openpyxl.Workbook(), csv.reader(EXPORT.splitlines())
    typed = [[*r[:3], *map(datetime.fromisoformat, r[3:8]), *map(float, r[8:])] for r in body]
    for row in [*title, header, *typed]:
        book.active.append(row)
    book.save(tmp_path / "calls.xlsx")
    result = run("importincidents", "INCIDENTS", INPUT=tmp_path / "calls.xlsx")
    assert rows(result["INCIDENTS"]) == rows(load()["INCIDENTS"])


def test_a_layer_with_one_row_for_each_incident():
    calls = make_layer(
        [(0, 0), (5, 5)], alarm=["2020-01-01", "2020-01-04"], sent=[1, 3], area=["N", "n"]
    )
    result = run("importincidents", *LAYERS, INPUT=calls, UNITS_FIELD="sent", ZONE_FIELD="area")
    (zone,) = rows(result["ZONE_RATES"])
    assert (zone["zone_id"], zone["second_q"], zone["per_hour"]) == ("N", 0.5, 2 / 96)
    assert (zone["busy_hours"], column(result["PROFILE"], "factor")[0]) == (None, None)
    assert result["INCIDENTS"].crs() == calls.crs()


def test_ambiguous_dates_stop_the_run_until_the_order_is_set(load):
    text = "incident,received,lat,lon\n1,04/07/2020 10:00,50,8\n"
    with pytest.raises(QgsProcessingException, match=r"ambiguous.*04/07/2020.*Order of day"):
        load(text)
    assert column(load(text, DATE_ORDER=2)["INCIDENTS"], "received") == ["2020-07-04 10:00:00"]


def test_rows_that_cannot_be_used_come_back_with_their_reasons(load):
    extra = [
        "009,E1,Fire,yesterday,,,,,50,8",
        "010,E1,Fire,2020-04-09 10:00,,,,,0,0",
        ",E1,Fire,2020-04-09 10:00,,,,,50,8",
        EXPORT.splitlines()[1],
        "011,E1,Fire, big,2020-04-09 10:00,,,,,50,8",
        "008,E2,Medical,,2020-04-16 10:03,2020-04-16 10:09,2020-04-16 10:08,,,",
    ]
    result = load(EXPORT + "\n".join(extra))
    assert [
        (row["line"], row["reason"], row["Incident No"]) for row in rows(result["REJECTED"])
    ] == [
        (5, "No readable date for the call", "009"),
        (6, "No usable coordinates", "010"),
        (8, "Repeats an earlier row", "007"),
        (9, "More values than there are columns", None),
    ]
    assert (result["ROW_COUNT"], result["REJECTED_COUNT"]) == (5, 4)
    assert column(result["INCIDENTS"], "units") == [2, 2, 1]
    assert "Travel is below 0 or over 24 hours in 1 row," in result.log


def test_a_code_page_can_be_named(load):
    result = load(EXPORT.replace("Fire", "Пожар").encode("cp1251"), ENCODING="cp1251")
    assert column(result["INCIDENTS"], "call_type")[0] == "Пожар"


def test_a_bare_date_among_times_is_midnight(load):
    assert load(EXPORT.replace(f"{MORN}:00", "2020-04-08"))["TRAVEL_P90"] == pytest.approx(4.6)


def test_a_number_used_again_next_year_is_another_incident(load):
    result = load(EXPORT + EXPORT.splitlines()[1].replace("2020", "2021"))
    assert column(result["INCIDENTS"], "units") == [2, 1, 1]


def test_clocks_that_go_back_during_a_run_and_times_in_utc(load):
    text = "incident,received,arrived,lat,lon\n1,2020-11-01T01:58-07:00,2020-11-01T01:03-08:00,50,8"
    assert column(load(text)["INCIDENTS"], "total_min") == [5]
    text = "incident,received,lat,lon\n1,2020-11-01T01:58Z,50,8"
    assert "in UTC" in load(text).log
    assert column(load(text, TIME_SHIFT=-8)["INCIDENTS"], "hour") == [17]


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        (EXPORT, {"X_FIELD": "Lat", "Y_FIELD": "Lon", "ZONES": True}, "seem to be swapped"),
        (EXPORT.replace(",50.", ",500000."), {}, "not degrees"),
        (EXPORT.replace("Received", "When"), {}, 'no column was found for "Call received'),
        (EXPORT.replace("Lat,Lon", "a,b"), {}, "no coordinates"),
        (EXPORT, {"CALL_TYPES": "flood"}, "'flood'.*has only 'Fire', 'Medical'"),
        (EXPORT, {"RECEIVED_FIELD": "Unit"}, "no row can be used"),
        (HEADER, {}, "no features"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_what_cannot_be_imported_names_its_cause(load, text, settings, message):
    with pytest.raises(QgsProcessingException, match=message):
        load(text, **{**settings, **({"ZONES": zones()} if "ZONES" in settings else {})})


def test_san_francisco(data, tmp_path):
    path = data / "san-francisco" / "dispatches.csv"
    result = run(
        "importincidents", *LAYERS, styled=True, REPORT=tmp_path / "report.html",
        INPUT=path, ZONE_FIELD="Station Area", SERIOUS_TYPES="Fire",
    )  # fmt: skip
    assert (result["ROW_COUNT"], result["INCIDENT_COUNT"], result["DAY_COUNT"]) == (
        10_410,
        5292,
        14,
    )
    times = {(row["unit_type"], row["measure"]): row for row in rows(result["TIMES"])}
    engines = times["ENGINE", "travel"]
    assert engines["count"] == 2636
    assert (engines["median_min"], engines["p90_min"]) == pytest.approx((2.45, 4.66), abs=0.005)
    assert (engines["least_min"], engines["most_min"]) == pytest.approx((0, 40.7), abs=0.05)
    printed = Page(tmp_path / "report.html").tables["By unit type"][1]
    assert (printed["Unit type"], printed["Travel, 90%"]) == ("ENGINE", "4:40")

    table = pytest.importorskip("pandas").read_csv(path, dtype=str)
    calls = table.groupby("Incident Number").agg(
        area=("Station Area", "first"), n=("Unit ID", "nunique")
    )
    second = (calls.n > 1).groupby(calls.area).mean()
    assert column(result["ZONE_RATES"], "second_q") == pytest.approx(second.tolist())
    assert np.mean(column(result["PROFILE"], "busy_units")) == pytest.approx(
        sum(column(result["ZONE_RATES"], "busy_units"))
    )
