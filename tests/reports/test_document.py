"""The document for the council, from the toolbox."""

import re

import numpy as np
import pytest
import shapely
from osgeo import gdal

from firecover.processing.sample import SAMPLE
from firecover.reports.document.method import MEASURED
from firecover.tests.support.data import ROOT
from firecover.tests.support.qgis import in_locale, make_layer, rows, run
from firecover.tests.support.report import Page, number
from firecover.tests.support.towns import network, road

NASTY = "<img src=x> & {0} $^$ [% 1 %]"
SECOND = 0.5 / 60


def document(folder, name, *outputs, **given):
    files = {"DOCUMENT": folder / "d.pdf", "DOCUMENT_HTML": folder / "d.html"}
    return run(name, *outputs, **files, **given), Page(folder / "d.html")


def sheets(path):
    """Each page's width and height in points."""
    return re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", path.read_bytes())


def street(**more):
    return {
        "DEMAND": make_layer([(500, 0), (3000, 0), (9000, 0)], people=[100, 100, 300]),
        "WEIGHT": "people",
        "NETWORK": road(10),
        "SITES": make_layer([(0, 0), (4000, 0)], name=["West", NASTY]),
        "SITE_ID": "name",
        **more,
    }


def test_the_samples_figures_are_the_layers(tmp_path):
    files = {"DEMAND": "zones.geojson", "OSM_FILE": "streets.osm", "TODAY": "stations.geojson"}
    given = {name: SAMPLE / file for name, file in {**files, "RECORDS": "incidents.csv"}.items()}
    found, page = document(
        tmp_path,
        "improvestations",
        "STATIONS",
        "CHANGES",
        "SECOND_DUE",
        MOVE=1,
        WEIGHT="people",
        **given,
    )
    assert f"Recommendation: {found['ANSWER'].partition(' Against')[0]}" in page.text
    side = {row["Figure"]: row for row in page.tables["The options side by side"]}
    shares = [number(side["Expected within 4:00"][name]) for name in ("Today", "The proposal")]
    assert shares == pytest.approx(
        [found["TODAY_EXPECTED_SHARE"], found["EXPECTED_SHARE"]], abs=5e-4
    )
    later = sum(row["weight"] for row in rows(found["CHANGES"]) if row["change_min"] > 0)
    assert number(side["Residents reached later"]["The proposal"]) == pytest.approx(later, abs=0.5)
    second = {row["station"]: row["workload"] for row in rows(found["SECOND_DUE"])}
    for station in rows(found["STATIONS"]):
        shown = [
            number(row["As recommended"]) for row in page.tables[station["station"] + " in figures"]
        ]
        assert shown[0] == pytest.approx(station["workload"], abs=0.5)
        assert shown[1] == pytest.approx(station["exp_share"], abs=5e-4)
        assert shown[2:4] == pytest.approx([station["mean_min"], station["max_min"]], abs=SECOND)
        assert shown[4] == pytest.approx(second.get(station["station"], 0), abs=0.5)
    parts = (
        "What this rests on",
        "What we achieve now",
        "Why calls are late",
        "Today's cover",
        "The options side by side",
        "Where it is first and second due",
        "tried on 900 of our own runs",
        "Annex",
    )
    assert np.diff([page.text.index(part) for part in parts]).min() > 0
    body, _, annex = page.text.partition("Annex")
    assert not re.search(r"qgis_process|\.geojson|'people'", body)
    assert "qgis_process run firecover:improvestations" in annex


def test_a_worse_proposal_is_not_recommended_and_users_text_stays_text(tmp_path):
    given = street(PROPOSED=make_layer([(0, 0)], name=["West"]), DEMAND_NAME=NASTY)
    _, page = document(tmp_path, "compareplans", DEPARTMENT=NASTY, REPORT_TITLE=NASTY, **given)
    assert "Recommendation: Keep today's stations." in page.text
    assert f"The alternative: Close {NASTY}." in page.text
    assert all(link.startswith(("data:", "https://www.openstreetmap")) for link in page.links)
    assert "Every street is taken as 60 km/h" in page.text


