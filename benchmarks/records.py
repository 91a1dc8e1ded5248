"""Achievability on Kuwait's cells, and the import of a million dispatch rows.

scripts/bench records [kuwait] [crossings] [import]
"""

import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from firecover.benchmarks.harness import in_fresh_process, print_machine, print_row, timed
from firecover.tests.support.data import DATA

STAMPS = [f"{name} DtTm" for name in ("Received", "Dispatch", "Response", "On Scene", "Available")]


@contextmanager
def clocks():
    """Wall and CPU seconds. They differ when other work shares the machine."""
    both, start = [], time.process_time()
    with timed() as wall:
        yield both
    both += [wall.seconds, time.process_time() - start]


def achievability(cell_size, crossing_count):
    """The whole algorithm, from layers to a GeoPackage and a GeoTIFF."""
    from firecover.tests.support.kuwait import kuwait
    from firecover.tests.support.qgis import run

    spread = [(x, 4000) for x in np.linspace(300, 4700, crossing_count)]
    inputs = kuwait(spread) if crossing_count > 1 else kuwait()
    with tempfile.TemporaryDirectory() as folder, clocks() as clock:
        files = {"OUTPUT": f"{folder}/best.gpkg", "SURFACE": f"{folder}/scores.tif"}
        result = run("achievability", CELL_SIZE=cell_size, **inputs, **files)
        del result["SURFACE"]  # closes it while its folder is still there
    return clock, result["SCORE"]


def every_pair():
    """The paper's way: each site against each cell, here in blocks with SciPy."""
    from scipy.spatial.distance import cdist

    boxes, gate = [(0, 0, 6000, 4000), (0, 4000, 5000, 7000)], np.array([[3000, 4000]])
    with clocks() as clock:
        cells = [
            np.mgrid[w + 25 : e : 50, s + 25 : n : 50].reshape(2, -1).T for w, s, e, n in boxes
        ]
        corners = [[(x, y) for x in (w, e) for y in (s, n)] for w, s, e, n in boxes]
        each, best = [314 / len(cells[0]), 251 / len(cells[1])], 0
        for own, other in ((0, 1), (1, 0)):
            for sites in np.array_split(cells[own], 40):
                out = cdist(sites, gate)
                near, far = cdist(sites, cells[own]), out + cdist(gate, cells[other])
                h = np.maximum(
                    cdist(sites, corners[own]).max(axis=1),
                    out[:, 0] + cdist(gate, corners[other]).max(),
                )
                sums = each[own] * near.sum(axis=1) + each[other] * far.sum(axis=1)
                best = max(best, (565 - sums / h).max())
    return clock, best


def write_export(path, count):
    """San Francisco's fortnight over and over, each copy with new numbers, times and places."""
    import pandas as pd

    sample = pd.read_csv(DATA / "san-francisco" / "dispatches.csv", dtype=str)
    spelling, rng = "%m/%d/%Y %I:%M:%S %p", np.random.default_rng(0)
    moments = {name: pd.to_datetime(sample[name], format=spelling) for name in STAMPS}
    incident = pd.factorize(sample["Incident Number"])[0]
    places = sample["Location"].str.strip("()").str.split(",", expand=True).to_numpy(float)
    for copy, start in enumerate(range(0, count, len(sample))):
        table = sample.copy()
        seconds = copy * 14 * 86400 + rng.integers(0, 3600, len(sample))[incident]
        for name in STAMPS:
            table[name] = (moments[name] + pd.to_timedelta(seconds, "s")).dt.strftime(spelling)
        table["Incident Number"] = 20_000_000 + copy * 10_000 + incident
        moved = places + rng.normal(0, 0.001, places.shape)[incident]
        table["Location"] = [f"({lat}, {lon})" for lat, lon in moved.tolist()]
        table[: count - start].to_csv(path, mode="a", header=not copy, index=False)


def import_export(path, points):
    from shapely import box

    from firecover.tests.support.qgis import make_layer, run

    corners = np.mgrid[-122.53:-122.35:0.005, 37.69:37.85:0.005].reshape(2, -1).T
    zones = make_layer([box(x, y, x + 0.005, y + 0.005) for x, y in corners], "zones", "EPSG:4326")
    names = ["ZONE_RATES", "PROFILE", "TIMES", "REJECTED"] + ["INCIDENTS"] * points
    with tempfile.TemporaryDirectory() as folder, clocks() as clock:
        files = {name: f"{folder}/{name}.gpkg" for name in names}
        result = run("importincidents", INPUT=path, ZONES=zones, REPORT=f"{folder}/r.html", **files)
    return clock, result["INCIDENT_COUNT"]


def read_with_pandas(path):
    """Only the reading, with the date format given: no checks, zones or outputs."""
    import pandas as pd

    with clocks() as clock:
        table = pd.read_csv(path, dtype=str)
        for name in STAMPS:
            table[name] = pd.to_datetime(table[name], format="%m/%d/%Y %I:%M:%S %p")
        table["Location"].str.strip("()").str.split(",", expand=True).astype(float)
    return clock, table["Incident Number"].nunique()


def measure(title, function, *args):
    (seconds, result), peak = in_fresh_process(function, *args)
    print_row(title, *(f"{s:.2f}" for s in seconds), f"{peak:,.0f}", f"{round(result, 2):,}")


def main(cases):
    print_machine()
    if "kuwait" in cases or "crossings" in cases:
        print_row("Achievability", "Seconds", "CPU seconds", "Peak MB", "Best score", header=True)
    if "kuwait" in cases:
        measure("Kuwait, 15,600 cells", achievability, 50, 1)
        measure("Every pair with SciPy, no QGIS", every_pair)
    if "crossings" in cases:
        measure("Kuwait with 10 crossings", achievability, 50, 10)
        measure("Kuwait in 10 m cells: 390,000", achievability, 10, 1)
        measure("10 crossings and 25 m cells: 62,400", achievability, 25, 10)
    if "import" in cases:
        with tempfile.TemporaryDirectory() as folder:
            path = str(Path(folder) / "dispatches.csv")
            write_export(path, 1_000_000)
            print()
            print_row(
                "A million dispatch rows",
                "Seconds",
                "CPU seconds",
                "Peak MB",
                "Incidents",
                header=True,
            )
            measure("Import, with incident points", import_export, path, True)
            measure("Import, without them", import_export, path, False)
            measure("pandas, reading alone", read_with_pandas, path)


if __name__ == "__main__":
    main(sys.argv[1:] or ["kuwait", "crossings", "import"])
