"""For every algorithm, a small set of inputs in files."""

import numpy as np
import shapely

from firecover.processing.sample import SAMPLE

from .qgis import make_layer, run
from .towns import grid_network, grid_zones

NEED_A_SERVER = {"downloadosm"}
"""Its own tests run it against a mock server."""

OSM = """<osm version="0.6">
<node id="1" lat="45.15" lon="9"/><node id="2" lat="45.16" lon="9"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way></osm>"""


def examples(folder):
    random = np.random.default_rng(0)

    def saved(name, layer):
        path = folder / f"{name} é.gpkg"
        run("native:savefeatures", INPUT=layer, OUTPUT=path)
        return str(path)

    people = random.integers(50, 900, 16)
    zones = saved("zones", grid_zones(people=people, calls=people // 9 + random.integers(0, 9, 16)))
    streets = saved("streets", grid_network())
    spots = [(250, 10), (1750, 490), (990, 1750), (1510, 1300)]
    stations = saved("stations", make_layer(spots, name=["A", "B", "C", "D"]))
    regions = [shapely.box(4000 * k, 0, 4000 * k + 4000, 3000 + 900 * k) for k in range(3)]
    regions = saved("regions", make_layer(regions, units=[4, 2, 3], busy=[0.4, 0.1, 0.2]))
    meters = random.uniform(200, 5000, 80)
    runs = saved(
        "runs", make_layer(None, meters=meters, minutes=0.7 + meters / 900 + random.random(80) / 5)
    )
    houses = random.uniform(0, 2000, (20, 2)).tolist()
    houses = saved(
        "houses", make_layer(houses, chance=random.random(20) / 50, loss=random.random(20) * 9e4)
    )
    (folder / "road.osm").write_text(OSM)
    run("networktographml", NETWORK=streets, OUTPUT=folder / "streets.graphml")
    records = (SAMPLE / "incidents.csv").read_text().splitlines()[:40]
    (folder / "calls.csv").write_text("\n".join(records))

    demand = {"DEMAND": zones, "WEIGHT": "people"}
    town = {**demand, "NETWORK": streets, "SITES": stations, "SITE_ID": "name"}
    recorded = {
        "INPUT": str(folder / "calls.csv"),
        "SITES": str(SAMPLE / "stations.geojson"),
        "OSM_FILE": str(SAMPLE / "streets.osm"),
    }
    by_region = {"REGIONS": regions, "UNITS_FIELD": "units", "BUSY_FIELD": "busy"}
    return {
        "planstations": {**town, "COUNT": 2},
        "improvestations": {**demand, "NETWORK": streets, "TODAY": stations, "ADD": 1},
        "focalpoints": demand,
        "demandzones": {**demand, "CELL_SIZE": 400},
        "importincidents": {
            "INPUT": str(folder / "calls.csv"),
            "ZONES": str(SAMPLE / "zones.geojson"),
        },
        "forecastdemand": {"INPUT": zones, "INCIDENTS_FIELD": "calls", "PREDICTORS": "people"},
        "hazardweights": {
            "STRUCTURES": houses,
            "CHANCE_FIELD": "chance",
            "LOSS_FIELD": "loss",
            "ZONES": zones,
        },
        "candidatesites": {"NETWORK": streets, "EXISTING": stations},
        "networkfromosm": {"INPUT": str(folder / "road.osm")},
        "networkfromlines": {"INPUT": streets},
        "networkfromgraphml": {"INPUT": str(folder / "streets.graphml")},
        "networktographml": {"NETWORK": streets},
        "applybarriers": {"NETWORK": streets, "BARRIERS": stations},
        "checknetwork": {"NETWORK": streets},
        "traveltimes": town,
        "fittraveltime": {"RUNS": runs, "TIME_FIELD": "minutes", "DISTANCE_FIELD": "meters"},
        "calibrate": recorded,
        "recordedperformance": recorded,
        "minimizetraveltime": {**town, "COUNT": 2},
        "minimizestations": town,
        "maximizecoverage": {**town, "COUNT": 2, "LIMIT": 2},
        "minimizeworsttime": {**town, "COUNT": 2},
        "tradeoffcurve": town,
        "achievability": {**demand, "DEMAND": regions, "WEIGHT": "units", "CELL_SIZE": 500},
        "balanceworkload": town,
        "availability": {**town, "ALARMS_PER_HOUR": 1},
        "deployunits": {**town, "UNIT_COUNT": 3, "LIMIT": 2},
        "phaseplan": {**town, "BUDGETS": "1 1"},
        "simulate": {**town, "ALARMS_PER_HOUR": 1, "ALARM_COUNT": 1000},
        "moveups": {**town, "EMPTY": "A", "LIMIT": 2},
        "squarerootlaw": by_region,
        "allocatecompanies": by_region,
        "evaluatestations": town,
        "compareplans": {
            **town,
            "PROPOSED": saved("proposed", make_layer(spots[:2], name=["A", "B"])),
        },
        "runcards": town,
    }