def test_a_new_bridge_is_named_whichever_way_the_old_streets_are_cut(tmp_path):
    around = [[(0, 0), (0, 2000)], [(0, 2000), (3000, 2000)], [(3000, 2000), (3000, 0)]]
    cut = [[(0, 1000), (0, 0)], [(0, 1000), (0, 2000)], *around[1:], [(0, 0), (3000, 0)]]
    given = street(
        DEMAND=make_layer([shapely.box(2900, -100, 3100, 100)], people=[10]),
        SITES=make_layer([(0, 0)], name=["West"]),
        NETWORK=network(around, name=["A", "B", "C"]),
        PROPOSED_NETWORK=network(cut, name=["A", "A", "B", "C", "Mill Bridge"]),
    )
    _, page = document(tmp_path, "compareplans", **given)
    assert "Recommendation: Opened: Mill Bridge.\n" in page.text
    assert "by 240 s on average. Nobody waits longer." in page.text


@pytest.mark.parametrize(
    ("locale", "paper", "speed"),
    [("en_US", (b"612", b"792"), "37 mph"), ("de_DE", (b"595", b"842"), "60 km/h")],
)
def test_paper_and_units_follow_the_locale(tmp_path, locale, paper, speed):
    with in_locale(locale):
        _, page = document(tmp_path, "compareplans", **street())
    assert f"Every street is taken as {speed}" in page.text
    assert set(sheets(tmp_path / "d.pdf")) == {paper}
    if gdal.GetDriverByName("PDF").GetMetadataItem("DCAP_OPEN"):  # another reader finds every page
        assert len(gdal.Open(str(tmp_path / "d.pdf")).GetSubDatasets()) == len(
            sheets(tmp_path / "d.pdf")
        )


def test_tables_with_no_place_on_the_map_make_a_document_without_maps(tmp_path):
    matrix = make_layer(None, site_id=["A", "B"], demand_id=["z", "z"], minutes=[5.0, 2.0])
    plans = {
        name: make_layer(None, site_id=[site]) for name, site in (("SITES", "A"), ("PROPOSED", "B"))
    }
    _, page = document(
        tmp_path, "compareplans", DEMAND=make_layer(None, demand_id=["z"]), MATRIX=matrix, **plans
    )
    assert "Recommendation: Open B. Close A." in page.text
    assert page.pictures == {}


def test_the_accuracy_that_it_quotes_is_the_manuals():
    manual = (ROOT / "docs" / "accuracy.md").read_text(encoding="utf-8").replace("**", "")
    for _, limit, *shares in MEASURED:
        assert " | ".join([f"Within {limit} min", *(f"{share:.1%}" for share in shares)]) in manual


def test_reaching_people_who_were_cut_off_is_a_gain(tmp_path):
    broken = network([[(0, 0), (4000, 0)], [(5000, 0), (10_000, 0)]], name=["Low", "High"])
    given = street(
        SITES=make_layer([(0, 0)], name=["West"]), NETWORK=broken, PROPOSED_NETWORK=road(10)
    )
    _, page = document(tmp_path, "compareplans", **given)
    assert "Recommendation: Opened" in page.text
    assert "60.0% of the residents are newly reached" in page.text
    assert "For the rest, the mean changes by 0 s." in page.text


def test_points_of_demand_are_not_named(tmp_path):
    calls = make_layer([(500, 0), (3000, 9000)], address=["1 Oak St", "100 Elm St"])
    found, page = document(
        tmp_path, "compareplans", **street(DEMAND=calls, DEMAND_ID="address", WEIGHT=None)
    )
    assert "100 Elm St" in " ".join(found.warnings)
    assert "Elm St" not in page.text
    assert "If those are single calls" in page.text
