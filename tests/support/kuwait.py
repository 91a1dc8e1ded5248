"""Savsar's two areas in Kuwait, either side of a motorway with one crossing."""

from shapely import box

from .qgis import make_layer

PEOPLE = (40_000, 25_000)


def kuwait(crossings=((3000, 4000),)):
    """The parameters of ``achievability``."""
    areas = [box(0, 0, 6000, 4000), box(0, 4000, 5000, 7000)]
    return {
        "DEMAND": make_layer(areas, "areas", incidents=[146 + 0.0042 * n for n in PEOPLE]),
        "WEIGHT": "incidents",
        "CROSSINGS": make_layer(crossings, "crossings"),
    }
