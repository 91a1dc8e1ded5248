"""The location models against published optima, and against spopt with HiGHS.

scripts/bench location CASE [NAMES] [--no-peer] [--no-highspy]

CASE is pmedian, pcenter, setcover, tsplib, centers, maxcover, hurried, cambridge, porto, cover or
london. NAMES pick among its rows. But for London, times are from the matrix to the plan.
"""

import argparse
import re
import tempfile
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from firecover.benchmarks import evaluation
from firecover.benchmarks.harness import in_fresh_process, print_machine, print_row, timed
from firecover.tests.support import published
from firecover.tests.support.data import DATA

PORTO = {
    "small": (2_000, 500, 25, 0.0, 10),
    "large": (10_000, 2_000, 60, 0.0, 60),
    "second-due": (2_000, 500, 25, 0.3, 30),
}
"""Zones, sites, stations, the chance of a second unit, and seconds."""
CENTERS = [
    ("pr439", 10, 1971.83),
    ("pr439", 40, 671.75),
    ("u1060", 10, 2273.08),
    ("u1060", 50, 904.92),
]
LONDON = {"squares": 20, "tenfold": 200}
"""Seconds of search."""


def solve(model, highspy, *arguments, **settings):
    from firecover import solvers
    from firecover.solvers.programs import highs

    if not highspy:
        highs.usable = bool
    with timed() as clock:
        plan = getattr(solvers, model)(*arguments, **settings)
    return plan.objective, plan.bound, plan.gap, plan.status, clock.seconds


def against_published(cases):
    print_row("Problem", "Published", "Found", "Excess", "Bound", "Status", "Seconds", header=True)
    for name, best, (value, bound, _, status, seconds) in cases:
        excess = f"{value / best - 1:.3%}"
        print_row(name, best, f"{value:.9g}", excess, f"{bound:.9g}", status, f"{seconds:.2f}")


def pmedian(asked):
    for number, best in published.or_library_optima(DATA, "pmedopt.txt").items():
        if not asked.names or str(number) in asked.names:
            times, count = published.or_library(DATA, number)
            found = solve("minimize_travel_time", asked.highspy, times, None, count, max_seconds=60)
            yield f"pmed{number}", best, found


def pcenter(asked):
    for number, best in published.or_library_optima(DATA, "pcenter_opt.txt").items():
        if not asked.names or str(number) in asked.names:
            times, count = published.or_library(DATA, number)
            found = solve("minimize_worst_time", asked.highspy, times, count, max_seconds=60)
            yield f"pmed{number}", best, found


def setcover(asked):
    for name, best in published.set_cover_optima(DATA).items():
        if not asked.names or name[:-4] in asked.names:
            times, costs = published.set_cover(DATA, name)
            found = solve("minimize_stations", asked.highspy, times, 0, costs=costs, max_seconds=60)
            yield name[:-4], best, found


def tsplib(asked):
    for (name, count), best in published.tsplib_values(DATA).items():
        if not asked.names or {name, f"{name}:{count}"} & set(asked.names):
            times = published.tsplib(DATA, name)
            found = solve(
                "minimize_travel_time", asked.highspy, times, None, count, max_seconds=29.5
            )
            yield f"{name}, {count} sites", best, found


def centers(asked):
    for name, count, best in CENTERS:
        times = published.tsplib(DATA, name, rounded=False)
        found = solve("minimize_worst_time", asked.highspy, times, count, max_seconds=29.5)
        yield f"{name}, {count} sites", best, found


def maxcover(asked):
    for city, count, radius, best in published.max_cover_values(DATA):
        if not asked.names or {city, f"{city}:{count}"} & set(asked.names):
            given = *published.max_cover(DATA, city), radius, count
            yield (
                f"{city}, {count} sites",
                best,
                solve("maximize_coverage", asked.highspy, *given, max_seconds=29.5),
            )


def hurried(asked):
    """10,000 random zones, and 2,000 sites from west to east. It is held against a long search."""
    random = np.random.default_rng(0)
    sites = random.uniform(0, 20, (2000, 2))
    times = cdist(random.uniform(0, 20, (10_000, 2)), sites[sites[:, 0].argsort()])
    found = {
        seconds: solve("minimize_travel_time", asked.highspy, times, None, 60, max_seconds=seconds)
        for seconds in (1, 0, 30)
    }
    for seconds in sorted(found):
        yield f"{seconds} s allowed", round(found[30][0], 1), found[seconds]


def metropolis(folder, demand, seconds):
    from firecover.tests.support.qgis import run, start

    start()
    with timed() as clock:
        found = run(
            "minimizetraveltime",
            *evaluation.COMMON,
            DEMAND=f"{folder}/{demand}.gpkg",
            WEIGHT="weight",
            OSM_FILE=evaluation.LONDON / "streets.osm.pbf",
            COUNT=100,
            MAX_SECONDS=seconds,
            REPORT=f"{folder}/report.html",
        )
    sites = re.search(r"are for ([\d,]+) of them", found.log)[1]
    return (
        sites,
        seconds,
        f"{found['MEAN_MINUTES']:.4f}",
        f"{found['GAP']:.3%}",
        f"{clock.seconds:.1f}",
    )


