import numpy as np
import pytest
import shapely

from firecover.common.progress import Progress
from firecover.spatial.gaps import find_gaps, gap_outlines

UNCOVERED = np.array([1, 1, 0, 1, 1, 1, 0], dtype=bool)


@pytest.mark.parametrize(
    "make",
    [
        lambda x: shapely.box(x, 0, x + 100, 100),
        lambda x: shapely.box(x + 10, 0, x + 90, 100),
        lambda x: shapely.Point(x, 0),
    ],
    ids=["touching zones", "blocks between streets", "points"],
)
def test_a_covered_zone_parts_two_gaps(make):
    shapes = np.array([make(100 * place) for place in range(7)])
    assert list(find_gaps(shapes, UNCOVERED, Progress())) == [0, 0, -1, 1, 1, 1, -1]


def test_far_points_are_separate_gaps_and_repeated_points_are_one():
    shapes = np.array([*shapely.points([(0, 0)] * 30 + [(100, 0), (9000, 0)]), None])
    assert list(find_gaps(shapes, np.ones(33, dtype=bool), Progress())) == [0] * 31 + [1, -1]


def test_a_gap_of_many_scattered_zones_has_them_all():
    x, y = np.divmod(np.random.default_rng(0).permutation(900), 30)
    (outline,) = gap_outlines(shapely.box(x, y, x + 1, y + 1), [np.arange(900)], Progress())
    assert outline.equals(shapely.box(0, 0, 30, 30))


def test_an_outline_is_the_union_of_its_zones():
    shapes = shapely.box(np.arange(900), 0, np.arange(900) + 1, 1)
    outlines = gap_outlines(shapes, [np.arange(899), np.array([899])], Progress())
    assert shapely.equals(outlines, [shapely.box(0, 0, 899, 1), shapes[899]]).all()
