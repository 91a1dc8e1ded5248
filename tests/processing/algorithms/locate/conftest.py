import pytest

from firecover.tests.support.qgis import make_layer
from firecover.tests.support.towns import road

KILOMETRES = [0, 1, 2, 6, 7, 12]


@pytest.fixture
def ribbon():
    """Six hamlets along a road on which a kilometre takes a minute, and a site in each."""
    spots = [(1000 * km, 0) for km in KILOMETRES]
    zones = make_layer(
        spots,
        "hamlets",
        name=list("abcdef"),
        people=[10, 30, 10, 20, 10, 5],
        units=[2, None, None, None, None, 0],
        chance=[0, 0, 0, 1, None, None],
    )
    sites = make_layer(
        spots,
        "plots",
        name=list("ABCDEF"),
        today=["yes", "no", None, None, None, "1"],
        price=[5, 20, 5, 1, 2, 3],
        room=[None, 35, None, None, None, None],
        role=[None, "excluded", None, None, None, "required"],
    )
    return {
        "DEMAND": zones,
        "DEMAND_ID": "name",
        "WEIGHT": "people",
        "SITES": sites,
        "SITE_ID": "name",
        "NETWORK": road(12),
        "ACCESS_SPEED": 0,
    }
