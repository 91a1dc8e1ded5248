import csv
import zipfile

import pytest
from qgis.core import QgsExpression, QgsRenderContext, QgsVectorLayer

from firecover.tests.support.corridor import corridor, only, stations
from firecover.tests.support.qgis import column, rows, run
from firecover.tests.support.report import Page
from firecover.tests.support.towns import network, one_way

AWKWARD = ["=1+1", "<script>alert(1)</script>", 'Zoé\'s "Süd" [%1%]', "@SUM(A1)"]


@pytest.fixture(scope="module")
def cards(tmp_path_factory):
    report = tmp_path_factory.mktemp("cards") / "report.html"
    inputs = corridor(UNITS_FIELD="units", CREW_FIELD="crew", REPORT=report)
    return run("runcards", "ZONE_CARDS", "STREET_CARDS", "CARD_LIST", styled=True, **inputs)


def test_a_zones_card_by_hand(cards):
    card = only(rows(cards["ZONE_CARDS"]), demand_id="z5")
    order = [(card[key], card[f"{key}_min"]) for key in ("eng_1", "eng_2", "eng_3", "lad_1")]
    assert order == [("Engine 7", 2), ("A engine 1", 5), ("A engine 2", 5), ("A ladder", 5)]
    assert "lad_2" not in card
    listed = [r for r in rows(cards["CARD_LIST"]) if r["demand_id"] == "z5"]
    assert [(r["unit"], r["minutes"]) for r in listed] == order
    assert [(r["rank"], r["crew"]) for r in listed] == [(1, 3), (2, 4), (3, 4), (1, 3)]


def test_a_streets_card_by_hand(cards):
    card = only(rows(cards["STREET_CARDS"]), name="Bridge")
    assert (card["from_st"], card["to_st"]) == ("West St", "East St")
    assert [card[f"eng_{rank}"] for rank in (1, 2, 3)] == ["A engine 1", "A engine 2", "Engine 7"]
    assert column(cards["STREET_CARDS"], "eng_1_min") == [0.5, 1.5, 2.5, 3.5, 2.5, 1.5, 0.5]


def test_the_report_groups_zones_that_share_a_card(cards):
    printed = Page(cards["REPORT"]).tables["Type: engine"]
    assert [(row["Order of arrival"], row["Residents"]) for row in printed] == [
        ("A engine 1 → A engine 2 → Engine 7", "60"),
        ("Engine 7 → A engine 1 → A engine 2", "40"),
    ]


def test_a_unit_that_cannot_get_there_is_not_listed():
    inputs = corridor(NETWORK=network([one_way([(0, 0), (7000, 0)])]), SITES=stations([1.5, 4.5]))
    result = run("runcards", "ZONE_CARDS", "CARD_LIST", **inputs)
    assert column(result["ZONE_CARDS"], "eng_1") == [None, "A", "A", "A", "B", "B"]
    assert column(result["ZONE_CARDS"], "eng_2") == [None] * 4 + ["A", "A"]
    assert only(rows(result["CARD_LIST"]), demand_id="z1")["unit"] is None


def test_street_cards_keep_to_jurisdictions():
    inputs = corridor(SITES=stations([0, 4], ward=["Ward 10", "Ward 2"]))
    inputs.update(DEMAND_JURISDICTION="ward", SITE_JURISDICTION="ward")
    streets = rows(run("runcards", "STREET_CARDS", **inputs)["STREET_CARDS"])
    assert (streets[2]["eng_1"], streets[2]["eng_2"]) == ("A", None)


def awkward():
    return corridor(SITES=stations([1, 2, 4, 6], name=AWKWARD))


def test_names_stay_text_in_a_csv(tmp_path):
    run("runcards", **awkward(), ZONE_CARDS=tmp_path / "cards.csv")
    with (tmp_path / "cards.csv").open(encoding="utf-8-sig", newline="") as file:
        first = {row["eng_1"] for row in csv.DictReader(file)}
    assert first == {"'=1+1", AWKWARD[1], AWKWARD[2], "'@SUM(A1)"}


def test_a_field_name_stays_text_in_a_csv(tmp_path):
    inputs = corridor(SITES=stations(**{"=2+2": ["x", "y"]}))
    run("evaluatestations", **inputs, STATIONS=tmp_path / "stations.csv")
    with (tmp_path / "stations.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [row["'=2+2"] for row in csv.DictReader(file)] == ["x", "y"]


@pytest.mark.parametrize(
    ("suffix", "part", "formula"),
    [("xlsx", "xl/worksheets/sheet1.xml", b"<f"), ("ods", "content.xml", b"table:formula")],
)
def test_names_stay_text_in_a_workbook(tmp_path, suffix, part, formula):
    path = tmp_path / f"cards.{suffix}"
    run("runcards", **awkward(), ZONE_CARDS=path)
    assert formula not in zipfile.ZipFile(path).read(part)
    assert set(column(QgsVectorLayer(str(path)), "eng_1")) == set(AWKWARD)


@pytest.mark.parametrize(
    ("algorithm", "output"), [("evaluatestations", "STATIONS"), ("compareplans", "STATION_CHANGES")]
)
def test_names_stay_text_in_reports_styles_and_labels(tmp_path, algorithm, output):
    title = {"REPORT_TITLE": AWKWARD[1], "REPORT": tmp_path / "r.html"}
    result = run(algorithm, output, styled=True, **awkward(), **title)
    page, layer = Page(result["REPORT"]), result[output]
    assert "script" not in page.tags
    assert all(name in page.text for name in AWKWARD)
    label = layer.labeling().settings()
    assert not label.isExpression
    assert column(layer, label.fieldName) == AWKWARD
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    renderer.startRender(context, layer.fields())
    assert all(renderer.willRenderFeature(feature, context) for feature in layer.getFeatures())
    renderer.stopRender(context)
    assert not QgsExpression(renderer.filter(layer.fields()) or "1").hasParserError()
