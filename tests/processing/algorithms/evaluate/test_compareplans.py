import pytest
from qgis.core import QgsProcessingException

from firecover.reports import formats
from firecover.tests.support.corridor import corridor, only, stations
from firecover.tests.support.qgis import column, make_layer, rows, run, shapes
from firecover.tests.support.report import Page, number
from firecover.tests.support.towns import cambridge, network

LAYERS = ("CHANGES", "LIMIT_CHANGES", "STATION_CHANGES", "CLOSING_COSTS", "SUMMARY", "HISTOGRAM")


@pytest.fixture(scope="module")
def moved(tmp_path_factory):
    """B moves from km 7 to km 3: times go from 1 2 3 3 2 1 to 1 1 0 1 2 3."""
    return run(
        "compareplans",
        *LAYERS,
        "PERFORMANCE",
        styled=True,
        **corridor(PROPOSED=stations([0, 3], "proposal")),
        REGION_FIELD="ward",
        GROUP_FIELDS=["income"],
        POPULATION_FIELDS=["seniors"],
        RULES=["Quick", "", "2 min", "", "80%", ""],
        REPORT=tmp_path_factory.mktemp("moved") / "report.html",
    )


def test_the_log_gives_the_answer(moved):
    assert "Under the proposal, the mean" in moved.log


def test_values_by_hand(moved):
    expected = {
        "CURRENT_MEAN_MINUTES": 2.15,
        "MEAN_MINUTES": 1.15,
        "MEAN_CHANGE": -1,
        "CURRENT_COVERED_SHARE": 0.55,
        "COVERED_SHARE": 0.8,
        "AFFECTED_COUNT": 4,
        "FASTER_DEMAND": 65,
        "SLOWER_DEMAND": 20,
        "COVER_WON": 45,
        "COVER_LOST": 20,
    }
    assert {name: moved[name] for name in expected} == pytest.approx(expected)


def test_zones_by_hand(moved):
    assert column(moved["CHANGES"], "change_min") == pytest.approx([0, -1, -3, -2, 0, 2])
    assert column(moved["CHANGES"], "affected") == [0, 1, 1, 1, 0, 1]
    crossed = [(r["zone"], r["crossing"]) for r in rows(moved["LIMIT_CHANGES"])]
    assert crossed == [("z3", 1), ("z4", 1), ("z6", -1)]
    assert [s.centroid.x for s in shapes(moved["LIMIT_CHANGES"])] == [3000, 4000, 6000]


def test_gains_are_blue_losses_red_and_no_change_neutral(moved):
    categories = moved["CHANGES"].renderer().categories()
    colours = {category.value(): category.symbol().color() for category in categories}
    for row in rows(moved["CHANGES"]):
        warmth = colours[row["effect"]].red() - colours[row["effect"]].blue()
        assert (warmth > 0, warmth < 0) == (row["change_min"] > 0, row["change_min"] < 0)


@pytest.mark.parametrize(
    ("area", "before", "after", "slower"),
    [
        ("Affected zones", 195 / 85, 95 / 85, 20),
        ("Ward 10", 140 / 60, 0.5, 0),
        ("Ward 2", 75 / 40, 85 / 40, 20),
        ("high", 70 / 45, 2, 20),
        ("seniors", 1.5, 2.25, 3),
        ("B", 75 / 40, 85 / 40, 20),
    ],
)
def test_unfairness_shows_by_area(moved, area, before, after, slower):
    row = only(rows(moved["SUMMARY"]), area=area, rank=1)
    found = (row["cur_mean"], row["new_mean"], row["change_min"], row["slower"])
    assert found == pytest.approx((before, after, after - before, slower))
    assert row["new_mean_m"] == pytest.approx(after * 1000, rel=1e-5)


def test_workloads_by_hand(moved):
    found = [(r["status"], r["moved_m"], r["load_chg"]) for r in rows(moved["STATION_CHANGES"])]
    assert found == [("kept", 0, -50), ("moved", 4000, 50)]


def test_closing_costs_by_hand(moved):
    costs = rows(moved["CLOSING_COSTS"])
    found = [(r["plan"], r["site_id"], round(r["added_min"], 6), r["cover_lost"]) for r in costs]
    assert found == [
        ("current", "B", 1.3, 25),
        ("current", "A", 1.4, 30),
        ("proposed", "A", 0.1, 0),
        ("proposed", "B", 2.3, 50),
    ]
    assert [point.x for point in shapes(moved["CLOSING_COSTS"])] == [7000, 0, 0, 3000]


def test_both_plans_meet_the_standard_or_not(moved):
    found = [(r["plan"], r["modelled"]) for r in rows(moved["PERFORMANCE"]) if r["scope"] == "all"]
    assert found == [("current", "misses"), ("proposed", "meets")]


