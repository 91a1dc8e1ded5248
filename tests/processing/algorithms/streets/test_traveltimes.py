"""The faults that users of other routing tools report. At 60 km/h a kilometre takes a minute."""

import pytest
import shapely
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProject,
)

from firecover.tests.support.qgis import ORIGIN, column, make_layer, rows, run, shapes
from firecover.tests.support.towns import network, one_way, road


def trip(streets, site, *zones, **settings):
    settings = {"ACCESS_SPEED": 0, **settings}
    layers = {"DEMAND": make_layer(zones, "zones"), "SITES": make_layer([site], "stations")}
    return run("traveltimes", "OUTPUT", "ROUTES", NETWORK=streets, **layers, **settings)


def minutes(*args, **settings):
    return column(trip(*args, **settings)["OUTPUT"], "minutes")


def reprojected(layer, crs):
    return run("native:reprojectlayer", "OUTPUT", INPUT=layer, TARGET_CRS=crs)["OUTPUT"]


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:2263"])
def test_layers_and_project_may_each_have_another_crs(crs):
    QgsProject.instance().setCrs(QgsCoordinateReferenceSystem("EPSG:3035"))
    layers = {
        "NETWORK": reprojected(road(), crs),
        "DEMAND": reprojected(make_layer([(750, 0)]), "EPSG:3857"),
        "SITES": reprojected(make_layer([(0, 250)]), "EPSG:4326"),
    }
    result = run("traveltimes", "OUTPUT", "ROUTES", **layers)
    QgsProject.instance().setCrs(QgsCoordinateReferenceSystem())
    assert column(result["OUTPUT"], "minutes") == pytest.approx([0.75 + 1], rel=1e-3)
    assert result["ROUTES"].crs().authid() == "EPSG:3857"


def test_a_point_joins_the_middle_of_a_long_link_and_not_a_dead_end_nearby():
    streets = network([[(0, 0), (2000, 0)], [(0, 0), (0, 900), (1000, 900), (1000, 80)]])
    assert minutes(streets, (0, 0), (1000, 30)) == pytest.approx([1])


@pytest.mark.parametrize("kind", [list, one_way])
def test_station_and_zone_face_each_other_across_a_street(kind):
    streets = network([kind([(0, 0), (700, 700)])])
    (row,) = rows(trip(streets, (290, 310), (320, 280), ACCESS_SPEED=15)["OUTPUT"])
    assert row["meters"] == pytest.approx(30 * 2**0.5, abs=0.01)
    assert row["minutes"] == pytest.approx(30 * 2**0.5 / 250)


def test_a_zone_behind_the_station_on_a_one_way_link_is_round_the_block():
    streets = network([one_way([(0, 0), (1000, 0)]), [(1000, 0), (1000, 500), (0, 500), (0, 0)]])
    result = trip(streets, (600, 0), (400, 0), (900, 0))
    assert column(result["OUTPUT"], "minutes") == pytest.approx([2.8, 0.3])
    assert shapely.length(shapes(result["ROUTES"])) == pytest.approx([2800, 300])


def test_a_loop_works_and_the_faster_of_two_links_counts():
    loop = [(1000, 0), (1200, 0), (1200, 200), (1000, 200), (1000, 0)]
    streets = network([[(0, 0), (0, -500), (1000, -500), (1000, 0)], [(0, 0), (1000, 0)], loop])
    assert minutes(streets, (0, 0), (1200, 50), (1050, 200)) == pytest.approx([1.25, 1.25])


@pytest.mark.parametrize(
    "nearer",
    [
        [(495, 40), (505, 40)],
        one_way([(0, 0), (0, 40), (510, 40)]),
        one_way([(490, 40), (1000, 0)]),
    ],
    ids=["stub", "dead end in", "dead end out"],
)
def test_a_stub_or_one_way_trap_nearer_than_the_road_is_passed_over(nearer):
    streets = network([[(0, 0), (1000, 0)], nearer])
    assert minutes(streets, (500, 45), (0, 0)) == pytest.approx([0.5])
    assert minutes(streets, (0, 0), (500, 45)) == pytest.approx([0.5])


@pytest.mark.parametrize(
    "columns", [{"road_class": ["", "motorway"]}, {"structure": ["", "tunnel"]}]
)
def test_no_point_joins_a_motorway_or_tunnel(columns):
    streets = network([[(0, 0), (1000, 0)], [(0, 0), (0, 100), (1000, 100)]], **columns)
    assert minutes(streets, (0, 0), (500, 90)) == pytest.approx([0.5])


def test_two_banks_with_no_bridge_are_each_served_from_within():
    streets = network([[(0, 0), (2000, 0)], [(0, 150), (1000, 150)]])
    result = trip(streets, (0, 150), (500, 0), (500, 150), (700, 0))
    assert column(result["OUTPUT"], "minutes") == [None, pytest.approx(0.5), None]
    assert result["UNREACHED_COUNT"] == 2
    assert "2 zones have no route from any site" in result.log


def test_nobody_steps_round_a_barrier_into_a_short_dead_end():
    barrier = make_layer([(19_900, 0)])
    cut = run("applybarriers", "OUTPUT", NETWORK=road(20), BARRIERS=barrier)["OUTPUT"]
    assert minutes(cut, (0, 0), (19_850, 0), (19_950, 0)) == [pytest.approx(19.85), None]


def test_a_flooded_zone_is_unreached_even_by_a_site_of_its_own():
    flood = make_layer([shapely.box(400, -100, 600, 100)])
    cut = run("applybarriers", "OUTPUT", NETWORK=road(), BARRIERS=flood)["OUTPUT"]
    result = trip(cut, (500, 0), (500, 0))
    assert column(result["OUTPUT"], "minutes") == [None]
    assert "lies on a closed street" in result.log


