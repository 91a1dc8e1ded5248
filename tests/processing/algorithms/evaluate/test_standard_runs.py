import pytest
from qgis.core import NULL, QgsProcessingException

from firecover.tests.support.corridor import corridor, only, stations
from firecover.tests.support.qgis import column, make_layer, rows, run
from firecover.tests.support.report import Page
from firecover.tests.support.towns import network

NFPA_1710, NFPA_1720, ISO, AGBF = 1, 2, 3, 4


def assessed(*outputs, **changes):
    staffed = {"UNITS_FIELD": "units", "CREW_FIELD": "crew", **changes}
    return run("evaluatestations", "PERFORMANCE", *outputs, **corridor(**staffed))


def test_nfpa_1710_counts_travel_apart_from_turnout(tmp_path):
    result = assessed(
        STANDARD=NFPA_1710, TURNOUT_FIELD="turnout", REGION_FIELD="ward", REPORT=tmp_path / "r.html"
    )
    found = rows(result["PERFORMANCE"])
    whole = [row for row in found if row["scope"] == "all"]
    # B turns out in 60 s and is first at z3 to z6. No zone has a class of building.
    assert [row["share"] for row in whole] == pytest.approx([0.7, 1, 1, None, None, None])
    assert [row["at_target"] for row in whole] == pytest.approx([150, 180, 360, None, None, None])
    assert only(found, rule="Turnout", area="Ward 10")["share"] == 0.5
    assert (result["RULES_MET"], result["RULES_ASSESSED"]) == (2, 3)
    assert "not assessed" in result.log

    page = Page(result["REPORT"])
    printed = [row["Modelled"] for row in page.tables["The whole area"]]
    assert printed[:3] == ["70.0% ✗", "100.0% ✓", "100.0% ✓"]
    assert only(page.tables["Modelled, by area"], Area="Ward 10")["Turnout"] == "50.0% ✗"
    assert "check them against your own copy" in page.text
    assert "compliant" not in page.text


def test_rules_differ_by_zone_class():
    result = assessed("ASSIGNMENTS", STANDARD=NFPA_1720, CLASS_FIELD="kind_of", TURNOUT=8.5)
    urban, suburban, rural = rows(result["PERFORMANCE"])
    assert (urban["weight"], urban["modelled"]) == (30, "misses")
    assert (suburban["zones"], suburban["modelled"]) == (0, None)
    assert rural["share"] == pytest.approx(45 / 65)  # six firefighters must come from A
    zones = result["ASSIGNMENTS"]
    assert column(zones, "rule3") == pytest.approx([None, None, 11.5, 12.5, None, 14.5])
    assert column(zones, "rule3_ok") == [None, None, 1, 1, None, 0]
    assert "a class that no rule names ('desert')" in result.log


def test_iso_measures_the_shortest_road_and_not_the_fastest():
    streets = network([[(0, 0), (2000, 0)], [(0, 0), (0, 900), (2000, 900), (2000, 0)]])
    slow = {streets.fields().indexOf(name): 60.0 for name in ("min_fwd", "min_back")}
    streets.dataProvider().changeAttributeValues({1: slow})
    inputs = {"DEMAND": make_layer([(2000, 0)]), "SITES": stations([0]), "NETWORK": streets}
    result = run("evaluatestations", "PERFORMANCE", "SUMMARY", **inputs, STANDARD=ISO)
    engine, ladder, _ = rows(result["PERFORMANCE"])
    assert (engine["mean"], engine["modelled"]) == (pytest.approx(2000 / 1609.344), "meets")
    assert rows(result["SUMMARY"])[0]["mean_m"] == pytest.approx(3800)
    assert ladder["modelled"] is None
    assert "'Ladder' is not assessed" in result.log


def test_agbf_starts_at_the_call():
    first, _ = rows(assessed(STANDARD=AGBF, CALL_MINUTES=1.5, TURNOUT=4)["PERFORMANCE"])
    assert (first["share"], first["mean"]) == pytest.approx((0.75, 5.5 + 3.45))


def test_a_clock_with_no_time_given_is_never_met_in_silence():
    assert "too hopeful" in assessed(STANDARD=AGBF).log
    assert rows(assessed(STANDARD=NFPA_1710)["PERFORMANCE"])[0]["modelled"] is None
    assert "firefighters are assumed" in assessed(STANDARD=AGBF, CREW_FIELD=None).log


def test_a_near_miss_does_not_print_as_the_target(tmp_path):
    zones = make_layer([(1000, 0), (2003, 0)], weight=[8999, 1001])
    inputs = {"DEMAND": zones, "DEMAND_ID": None, "WEIGHT": "weight"}
    result = assessed(**inputs, RULES="Near,,2 min,,,", REPORT=tmp_path / "r.html")
    (row,) = Page(result["REPORT"]).tables["The whole area"]
    assert (row["Modelled"], row["Target share reached at"]) == ("<90.0% ✗", "2:01")


def test_an_edited_standard_is_saved_and_loaded(tmp_path):
    edits = [
        *("engine", "", "2 km", "", "50%", NULL),
        *("Ladder", "", "off", "", "", ""),
        *[NULL] * 6,
        *("Mine", "2 engines", 3.5, "travel", "mean", ""),
    ]
    first = assessed(STANDARD=ISO, RULES=edits, SAVED_STANDARD=tmp_path / "ours.json")
    found = rows(first["PERFORMANCE"])
    assert [row["rule"] for row in found] == ["Engine", "Any station", "Mine"]
    assert (found[0]["share"], found[2]["mean"]) == pytest.approx((0.55, 3.45))
    assert rows(assessed(STANDARD_FILE=tmp_path / "ours.json")["PERFORMANCE"]) == found


def test_rules_can_come_from_a_command_line():
    (row,) = rows(assessed(RULES="Mine,1 ladder,3 min,,,")["PERFORMANCE"])
    assert row["share"] == 0.6


def test_bad_rules_and_files_are_named(tmp_path):
    (tmp_path / "bad.json").write_text("{")
    with pytest.raises(QgsProcessingException, match=r"bad\.json': It is not valid JSON"):
        assessed(STANDARD_FILE=tmp_path / "bad.json")
    with pytest.raises(QgsProcessingException, match="each rule has 6"):
        assessed(RULES="Mine,1 ladder,3 min")
