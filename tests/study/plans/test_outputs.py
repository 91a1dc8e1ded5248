import numpy as np
import pytest
import shapely
from qgis.core import QgsProcessingException

from firecover.tests.support.qgis import column, make_layer, rows, run, shapes
from firecover.tests.support.tiling import assert_tiles, holder
from firecover.tests.support.towns import cambridge, grid_network, grid_zones, network, road

LAYERS = ("STATIONS", "ASSIGNMENTS", "FIRST_DUE", "SECOND_DUE", "COVERAGE")


def given(zones, sites, streets, **settings):
    settings = {"ACCESS_SPEED": 0, "COUNT": len(sites), **settings}
    return run(
        "minimizetraveltime", *LAYERS, DEMAND=zones, SITES=sites, NETWORK=streets, **settings
    )


def strip(*ends, **columns):
    return make_layer([shapely.box(a, -100, b, 100) for a, b in zip(ends, ends[1:])], **columns)


def test_figures_of_a_small_town_by_hand():
    zones = make_layer([(1000, 0), (2000, 0), (5000, 0), (5000, 9000)], w=[1, 3, 2, 4])
    result = given(zones, make_layer([(0, 0), (6000, 0)]), road(6), WEIGHT="w", LIMIT=1.5)
    assert result["MEAN_MINUTES"] == pytest.approx((1 + 6 + 2) / 6)
    assert result["COVERED_SHARE"] == pytest.approx(0.3)
    assert (result["MAX_MINUTES"], result["UNREACHED_COUNT"]) == (pytest.approx(2), 1)
    for name, expected in (("STATIONS", [4, 1.75, 2]), ("SECOND_DUE", [2, 5, 5])):
        first = rows(result[name])[0]
        assert [first[k] for k in ("workload", "mean_min", "max_min")] == pytest.approx(expected)
    assert column(result["ASSIGNMENTS"], "second_id") == ["2", "2", "1", None]
    assert column(result["ASSIGNMENTS"], "covered") == [1, 0, 1, 0]


def test_stations_named_after_one_street_are_told_apart():
    sites = make_layer(
        [(0, 0), (900, 0), (2000, 0)], site_id=list("abc"), name=["Elm", "Elm", "Oak"]
    )
    result = given(make_layer([(1300, 0)]), sites, road(3))
    assert column(result["STATIONS"], "station") == ["Elm (a)", "Elm (b)", "Oak"]


def test_a_tie_goes_to_the_site_that_comes_first():
    result = given(make_layer([(1300, 0)]), make_layer([(2500, 0), (100, 0)]), road(3))
    assert column(result["ASSIGNMENTS"], "first_id") == ["1"]


def test_a_street_district_ends_where_the_times_meet_inside_a_large_zone():
    zones, sites = strip(0, 4000), make_layer([(0, 0), (4000, 0)], t=[1, 0])
    result = given(zones, sites, road(4), DISTRICTS=1, TURNOUT_FIELD="t")
    west, east = shapes(result["FIRST_DUE"])
    assert west.intersection(shapely.LineString([(0, 0), (4000, 0)])).length == pytest.approx(
        1500, abs=1
    )
    assert_tiles([west, east], shapely.box(0, -100, 4000, 100))
    assert shapes(result["SECOND_DUE"])[0].symmetric_difference(east).area < 0.01 * east.area


def test_street_districts_keep_to_their_jurisdictions():
    zones, sites = strip(0, 1000, 4000, j=["a", "b"]), make_layer([(0, 0), (4000, 0)])
    result = given(zones, sites, road(4), DISTRICTS=1, DEMAND_JURISDICTION="j")
    assert shapes(result["FIRST_DUE"])[0].area == pytest.approx(200_000, rel=0.02)


def test_bands_end_where_the_clock_says():
    result = given(strip(0, 4000), make_layer([(0, 0)]), road(4), BANDS="0,5; 2")
    assert [(r["from_min"], r["to_min"]) for r in rows(result["COVERAGE"])][:2] == [
        (0, 0.5),
        (0.5, 2),
    ]
    on_road = shapely.intersection(
        shapes(result["COVERAGE"]), shapely.LineString([(0, 0), (4000, 0)])
    )
    assert shapely.length(on_road) == pytest.approx([500, 1500, 2000], abs=1)


def test_coverage_stays_off_a_parallel_street_with_no_link():
    streets = network([[(0, 0), (2000, 0)], [(0, 60), (2000, 60)]])
    result = given(make_layer([(1000, 0), (1000, 60)]), make_layer([(0, 0)]), streets)
    for name in ("COVERAGE", "FIRST_DUE"):
        covered = shapely.union_all(shapes(result[name]))
        assert covered.covers(shapely.LineString([(0, 0), (2000, 0)]))
        assert covered.distance(shapely.LineString([(0, 60), (2000, 60)])) > 20


