"""Layers and tables as people have them."""

import gzip
import zipfile

import openpyxl
import pytest
import shapely
from qgis.core import QgsProcessingException, QgsVectorFileWriter

from firecover.common.tables.delimited import read_delimited
from firecover.tests.support.qgis import column, make_layer, run

HOMES = [(8.5, 50.5), (8.52, 50.5)]


def evaluate(**given):
    zones = make_layer(HOMES, "homes", "EPSG:4326")
    return run("evaluatestations", "STATIONS", **{"DEMAND": zones, **given})


def test_the_other_layers_of_a_file_are_listed(tmp_path):
    mark = "<Placemark><Point><coordinates>8.5,50.5</coordinates></Point></Placemark>"
    folders = "".join(f"<Folder><name>B{n}</name>{mark}</Folder>" for n in (1, 2))
    (tmp_path / "s.kml").write_text(f"<kml><Document>{folders}</Document></kml>")
    for name in ("B1", "B2"):
        run(
            "focalpoints", DEMAND=make_layer([(0, 0)]), OUTPUT=f"{tmp_path}/s.gpkg|layername={name}"
        )
    for path in (tmp_path / "s.kml", tmp_path / "s.gpkg"):
        assert (
            "'B1', 'B2', and only the first"
            in run("focalpoints", "OUTPUT", DEMAND=path).warnings[0]
        )
        assert run("focalpoints", "OUTPUT", DEMAND=f"{path}|layername=B2").warnings == []


def by_matrix(name, values, **more):
    matrix = make_layer(None, site_id=["1", "1"], demand_id=["1", "2"], **{name: values})
    return evaluate(SITES=make_layer([(0, 0)]), MATRIX=matrix, MATRIX_VALUE=name, **more)


@pytest.mark.parametrize(
    "none", [4294967.295, 2147483647, 99999, 999, 1440, 65535, 1e30, 35791394.1]
)
def test_numbers_that_mean_no_route(none):
    result = by_matrix("minutes", [3.0, none])
    assert (result["MEAN_MINUTES"], result["UNREACHED_COUNT"]) == (3, 1)
    assert "counts as no route" in result.warnings[0]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("seconds", [120, 240]),
        ("TravelSec", [120, 240]),
        ("Time (h)", [0.025, 0.075]),
        ("min_time_sec", [120, 240]),
        *((name, [2, 4]) for name in ("t", "AM_peak_hour", "second_due", "Time_24h")),
    ],
)
def test_a_columns_name_tells_its_unit(name, values):
    assert by_matrix(name, values)["MEAN_MINUTES"] == pytest.approx(3)


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("km", [2, 4], "hold distances"),
        ("Total_Miles", [2, 4], "hold distances"),
        ("t", [120, 240], "Check the unit"),
    ],
)
def test_a_column_that_cannot_be_minutes_is_pointed_out(name, values, words):
    assert words in by_matrix(name, values).warnings[0]


REGIONS = ["North,12.5,4,3200", "Downtown,3.25,5,12400", "Harbor,8.5,3,2100"]


@pytest.mark.parametrize(
    "lines",
    [
        [*REGIONS, "City total,24.25,12,17700"],
        ["Citywide,24.25,12,17700", *REGIONS],
        [*REGIONS, ",24.25,12,17700"],
        [*REGIONS[:2], "Subtotal,15.75,9,15600", REGIONS[2], "All regions,24.25,12,17700"],
        [*REGIONS, "Total,24.25,12,17700", "Average,8.08,4,5900"],
    ],
)
def test_totals_are_left_out_of_a_table(tmp_path, lines):
    def allocated(lines):
        (tmp_path / "r.csv").write_text("\n".join(["name,area,companies,alarms", *lines]))
        fields = {"AREA_FIELD": "area", "UNITS_FIELD": "companies", "RATE_FIELD": "alarms"}
        return run("allocatecompanies", "OUTPUT", REGIONS=tmp_path / "r.csv", **fields)

    result = allocated(lines)
    assert column(result["OUTPUT"], "name") == ["North", "Downtown", "Harbor"]
    assert "left out" in result.warnings[0]
    named_so = allocated([*REGIONS, "Total Wine Park,2,1,500"])
    assert named_so["OUTPUT"].featureCount() == 4


@pytest.mark.parametrize(
    "table",
    [
        [["name", "Latitude", "Longitude"], ["A", 50.5, 8.5], ["B", 50.5, 8.52]],
        [["name", "LNG", "lat"], ["A", "8,500", "50,500"], ["B", "8,520", "50,500"]],
        [["name", "Location"], ["A", "(50.5, 8.5)"], ["B", "POINT (8.52 50.5)"]],
    ],
)
def test_stations_in_a_table_are_placed_by_its_coordinates(tmp_path, table):
    (tmp_path / "s.csv").write_text("\n".join(";".join(map(str, row)) for row in table))
    book = openpyxl.Workbook()
    for row in table:
        book.active.append(row)
    book.save(tmp_path / "s.xlsx")
    for name in ("s.csv", "s.xlsx"):
        stations = evaluate(SITES=tmp_path / name)["STATIONS"]
        places = [tuple(feature.geometry().asPoint()) for feature in stations.getFeatures()]
        assert places == [pytest.approx(home) for home in HOMES]
        assert column(stations, "name") == ["A", "B"]


