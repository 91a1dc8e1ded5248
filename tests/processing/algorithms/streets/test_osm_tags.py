"""What OpenStreetMap's tags and shapes do to a trip."""

import numpy as np
import pytest
import shapely

from firecover.tests.support.detour import DIRECT, EAST, MIDDLE, ROUND, WEST, trips
from firecover.tests.support.qgis import run, shapes
from firecover.tests.support.streets import METERS_PER_DEGREE, layer_drive, osm_elements, osm_xml

STREET = {"highway": "residential", "maxspeed": "60"}


def tags(text):
    return dict(pair.split("=", 1) for pair in text.split(" & ") if pair)


@pytest.fixture
def build(tmp_path):
    def build(*ways, nodes=None, without=(), **parameters):
        elements = osm_elements(*ways, node_tags=nodes)
        kept = [e for e in elements if e["type"] == "way" or e["id"] not in without]
        (tmp_path / "town.osm").write_text(osm_xml(kept))
        return run("networkfromosm", "OUTPUT", INPUT=tmp_path / "town.osm", **parameters)

    return build


def there_and_back(result):
    ways = ((WEST, EAST), (EAST, WEST))
    return tuple(round(layer_drive(result["OUTPUT"], *way), 2) for way in ways)


def from_station(result, start, *ends):
    start, *ends = (np.array([start, *ends]) / METERS_PER_DEGREE).tolist()
    return trips(result["OUTPUT"], start, *ends, crs="EPSG:4326")


@pytest.mark.parametrize(
    ("given", "minutes"),
    [
        *(
            (given, (3, 3))
            for given in (
                "maxweight=5 tons", "maxweight=10000 lb", "maxweight=10,000 lbs",
                "maxweight=7.5;12", "maxaxleload=6",
                "maxweight=3,5 Tonnes", "maxheight=280 cm", "maxheight=9′6″", "maxwidth=2200 mm",
                "maxweightrating=7.5", "maxweight:hgv=7.5", "maxweightrating:hgv=12",
                "maxheight:physical=3 & maxheight:emergency=none", "smoothness=impassable",
                "highway=construction & construction=service & emergency=designated",
                "service=emergency_access & construction=yes",
            )
        ),
        ("maxweight:forward=7.5", (3, 1)),
        ("maxweight=7.5 & maxweight:forward=40", (1, 3)),
        ("motor_vehicle:forward=no", (3, 1)),
        ("access:backward=no", (1, 3)),
        ("emergency:backward=no", (1, 3)),
        ("oneway=-1 & emergency:forward=yes", (1, 1)),
        ("maxweight=20 tons", (1, 1)),
        ("access=no & access:emergency=yes", (1, 1)),
        ("maxweight:hgv=7.5 & maxweight:hgv:conditional=none @ destination", (1, 1)),
        ("emergency=yes & maxwidth=2", (1, 1)),
    ],
)  # fmt: skip
def test_tags_of_a_road(build, given, minutes):
    assert there_and_back(build((DIRECT, STREET | tags(given)), (ROUND, STREET))) == minutes


@pytest.mark.parametrize(
    ("given", "minutes"),
    [
        ("maxheight=2.5", 3),
        ("maxweight=3", 3),
        ("barrier=ditch", 3),
        ("barrier=gate & access=no", 3),
        ("barrier=bollard & bollard=removable & maxheight=2", 3),
        ("barrier=bollard & bollard=removable & motor_vehicle=no", 1),
        ("barrier=bollard & bollard=foldable & maxwidth:physical=1.5", 1),
        ("barrier=bollard & emergency=yes & maxwidth=1.5", 1),
        ("highway=crossing & motor_vehicle=no & traffic_calming=bump", 1),
    ],
)
def test_tags_of_a_node(build, given, minutes):
    result = build((DIRECT, STREET), (ROUND, STREET), nodes={MIDDLE: tags(given)})
    assert there_and_back(result) == (minutes, minutes)


@pytest.mark.parametrize(
    "given",
    [
        "access:conditional=no @ (Nov-Apr)", "maxweight=heavy", "maxweight=3500", "oneway=maybe",
        "maxheight=below_default", "access=military", "ford=yes", "hgv=no", "maxlength=8",
        "width=2", "oneway:conditional=yes @ (07:00-09:00)", "maxgcweight=7", "tidal=yes",
    ],
)  # fmt: skip
def test_what_could_close_a_road_and_is_not_applied_is_counted(build, given):
    result = build((DIRECT, STREET | tags(given)), (ROUND, STREET | {"maxweight": "none"}))
    named = given.partition("=")[0] if "conditional" in given else given
    assert there_and_back(result) == (1, 1)
    assert [f": {named} (1)." in text for text in result.warnings] == [True]


