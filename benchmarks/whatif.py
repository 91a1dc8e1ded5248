"""How soon the what-if dock answers the mouse, on Porto.

    scripts/bench whatif [polygons] [points] [--zones N] [--stations N] [--repeats N]
                         [--engines best|typical|calibrated]
    scripts/bench whatif units [--repeats N] [--engines best|typical|calibrated]

The real dock runs on a real canvas. Each time runs from the mouse's release until the dock has
shown the figures, or handed the shapes to their layer, or the canvas has painted them. The peer is
running "Evaluate stations" again after the same move, with the streets already prepared.
"""

import argparse
import faulthandler
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from qgis.core import QgsGeometry, QgsPointXY
from qgis.PyQt.QtCore import QPoint

from firecover.processing.layers.crs import QgisCrs
from firecover.solvers.evaluation.fleet import Unit
from firecover.solvers.expected.absence import Absence
from firecover.solvers.expected.model import TYPICAL
from firecover.solvers.expected.smooth import Grid
from firecover.study.busy.traffic import AlarmLoad
from firecover.study.calibration import Calibration, Recorded, Station, to_json
from firecover.tests.support import recorded
from firecover.tests.support.qgis import make_layer, run, shapes
from firecover.tests.support.towns import porto
from firecover.tests.support.whatif import RIGHT, the_desktop, wait_until
from firecover.ui.whatif.canvas.drawing import View

from .harness import in_fresh_process, print_machine, print_row, timed

STAGES = ("figures", "districts", "districts painted", "coverage")
TARGETS = {
    ("Drop a station", "figures"): 0.1,
    ("Drop a station", "districts"): 0.5,
    ("Drop after a live drag", "figures"): 0.1,
    ("Drop after a live drag", "districts"): 0.5,
    ("Barrier, 2 km", "districts"): 2.0,
    ("Barrier across the whole city", "districts"): 2.0,
}


class Bench:
    def __init__(self, parameters):
        self.window = window = the_desktop()
        self.random, self.times, self._seen = np.random.default_rng(0), {}, {}
        window.load()
        live = window.session.live
        live.figures_ready.connect(lambda: self._note("figures"))
        live.districts_ready.connect(lambda: self._note("districts"))
        live.coverage_ready.connect(lambda: self._note("coverage"))
        window.canvas.mapCanvasRefreshed.connect(
            lambda: "districts" in self._seen and self._note("districts painted")
        )
        window.choose(parameters)
        for layer in window.layers.values():
            window.project.layerTreeRoot().findLayer(layer.id()).setItemVisibilityChecked(False)
        self.measure("Start", window.dock.setup.start.click)

    def _note(self, stage):
        self._seen.setdefault(stage, time.perf_counter())

    def measure(self, case, act):
        self._seen, start = {}, time.perf_counter()
        act()
        wait_until(lambda: len(self._seen) == len(STAGES), 120)
        self.times.setdefault(case, []).append([self._seen[stage] - start for stage in STAGES])
        self.rest()

    def rest(self):
        self.window.settle()
        wait_until(lambda: not self.window.canvas.isDrawing())

    def pixel(self, xy):
        window = self.window
        on_map = window.session.engine.frame.xy_to(np.array([xy]), QgisCrs(window.project.crs()))[0]
        found = window.canvas.getCoordinateTransform().transform(QgsPointXY(*on_map))
        return QPoint(round(found.x()), round(found.y()))

    def somewhere(self):
        zones = self.window.session.engine.study.demand.places.xy
        return zones[self.random.integers(len(zones))]

    def drop(self, case, steps):
        """The release is a pixel beyond the last step, so its search has not been made already."""
        window, sites = self.window, self.window.session.sites
        start, end = np.array(sites[self.random.integers(len(sites))].xy), self.somewhere()
        window.press(self.pixel(start))
        for share in np.linspace(0, 1, steps + 1)[1:]:
            window.move(self.pixel(start + share * (end - start)))
            if steps > 1:
                wait_until(lambda: True)  # one mouse event every 10 ms
        self.measure(case, lambda: window.release(self.pixel(end) + QPoint(1, 0)))

    def sketch(self, case, tool, *corners):
        window = self.window
        window.use(tool)
        window.click(*map(self.pixel, corners))
        self.measure(case, lambda: window.release(self.pixel(corners[-1]), RIGHT))

    def edit(self, repeats):
        window = self.window
        for _ in range(4 * repeats):
            self.drop("Drop a station", 1)
        for _ in range(4 * repeats):
            self.drop("Drop after a live drag", 60)
        zones = window.session.engine.study.demand.places.xy
        (west, _), (east, _) = zones.min(axis=0), zones.max(axis=0)
        for _ in range(repeats):
            here, step = self.somewhere(), np.array([1000.0, 0.0])
            self.sketch("Barrier, 2 km", "barrier", here - step, here + step)
            across = (west, here[1] + 500), (east, here[1] + 500)
            self.sketch("Barrier across the whole city", "barrier", *across)
            self.measure("Undo a barrier", window.dock.toolbar.undo.trigger)
        for _ in range(2):
            self.sketch("New road", "road", self.somewhere(), self.somewhere())

    def search(self):
        dock, seconds = self.window.dock, {}
        for case, act in (
            (
                "Heat map, with the matrix of candidates",
                lambda: dock.view.setCurrentIndex(View.HEAT),
            ),
            ("", lambda: dock.view.setCurrentIndex(View.COVERAGE)),
            ("Best site for one more", dock.advisor.one_more),
            ("Best place for a station", dock.improve.best_place.click),
            ("Move at most two", dock.advisor.the_rest),
        ):
            with timed() as clock:
                act()
                wait_until(lambda: not (dock.advisor.heating.busy or dock.advisor.searching.busy))
            seconds[case] = clock.seconds
            self.rest()
        return {case: value for case, value in seconds.items() if case}


