"""Busy units: speed, the approximation's error, and how often the intervals hold.

scripts/bench busy [districts] [sites] [large] [queues] [units] [error] [intervals]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from qgis.core import QgsProcessingContext

from firecover.benchmarks.harness import print_machine, print_row, timed
from firecover.common.progress import Progress
from firecover.processing.dialogs.study import read_study
from firecover.processing.running.run import Run
from firecover.solvers import minimize_travel_time
from firecover.solvers.busy.balance.districts import balance_districts
from firecover.solvers.busy.balance.siting import Method, balance_sites
from firecover.solvers.busy.fleet import Fleet
from firecover.solvers.busy.queueing.availability import Traffic, availability
from firecover.solvers.busy.queueing.dispatch import best_dispatch
from firecover.solvers.busy.simulation.alarms import random_alarms
from firecover.solvers.busy.simulation.run import Timing, simulate
from firecover.solvers.busy.simulation.summary import summarize
from firecover.solvers.sharing.problem import Balance
from firecover.tests.support import qgis, recorded, towns
from firecover.tests.support.busy import city, plain_balance


def street_times(parameters):
    algorithm = qgis.start().processingRegistry().createAlgorithmById("firecover:traveltimes")
    study = read_study(Run(algorithm, parameters, QgsProcessingContext(), Progress()), Progress())
    reached = np.isfinite(study.times).any(axis=1)
    return study.times[reached], study.demand.weights[reached]


def districts():
    print_row("Model VI, 10,000 × 60", "Seconds", "Mean (min)", "Gap", header=True)
    for name, (times, weights) in (
        ("Porto", street_times(towns.porto(10_000, 60))),
        ("Made-up", city(10_000, 60, 0)),
    ):
        for rule, balance in (
            ("exact", Balance()),
            ("±10%", Balance(0.1)),
            ("±2%, whole zones", Balance(0.02, whole_zones=True)),
        ):
            with timed() as clock:
                plan = balance_districts(times, weights, balance=balance, max_seconds=10)
            mean = plan.objective / weights.sum()
            print_row(f"{name}, {rule}", f"{clock.seconds:.1f}", f"{mean:.5f}", f"{plan.gap:.4%}")
    times, weights = city(2000, 25, 0)
    share = weights.sum() / 25
    for name, solve in (
        ("exact", lambda: balance_districts(times, weights).objective),
        ("one plain linear program (HiGHS)", lambda: plain_balance(times, weights, 0, share)),
    ):
        with timed() as clock:
            mean = solve() / weights.sum()
        print_row(f"Made-up, only 2,000 × 25, {name}", f"{clock.seconds:.1f}", f"{mean:.5f}", "")


def sites():
    times, weights = street_times(towns.cambridge(stations=False))
    print_row("Model VII, Cambridge, 8 of 886", "Seconds", "Mean (min)", "Gap", header=True)
    free = minimize_travel_time(times, weights, 8)
    print_row("No balance", "", f"{free.objective / weights.sum():.4f}", f"{free.gap:.3%}")
    for name, options in (
        ("Best, until 1%", {"gap": 0.01}),
        ("Best", {}),
        ("Best, ±10%", {"balance": Balance(0.1)}),
        ("Best, ±2%, whole zones", {"balance": Balance(0.02, whole_zones=True)}),
        ("Elimination", {"method": Method.ELIMINATION}),
        ("REDIST", {"method": Method.REDIST}),
    ):
        with timed() as clock:
            plan = balance_sites(times, weights, 8, **options)
        mean = plan.objective / weights.sum()
        print_row(name, f"{clock.seconds:.1f}", f"{mean:.4f}", f"{plan.gap:.3%}")


def large():
    print_row("Model VII, Porto, 60 s allowed", "Seconds", "Mean (min)", "Gap", header=True)
    for zones, sites, count in ((2000, 500, 25), (10_000, 2000, 60)):
        times, weights = street_times(towns.porto(zones, sites))
        with timed() as clock:
            plan = balance_sites(times, weights, count)
        cells = f"{clock.seconds:.1f}", f"{plan.objective / weights.sum():.4f}", f"{plan.gap:.3%}"
        print_row(f"{zones:,} zones, {count} of {sites:,} sites", *cells)


def queues():
    print_row("10,000 zones", "Seconds", "Mean (min)", header=True)
    for units, share in ((14, 0.4), (18, 0.4), (100, 0.4), (100, 0.8)):
        times, weights = city(10_000, units, 0)
        fleet, traffic = Fleet.of(times), Traffic(weights, share * units, 60)
        with timed() as clock:
            found = availability(fleet, traffic)
        name = f"{'Exact' if found.exact else 'Approximate'}, {units} units, {share:.0%} busy"
        print_row(name, f"{clock.seconds:.1f}", f"{found.mean_minutes:.3f}")
        if units != 18 and share < 0.5:
            with timed() as clock:
                best = best_dispatch(fleet, traffic).best
            print_row("… with a better order", f"{clock.seconds:.1f}", f"{best.mean_minutes:.3f}")
    for name, sizes, queue in (("one unit each", [1], False), ("1 to 4 units", [7, 1, 1, 1], True)):
        with timed() as clock:
            alarms = random_alarms(weights, 40, 100_000, unit_shares=sizes)
            run = summarize(simulate(fleet, alarms, Timing(60), queue=queue))
        name = f"100,000 simulated alarms, 100 units, {name}"
        print_row(name, f"{clock.seconds:.1f}", f"{run.overall.mean.value[0]:.3f}")


def units():
    """From the layers to the report. Today has an engine in each house, and 14 ladders."""
    town, folder = recorded.engine_houses(), Path(tempfile.mkdtemp())
    spots = [point.geometry().asPoint() for point in town["SITES"].getFeatures()]
    fleet = ["engine, ladder" if house % 3 == 1 and house < 42 else "engine" for house in range(44)]
    names = qgis.column(town["SITES"], "name")
    town["SITES"] = qgis.make_layer(
        [(spot.x(), spot.y()) for spot in spots], "houses", "EPSG:4326", name=names, units=fleet
    )
    recorded.san_francisco_2020().calibrate(folder)
    town.update(UNITS_FIELD="units", ALARMS_PER_HOUR=12, SERVICE_MINUTES=30, RESPONSE_MODEL=1)
    titles = ("Seconds", "Engines", "Share in time", "Bound", "Simulated gain (points)")
    print_row("San Francisco", *titles, header=True)
    for name, more in (
        ("44 engines, a typical engine", {}),
        ("… with the city's calibration", {"CALIBRATION": str(folder / "calibration.json")}),
        ("… at most 3 move", {"MAX_MOVES": 3}),
        ("40 engines, and 4 for the busy hours", {"UNIT_COUNT": 40, "PEAK_COUNT": 4}),
        ("44 engines and 14 ladders, NFPA 1710", {"STANDARD": 1}),
        ("The fewest engines for 80%", {"TARGET": 80}),
    ):
        with timed() as clock:
            given = {**town, **more, "REPORT": str(folder / "units.html")}
            found = qgis.run("deployunits", "UNITS", "CHANGES", "ASSIGNMENTS", **given)
        bound = None if "TARGET" in more else found["BOUND"]
        print_row(
            name,
            f"{clock.seconds:.0f}",
            str(found["UNIT_COUNT"]),
            f"{found['EXPECTED_SHARE']:.1%}",
            f"{bound:.1%}" if bound else "none",
            f"{100 * (found['SIMULATED_GAIN'] or 0):.2f}",
        )


def error():
    """The worst error over several cities. Shares are in percentage points."""
    titles = ("Mean time", "Covered", "A unit's busy share", "A zone's time", "A zone's first due")
    print_row("Stations × units", "Load", *titles, header=True)
    for stations, units in ((4, 1), (8, 1), (14, 1), (7, 2), (5, 3)):
        for share in (0.1, 0.3, 0.6):
            worst = np.zeros(5)
            for seed in range(10):
                times, weights = city(500, stations, seed)
                case = Fleet.of(times, units), Traffic(weights, share * stations * units, 60)
                exact, near = availability(*case), availability(*case, exact=False)
                errors = [
                    near.mean_minutes / exact.mean_minutes - 1,
                    near.covered_share - exact.covered_share,
                    near.busy - exact.busy,
                    (near.minutes - exact.minutes) * 0.6,
                    near.at_once[:, 0] - exact.at_once[:, 0],
                ]
                worst = np.maximum(worst, [100 * np.abs(each).max() for each in errors])
            cells = (f"{each:.1f}{sign}" for each, sign in zip(worst, ("%", "", "", " s", "")))
            print_row(f"{stations} × {units}", f"{share:.0%}", *cells)
    print()
    print_row("Against simulation", "Load", *titles[:3], header=True)
    for stations, units in ((30, 1), (100, 1), (50, 2), (30, 3)):
        for share in (0.1, 0.3, 0.6):
            worst = np.zeros(3)
            for seed in range(3):
                times, weights = city(2000, stations, seed)
                fleet, rate = Fleet.of(times, units), share * stations * units
                near = availability(fleet, Traffic(weights, rate, 60))
                run = summarize(simulate(fleet, random_alarms(weights, rate, 400_000), Timing(60)))
                errors = [
                    near.mean_minutes / run.overall.mean.value - 1,
                    near.covered_share - run.overall.covered.value,
                    near.busy - run.by_station.busy.value,
                ]
                worst = np.maximum(worst, [100 * np.abs(each).max() for each in errors])
            cells = (f"{each:.1f}{sign}" for each, sign in zip(worst, ("%", "", "")))
            print_row(f"{stations} × {units}", f"{share:.0%}", *cells)


def intervals():
    """How often the 95% intervals hold the exact hypercube's value."""
    times, weights = city(100, 8, 0)
    fleet = Fleet.of(times)
    titles = ("Mean", "Mean by hour", "Mean by zone", "90th percentile", "Covered by zone", "Busy")
    print_row("200 runs of 30,000 alarms", *titles, header=True)
    for name, queue in (("Outside aid", False), ("Queue", True)):
        traffic = Traffic(weights, 4, 60, queue)
        exact = availability(fleet, traffic)
        low, high = 0.0, 60.0
        for _ in range(40):
            middle = (low + high) / 2
            share = availability(fleet, traffic, middle).covered_share / (
                1 if queue else 1 - exact.all_out_share
            )
            low, high = (middle, high) if share < 0.9 else (low, middle)
        held = [[] for _ in titles]
        for seed in range(200):
            alarms = random_alarms(weights, 4, 30_000, seed=seed)
            run = summarize(simulate(fleet, alarms, Timing(60), queue=queue, seed=seed))
            pairs = (
                (run.overall.mean, exact.mean_minutes),
                (run.by_hour.mean, exact.mean_minutes),
                (run.by_zone.mean, exact.minutes),
                (run.overall.p90, high),
                (run.by_zone.covered, exact.covered),
                (run.by_unit.busy, exact.busy),
            )
            for hits, (estimate, truth) in zip(held, pairs):
                inside = (estimate.low <= truth + 1e-4) & (truth - 1e-4 <= estimate.high)
                hits.extend(inside[~np.isnan(estimate.low)])
        print_row(name, *(f"{np.mean(hits):.1%}" for hits in held))


if __name__ == "__main__":
    print_machine()
    parts = (districts, sites, large, queues, units, error, intervals)
    for part in parts:
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
            print()
