"""Direct or round: a 1 km road and a 3 km way round, at 60 km/h, so 1 or 3 minutes."""

from firecover.tests.support.qgis import column, make_layer, run

WEST, MIDDLE, EAST = (0, 0), (500, 0), (1000, 0)
DIRECT, ROUND = [WEST, MIDDLE, EAST], [WEST, (0, -1000), (1000, -1000), EAST]


def trips(network, start, *ends, crs=None, **settings):
    """The minutes from one place to others, with no access legs, and the run's results."""
    sites, zones = (
        make_layer(list(places), title, *filter(None, [crs]))
        for title, places in (("stations", [start]), ("homes", ends))
    )
    result = run(
        "traveltimes",
        "OUTPUT",
        NETWORK=network,
        SITES=sites,
        DEMAND=zones,
        ACCESS_SPEED=0,
        **settings,
    )
    return [
        minutes and round(minutes, 2) for minutes in column(result["OUTPUT"], "minutes")
    ], result
