"""A typical engine in every algorithm that takes one, on a road that takes a minute a kilometre."""

from itertools import combinations

import numpy as np
import pytest

from firecover.processing.provider import algorithm_named
from firecover.solvers.expected.model import TYPICAL
from firecover.tests.support.expected import call_chance, trip_chance
from firecover.tests.support.qgis import column, make_layer, rows, run
from firecover.tests.support.report import Page, number
from firecover.tests.support.towns import road

ZONES, SITES, WEIGHTS = np.arange(6) + 0.5, np.array([0, 2.2, 3.9, 6]), np.arange(1, 7)
MEDIANS = TYPICAL.pace.start + TYPICAL.pace.factor * np.abs(ZONES[:, None] - SITES)
AWAY, CAVEAT = TYPICAL.absence.away, "untested in the country"


def town(sites=(0, 1, 2, 3), **more):
    return {
        "DEMAND": make_layer([(1000 * x, 0) for x in ZONES], people=WEIGHTS),
        "WEIGHT": "people",
        "SITES": make_layer([(1000 * SITES[j], 0) for j in sites], name=[f"S{j}" for j in sites]),
        "SITE_ID": "name",
        "NETWORK": road(6),
        "RESPONSE_MODEL": 1,
        "LIMIT": 3,
        **more,
    }


def chances(sites=(0, 1, 2, 3), limit=3):
    return [call_chance(TYPICAL.spread, zone[list(sites)], AWAY, limit) for zone in MEDIANS]


def share(sites=(0, 1, 2, 3), limit=3):
    return np.average(chances(sites, limit), weights=WEIGHTS)


def test_layers_hold_medians_and_chances_and_the_report_leads_with_the_expected_share(tmp_path):
    result = run(
        "evaluatestations",
        "ASSIGNMENTS",
        "SUMMARY",
        REPORT=tmp_path / "a.html",
        styled=True,
        **town(),
    )
    assert column(result["ASSIGNMENTS"], "first_min") == pytest.approx(
        MEDIANS.min(axis=1), rel=1e-3
    )
    assert column(result["ASSIGNMENTS"], "chance") == pytest.approx(chances(), abs=1e-3)
    assert result["EXPECTED_SHARE"] == pytest.approx(share(), abs=1e-3)
    assert share(limit=result["EXPECTED_P90"]) == pytest.approx(0.9, abs=1e-3)
    assert rows(result["SUMMARY"])[0]["exp_share"] == pytest.approx(result["EXPECTED_SHARE"])
    assert "chance" in result["ASSIGNMENTS"].renderer().classAttribute()
    page = Page(tmp_path / "a.html")
    assert number(page.headlines["Expected within 3:00"]) == pytest.approx(share(), abs=1e-3)
    assert next(iter(page.pictures)) == "The chance of help within 3:00"
    assert CAVEAT in page.text


def test_street_speeds_alone_are_the_default_of_scripts_and_are_called_the_best_case(tmp_path):
    result = run(
        "evaluatestations",
        "ASSIGNMENTS",
        REPORT=tmp_path / "a.html",
        **town(RESPONSE_MODEL=None, LIMIT=0.45),
    )
    for expected, plain in (
        ("SHARE", "COVERED_SHARE"),
        ("MEAN", "MEAN_MINUTES"),
        ("P90", "P90_MINUTES"),
    ):
        assert result[f"EXPECTED_{expected}"] == result[plain]
    assert column(result["ASSIGNMENTS"], "chance") == [0, 0, 1, 1, 0, 0]
    assert "best case" in result.log
    assert "best case" in Page(tmp_path / "a.html").text
    assert (
        algorithm_named("planstations").parameterDefinition("RESPONSE_MODEL").defaultValueForGui()
        == 1
    )


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("minimizetraveltime", {"COUNT": 4}),
        ("minimizeworsttime", {"COUNT": 4}),
        ("maximizecoverage", {"COUNT": 4}),
        ("tradeoffcurve", {"COUNT": 4}),
        ("planstations", {"COUNT": 4}),
        ("balanceworkload", {"TOLERANCE": 100}),
        ("compareplans", {}),
        ("moveups", {"EMPTY": "S0", "MAX_MOVES": 0}),
    ],
)
def test_every_algorithm_gives_the_same_expected_share_and_says_where_it_comes_from(
    name, given, tmp_path
):
    result = run(name, REPORT=tmp_path / "a.html", **town(**given))
    assert result["EXPECTED_SHARE"] == pytest.approx(share(range(name == "moveups", 4)), abs=1e-3)
    assert CAVEAT in result.log
    assert CAVEAT in Page(tmp_path / "a.html").text


