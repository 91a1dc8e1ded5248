import numpy as np
import pytest

from firecover.tests.support.qgis import column, run
from firecover.tests.support.towns import cambridge


def test_cambridge_best_7_6_and_5_of_todays_8(data):
    steps = run("tradeoffcurve", "STEPS", **cambridge(), FIRST=5, LAST=8)["STEPS"]
    assert column(steps, "mean_min") == pytest.approx([1.580, 1.488, 1.401, 1.319], rel=0.01)


def test_cambridge_best_8_of_all_focal_points(data):
    result = run("minimizetraveltime", **cambridge(stations=False), COUNT=8)
    assert (result["MEAN_MINUTES"], result["STATUS"]) == (pytest.approx(1.111, rel=0.01), "optimal")


def test_cambridge_fewest_focal_points_for_2_to_3_minutes(data):
    span = {"CURVE": 0, "FIRST": 2, "LAST": 3, "STEP": 0.5}
    steps = run("tradeoffcurve", "STEPS", **cambridge(stations=False), **span)["STEPS"]
    assert column(steps, "stations") == [12, 8, 6]
    assert column(steps, "status") == ["optimal"] * 3
    assert np.all(np.array(column(steps, "max_min")) <= [2, 2.5, 3])


@pytest.mark.parametrize(
    ("name", "settings", "objective"),
    [
        ("minimizetraveltime", {"COUNT": 4}, 2_848_268_129.71),
        ("maximizecoverage", {"COUNT": 4}, 875_247),
        ("minimizeworsttime", {"COUNT": 4}, 7403.06),
        ("minimizestations", {}, 8),
    ],
)
def test_san_francisco_through_a_matrix(data, name, settings, objective):
    folder = data / "san-francisco"
    result = run(
        name,
        DEMAND=folder / "tracts.csv",
        DEMAND_ID="NAME",
        WEIGHT="POP2000",
        SITES=folder / "sites.csv",
        SITE_ID="NAME",
        MATRIX=folder / "distances.csv",
        MATRIX_SITE="name",
        MATRIX_DEMAND="DestinationName",
        MATRIX_VALUE="distance",
        LIMIT=5000,
        **settings,
    )
    assert result["STATUS"] == "optimal"
    assert result["OBJECTIVE"] == pytest.approx(objective, rel=1e-7, abs=0.005)
