import pytest
from qgis.core import QgsProcessingException

from firecover.tests.support.qgis import column, make_layer, rows, run
from firecover.tests.support.report import Page
from firecover.tests.support.towns import road

SPOTS = [(0, 0), (10_000, 0), (20_000, 0)]


def three_towns(**sites):
    """Each is reached in time only from its own site, and the first has most of the alarms."""
    return {
        "DEMAND": make_layer(SPOTS, calls=[8, 1, 1]),
        "WEIGHT": "calls",
        "SITES": make_layer(SPOTS, name=["<b>Hill</b>", "Mill", "Vale"], **sites),
        "SITE_ID": "name",
        "NETWORK": road(20),
        "ALARMS_PER_HOUR": 2,
    }


@pytest.mark.parametrize(
    "more", [{}, {"RESPONSE_MODEL": 1}, {"WHEN_ALL_OUT": 1}, {"AID_MINUTES": 3}]
)
def test_the_values_are_those_of_availability_for_that_fleet(more):
    given = {**three_towns(), **more}
    found = run("deployunits", "STATIONS", UNIT_COUNT=3, **given)
    assert column(found["STATIONS"], "units")[0] >= 2
    stations = {"SITES": found["STATIONS"], "SITE_ID": "site_id", "UNITS_FIELD": "fleet"}
    same = run("availability", **{**given, **stations})
    for name in ("COVERED_SHARE", "MEAN_MINUTES", "EXPECTED_SHARE", "BUSY_SHARE", "UNIT_COUNT"):
        assert found[name] == pytest.approx(same[name])
    assert (found["OBJECTIVE"], found["STATUS"]) == (
        pytest.approx(same["EXPECTED_SHARE"]),
        "optimal",
    )


def test_from_todays_fleet_it_says_what_to_move_and_the_simulation_agrees(tmp_path):
    given = {**three_towns(now=["1", "engine, rescue", "1"]), "UNITS_FIELD": "now"}
    today = run("availability", **given)
    found = run("deployunits", "UNITS", "CHANGES", MAX_MOVES=1, REPORT=tmp_path / "r.html", **given)
    gain = found["COVERED_SHARE"] - today["COVERED_SHARE"]
    move = next(row for row in rows(found["CHANGES"]) if row["action"] == "move")
    assert (move["to_id"], move["gain"]) == ("<b>Hill</b>", pytest.approx(gain))
    assert found["SIMULATED_GAIN"] == pytest.approx(gain, abs=0.01)
    assert sorted(column(found["UNITS"], "change")) == [-1, 0, 0, 1]
    page = Page(tmp_path / "r.html")
    assert "That confirms the gain." in page.text
    changes = [row["Change"] for row in page.tables["One change to today's fleet"]]
    assert "to <b>Hill</b>" in next(change for change in changes if change.startswith("Move"))


def test_the_fewest_engines_for_a_share_and_for_enough_being_in():
    given = {**three_towns(), "DEMAND": make_layer(SPOTS[:1], calls=[1])}
    # By Erlang's formula at a load of 1, all of 3 units are out 6.25% of the time, and of 4, 1.5%.
    found = run("deployunits", TARGET=95, **given)
    assert (found["UNIT_COUNT"], found["STATUS"]) == (4, "optimal")
    # With 5 units, 4 or 5 are out (1/24 + 1/120) / 2.717 = 1.8% of the time.
    assert run("deployunits", ENGINES_IN=2, RISK=2, **given)["UNIT_COUNT"] == 5


def test_an_engine_for_the_busy_hours_counts_only_then():
    given = {**three_towns(), "DEMAND": make_layer(SPOTS[:1], calls=[1])}
    found = run("deployunits", "STATIONS", UNIT_COUNT=1, PEAK_COUNT=1, PEAK_SHARE=75, **given)
    by_day, by_night = 1 - 1.125 / (1 + 1.5 + 1.125), 1 / 1.5
    assert found["COVERED_SHARE"] == pytest.approx(0.75 * by_day + 0.25 * by_night)
    assert column(found["STATIONS"], "peak_units") == [1]


def test_nfpa_1710_gathers_engines_and_ladders_into_a_full_force(tmp_path):
    given = {**three_towns(), "ALARMS_PER_HOUR": 0.01, "STANDARD": 1, "REPORT": tmp_path / "r.html"}
    found = run("deployunits", "UNITS", UNIT_COUNT=4, LADDER_COUNT=1, **given)
    assert [(r["type"], r["units"]) for r in rows(found["UNITS"])] == [("engine", 4), ("ladder", 1)]
    rules = Page(tmp_path / "r.html").tables["The standard, with busy time counted"]
    assert [row["This fleet"] for row in rules] == ["80.0%", "80.0%", "79.5%"]
    assert "'Turnout'" in found.log


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, "Number of engines"),
        ({"UNIT_COUNT": 7, "MOST_UNITS": 2}, "room for 6"),
        ({"UNIT_COUNT": 2, "MAX_MOVES": 1}, "needs today's fleet"),
        ({"UNIT_COUNT": 2, "LADDER_COUNT": 1}, "choose a standard"),
        ({"UNIT_COUNT": 2, "STANDARD": 3}, "no say"),
        ({"TARGET": 99, "MOST_UNITS": 1}, "More units do not take"),
    ],
)
def test_impossible_requests(settings, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("deployunits", **three_towns(), **settings)


def test_the_fewest_with_no_moves_adds_to_today():
    given = {**three_towns(), "UNITS_FIELD": "units"}
    given["SITES"] = make_layer(SPOTS, name=["Hill", "Mill", "Vale"], units=[1, 1, 1])
    four = run("deployunits", UNIT_COUNT=4, MAX_MOVES=0, **given)
    found = run("deployunits", TARGET=100 * four["OBJECTIVE"] - 1, MAX_MOVES=0, **given)
    assert found["UNIT_COUNT"] == 4
    assert "That fleet has 3 engines, so placing is not the only difference." in found.log