def test_a_zone_far_from_the_streets_is_named_unless_a_street_runs_through_it():
    crossed, remote = shapely.box(400, -100, 600, 3000), shapely.box(0, 1000, 200, 1480)
    result = trip(road(), (0, 0), crossed, remote)
    assert column(result["OUTPUT"], "minutes") == [pytest.approx(0.5), None]
    assert "'2' (1,240 m)" in result.log


def test_a_station_100_km_away_is_an_error_that_names_it():
    with pytest.raises(QgsProcessingException, match=r"'stations'.*'1' \(100,000 m\).*CRS"):
        trip(road(), (0, 100_000), (500, 0))


def test_swapped_latitude_and_longitude_are_named_as_the_cause():
    sites = make_layer([(9.0, 45.1535), (45.1535, 9.0)], "stations", "EPSG:4326")
    for streets in (road(), None):
        result = run("traveltimes", DEMAND=make_layer([(500, 0)]), SITES=sites, NETWORK=streets)
        assert any("'2'" in text and "swapped" in text for text in result.warnings)


def test_a_layer_with_no_crs_is_an_error():
    zones = make_layer([(500, 0)], "blocks")
    zones.setCrs(QgsCoordinateReferenceSystem())
    with pytest.raises(QgsProcessingException, match="'blocks': it has no CRS"):
        run("traveltimes", "OUTPUT", DEMAND=zones, NETWORK=road())


def add_line(layer, wkt, attributes=None):
    feature, line = QgsFeature(layer.fields()), QgsGeometry.fromWkt(wkt)
    line.translate(*ORIGIN)
    feature.setGeometry(line)
    if attributes:
        feature.setAttributes(attributes)
    assert layer.dataProvider().addFeatures([feature])[0]


def test_a_drawn_line_joins_where_its_ends_touch_and_any_edit_is_noticed():
    streets = network([[(0, 0), (1000, 0)], [(0, 400), (1000, 400)]])
    assert minutes(streets, (0, 0), (1000, 400)) == [None]
    assert "Reusing" in trip(streets, (0, 0), (1000, 400)).log
    add_line(streets, "LINESTRING (500 0, 500 400)")
    result = trip(streets, (0, 0), (1000, 400))
    assert column(result["OUTPUT"], "minutes") == pytest.approx([1 + 0.6])  # 400 m at 40 km/h
    assert "Reusing" not in result.log
    streets.dataProvider().changeAttributeValues({1: {streets.fields().indexOf("min_fwd"): 3.0}})
    assert minutes(streets, (0, 0), (1000, 400)) == pytest.approx([1.5 + 0.6 + 0.5])
    assert minutes(streets, (100, 0), (1000, 400)) == pytest.approx([1.2 + 0.6 + 0.5])


def test_the_halves_of_a_link_split_in_qgis_share_its_time():
    streets = road(3)
    middle = streets.getFeature(2)
    streets.dataProvider().deleteFeatures([2])
    for wkt in ("LINESTRING (1000 0, 1300 0)", "LINESTRING (1300 0, 2000 0)"):
        add_line(streets, wkt, middle.attributes())
    assert minutes(streets, (0, 0), (1150, 0), (1650, 0), (3000, 0)) == pytest.approx(
        [1.15, 1.65, 3]
    )


MILE = 1609.344


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"TIME_SOURCE": 1}, 3.2),  # RAND's figure for 1.5 miles
        ({"TIME_SOURCE": 2}, 3.2),
        ({"TIME_SOURCE": 3, "DETOUR_FACTOR": 1.2}, 0.65 + 1.7 * 1.2 * 1.25**0.5),
        ({"TIME_SOURCE": 1, "CURVE_A": 1, "CURVE_B": 2}, 4),
        ({"MEASURE": 3}, 1.5),
        ({"MEASURE": 1}, 1.5 * MILE),
        ({"SPEED_FACTOR": 0.5, "TURNOUT": 1}, 1 + 3 * MILE / 1000),
    ],
)
def test_other_sources_of_time(settings, expected):
    streets = network([[(0, 0), (MILE, 0)], [(MILE, 0), (MILE, MILE / 2)]])
    assert minutes(streets, (0, 0), (MILE, MILE / 2), **settings) == pytest.approx([expected])


def test_with_no_streets_the_log_says_that_times_are_estimates():
    result = trip(None, (0, 0), (1.5 * MILE / 1.15, 0))
    assert column(result["OUTPUT"], "minutes") == pytest.approx([3.2])
    assert any("straight-line" in text for text in result.warnings)


@pytest.mark.parametrize(("which", "count"), [(0, 2), (1, 3), (2, 4)])
def test_routes_from_the_nearest_site_those_in_time_or_all(which, count):
    layers = {
        "DEMAND": make_layer([(1000, 0), (4500, 0)]),
        "SITES": make_layer([(0, 0), (3000, 0)]),
    }
    result = run("traveltimes", "ROUTES", NETWORK=road(5), ROUTES_FROM=which, **layers)
    assert result["ROUTES"].featureCount() == count


def test_an_excluded_site_is_in_the_table_but_starts_no_route():
    sites = make_layer([(0, 0), (1000, 0)], role=["candidate", "excluded"])
    inputs = {"DEMAND": make_layer([(900, 0)]), "SITES": sites, "NETWORK": road()}
    result = run("traveltimes", "OUTPUT", "ROUTES", SITE_ROLE="role", **inputs)
    assert column(result["OUTPUT"], "minutes") == pytest.approx([0.9, 0.1])
    assert column(result["ROUTES"], "site_id") == ["1"]
