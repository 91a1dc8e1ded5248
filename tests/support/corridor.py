"""A town along one road, small enough to evaluate by hand. A kilometre takes a minute.

km        0    1    2    3    4    5    6    7
          A   z1   z2   z3   z4   z5   z6    B
weight        10   20   30   15    5   20
"""

import shapely

from .qgis import make_layer
from .towns import network


def stations(kms=(0, 7), title="stations", **columns):
    columns.setdefault("name", list("ABCD"[: len(kms)]))
    return make_layer([(1000 * km, 0) for km in kms], title, **columns)


def corridor(**changes):
    zones = make_layer(
        [shapely.box(1000 * km - 500, -100, 1000 * km + 500, 100) for km in range(1, 7)],
        "zones",
        zone=[f"z{km}" for km in range(1, 7)],
        people=[10, 20, 30, 15, 5, 20],
        ward=["Ward 10"] * 3 + ["Ward 2"] * 3,
        income=["low", "high", "low", None, "high", "high"],
        seniors=[0, 0, 1, 0, 0, 3],
        fires=[0, 1, 0, 1, 0, 0],
        hazard=[None, None, "hospital", "0", None, "yes"],
        kind_of=["urban", "urban", "Rural", "rural", "desert", "rural"],
    )
    links = [[(1000 * km, 0), (1000 * km + 1000, 0)] for km in range(7)]
    return {
        "DEMAND": zones,
        "DEMAND_ID": "zone",
        "WEIGHT": "people",
        "SITES": stations(units=["2 engines, ladder", "Engine 7"], crew=[11, 3], turnout=[2.5, 1]),
        "SITE_ID": "name",
        "NETWORK": network(links, name=["West St"] * 3 + ["Bridge"] + ["East St"] * 3),
        "LIMIT": 2,
        **changes,
    }


def only(found, **wanted):
    """The one row that has these values."""
    (row,) = (row for row in found if wanted.items() <= row.items())
    return row
