"""Run by a Python that has only firecover[all]. It prints its findings as JSON."""

import importlib.util
import json
import sys
from pathlib import Path

import geopandas

from firecover import api


def cambridge(folder):
    read = {path.stem: geopandas.read_file(path) for path in Path(folder).glob("*.geojson")}
    streets = api.streets_from_lines(read["streets"], default_speed=40, direction="Direction")
    both_ways = api.streets_from_lines(read["streets"], default_speed=40)

    def study(**given):
        return api.Study(read["blocks"], weight="POP_LAB", access_speed=0, **given)

    today = study(streets=streets, sites=read["stations"], site_id="SITE_NAME")
    anywhere, now = study(streets=streets), today.evaluate()
    homes = now.assignments.set_geometry(now.assignments.representative_point())
    real = read["engine_districts"][["geometry"]].to_crs(homes.crs)
    houses = now.stations[["site_id", "geometry"]].sjoin(real).drop(columns="geometry")
    found = homes.sjoin(real).merge(houses, on="index_right")
    return {
        "today": [now.mean_minutes, now.second_mean_minutes, now.max_minutes],
        "within": [today.evaluate(limit=limit).covered_share for limit in (2, 4)],
        "both_ways": study(streets=both_ways, sites=read["stations"]).evaluate().mean_minutes,
        "fewer": [today.minimize_travel_time(count).mean_minutes for count in (7, 6, 5)],
        "anywhere": anywhere.minimize_travel_time(8).mean_minutes,
        "fewest": [anywhere.minimize_stations(limit=limit).station_count for limit in (2, 2.5, 3)],
        "real_districts": (found.first_id == found.site_id).mean(),
    }


if __name__ == "__main__":
    assert not any(map(importlib.util.find_spec, ("qgis", "osgeo")))
    print(json.dumps(cambridge(sys.argv[1])))