def test_a_table_in_metres_is_not_taken_for_degrees(tmp_path):
    (tmp_path / "s.csv").write_text("name,x,y\nA,10,20\nB,11,21\n")
    with pytest.raises(QgsProcessingException, match="no columns of longitude and latitude"):
        evaluate(SITES=tmp_path / "s.csv")


@pytest.mark.parametrize(
    ("page", "words"),
    [
        ("cp1250", ["Łódź Bałuty", "Śródmieście"]),
        ("cp1252", ["Besançon cœur", "Müllheim m³"]),
        ("cp1251", ["Пожарная", "Южный"]),
    ],
)
def test_code_pages(tmp_path, page, words):
    (tmp_path / "s.csv").write_text("\n".join(["name", *words]), encoding=page)
    assert read_delimited(tmp_path / "s.csv").columns["name"].tolist() == words
    layer = make_layer([(0, 0), (9, 9)], name=words)
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = "ESRI Shapefile", page.upper()
    path = tmp_path / "s.shp"
    QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), layer.transformContext(), options)
    path.with_suffix(".cpg").unlink()
    assert words[0].encode(page) in path.with_suffix(".dbf").read_bytes()
    result = run("focalpoints", "OUTPUT", DEMAND=path)
    assert (column(result["OUTPUT"], "name"), page[2:] in result.warnings[0]) == (words, True)


def test_a_station_without_a_name_gets_a_label():
    sites = make_layer(HOMES, "stations", "EPSG:4326", name=["Vaduz", " "])
    result = evaluate(SITES=sites, SITE_ID="name")
    assert column(result["STATIONS"], "site_id") == ["Vaduz", "Unnamed 2"]
    assert "1 site has no 'name', and is called 'Unnamed 2'" in result.log


def test_stations_that_are_given_as_the_demand_too():
    sites, both = (
        make_layer([(8.6, 50.5), *HOMES[::-1]], "stations", "EPSG:4326"),
        "both the demand",
    )
    assert both in evaluate(SITES=sites).log
    assert both in run("minimizetraveltime", DEMAND=sites, COUNT=3).log
    assert both not in run("minimizetraveltime", DEMAND=sites, SITES=sites, COUNT=1).log
    moved = make_layer([shapely.Point(x, y + 0.01) for x, y in HOMES], "stations", "EPSG:4326")
    assert "the demand" not in " ".join(evaluate(SITES=moved).warnings)


def test_packed_tables(tmp_path):
    text = "name,lat,lon\nA,50.5,8.5\n"
    (tmp_path / "s.csv.gz").write_bytes(gzip.compress(text.encode()))
    with zipfile.ZipFile(tmp_path / "s.zip", "w") as archive:
        for name in ("export/s.csv", "README.txt", "__MACOSX/export/._s.csv"):
            archive.writestr(name, text)
    for name in ("s.csv.gz", "s.zip"):
        assert evaluate(SITES=tmp_path / name)["STATIONS"].featureCount() == 1
    with zipfile.ZipFile(tmp_path / "s.zip", "a") as archive:
        archive.writestr("more.csv", text)
    with pytest.raises(
        QgsProcessingException, match=r"several tables: 'export/s\.csv', 'more\.csv'"
    ):
        evaluate(SITES=tmp_path / "s.zip")


@pytest.mark.parametrize("name", ["All Saints", "Total", "Citywide"])
def test_a_place_is_never_taken_for_a_total(tmp_path, name):
    rows = [
        "1,North,1,50.5,8.5",
        "2,East,1,50.51,8.51",
        f"3,{name},2,50.52,8.52",
        "4,West,1,505,8.5",
    ]
    (tmp_path / "s.csv").write_text("\n".join(["id,name,engines,Latitude (DD),lon_dd", *rows]))
    result = evaluate(SITES=tmp_path / "s.csv")
    assert result["STATIONS"].featureCount() == 4
    assert "1 feature has no geometry: '4'" in result.log


def test_a_last_row_that_adds_up_under_another_name_is_pointed_out(tmp_path):
    lines = ["name,area,companies,alarms", *REGIONS, "Springfield,24.25,12,17700"]
    (tmp_path / "r.csv").write_text("\n".join(lines))
    result = run(
        "squarerootlaw",
        "OUTPUT",
        REGIONS=tmp_path / "r.csv",
        AREA_FIELD="area",
        UNITS_FIELD="companies",
    )
    assert "'Springfield', is the sum of the others" in result.warnings[0]
