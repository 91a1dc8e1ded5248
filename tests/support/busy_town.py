"""A road with a station at each end, for the busy-unit algorithms. A kilometre takes a minute."""

import shapely

from .qgis import make_layer
from .towns import road


def two_stations(weights=(6, 2, 1, 1), **station_columns):
    """Stations West and East, 4 km apart, with the zones a to d between them, each 1 km long."""
    boxes = [shapely.box(1000 * k, -200, 1000 * k + 1000, 200) for k in range(4)]
    return {
        "DEMAND": make_layer(boxes, "zones", demand_id=list("abcd"), calls=list(weights)),
        "WEIGHT": "calls",
        "SITES": make_layer(
            [(0, 0), (4000, 0)], "houses", name=["West", "East"], **station_columns
        ),
        "SITE_ID": "name",
        "NETWORK": road(4),
    }


def as_matrix(town):
    """The same town as three tables with no geometry."""
    pairs = [(site, zone) for site in ("West", "East") for zone in "abcd"]
    return {
        **town,
        "DEMAND": make_layer(None, "zones", demand_id=list("abcd"), calls=[6, 2, 1, 1]),
        "SITES": make_layer(None, "houses", name=["West", "East"], units=[1, 2]),
        "NETWORK": None,
        "MATRIX": make_layer(
            None,
            "matrix",
            site_id=[site for site, _ in pairs],
            demand_id=[zone for _, zone in pairs],
            minutes=[0.5, 1.5, 2.5, 3.5, 3.5, 2.5, 1.5, 0.5],
        ),
    }
