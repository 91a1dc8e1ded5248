"""Real records in pairs of halves: one to calibrate on, and one to predict.

The first arrivals are picked out here with pandas, apart from the code under test.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas

from .data import DATA
from .qgis import make_layer, rows, run

LONDON_TURNOUT = 79 / 60


@dataclass
class Pair:
    export: pandas.DataFrame
    """The rows to calibrate on, as the department gave them."""
    later: pandas.DataFrame
    """The incidents to predict: x, y, minutes and district."""
    crs: str
    limit: float
    town: dict
    reading: dict

    def parameters(self, folder):
        self.export.to_csv(folder / "export.csv", index=False)
        return {
            **self.town,
            **self.reading,
            "LIMIT": self.limit,
            "INPUT": str(folder / "export.csv"),
        }

    def calibrate(self, folder, **more):
        given = {**self.parameters(folder), "CALIBRATION": folder / "calibration.json", **more}
        return run("calibrate", **given)

    def predict(self, *, limit=None, **engines):
        """The values of an evaluation with the later incidents as its demand, and their chances."""
        places = self.later.groupby(["x", "y"]).size()
        demand = make_layer(list(places.index), "incidents", self.crs, calls=places.tolist())
        given = {**self.town, "LIMIT": limit or self.limit, **engines}
        result = run("evaluatestations", "ASSIGNMENTS", DEMAND=demand, WEIGHT="calls", **given)
        chances = pandas.Series(
            [row["chance"] for row in rows(result["ASSIGNMENTS"])], places.index
        )
        return result, chances[list(zip(self.later.x, self.later.y))].to_numpy()

    def share(self, limit=None):
        return float((self.later.minutes <= (limit or self.limit)).mean())

    @property
    def p90(self):
        return float(self.later.minutes.quantile(0.9))

    def district_error(self, chances, fewest=100):
        """The mean difference in the share on time, over districts with more incidents."""
        errors = (chances - (self.later.minutes <= self.limit)).groupby(self.later.district)
        return float(errors.mean()[errors.size() > fewest].abs().mean())


@cache
def _town(city, stations, name, x, y, crs):
    table = pandas.read_csv(DATA / city / stations)
    spots = table[[x, y]].to_numpy(float).tolist()
    return {
        "SITES": make_layer(spots, "stations", crs, name=table[name].tolist()),
        "SITE_ID": "name",
        "NETWORK": run("networkfromosm", "OUTPUT", INPUT=DATA / city / "streets.osm.pbf")["OUTPUT"],
    }


def london():
    """January to June 2012, and July to December. The times include turnout."""
    table = pandas.read_csv(DATA / "london" / "incidents-2012.csv")
    early, later = table[table.date < "2012-07"], table[table.date >= "2012-07"]
    later = pandas.DataFrame(
        {
            "x": later.easting,
            "y": later.northing,
            "minutes": later.attendance_s / 60,
            "district": later.ground,
        }
    )
    town = _town("london", "stations.csv", "station", "easting", "northing", "EPSG:27700")
    reading = {
        "CRS": "EPSG:27700",
        "TIME_FIELD": "attendance_s",
        "TIME_UNIT": 1,
        "WITH_TURNOUT": True,
    }
    return Pair(early, later, "EPSG:27700", 6.0, town, reading)


def san_francisco_2020():
    """The odd days of April, and the even days."""
    return _san_francisco("dispatches.csv", lambda received: received.dt.day % 2 == 1)


def engine_houses():
    """San Francisco's 44, and the places of half a month's calls."""
    pair = san_francisco_2020()
    places = pair.later.groupby(["x", "y"]).size()
    zones = make_layer(list(places.index), "calls", pair.crs, calls=places.tolist())
    return {**pair.town, "DEMAND": zones, "WEIGHT": "calls"}


def downtown_2018():
    """January to March, and April to June."""
    return _san_francisco("dispatches-2018-downtown.zip", lambda received: received.dt.month < 4)


def _san_francisco(name, is_early):
    table = pandas.read_csv(DATA / "san-francisco" / name, dtype=str)
    received, left, arrived = (
        pandas.to_datetime(table[f"{stamp} DtTm"], format="%m/%d/%Y %I:%M:%S %p")
        for stamp in ("Received", "Response", "On Scene")
    )
    early = is_early(received)
    runs = table.assign(arrived=arrived, minutes=(arrived - left).dt.total_seconds() / 60)[~early]
    runs = runs[(runs["Unit Type"] == "ENGINE") & (runs["Final Priority"] == "3")]
    first = runs.dropna(subset="arrived").sort_values("arrived").groupby("Incident Number").head(1)
    first = first[first.minutes > 0]
    y, x = np.array(first.Location.str.strip("()").str.split(",").tolist(), dtype=float).T
    later = pandas.DataFrame(
        {"x": x, "y": y, "minutes": first.minutes, "district": first["Station Area"]}
    )
    town = _town("san-francisco", "engine_houses.csv", "name", "lon", "lat", "EPSG:4326")
    return Pair(
        table[early], later, "EPSG:4326", 4.0, town, {"UNIT_TYPES": "ENGINE", "PRIORITIES": "3"}
    )
