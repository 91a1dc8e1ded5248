"""What makes a plan's map readable."""

import itertools

import numpy as np
import pytest
import shapely
from qgis.PyQt.QtGui import QColor

from firecover.tests.support.qgis import column, make_layer, run, shapes
from firecover.tests.support.towns import grid_network, grid_zones, network


def colours(layer):
    return {c.label(): c.symbol().color().name() for c in layer.renderer().categories()}


@pytest.mark.parametrize("seed", range(2))
def test_neighbours_differ_among_100_stations_and_each_keeps_its_colour(seed):
    spots = np.random.default_rng(seed).beta(2, 2, (100, 2)) * 15_000
    names = [f"Engine {seed}-{n}" for n in range(100)]

    def mapped(rows):
        sites = make_layer(spots[rows].tolist(), name=names[rows])
        given = {"DEMAND": grid_zones(30), "SITES": sites, "SITE_ID": "name"}
        return run("evaluatestations", "STATIONS", "FIRST_DUE", styled=True, **given)

    first, second = mapped(slice(100)), mapped(slice(1, 100))
    colour, districts = colours(first["STATIONS"]), first["FIRST_DUE"]
    assert (colours(districts), districts.labelsEnabled()) == (colour, True)
    drawn = zip(column(districts, "station"), shapes(districts))
    for (one, a), (other, b) in itertools.combinations(drawn, 2):
        assert colour[one] != colour[other] or a.intersection(b).length == 0
    assert len(set(colour.values())) <= 14
    assert sum(colour[name] != now for name, now in colours(second["STATIONS"]).items()) <= 1


@pytest.mark.parametrize(("limit", "bands"), [(4, ""), (1, "0.5 1 2"), (5, "1 2 3 4 5 6 7 8 9")])
def test_the_limit_is_the_sharpest_change_of_colour(limit, bands):
    given = {"DEMAND": grid_zones(), "NETWORK": grid_network(), "SITES": make_layer([(0, 0)])}
    layer = run("evaluatestations", "COVERAGE", styled=True, LIMIT=limit, BANDS=bands, **given)
    ranges = layer["COVERAGE"].renderer().ranges()
    rgb = np.array([QColor(band.symbol().color()).getRgb()[:3] for band in ranges])
    assert ranges[np.linalg.norm(np.diff(rgb, axis=0), axis=1).argmax()].upperValue() == limit


def test_zones_that_are_not_reached_have_a_layer():
    zones = make_layer([(0, 0), (0, 9000)], people=[1, 2])
    given = {
        "DEMAND": zones,
        "WEIGHT": "people",
        "NETWORK": grid_network(),
        "SITES": make_layer([(500, 0)]),
    }
    assert column(run("evaluatestations", "UNREACHED", **given)["UNREACHED"], "weight") == [2]


def test_contiguous_districts_are_one_piece_and_their_cost_is_told():
    """Five zones in a row. West has an express road to the fourth, which is 0.4 min from it."""
    zones = make_layer([shapely.box(1000 * k - 500, -100, 1000 * k + 500, 100) for k in range(5)])
    slow = [[(1000 * k, 0), (1000 * k + 1000, 0)] for k in range(4)]
    streets = network([*slow, [(0, 0), (0, 600), (3000, 600), (3000, 0)]])
    streets.dataProvider().changeAttributeValues({5: {3: 0.4}})
    given = {
        "DEMAND": zones,
        "NETWORK": streets,
        "SITES": make_layer([(0, 0), (2000, 0)], name=["W", "E"]),
        "SITE_ID": "name",
    }
    plain, joined = (
        run("evaluatestations", "FIRST_DUE", "ASSIGNMENTS", CONTIGUOUS=wanted, **given)
        for wanted in (False, True)
    )
    assert shapely.get_num_geometries(shapes(plain["FIRST_DUE"])).tolist() == [2, 1]
    assert shapely.get_num_geometries(shapes(joined["FIRST_DUE"])).tolist() == [1, 1]
    assert column(joined["ASSIGNMENTS"], "district") == list("WWEEE")
    assert joined["CONTIGUITY_SECONDS"] == pytest.approx(2 * 36 / 5)
    assert "add 14.4 s to the mean" in joined.log