def london(asked):
    print_row("Zones", "Sites", "Search", "Mean", "Gap", "Seconds", "Peak MB", header=True)
    with tempfile.TemporaryDirectory() as folder:
        in_fresh_process(evaluation.prepare_london, folder)
        for demand in asked.names or LONDON:
            cells, megabytes = in_fresh_process(metropolis, folder, demand, LONDON[demand])
            print_row(demand, *cells, f"{megabytes:,.0f}")


def save_matrix(path, town, *size):
    """Route in a process of its own, so that QGIS's memory is not counted against the solver."""
    from qgis.core import QgsApplication, QgsProcessingContext

    from firecover.common.progress import Progress
    from firecover.processing.dialogs.study import read_study
    from firecover.processing.running.run import Run
    from firecover.tests.support import towns

    parameters = towns.porto(*size) if town == "porto" else towns.cambridge(stations=False)
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("firecover:traveltimes")
    study = read_study(Run(algorithm, parameters, QgsProcessingContext(), Progress()), Progress())
    # spopt takes no missing routes, so both sides get the largest part in which all pairs connect.
    routes = np.isfinite(study.times)
    sites = routes.mean(axis=0) > 0.5
    zones = routes[:, sites].all(axis=1)
    np.savez(path, times=study.times[zones][:, sites], weights=study.demand.weights[zones])
    return f"{zones.sum():,} × {sites.sum():,}"


def ours(path, highspy, count, limit, chance, seconds):
    with np.load(path) as stored:
        data = stored["times"], stored["weights"]
    if limit:
        return solve("maximize_coverage", highspy, *data, limit, count, max_seconds=seconds)
    settings = {"second_due": chance, "max_seconds": seconds}
    return solve("minimize_travel_time", highspy, *data, count, **settings)


def spopt(path, count, limit, seconds):
    import pulp
    from spopt.locate import MCLP, PMedian

    with np.load(path) as stored:
        times, weights = stored["times"].astype(float), stored["weights"]
    with timed() as clock:
        if limit:
            model = MCLP.from_cost_matrix(times, weights, limit, count)
        else:
            model = PMedian.from_cost_matrix(times, weights, count)
        model.problem.solve(pulp.HiGHS(msg=False, gapRel=1e-6, timeLimit=seconds))
    if model.problem.sol_status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        return None, None, None, "no plan", clock.seconds
    status = "optimal" if model.problem.sol_status == pulp.LpSolutionOptimal else "feasible"
    return model.problem.objective.value(), None, None, status, clock.seconds


def on_streets(asked, title, town, count, *, limit=0, chance=0, seconds=120, peer_seconds=None):
    """``peer_seconds`` of 0 leaves spopt out."""
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "matrix.npz")
        size, _ = in_fresh_process(save_matrix, path, *town)
        calls = [("Fire Cover", ours, (asked.highspy, count, limit, chance, seconds))]
        if peer_seconds != 0 and not asked.no_peer:
            calls.append(("spopt", spopt, (count, limit, peer_seconds)))
        for solver, function, arguments in calls:
            found, megabytes = in_fresh_process(function, path, *arguments, peer=function is spopt)
            value, _, gap, status, spent = found
            print_row(
                f"{title}, {size}, {count} stations",
                solver,
                "–" if value is None else f"{value:,.1f}",
                "–" if gap is None else f"{gap:.3%}",
                status,
                f"{spent:.2f}",
                f"{megabytes:,.0f}",
            )


def main():
    tables = {
        function.__name__: function
        for function in (pmedian, pcenter, setcover, tsplib, centers, maxcover, hurried)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=[*tables, "cambridge", "porto", "cover", "london"])
    parser.add_argument("names", nargs="*")
    parser.add_argument("--no-peer", action="store_true")
    parser.add_argument("--no-highspy", dest="highspy", action="store_false")
    asked = parser.parse_args()
    print_machine()
    if asked.case in tables:
        against_published(tables[asked.case](asked))
        return
    if asked.case == "london":
        london(asked)
        return
    print_row("Problem", "Solver", "Objective", "Gap", "Status", "Seconds", "Peak MB", header=True)
    if asked.case == "cambridge":
        on_streets(asked, "Cambridge", ["cambridge"], 8)
    elif asked.case == "cover":
        on_streets(asked, "Porto, cover in 6 min", ["porto", 2_000, 500], 25, limit=6)
    for name in (asked.names or PORTO) if asked.case == "porto" else ():
        zones, sites, count, chance, seconds = PORTO[name]
        on_streets(
            asked,
            "Porto, Model IV" if chance else "Porto",
            ["porto", zones, sites],
            count,
            chance=chance,
            seconds=seconds - 0.5,
            peer_seconds=100 if name == "small" else 0,
        )


if __name__ == "__main__":
    main()
