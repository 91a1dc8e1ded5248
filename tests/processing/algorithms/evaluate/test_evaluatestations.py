import pytest
import shapely
from qgis.core import QgsProcessingException

from firecover.reports import formats
from firecover.tests.support.corridor import corridor, only, stations
from firecover.tests.support.qgis import column, make_layer, rows, run, shapes
from firecover.tests.support.report import Page, number
from firecover.tests.support.towns import cambridge, network

LAYERS = ("STATIONS", "ASSIGNMENTS", "GAPS", "FORCE", "STREET_TIMES", "SUMMARY", "HISTOGRAM")
UNITS = {"UNITS_FIELD": "units", "CREW_FIELD": "crew"}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return run(
        "evaluatestations",
        *LAYERS,
        styled=True,
        **corridor(**UNITS),
        REGION_FIELD="ward",
        GROUP_FIELDS=["income"],
        POPULATION_FIELDS=["seniors"],
        TARGET_FIELD="hazard",
        SERIOUS_FIELD="fires",
        FORCE_LIMIT=4,
        FORCE_CREW=12,
        REPORT=tmp_path_factory.mktemp("town") / "report.html",
    )


def test_headline_values_by_hand(town):
    expected = {
        "MEAN_MINUTES": 2.15,
        "SECOND_MEAN_MINUTES": 4.85,
        "P90_MINUTES": 3,
        "MAX_MINUTES": 3,
        "COVERED_SHARE": 0.55,
        "FORCE_SHARE": 0.45,
    }
    assert {name: town[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("area", "unit_type", "rank", "weight", "mean"),
    [
        ("Whole area", "engine", 2, 100, (10 + 40 + 90 + 60 + 25 + 120) / 100),
        ("Whole area", "engine", 3, 100, 4.85),
        ("Whole area", "ladder", 1, 100, 3.45),
        ("Whole area", "ladder", 2, 100, None),
        ("Ward 10", "station", 1, 60, 140 / 60),
        ("Ward 2", "ladder", 1, 40, 205 / 40),
        ("low", "station", 1, 40, 2.5),
        ("(empty)", "station", 1, 15, 3),
        ("seniors", "station", 1, 4, 1.5),
        ("Target hazards", "station", 1, 50, 2.2),
        ("B", "station", 2, 60, 280 / 60),
        ("Engine 7", "engine", 1, 40, 75 / 40),
        ("A engine 2", "engine", 2, 60, 140 / 60),
    ],
)
def test_each_area_type_and_rank_by_hand(town, area, unit_type, rank, weight, mean):
    row = only(rows(town["SUMMARY"]), area=area, unit_type=unit_type, rank=rank)
    assert (row["weight"], row["mean_min"]) == pytest.approx((weight, mean))
    assert row["mean_m"] == pytest.approx(mean and mean * 1000, rel=1e-5)


def test_serious_fires_weigh_time_and_distance(town):
    row = only(rows(town["SUMMARY"]), scope="all", unit_type="station", rank=1)
    assert (row["fire_min"], row["fire_m"], row["max_m"]) == pytest.approx((2.5, 2500, 3000))


def test_serious_fires_may_be_a_share_of_the_weight():
    result = run(
        "evaluatestations", "SUMMARY", **corridor(), SERIOUS_FIELD="fires", SERIOUS_IS_SHARE=True
    )
    assert rows(result["SUMMARY"])[0]["fire_min"] == pytest.approx((20 * 2 + 15 * 3) / 35)


def test_the_histogram_by_hand(town):
    whole = [r for r in rows(town["HISTOGRAM"]) if r["scope"] == "all"]
    first = [r for r in whole if (r["unit_type"], r["rank"]) == ("station", 1)]
    steps = [(r["from_min"], r["to_min"], r["weight"]) for r in first]
    assert steps == [(0.5, 1, 30), (1.5, 2, 25), (2.5, 3, 45)]
    never = only(whole, unit_type="ladder", rank=2)
    assert (never["from_min"], never["to_min"], never["share"]) == (None, None, 1)


def test_the_force_by_hand(town):
    force = town["FORCE"]
    assert column(force, "units") == [3, 3, 4, 4, 1, 1]
    assert column(force, "crew") == [11, 11, 14, 14, 3, 3]
    assert column(force, "lad_units") == [1, 1, 1, 1, 0, 0]
    assert column(force, "enough") == [0, 0, 1, 1, 0, 0]
    assert column(force, "force_min") == pytest.approx([6, 5, 4, 4, 5, 6])
    ranges = force.renderer().ranges()
    labels = [
        r.label() for crew in (11, 12) for r in ranges if r.lowerValue() < crew <= r.upperValue()
    ]
    assert labels == ["6 – 11 (too few)", "12 – 17 (enough)"]


def test_a_gap_is_its_uncovered_zones(town):
    (gap,) = rows(town["GAPS"])
    assert (gap["uncovered"], gap["zones"], gap["demand_id"], gap["first_id"]) == (45, 2, "z3", "A")
    assert shapes(town["GAPS"])[0].equals(shapely.box(2500, -100, 4500, 100))


def test_gaps_rank_by_uncovered_demand():
    gaps = run("evaluatestations", "GAPS", **corridor(SITES=stations([3]), LIMIT=1))["GAPS"]
    assert [(r["rank"], r["uncovered"]) for r in rows(gaps)] == [(1, 25), (2, 10)]


def test_full_cover_has_no_gaps(tmp_path):
    result = run("evaluatestations", "GAPS", **corridor(LIMIT=3), REPORT=tmp_path / "r.html")
    assert rows(result["GAPS"]) == []
    assert "every zone is reached within its limit" in Page(result["REPORT"]).text


def test_streets_are_timed_in_short_stretches(town):
    lines = shapes(town["STREET_TIMES"])
    km = shapely.get_x(shapely.centroid(lines)) / 1000
    assert shapely.length(lines) == pytest.approx([200] * 35)
    assert column(town["STREET_TIMES"], "first_min") == pytest.approx([min(k, 7 - k) for k in km])


def test_the_reports_figures_are_the_layers(town):
    page, summary = Page(town["REPORT"]), rows(town["SUMMARY"])
    assert page.headlines["Mean"] == "2:09"
    areas = page.tables["First due"]
    assert [row["Area"] for row in areas[:3]] == ["Whole area", "Ward 2", "Ward 10"]
    assert len(areas) == 8
    for printed in areas:
        row = only(summary, area=printed["Area"].split(": ")[-1], unit_type="station", rank=1)
        assert printed["Mean"] == formats.minutes(row["mean_min"])
        assert printed["Within 2:00"] == formats.share(row["cov_share"])
        assert printed["Mean (km)"] == f"{row['mean_m'] / 1000:.2f}"
    assert [row["Hazard"] for row in page.tables["Target hazards, slowest first"]] == ["z3", "z6"]
    assert page.tables["The gaps, largest first"][0]["Uncovered residents"] == "45"
    assert "12 or more firefighters reach 45.0% of the residents within 4:00" in page.text


def test_turnout_changes_who_is_first_due():
    result = run("evaluatestations", "ASSIGNMENTS", **corridor(TURNOUT_FIELD="turnout"))
    assert column(result["ASSIGNMENTS"], "first_id") == list("AABBBB")
    assert column(result["ASSIGNMENTS"], "first_min") == pytest.approx([3.5, 4.5, 5, 4, 3, 2])


def test_one_type_of_unit_can_lead_the_outputs():
    result = run("evaluatestations", "STATIONS", **corridor(**UNITS), UNIT_TYPE="Ladders")
    assert (result["MEAN_MINUTES"], result["STATION_COUNT"]) == pytest.approx((3.45, 1))
    assert column(result["STATIONS"], "on_duty") == [11]


def test_later_ranks_are_listed_for_each_zone():
    result = run("evaluatestations", "ASSIGNMENTS", **corridor(SITES=stations([0, 7, 4])), DEPTH=4)
    assert column(result["ASSIGNMENTS"], "due3_id") == list("BBBAAA")
    assert column(result["ASSIGNMENTS"], "due4_min") == [None] * 6


def test_excluded_and_empty_stations_are_closed_and_named():
    sites = stations([0, 7, 3, 4], role=[None, "required", "excluded", ""], units=[1, None, 1, 0])
    result = run("evaluatestations", **corridor(SITES=sites), SITE_ROLE="role", UNITS_FIELD="units")
    assert (result["MEAN_MINUTES"], result["STATION_COUNT"]) == pytest.approx((2.15, 2))
    assert "'C', 'D' are excluded or have no units" in result.log
    assert "'B' list no units" in result.log


@pytest.mark.parametrize(
    ("columns", "more", "message"),
    [
        ({"units": ["1", "1.5"]}, {}, r"Layer 'stations': station 'B': '1.5' is not a unit"),
        ({"units": ["0", "none"]}, {}, "every station is excluded or has no units"),
        ({"units": [1, 1]}, {"UNIT_TYPE": "boat"}, "no station has a unit of type 'boat'"),
        ({"units": [1, 1], "crew": [4, 3.5]}, {"CREW_FIELD": "crew"}, "whole number.*'B'"),
    ],
)
def test_bad_units_are_named(columns, more, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("evaluatestations", **corridor(SITES=stations(**columns)), UNITS_FIELD="units", **more)


def test_zones_that_nothing_reaches_are_a_gap(tmp_path):
    apart = network([[(0, 0), (3400, 0)], [(3600, 0), (7000, 0)]])
    inputs = corridor(NETWORK=apart, SITES=stations([0]), LIMIT=3, REPORT=tmp_path / "r.html")
    result = run("evaluatestations", *LAYERS, **inputs)
    assert [(r["uncovered"], r["unreached"]) for r in rows(result["GAPS"])] == [(40, 3)]
    assert "3 zones that no station reaches (40.0%)" in Page(result["REPORT"]).text


def test_plain_tables_and_a_matrix_need_no_map(tmp_path):
    result = run(
        "evaluatestations",
        *LAYERS,
        DEMAND=make_layer(None, demand_id=["x", "y", "z"]),
        SITES=make_layer(None, site_id=["A"]),
        MATRIX=make_layer(None, site_id=["A", "A"], demand_id=["x", "y"], minutes=[1.0, 5.0]),
        REPORT=tmp_path / "r.html",
    )
    assert column(result["GAPS"], "demand_id") == ["z", "y"]
    assert Page(result["REPORT"]).headlines["Mean"] == "3:00"


def test_right_angle_distance_stands_in_for_streets():
    inputs = {"DEMAND": make_layer([(300, 400)]), "SITES": stations([0])}
    for source, meters in ((2, 700), (3, 575)):
        summary = run("evaluatestations", "SUMMARY", **inputs, TIME_SOURCE=source)["SUMMARY"]
        assert rows(summary)[0]["mean_m"] == pytest.approx(meters)


def test_cambridge_today(data, tmp_path):
    result = run("evaluatestations", *LAYERS, **cambridge(), LIMIT=2, REPORT=tmp_path / "r.html")
    found = [result[name] for name in ("MEAN_MINUTES", "SECOND_MEAN_MINUTES", "MAX_MINUTES")]
    assert found == pytest.approx([1.319, 2.146, 4.81], rel=0.01)
    assert result["COVERED_SHARE"] == pytest.approx(0.866, abs=0.001)
    zones = sorted(rows(result["ASSIGNMENTS"]), key=lambda row: row["first_min"])
    people = [row["first_min"] for row in zones for _ in range(int(row["weight"]))]
    assert result["P90_MINUTES"] == people[91_219]  # the 91,220th of 101,355
    assert sum(column(result["GAPS"], "uncovered")) == sum(minutes > 2 for minutes in people)

    page = Page(result["REPORT"])
    assert page.headlines["Within 2:00"] == "86.6%"
    assert number(page.headlines["90th percentile"]) == pytest.approx(
        result["P90_MINUTES"], abs=0.5 / 60
    )
    printed = page.tables["Each station's first-due district"]
    assert [(r["Station"], number(r["Workload"]), number(r["Mean"])) for r in printed] == [
        (r["site_id"], r["workload"], pytest.approx(r["mean_min"], abs=0.5 / 60))
        for r in rows(result["STATIONS"])
    ]
