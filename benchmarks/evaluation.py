"""60 stations and 10,000 zones on Porto's streets: ``scripts/bench evaluation [CASE...]``.

Each case runs in a fresh process, from GeoPackages on disk to temporary layers, so it includes
reading the layers, preparing the streets and every search. The London cases start from a PBF.
"""

import csv
import sys
import tempfile
from pathlib import Path

import numpy as np

from ..tests.support.data import DATA
from .harness import in_fresh_process, print_machine, print_row, timed

LONDON = DATA / "london"
COMMON = ("STATIONS", "ASSIGNMENTS", "FIRST_DUE", "SECOND_DUE", "COVERAGE")
MORE = ("GAPS", "FORCE", "STREET_TIMES", "SUMMARY", "PERFORMANCE", "REPORT")
CHANGES = ("CHANGES", "LIMIT_CHANGES", "STATION_CHANGES", "CLOSING_COSTS", "SUMMARY", "REPORT")
CASES = {
    "figures": ("evaluatestations", "zones", ()),
    "polygons": ("evaluatestations", "zones", (*COMMON, "GAPS", "FORCE")),
    "points": ("evaluatestations", "points", (*COMMON, "GAPS", "FORCE")),
    "report": ("evaluatestations", "zones", (*COMMON, "REPORT")),
    "everything": ("evaluatestations", "zones", (*COMMON, *MORE)),
    "compare": ("compareplans", "zones", CHANGES),
    "cards": ("runcards", "zones", ("ZONE_CARDS", "STREET_CARDS")),
    "london": ("evaluatestations", "squares", (*COMMON, "REPORT")),
    "london-tenfold": ("evaluatestations", "tenfold", (*COMMON, "REPORT")),
}


def prepare(folder):
    from ..tests.support.qgis import make_layer, shapes
    from ..tests.support.towns import porto

    inputs = porto(10_000, 65, polygons=True)
    sites, crs = shapes(inputs["SITES"]), inputs["SITES"].crs().authid()
    units = ["engine", "2 engines, ladder", "engine, rescue (2)"] * 22
    layers = {"zones": inputs["DEMAND"], "points": porto(10_000, 65)["DEMAND"]}
    for name, some in (("current", slice(0, 60)), ("proposed", slice(5, 65))):
        layers[name] = make_layer(sites[some], name, crs, units=units[some])
    save(folder, **layers, streets=inputs["NETWORK"])


def prepare_london(folder):
    """The 100 m squares that had a call, and ten points scattered over each."""
    from ..tests.support.qgis import make_layer

    def places(name):
        with (LONDON / name).open(encoding="utf-8") as file:
            rows = [(row["easting"], row["northing"]) for row in csv.DictReader(file)]
        return np.array([row for row in rows if all(row)], dtype=float)

    def points(xy, **columns):
        return make_layer(xy, "london", "EPSG:27700", **columns)

    squares, calls = np.unique(places("incidents-2012.csv"), axis=0, return_counts=True)
    scattered = squares + np.random.default_rng(0).uniform(-50, 50, (10, *squares.shape))
    save(
        folder,
        squares=points(squares, weight=calls),
        tenfold=points(scattered.reshape(-1, 2), weight=np.tile(calls, 10)),
        brigade=points(places("stations.csv")),
    )


def save(folder, **layers):
    from qgis.core import QgsProject, QgsVectorFileWriter

    for name, layer in layers.items():
        QgsVectorFileWriter.writeAsVectorFormatV3(
            layer,
            f"{folder}/{name}.gpkg",
            QgsProject.instance().transformContext(),
            QgsVectorFileWriter.SaveVectorOptions(),
        )


def measure(folder, case):
    from ..tests.support.qgis import run, start

    algorithm, demand, outputs = CASES[case]
    inputs = {"DEMAND": f"{folder}/{demand}.gpkg", "WEIGHT": "weight"}
    if case.startswith("london"):
        inputs.update(SITES=f"{folder}/brigade.gpkg", OSM_FILE=LONDON / "streets.osm.pbf")
    else:
        inputs.update(SITES=f"{folder}/current.gpkg", NETWORK=f"{folder}/streets.gpkg")
        inputs["UNITS_FIELD"] = "units"
    if algorithm == "compareplans":
        inputs["PROPOSED"] = f"{folder}/proposed.gpkg"
    if "PERFORMANCE" in outputs:
        inputs["STANDARD"] = 1
    if "REPORT" in outputs:
        inputs["REPORT"] = Path(folder) / f"{case}.html"
    start()
    with timed() as clock:
        run(algorithm, *(name for name in outputs if name != "REPORT"), **inputs)
    return clock.seconds, clock.cpu


def main(cases):
    print_machine()
    print_row("Case", "Algorithm", "Seconds", "CPU seconds", "Peak MB", header=True)
    with tempfile.TemporaryDirectory() as folder:
        for step in {prepare_london if "london" in case else prepare for case in cases}:
            in_fresh_process(step, folder)
        for case in cases:
            (seconds, cpu), peak = in_fresh_process(measure, folder, case)
            print_row(case, CASES[case][0], f"{seconds:.1f}", f"{cpu:.1f}", f"{peak:.0f}")


if __name__ == "__main__":
    main(sys.argv[1:] or CASES)
