import math

import pytest

from firecover.common.errors import InputError
from firecover.spatial.streets.osm.tags import barrier_minutes, road_of
from firecover.spatial.streets.profile import Profile
from firecover.spatial.streets.speeds import parse_meters, parse_speed, parse_tonnes


def tags(text):
    return dict(pair.split("=") for pair in text.split(","))


@pytest.mark.parametrize(
    ("parse", "text", "expected"),
    [
        (parse_speed, "25mph", 40.2336),
        (parse_speed, "50 km/h", 50),
        (parse_speed, "DE:zone:30", 30),
        (parse_speed, "GB:zone20", 32.18688),
        (parse_speed, "signals;60", 60),
        (parse_speed, "-30", None),
        (parse_speed, "50 bananas", None),
        (parse_speed, math.nan, None),
        (parse_meters, "3,5 m", 3.5),
        (parse_meters, "12'6\"", 3.81),
        (parse_meters, "default", None),
        (parse_tonnes, "7,5", 7.5),
        (parse_tonnes, "3500 kg", 3.5),
        (parse_tonnes, "20,000 lbs", 9.0718474),
        (parse_tonnes, "10 st", 9.0718474),
    ],
)
def test_values_with_units(parse, text, expected):
    assert parse(text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("way", "speeds"),
    [
        ("highway=service,access=private", (15, 15)),
        ("highway=residential,access=no", (0, 0)),
        ("highway=residential,access=no,motor_vehicle=yes", (30, 30)),
        ("highway=residential,access=no,emergency=yes", (30, 30)),
        ("highway=residential,access=no,bus=yes", (30, 30)),
        ("highway=residential,emergency=no", (0, 0)),
        ("highway=service,service=emergency_access,access=no", (15, 15)),
        ("highway=track", (0, 0)),
        ("route=ferry", (0, 0)),
        ("highway=footway,emergency=designated,maxspeed=50", (15, 15)),
        ("highway=steps,emergency=yes", (0, 0)),
        ("highway=construction", (0, 0)),
        ("highway=motorway,oneway=no", (90, 90)),
        ("highway=primary,oneway=reversible", (0, 0)),
        ("highway=primary,maxspeed=50,maxspeed:backward=30", (50, 30)),
        ("highway=primary,maxheight=3", (0, 0)),
        ("highway=primary,maxheight=13'6\"", (55, 55)),
        ("highway=primary,maxweight=7.5", (0, 0)),
        ("highway=primary,maxweight=7.5,maxweight:emergency=none", (55, 55)),
        ("highway=primary,maxweight=7.5,maxweight:conditional=none @ destination", (55, 55)),
        ("highway=primary,maxheight:physical=2.8,emergency=yes", (0, 0)),
    ],
)
def test_what_an_engine_may_drive_on(way, speeds):
    road = road_of(tags(way), Profile())
    assert (road.kmh_fwd, road.kmh_back) == speeds


@pytest.mark.parametrize(
    ("node", "minutes"),
    [
        ("barrier=bollard", math.inf),
        ("barrier=block", math.inf),
        ("barrier=bollard,bollard=removable", 2),
        ("barrier=bollard,emergency=yes", 2),
        ("barrier=gate", 0.5),
        ("barrier=gate,access=private", 0.5),
        ("barrier=gate,access=no", math.inf),
        ("barrier=cattle_grid", 0),
        ("barrier=height_restrictor,maxheight=2.1", math.inf),
    ],
)
def test_barrier_nodes(node, minutes):
    profile = Profile().edited([("barrier:gate", "0,5"), ("Barrier:Removable_bollard", 2)])
    assert barrier_minutes(tags(node), profile) == minutes


def test_the_profile_reads_its_own_table():
    changed = Profile().edited(
        [("speed:track", "10 mph"), ("access:private", "closed"), ("height_m", "10'"), (None, None)]
    )
    assert (changed.speeds["track"], changed.height_m) == pytest.approx((16.09344, 3.048))
    assert Profile().edited(changed.rows()) == changed != Profile()


@pytest.mark.parametrize(
    ("setting", "value", "words"),
    [
        ("trafic_factor", 1, "traffic_factor"),
        ("traffic_factor", 0, "above 0"),
        ("speed:primary", "fast", "fast"),
        ("speed:primary", "", "speed:primary"),
        ("wrong_way_factor", 0.5, "1 or more"),
        ("junction_seconds", "inf", "junction_seconds"),
        ("access:private", "maybe", "yes or no"),
        ("barrier:gate", -1, "minutes"),
    ],
)
def test_a_bad_setting_is_named(setting, value, words):
    with pytest.raises(InputError, match=words):
        Profile().edited([(setting, value)])