@pytest.mark.parametrize("streets", [grid_network, lambda: None], ids=["streets", "straight line"])
def test_point_demand_fills_a_service_area(streets):
    xy = np.random.default_rng(0).uniform(0, 2000, (25, 2))
    area = shapely.box(-50, -50, 2050, 2050)
    sites = make_layer([(100, 0), (2000, 600), (500, 1900)])
    result = given(
        make_layer(xy.tolist()), sites, streets(), AREA=make_layer([area]), ACCESS_SPEED=15
    )
    for name, field in (("FIRST_DUE", "first_id"), ("SECOND_DUE", "second_id")):
        assert_tiles(shapes(result[name]), area)
        found = np.array(column(result[name], "site_id"))[holder(shapes(result[name]), xy)]
        assert found.tolist() == column(result["ASSIGNMENTS"], field)


def test_odd_geometry_is_repaired_or_kept_and_never_changed():
    wkts = [
        "MULTIPOLYGON Z (((0 -50 7, 200 50 7, 200 -50 7, 0 50 7, 0 -50 7)))",
        "MULTIPOLYGON Z (((400 -50 1, 500 -50 1, 500 50 1, 400 -50 1)),"
        "((700 0 1, 800 0 1, 800 50 1, 700 0 1)))",
        None,
    ]
    zones = make_layer(wkts, "zones")
    before = [feature.geometry().asWkt() for feature in zones.getFeatures()]
    result = given(zones, make_layer([(0, 0)]), road())
    assert shapes(result["FIRST_DUE"])[0].area == pytest.approx(10_000 + 5000 + 2500)
    assert result["UNREACHED_COUNT"] == 1
    assert "repaired for this run: '1'" in result.log
    assert "no geometry: '3'" in result.log
    for layer in (zones, result["ASSIGNMENTS"]):
        assert [feature.geometry().asWkt() for feature in layer.getFeatures()] == before


def test_a_station_has_one_colour_and_bands_have_a_legend_in_minutes():
    sites = make_layer([(0, 0), (2000, 2000)], n=['O\'Neil "1"', "=1+1 é"])
    result = given(grid_zones(), sites, grid_network(), SITE_ID="n", styled=True)

    def colours(name):
        categories = result[name].renderer().categories()
        return {category.value(): category.symbol().color().name() for category in categories}

    assert colours("STATIONS") == colours("FIRST_DUE") == colours("SECOND_DUE")
    assert list(colours("STATIONS")) == column(sites, "n")
    assert len(set(colours("STATIONS").values())) == 2
    assert result["STATIONS"].labelsEnabled()
    assert result["COVERAGE"].renderer().ranges()[0].label() == "0 – 1 min"


@pytest.mark.parametrize("districts", [0, 1], ids=["zones", "streets"])
def test_cambridge_districts_tile_the_city_and_coverage_agrees_with_the_matrix(data, districts):
    settings = {**cambridge(), "ACCESS_SPEED": 15}
    points = run("focalpoints", "OUTPUT", DEMAND=settings["DEMAND"])["OUTPUT"]
    result = run("minimizetraveltime", *LAYERS, COUNT=8, DISTRICTS=districts, **settings)
    city = shapely.union_all(shapely.make_valid(shapes(result["ASSIGNMENTS"])))
    for name in ("FIRST_DUE", "SECOND_DUE"):
        assert_tiles(shapes(result[name]), city)
    band = holder(shapes(result["COVERAGE"]), shapely.get_coordinates(shapes(points)))
    low, high = (np.array(column(result["COVERAGE"], f))[band] for f in ("from_min", "to_min"))
    minutes = np.array(column(result["ASSIGNMENTS"], "first_min"))
    assert (band < 0).sum() == 1  # the centroid in Fresh Pond, which is far from any street
    assert ((low <= minutes) & (minutes <= high))[band >= 0].all()


def test_a_service_area_with_no_polygons_is_named():
    inputs = {"DEMAND": make_layer([(0, 0)]), "NETWORK": road(), "COUNT": 1}
    with pytest.raises(QgsProcessingException, match="'town': it has no polygons"):
        run("minimizetraveltime", "FIRST_DUE", AREA=make_layer([(0, 0)], "town"), **inputs)


def test_a_misplaced_zone_does_not_spoil_the_coverage_of_the_others():
    zones = make_layer([shapely.box(0, -300, 2000, 300), shapely.box(0, -4e6, 100, -4e6 + 100)])
    inputs = {"DEMAND": zones, "SITES": make_layer([(0, 0)]), "NETWORK": road(2), "COUNT": 1}
    result = run("minimizetraveltime", "COVERAGE", BANDS="2", **inputs)
    # At 60 km/h along the road and 15 km/h off it, 2 minutes reach x + 4|y| = 2000 m.
    assert shapes(result["COVERAGE"])[0].area == pytest.approx(600 * (2000 + 800) / 2, rel=0.01)