def peer(parameters):
    sites, outputs = parameters["SITES"], ("FIRST_DUE", "SECOND_DUE", "COVERAGE")
    first = next(sites.getFeatures())
    moved = QgsGeometry(first.geometry())
    moved.translate(0.002, 0.002)
    sites.dataProvider().changeGeometryValues({first.id(): moved})
    with timed() as clock:
        run("evaluatestations", *outputs, **parameters)
    return clock.seconds


def calibration(sites, path):
    """The dearest kind, with factors by place and with loads. Porto has no records to fit."""
    spots = shapely.get_coordinates(shapes(sites)).tolist()
    places = Grid((-25e3, -25e3), 1000, np.random.default_rng(0).normal(0, 0.1, (51, 51)))
    model = replace(
        TYPICAL, pace=replace(TYPICAL.pace, reach=8), absence=Absence(0.04, 0.36, 1), places=places
    )
    stations = tuple(Station(f"Station {k}", at, 0, 0.06) for k, at in enumerate(spots))
    made = Calibration(
        model, 0.09, spots[0], stations=stations, recorded=Recorded.of(np.linspace(1, 6, 1000))
    )
    path.write_text(to_json(made))
    return str(path)


def case(polygons, zones, stations, repeats, engines, folder):
    faulthandler.enable()
    parameters = porto(zones, stations, polygons=polygons)
    parameters["RESPONSE_MODEL"] = int(engines != "best")
    if engines == "calibrated":
        parameters["CALIBRATION"] = calibration(parameters["SITES"], Path(folder, "porto.json"))
    bench = Bench(parameters)
    bench.edit(repeats)
    others = bench.search()
    bench.window.unload()
    others["Peer: Evaluate stations after one move"] = peer(parameters)
    bench.window.shut()
    return bench.times, others


