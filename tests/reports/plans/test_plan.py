import shlex

import pytest
from qgis.core import QgsProject, QgsVectorFileWriter

from firecover.processing.running.command import command_line, without_secrets
from firecover.reports.maps import pin_tags
from firecover.tests.support.corridor import corridor, stations
from firecover.tests.support.qgis import make_layer, rows, run
from firecover.tests.support.report import Page
from firecover.tests.support.towns import network


def test_a_chosen_plan_is_reported_with_its_proof_and_place(tmp_path):
    streets = network([[(0, 0), (7000, 0)]], name=["High St"], osm_id=[1])
    inputs = corridor(SITES=stations([0, 3, 7]), NETWORK=streets, REPORT=tmp_path / "r.html")
    page = Page(run("minimizetraveltime", **inputs, COUNT=1)["REPORT"])
    assert "With 1 station, 80.0% of the residents are reached within 2:00." in page.text
    assert "It is proven" in page.text
    assert page.headlines["Mean"] == "1:15"
    (place,) = page.tables["Where the stations are"]
    assert (place["Station"], place["Street"], place["Longitude"][:5]) == ("B", "High St", "9.038")
    assert "Street data © OpenStreetMap contributors" in page.text
    assert len(page.pictures) == 4


def test_the_reports_command_repeats_the_run(tmp_path):
    inputs = corridor(
        GROUP_FIELDS=["ward", "income"],
        RULES=["It's mine", "1 engine", "2.5 min", "", "", ""],
        SPEED_FACTOR=0.8123456,
        STANDARD=3,
        MUTUAL_AID=True,
    )
    for name in ("DEMAND", "SITES", "NETWORK"):
        path, options = str(tmp_path / f"my {name}.gpkg"), QgsVectorFileWriter.SaveVectorOptions()
        context = QgsProject.instance().transformContext()
        QgsVectorFileWriter.writeAsVectorFormatV3(inputs[name], path, context, options)
        inputs[name] = path
    first = run("evaluatestations", "PERFORMANCE", **inputs, REPORT=tmp_path / "r.html")
    page = Page(first["REPORT"])
    assert page.settings["Response standard"] == "ISO"
    words = shlex.split(page.text[page.text.index("qgis_process") :].splitlines()[0])
    again = run(words[2], "PERFORMANCE", **dict(word.split("=", 1) for word in words[4:]))
    assert again["MEAN_MINUTES"] == pytest.approx(2.15 / 0.8123456)
    assert rows(again["PERFORMANCE"]) == rows(first["PERFORMANCE"])


@pytest.mark.parametrize(
    "source",
    [
        "dbname='city' user='ann' password='s3 \\'cret' table=\"zones\"",
        "url='https://ann:s3cret@example.org/wfs' typename='zones'",
        "https://example.org/zones.json?token=s3cret&f=json",
        "Server=db;PWD=s3cret;Table=zones",
    ],
)
def test_passwords_stay_out_of_reports(source):
    assert "cret" not in without_secrets(source)
    assert "zones" in without_secrets(source)


def test_a_pin_never_shows_another_stations_number():
    assert pin_tags(["HQ", "Company 9", "Station 2", "Annex 2"]) == ["A", "9", "B", "C"]
    assert pin_tags(["North", "250173549001004"]) == ["1", "2"]


def test_the_command_is_quoted_for_the_windows_prompt():
    words = ["run", "DEMAND=C:\\My town\\z.gpkg|layername=z", 'TITLE=say "hi"', "IN=C:\\a b\\"]
    assert command_line(words, windows=True) == (
        'run "DEMAND=C:\\My town\\z.gpkg|layername=z" "TITLE=say ""hi""" "IN=C:\\a b\\\\"'
    )


def test_a_plan_that_reaches_nothing_draws_its_charts_without_warnings(tmp_path, recwarn):
    matrix = make_layer(None, site_id=["1"], demand_id=["1"], minutes=[None])
    point = make_layer([(0, 0)])
    run("evaluatestations", DEMAND=point, SITES=point, MATRIX=matrix, REPORT=tmp_path / "r.html")
    assert "No zone is reached at all." in (tmp_path / "r.html").read_text()
    assert [str(each.message) for each in recwarn if each.category is UserWarning] == []