def test_an_unknown_barrier_and_a_rough_surface_are_counted(build):
    result = build((DIRECT, STREET | tags("surface=sand")), nodes={MIDDLE: tags("barrier=moat")})
    assert ("barrier=moat (1)" in result.warnings[0], "surface=sand (1)" in result.log) == (
        True,
        True,
    )


MAIN = [(-9000, 0), (0, 0), (9000, 0)], STREET
BEHIND = [(0, 60), (0, 300), (310, 300)], STREET


@pytest.mark.parametrize(
    ("link", "node"),
    [
        ("bridge=yes & maxweight=3", ""),
        ("", "barrier=block"),
        ("access=no", ""),
        ("highway=track", ""),
        ("highway=construction", ""),
    ],
)
def test_homes_behind_what_the_profile_closes_are_unreached_and_named(build, link, node):
    way = [(0, 0), (0, 30), (0, 60)], STREET | tags(link)
    built = build(MAIN, way, BEHIND, nodes={(0, 30): tags(node)})
    minutes, result = from_station(built, (-1000, 0), (300, 305), (5, 80))
    assert minutes == [None, pytest.approx(1.02, abs=0.015)]  # a hose reaches the second
    assert "1 feature lies on streets that are cut off" in result.log


def test_a_zone_with_an_open_street_is_served_whatever_lies_near_its_middle(build):
    built = build(MAIN, ([(0, 0), (0, 60)], STREET | tags("access=no")), BEHIND)
    zone = shapely.transform(shapely.box(0, -10, 400, 600), lambda xy: xy / METERS_PER_DEGREE)
    assert trips(built["OUTPUT"], (0, 0), zone, crs="EPSG:4326")[0] == [0.2]


@pytest.mark.parametrize("other", ["motorroad=yes", "bridge=viaduct & layer=1", "highway=trunk"])
def test_a_home_joins_its_street_and_not_a_nearer_road_without_frontage(build, other):
    over = [WEST, (0, 50), (400, 50), (1000, 50), EAST], STREET | tags(other)
    spur = [(400, 50), (400, 90)], STREET | tags(other)
    built = build((DIRECT, STREET), over, spur, PROFILE=["frontage:trunk", "no"])
    assert from_station(built, WEST, (500, 30))[0] == [0.5]
    sites = run("candidatesites", "OUTPUT", NETWORK=built["OUTPUT"], SPACING=1)["OUTPUT"]
    assert np.abs(shapely.get_y(shapes(sites))).max() < 1e-9


def test_a_shared_node_is_a_junction_whatever_the_layers(build):
    across = [(500, -500), MIDDLE, (500, 500)], STREET | tags("layer=1")
    result = build((DIRECT, STREET), across, nodes={MIDDLE: tags("highway=traffic_signals")})
    assert layer_drive(result["OUTPUT"], WEST, (500, 500)) == pytest.approx(1, rel=1e-4)


def test_a_yard_is_driven_across(build):
    yard = [(400, 0), (400, 150), (600, 150), (600, 0), (600, -150), (400, -150), (400, 0)]
    roads = (([WEST, (400, 0)], STREET), ([(600, 0), EAST], STREET), (ROUND, STREET))
    assert there_and_back(build(*roads, (yard, STREET | tags("area=yes")))) == (1, 1)


def test_a_way_that_leaves_the_extract_and_returns_is_cut_there(build):
    leaving = [WEST, (100, 0), (100, 900), (900, 900), (900, 0), EAST]
    assert there_and_back(build((leaving, STREET), (ROUND, STREET), without=(3, 4))) == (3, 3)


def test_a_station_leaves_by_its_own_one_way_apron(build):
    apron = [(500, 150), MIDDLE], STREET | tags("oneway=yes")
    behind = [WEST, (0, 180), (1000, 180)], STREET
    assert from_station(build((DIRECT, STREET), apron, behind), (500, 150), MIDDLE)[0] == [0.15]


def test_a_station_leaves_by_its_own_closed_drive(build):
    drive = [(0, 0), (0, 150)], tags("highway=service & access=no")
    assert from_station(build(MAIN, drive), (0, 150), (1000, 0))[0] == [1]