def test_a_split_zone_counts_by_its_shares():
    result = run("balanceworkload", "SHARES", **town([0, 3]))
    parts = np.array([1, 1, 1, 1, 0.1, 0])  # of each zone to the west, for 10.5 of 21 people
    chance = np.vectorize(trip_chance)(TYPICAL.spread, MEDIANS[:, [0, 3]], 3)
    west, east = (1 - AWAY) * (chance + AWAY * chance[:, ::-1]).T
    assert result["EXPECTED_SHARE"] == pytest.approx(
        np.average(parts * west + (1 - parts) * east, weights=WEIGHTS), abs=1e-3
    )


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("maximizecoverage", {"COVER": 4}),
        ("planstations", {"GOAL": 6}),
        ("tradeoffcurve", {"CURVE": 4}),
    ],
)
def test_the_most_calls_on_time_is_the_best_of_all_plans(name, given):
    result = run(name, COUNT=2, **town(**given))
    assert result["EXPECTED_SHARE"] == pytest.approx(
        max(map(share, combinations(range(4), 2))), abs=1e-3
    )
    assert result["OBJECTIVE"] == result["BOUND"] == pytest.approx(21 * result["EXPECTED_SHARE"])
    assert result["STATUS"] == "optimal"


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("minimizestations", {"ON_TIME": True}),
        ("planstations", {"GOAL": 7}),
        ("tradeoffcurve", {"CURVE": 5}),
    ],
)
def test_the_fewest_stations_for_a_share_are_those_of_trying_all_plans(name, given, tmp_path):
    plans = (plan for count in range(1, 5) for plan in combinations(range(4), count))
    fewest = len(next(plan for plan in plans if share(plan) >= 0.8))
    result = run(name, SHARE=80, REPORT=tmp_path / "a.html", **town(**given))
    assert result["STATION_COUNT"] == result["BOUND"] == fewest
    assert result["EXPECTED_SHARE"] >= 0.8


def test_a_proof_in_median_trips_is_not_passed_off_as_one_of_the_expected_share(tmp_path):
    run("minimizetraveltime", COUNT=2, REPORT=tmp_path / "a.html", **town())
    assert "another plan may have a better expected share" in Page(tmp_path / "a.html").text


def test_a_comparison_has_both_expected_shares_and_what_each_closing_leaves():
    result = run("compareplans", "CLOSING_COSTS", PROPOSED=town([0, 3])["SITES"], **town())
    assert result["CURRENT_EXPECTED_SHARE"] == pytest.approx(share(), abs=1e-3)
    assert result["EXPECTED_SHARE"] == pytest.approx(share([0, 3]), abs=1e-3)
    left = {
        r["site_id"]: r["exp_share"]
        for r in rows(result["CLOSING_COSTS"])
        if r["plan"] == "current"
    }
    assert left == pytest.approx({f"S{j}": share(set(range(4)) - {j}) for j in range(4)}, abs=1e-3)


def test_a_standard_rests_on_the_expected_share_for_later_units_and_the_force_too():
    rules = [["First", "1 unit", "3 min", "", "", ""], ["Second", "2 units", "4 min", "", "", ""]]
    given = town(RULES=rules, FORCE_CREW=8, FORCE_LIMIT=4)
    first, second = rows((result := run("evaluatestations", "PERFORMANCE", **given))["PERFORMANCE"])
    trips = np.vectorize(trip_chance)(TYPICAL.spread, np.sort(MEDIANS)[:, 1:], 4)
    both = np.average(
        trips @ ((1 - AWAY) ** 2 * np.array([1, 2 * AWAY, 3 * AWAY**2])), weights=WEIGHTS
    )
    assert [first["share"], second["share"], result["FORCE_SHARE"]] == pytest.approx(
        [share(), both, both], abs=1e-3
    )
    assert result["COVERED_SHARE"] == 1
    assert (first["modelled"], second["modelled"]) == ("misses", "misses")


def test_a_matrix_of_street_times_or_of_medians_gives_the_same_figures():
    for engines in (0, 1):
        matrix = run("traveltimes", "OUTPUT", **town(RESPONSE_MODEL=engines))["OUTPUT"]
        result = run("evaluatestations", **town(NETWORK=None, MATRIX=matrix))
        assert result["EXPECTED_SHARE"] == pytest.approx(share(), abs=1e-3)


def test_the_travel_curve_gets_no_second_start_up():
    plain, real = (run("evaluatestations", **town(TIME_SOURCE=1, RESPONSE_MODEL=n)) for n in (0, 1))
    assert real["MEAN_MINUTES"] == pytest.approx(plain["MEAN_MINUTES"])
    assert real["EXPECTED_SHARE"] < plain["EXPECTED_SHARE"]


@pytest.mark.parametrize("when_all_out", [0, 1])
def test_the_hypercube_and_the_simulation_agree_and_more_alarms_are_later(when_all_out, tmp_path):
    def expected(name, rate, **more):
        result = run(
            name,
            ALARMS_PER_HOUR=rate,
            SERVICE_MINUTES=30,
            WHEN_ALL_OUT=when_all_out,
            **town(**more),
        )
        return [result[f"EXPECTED_{figure}"] for figure in ("SHARE", "MEAN", "P90")]

    quiet, busy = (
        expected("availability", 0.01),
        expected("availability", 3, REPORT=tmp_path / "a.html"),
    )
    assert quiet[0] > share() > busy[0]
    late = Page(tmp_path / "a.html").tables["The zones with the most late responses"]
    assert sum(number(row["Late a year"]) for row in late) == pytest.approx(
        3 * 8766 * (1 - busy[0]), abs=1
    )
    assert expected("simulate", 3, ALARM_COUNT=40_000) == pytest.approx(busy, rel=0.04)
    assert number(Page(tmp_path / "a.html").headlines["Expected within 3:00"]) == pytest.approx(
        busy[0], abs=1e-3
    )
