import numpy as np
import pytest
from qgis.core import QgsProcessingException

from firecover.tests.support.qgis import column, make_layer, run
from firecover.tests.support.report import Page
from firecover.tests.support.towns import road


@pytest.mark.parametrize(
    ("name", "settings", "expected", "objective", "words"),
    [
        ("minimizestations", {}, "BDF", 3, "It takes 3 stations"),
        ("minimizestations", {"METHOD": 1}, "BDF", 3, "linear relaxation gives 3"),
        ("minimizestations", {"SHARE": 90}, "BD", 2, "90.0% of the residents within 1:00"),
        ("minimizestations", {"COST_FIELD": "price"}, "ACDF", 14, "cost 14 in all"),
        ("minimizestations", {"DEMAND_UNITS_FIELD": "units"}, "ABD", 3, "the units needed"),
        ("maximizecoverage", {"COUNT": 2}, "BD", 80, "94.1% of the residents"),
        ("maximizecoverage", {"COUNT": 3, "COVER": 1}, "ABD", 80 + 20, "also reaches 47.1%"),
        ("maximizecoverage", {"COUNT": 2, "COVER": 2, "OUTER_LIMIT": 11}, "BE", 83, "earns 97.6%"),
        ("maximizecoverage", {"COUNT": 2, "COVER": 3}, "BD", 80 * 0.7, "65.9% of calls"),
        ("minimizeworsttime", {"COUNT": 2}, "BE", 5, "longer than 5:00, the time to 'f'"),
    ],
)
def test_the_plan_is_the_one_worked_out_by_hand(
    ribbon, tmp_path, name, settings, expected, objective, words
):
    result = run(name, "STATIONS", **ribbon, LIMIT=1, REPORT=tmp_path / "r.html", **settings)
    # Site A and site C cover a second time equally well, and are equally quick.
    assert "".join(column(result["STATIONS"], "site_id")) in (
        expected,
        expected.replace("AB", "BC"),
    )
    assert (result["OBJECTIVE"], result["STATUS"]) == (pytest.approx(objective), "optimal")
    assert words in Page(tmp_path / "r.html").text


def test_zones_that_cannot_get_two_units_are_named_and_the_rest_is_solved(ribbon):
    result = run("minimizestations", **ribbon, LIMIT=1, UNITS=2)
    assert result["STATION_COUNT"] == 5
    assert "'f' (5.00 min)" in " ".join(result.warnings)


def test_a_site_with_no_cost_is_named(ribbon):
    with pytest.raises(QgsProcessingException, match=r"'plots': field 'room' is empty for 'A'"):
        run("minimizestations", **ribbon, COST_FIELD="room")


def test_a_zone_that_is_served_in_part_counts_in_part(tmp_path):
    given = {
        "DEMAND": make_layer([(1000, 0), (9000, 0)], people=[100, 30]),
        "SITES": make_layer([(0, 0), (5000, 0)]),
        "NETWORK": road(10),
        "REPORT": str(tmp_path / "r.html"),
    }
    settings = {"WEIGHT": "people", "ACCESS_SPEED": 0, "LIMIT": 2, "CAPACITY": 65, "COUNT": 1}
    found = run("maximizecoverage", "ASSIGNMENTS", **given, **settings)
    assert column(found["ASSIGNMENTS"], "served") == pytest.approx([0.65, 0])
    assert column(found["ASSIGNMENTS"], "chance") == pytest.approx([0.65, 0])
    assert "leave out the 50.0% of the residents" in Page(tmp_path / "r.html").text
    assert "Without capacities, the cover would be 53.8% more." in found.log


def test_remote_pairs_of_a_large_study_get_their_two_units():
    dice = np.random.default_rng(0)
    remote = dice.uniform(0, 60_000, (60, 2)).repeat(2, axis=0) + dice.uniform(0, 30, (120, 2))
    zones = make_layer(np.r_[dice.uniform(0, 5000, (11_800, 2)), remote].tolist())
    found = run("minimizestations", DEMAND=zones, LIMIT=2, UNITS=2, MAX_SECONDS=1)
    assert "too many to try" in found.log
    assert "No choice of sites" not in found.log
    assert found["STATION_COUNT"] > 100
