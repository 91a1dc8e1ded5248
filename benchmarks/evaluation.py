"""60 stations and 10,000 zones on Porto's streets: ``scripts/bench evaluation [CASE...]``.

Each case runs in a fresh process, from GeoPackages on disk to temporary layers, so it includes
reading the layers, preparing the streets and every search.
"""

import sys
import tempfile
import time
from pathlib import Path

from .harness import in_fresh_process, print_machine, print_row, timed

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
}


def prepare(folder):
    from qgis.core import QgsProject, QgsVectorFileWriter

    from ..tests.support.qgis import make_layer, shapes
    from ..tests.support.towns import porto

    inputs = porto(10_000, 65, polygons=True)
    sites, crs = shapes(inputs["SITES"]), inputs["SITES"].crs().authid()
    units = ["engine", "2 engines, ladder", "engine, rescue (2)"] * 22
    layers = {"zones": inputs["DEMAND"], "points": porto(10_000, 65)["DEMAND"]}
    for name, some in (("current", slice(0, 60)), ("proposed", slice(5, 65))):
        layers[name] = make_layer(sites[some], name, crs, units=units[some])
    for name, layer in {**layers, "streets": inputs["NETWORK"]}.items():
        QgsVectorFileWriter.writeAsVectorFormatV3(
            layer,
            f"{folder}/{name}.gpkg",
            QgsProject.instance().transformContext(),
            QgsVectorFileWriter.SaveVectorOptions(),
        )


def measure(folder, case):
    from ..tests.support.qgis import run, start

    algorithm, demand, outputs = CASES[case]
    inputs = {
        "DEMAND": f"{folder}/{demand}.gpkg",
        "WEIGHT": "weight",
        "SITES": f"{folder}/current.gpkg",
        "UNITS_FIELD": "units",
        "NETWORK": f"{folder}/streets.gpkg",
    }
    if algorithm == "compareplans":
        inputs["PROPOSED"] = f"{folder}/proposed.gpkg"
    if "PERFORMANCE" in outputs:
        inputs["STANDARD"] = 1
    if "REPORT" in outputs:
        inputs["REPORT"] = Path(folder) / f"{case}.html"
    start()
    before = time.process_time()
    with timed() as clock:
        run(algorithm, *(name for name in outputs if name != "REPORT"), **inputs)
    return clock.seconds, time.process_time() - before


def main(cases):
    print_machine()
    print_row("Case", "Algorithm", "Seconds", "CPU seconds", "Peak MB", header=True)
    with tempfile.TemporaryDirectory() as folder:
        in_fresh_process(prepare, folder)
        for case in cases or CASES:
            (seconds, cpu), peak = in_fresh_process(measure, folder, case)
            print_row(case, CASES[case][0], f"{seconds:.1f}", f"{cpu:.1f}", f"{peak:.0f}")


if __name__ == "__main__":
    main(sys.argv[1:])
