import numpy as np
import shapely

from firecover.spatial.areas.neighbours import natural_pairs


def test_natural_pairs_are_the_edges_of_the_triangles_that_geos_finds():
    xy = np.random.default_rng(0).uniform(0, 1000, (300, 2))
    xy = np.vstack([[np.nan, np.nan], xy, [[-500, -500], [3000, -500], [-500, 3000]]])
    edges = shapely.delaunay_triangles(shapely.multipoints(xy[1:]), only_edges=True)
    row = {tuple(point): number for number, point in enumerate(xy)}
    expected = sorted(sorted(row[end] for end in edge.coords) for edge in edges.geoms)
    assert natural_pairs(xy).T.tolist() == expected