def test_the_reports_figures_are_the_layers(moved):
    page, summary = Page(moved["REPORT"]), rows(moved["SUMMARY"])
    assert "goes from 2:09 to 1:09" in page.text
    assert "Move B " in page.text
    assert "seniors loses most: 45 s" in page.text
    assert len(page.tables["By region and group"]) == 6
    for printed in page.tables["By region and group"]:
        row = only(summary, area=printed["Area"].split(": ")[-1], rank=1)
        assert printed["Change"] == formats.minutes_change(row["change_min"])
        assert number(printed["Out of the limit"]) == row["cover_lost"]
    assert [r["Added to the mean"] for r in page.tables["In the current plan"]] == [
        "+78 s",
        "+84 s",
    ]


def test_without_ids_stations_are_matched_by_place():
    inputs = corridor(SITE_ID=None, PROPOSED=stations([7.01, 3], name=["B", "C"]))
    changes = rows(run("compareplans", "STATION_CHANGES", **inputs)["STATION_CHANGES"])
    assert [(r["station"], r["status"]) for r in changes] == [
        ("A", "closed"),
        ("B", "kept"),
        ("C", "new"),
    ]


def test_cutting_zones_off_is_a_loss_though_the_mean_falls(tmp_path):
    cut = network([[(0, 0), (3400, 0)], [(3600, 0), (7000, 0)]])
    inputs = corridor(SITES=stations([0]), PROPOSED_NETWORK=cut, REPORT=tmp_path / "r.html")
    result = run("compareplans", *LAYERS, **inputs)
    assert result["MEAN_MINUTES"] < result["CURRENT_MEAN_MINUTES"]
    assert (result["MEAN_CHANGE"], result["SLOWER_DEMAND"]) == (0, 40)
    assert column(result["CHANGES"], "effect")[2:4] == ["No change", "No longer reached"]
    assert "40.0% is no longer reached at all" in Page(result["REPORT"]).text


def test_moving_a_ladder_shows_under_its_type():
    proposal = stations(title="proposal", units=["2 engines", "Engine 7, ladder"])
    result = run("compareplans", "SUMMARY", **corridor(PROPOSED=proposal, UNITS_FIELD="units"))
    ladder = only(rows(result["SUMMARY"]), scope="all", unit_type="ladder", rank=1)
    assert (ladder["cur_mean"], ladder["new_mean"]) == pytest.approx((3.45, 3.55))
    assert result["AFFECTED_COUNT"] == 0


def test_a_field_that_the_proposal_lacks_is_named():
    inputs = corridor(PROPOSED=stations(title="proposal"), TURNOUT_FIELD="turnout")
    assert "Layer 'proposal': it has no field 'turnout'" in run("compareplans", **inputs).log


def test_one_matrix_serves_both_plans_unless_a_station_moves():
    zones = [f"z{km}" for km in range(1, 7)]
    sites, minutes = ["A"] * 6 + ["B"] * 6, [1.0] * 6 + [3.0] * 6
    matrix = make_layer(None, site_id=sites, demand_id=zones * 2, minutes=minutes)
    inputs = corridor(NETWORK=None, MATRIX=matrix)
    assert run("compareplans", **inputs, PROPOSED=stations([7], name=["B"]))["MEAN_CHANGE"] == 2
    with pytest.raises(QgsProcessingException, match="'B' stand elsewhere"):
        run("compareplans", **inputs, PROPOSED=stations([0, 3]))


def test_cambridge_against_its_best_seven(data, tmp_path):
    best = run("minimizetraveltime", "STATIONS", **cambridge(), COUNT=7)["STATIONS"]
    result = run("compareplans", *LAYERS, **cambridge(), PROPOSED=best, REPORT=tmp_path / "r.html")
    means = result["CURRENT_MEAN_MINUTES"], result["MEAN_MINUTES"]
    assert means == pytest.approx((1.319, 1.401), rel=0.01)
    closed = only(rows(result["STATION_CHANGES"]), status="closed")
    cheapest = only(rows(result["CLOSING_COSTS"]), plan="current", rank=1)
    assert cheapest["site_id"] == closed["site_id"]
    assert cheapest["mean_min"] == pytest.approx(result["MEAN_MINUTES"])
    assert (result["SLOWER_DEMAND"], result["FASTER_DEMAND"]) == (closed["cur_load"], 0)
    printed = Page(result["REPORT"]).tables["The residents for which each station is first due"]
    assert [number(r["Change"]) for r in printed] == column(result["STATION_CHANGES"], "load_chg")
