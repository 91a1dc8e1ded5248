import pytest
import shapely
from pytest import approx  # noqa: PT013

from firecover.tests.support.qgis import make_layer, rows, run, shapes

BLOCK = ["LINESTRING(0 0, 1000 0)", "LINESTRING(1000 0, 1000 1000, 0 1000, 0 0)"]


def faults(*extra, way=(), level=(), **parameters):
    def padded(values):
        return [None] * len(BLOCK) + list(values) + [None] * (len(extra) - len(values))

    layer = make_layer([*BLOCK, *extra], way=padded(way), z=padded(level))
    network = run("networkfromlines", "OUTPUT", INPUT=layer, DIRECTION_FIELD="way", LEVEL_FIELD="z")
    result = run("checknetwork", "OUTPUT", "STREETS", NETWORK=network["OUTPUT"], **parameters)
    places = shapely.get_coordinates(shapes(result["OUTPUT"])).round(2).tolist()
    found = [(row["problem"], round(row["meters"], 2)) for row in rows(result["OUTPUT"])]
    return found, places, result


@pytest.mark.parametrize(
    ("lines", "level"),
    [
        ([], []),
        (["LINESTRING(500 0, 500 3)"], []),
        (["LINESTRING(500 0, 500 2)", "LINESTRING(500 2, 500 4)"], []),
        (["LINESTRING(0 500, 100 500, 100 -50, 200 -50, 200 0)"], [1]),
        (["LINESTRING(0 0, 1000 0)"], []),
    ],
    ids=["a block", "a short spur", "a spur of two links", "an overpass", "a street drawn twice"],
)
def test_sound_streets_have_no_faults(lines, level):
    assert faults(*lines, level=level)[0] == []


def test_islands_come_longest_first():
    found, _, result = faults(
        "LINESTRING(100 100, 110 100)",
        "LINESTRING(200 200, 300 200)",
        "LINESTRING(300 200, 300 250)",
    )
    assert found == [("island", 150), ("island", 10)]
    assert shapely.length(shapes(result["STREETS"])) == approx([150, 10])
    assert result["ISLAND_COUNT"] == 2


def test_one_way_traps_with_no_way_in_or_out():
    found, _, result = faults(
        "LINESTRING(200 0, 200 100)",
        "LINESTRING(200 100, 200 300)",
        "LINESTRING(600 0, 600 50)",
        "LINESTRING(800 0, 800 1000)",
        way=["FT", "B", "TF", "FT"],
    )
    assert found == [("one-way trap", 50), ("one-way trap", 300)]
    assert [row["detail"] for row in rows(result["OUTPUT"])] == ["No way in", "No way out"]


def test_streets_behind_a_closed_link_are_cut_off():
    found, _, _ = faults("LINESTRING(200 0, 200 100)", "LINESTRING(200 100, 200 300)", way=["N"])
    assert found == [("cut off", 200)]


def test_a_near_miss_is_marked_at_the_dead_end():
    found, places, _ = faults("LINESTRING(500 1000, 500 2)")
    assert (found, places) == ([("near miss", 2)], [[500, 2]])
    assert faults("LINESTRING(500 1000, 500 2)", GAP=1)[0] == []


def test_dead_ends_that_face_each_other_are_one_near_miss():
    assert faults("LINESTRING(500 0, 500 400)", "LINESTRING(500 401, 500 1000)")[0] == [
        ("near miss", 1)
    ]


def test_an_unjoined_crossing_is_marked_where_it_is():
    found, places, _ = faults("LINESTRING(300 0, 300 1000)", "LINESTRING(0 700, 1000 700)")
    assert (found, places) == ([("unjoined crossing", 0)], [[300, 700]])