def units_case(town, repeats, engines, folder):
    """Every third station has a ladder too. The engines are out a fifth of the time."""
    parameters = porto(10_000, 60, polygons=True) if town == "Porto" else recorded.engine_houses()
    sites, parameters["RESPONSE_MODEL"] = parameters["SITES"], int(engines != "best")
    if engines == "calibrated":
        parameters["CALIBRATION"] = calibration(sites, Path(folder, "made up.json"))
    count = sites.featureCount()
    housed = ["engine" if k % 3 else "engine, ladder" for k in range(count)]
    parameters["SITES"] = make_layer(shapes(sites), "stations", sites.crs().authid(), units=housed)
    parameters.pop("SITE_ID", None)
    bench, times, seen = Bench(parameters), {}, []
    dock, session = bench.window.dock, bench.window.session
    dock.tabs.setCurrentWidget(dock.units)
    session.live.units_ready.connect(lambda: seen.append(time.perf_counter()))
    session.set_load("ladder", AlarmLoad(count / 10))
    units, load = dock.commands.units, dock.units.load.alarms

    def measure(case, act, *arguments):
        bench.rest()
        seen.clear()
        start = time.perf_counter()
        act(*arguments)
        wait_until(lambda: seen)
        times.setdefault(case, []).append(seen[0] - start)

    for run_number in range(repeats):
        measure("Change the load", load.setValue, 0.4 * count + run_number / 100)
    for k in range(0, 3 * repeats, 3):
        measure("Add an engine", units.add, session.sites[k + 1], [Unit("engine")])
        measure("Move an engine", units.move, session.sites[k + 1], 1, session.sites[k + 2])
        measure("Move a ladder", units.move, session.sites[k], 1, session.sites[k + 1])
        measure("Change a crew", units.set_crew, session.sites[k], 0, 5)
        measure("Undo", session.undo)
        site = session.sites[k]
        measure("Move a station", dock.commands.move, site, tuple(bench.somewhere()))
    zones = len(session.engine.study.demand)
    bench.rest()
    bench.window.shut()
    return f"{town}: {zones:,} zones, {count} stations", times


def print_units(repeats, engines):
    for town in ("San Francisco", "Porto"):
        with tempfile.TemporaryDirectory() as folder:
            (title, times), _ = in_fresh_process(units_case, town, repeats, engines, folder)
        print_row(title, "Median (worst), ms", "Within 500 ms", header=True)
        for name, runs in times.items():
            within = f"{sum(seconds <= 0.5 for seconds in runs)} of {len(runs)}"
            print_row(name, f"{1000 * np.median(runs):,.0f} ({1000 * max(runs):,.0f})", within)
        print()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=["polygons", "points"])
    parser.add_argument("--zones", type=int, default=10_000)
    parser.add_argument("--stations", type=int, default=60)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--engines", choices=("best", "typical", "calibrated"), default="best")
    options = parser.parse_args()
    print_machine()
    for kind in options.kinds:
        if kind == "units":
            print_units(options.repeats, options.engines)
            continue
        sizes = options.zones, options.stations, options.repeats
        with tempfile.TemporaryDirectory() as folder:
            (times, others), peak = in_fresh_process(
                case, kind == "polygons", *sizes, options.engines, folder
            )
        print(f"{options.zones:,} zones as {kind}, {options.stations} stations; {peak:,.0f} MB\n")
        print_row("Median (worst), ms", "Runs", *STAGES, "Runs within the targets", header=True)
        for name, runs in times.items():
            runs = np.array(runs)
            cells = (f"{np.median(t):,.0f} ({t.max():,.0f})" for t in 1000 * runs.T)
            limits = [TARGETS.get((name, stage), np.inf) for stage in STAGES]
            met = (runs <= limits).all(axis=1).sum() if np.isfinite(limits).any() else ""
            print_row(name, len(runs), *cells, met)
        print()
        for name, seconds in others.items():
            print(f"- {name}: {seconds:.1f} s")
        print()


if __name__ == "__main__":
    main()
