import numpy as np
import pytest
from qgis.core import QgsPointXY, QgsProcessingException
from shapely import LineString, box, get_coordinates

from firecover.tests.support.kuwait import kuwait
from firecover.tests.support.qgis import ORIGIN, column, make_layer, rows, run, shapes
from firecover.tests.support.report import Page
from firecover.tests.support.towns import network


def test_kuwait(tmp_path):
    path = tmp_path / "report.html"
    result = run(
        "achievability", "OUTPUT", "CELLS", "SURFACE", styled=True, REPORT=path, **kuwait()
    )
    assert [point.coords[0] for point in shapes(result["OUTPUT"])] == [(2675, 5125), (2975, 1875)]
    assert [round(row["score"], 2) for row in rows(result["OUTPUT"])] == [303.18, 300.79]
    cells = rows(result["CELLS"])
    assert len(cells) == 15_600
    assert {round(cell["weight"], 5) for cell in cells} == {0.03271, 0.04183}

    surface = result["SURFACE"]
    assert (surface.width(), surface.height()) == (120, 140)
    sample = surface.dataProvider().sample
    assert sample(QgsPointXY(result["BEST_X"], result["BEST_Y"]), 1)[0] == pytest.approx(
        303.18, abs=0.005
    )
    assert np.isnan(sample(QgsPointXY(ORIGIN[0] + 5500, ORIGIN[1] + 6000), 1)[0])
    assert surface.renderer().type() == "singlebandpseudocolor"
    assert "The two scores disagree" in Page(path).text


def test_kuwaits_farthest_points():
    # The paper's sites are cell corners, so a tiny zone moves the grid by half a cell.
    areas = [box(0, 0, 6000, 4000), box(0, 4000, 5000, 7000), box(-25, -25, -24, -24)]
    demand = make_layer(areas, w=[1, 1, 0], side=list("aba"))
    settings = {**kuwait(), "DEMAND": demand, "WEIGHT": "w", "GROUP_FIELD": "side"}
    cells = run("achievability", "CELLS", **settings)["CELLS"]
    h = dict(zip(map(tuple, get_coordinates(shapes(cells))), column(cells, "max_m")))
    paper = {(50, 50): 9172.65, (50, 100): 9132.68, (50, 800): 8594.94, (1800, 1950): 6618.04}
    assert {site: h[site] for site in paper} == pytest.approx(paper, abs=0.01)


def strip(**settings):
    """Three cells in a row, 100 m each, with a river between the second and the third."""
    demand = make_layer([box(0, 0, 200, 100), box(300, 0, 400, 100)], w=[2, 3])
    bridge = make_layer([LineString([(200, 50), (300, 50)])], delay=[0.5])
    common = {"DEMAND": demand, "WEIGHT": "w", "CROSSINGS": bridge, "CELL_SIZE": 100}
    return run("achievability", "CELLS", **{**common, **settings})


def test_a_bridge_with_a_delay_by_hand():
    result = strip(CROSSING_FIELD="delay", SPEED=60, METHOD=1, FIXED_H=1000)
    sums = np.array([100 + 3 * 800, 100 + 3 * 700, 800 + 700])
    assert [row["mean_m"] for row in rows(result["CELLS"])] == pytest.approx(sums / 5)
    assert [row["score"] for row in rows(result["CELLS"])] == pytest.approx(5 - sums / 1000)
    assert result["BEST_X"] - ORIGIN[0] == 350


def test_street_times_by_hand():
    result = strip(CROSSINGS=None, NETWORK=network([[(0, 50), (400, 50)]]))
    cells = rows(result["CELLS"])
    assert [row["max_min"] for row in cells] == pytest.approx([0.3, 0.2, 0.3])
    assert [row["score"] for row in cells] == pytest.approx([1 + 2 / 3, 1.5, 3 + 1 / 3])


def test_demand_with_no_route_scores_nothing():
    streets = network([[(0, 50), (200, 50)]])
    result = strip(CROSSINGS=None, NETWORK=streets, MAX_SNAP=60)
    assert [row["score"] for row in rows(result["CELLS"])] == pytest.approx([1, 1, None])
    assert "no route to 60.0% of the demand" in result.log


def test_an_area_that_no_crossing_reaches_is_named():
    with pytest.raises(QgsProcessingException, match="no chain of crossings joins the areas '2'"):
        strip(CROSSINGS=make_layer([(9000, 0)]))


def test_the_raster_is_in_the_zones_own_crs():
    demand = make_layer([box(10, 60, 10.04, 60.02)], "town", "EPSG:4326")
    result = run("achievability", "SURFACE", DEMAND=demand, METHOD=1)
    assert (result["BEST_X"], result["BEST_Y"]) == pytest.approx((10.02, 60.01), abs=5e-4)
    assert result["SURFACE"].crs() == demand.crs()
    best = QgsPointXY(result["BEST_X"], result["BEST_Y"])
    assert result["SURFACE"].dataProvider().sample(best, 1)[0] == pytest.approx(result["SCORE"])


def test_a_format_that_cannot_hold_the_scores_is_refused(tmp_path):
    with pytest.raises(QgsProcessingException, match="Choose a GeoTIFF"):
        strip(SURFACE=tmp_path / "scores.bmp")
    assert not list(tmp_path.iterdir())
