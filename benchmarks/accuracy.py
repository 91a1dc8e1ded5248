"""Calibrates on the first half of each set of real records, and predicts the second.

scripts/bench accuracy [pairs] [typical] [speed]
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from qgis.core import QgsProcessingContext

from firecover.common.progress import Progress
from firecover.processing.algorithms.streets.calibrate import read_calibration_settings
from firecover.processing.provider import algorithm_named
from firecover.processing.running.inputs import Inputs
from firecover.solvers.expected.fitting import fit_model
from firecover.solvers.expected.model import TYPICAL
from firecover.study.records.calibrating import calibrate
from firecover.tests.support import recorded
from firecover.tests.support.data import DATA
from firecover.tests.support.qgis import run

from .harness import in_fresh_process, print_machine, print_row, timed

PAIRS = {
    "San Francisco, April 2020": recorded.san_francisco_2020,
    "Its downtown, 2018": recorded.downtown_2018,
    "London, 2012": recorded.london,
}


def pairs(folder):
    titles = ("Limit", "Recorded", "Calibrated", "Typical engine", "Best case")
    print_row("Records", "Figure", *titles, header=True)
    for title, make in PAIRS.items():
        pair = make()
        turnout = {"TURNOUT": recorded.LONDON_TURNOUT * pair.reading.get("WITH_TURNOUT", 0)}
        ways = [
            {"CALIBRATION": pair.calibrate(folder)["CALIBRATION"]},
            {"RESPONSE_MODEL": 1, **turnout},
            {"RESPONSE_MODEL": 0, **turnout},
        ]
        for limit in (pair.limit - 1, pair.limit + 1, pair.limit):
            found = [pair.predict(limit=limit, **way) for way in ways]
            shares = (pair.share(limit), *(result["EXPECTED_SHARE"] for result, _ in found))
            print_row(title, "Share on time", f"{limit:g}", *(f"{share:.1%}" for share in shares))
        for figure, known, name in (
            ("Mean", pair.later.minutes.mean(), "EXPECTED_MEAN"),
            ("90th percentile", pair.p90, "EXPECTED_P90"),
        ):
            times = (known, *(result[name] for result, _ in found))
            print_row(title, figure, "", *(f"{minutes:.2f}" for minutes in times))
        errors = (f"{100 * pair.district_error(chances):.1f}" for _, chances in found)
        print_row(title, "Districts' mean error (points)", f"{pair.limit:g}", "", *errors)


def typical(folder):
    """Each city's fit with no differences by place, hour or load, and their mean."""

    def row(model):
        pace, spread, absence = model.pace, model.spread, model.absence
        tails = (*vars(spread.early).values(), *vars(spread.late).values())
        return (
            pace.start,
            pace.factor,
            spread.cushion,
            *tails,
            spread.longest,
            absence.away,
            absence.tie,
        )

    titles = (
        "Start",
        "Factor",
        "Cushion",
        "Early scale",
        "Freedom",
        "Late scale",
        "Freedom",
        "Longest",
        "Out",
        "Tie",
    )
    print_row("Records", *titles, header=True)
    rows, algorithm = {}, algorithm_named("calibrate")
    for title in ("San Francisco, April 2020", "London, 2012"):
        given = Inputs(
            algorithm, PAIRS[title]().parameters(folder), QgsProcessingContext(), Progress()
        )
        layers = map(given.layer, ("INPUT", "SITES", "NETWORK"))
        runs = calibrate(*layers, read_calibration_settings(given), Progress()).runs
        alike = replace(runs, xy=0 * runs.xy, hours=np.nan * runs.hours, loads=0 * runs.loads)
        model = fit_model(alike, TYPICAL, 0.4, Progress())
        assert model.places is None
        rows[title] = row(model)
    rows |= {"Their mean": np.mean(list(rows.values()), axis=0), "As it ships": row(TYPICAL)}
    for title, values in rows.items():
        print_row(title, *(f"{value:.3g}" for value in values))


def london_year(folder):
    pair = recorded.london()
    given = {**pair.town, **pair.reading, "NETWORK": None, "LIMIT": pair.limit}
    with timed() as clock:
        run(
            "calibrate",
            INPUT=DATA / "london" / "incidents-2012.csv",
            OSM_FILE=DATA / "london" / "streets.osm.pbf",
            CALIBRATION=f"{folder}/london.json",
            REPORT=f"{folder}/london.html",
            **given,
        )
    return clock.seconds


def speed(folder):
    seconds, peak = in_fresh_process(london_year, str(folder))
    print(f"London's year, from the CSV and the PBF to the report: {seconds:.1f} s, {peak:.0f} MB")


if __name__ == "__main__":
    print_machine()
    for part in sys.argv[1:] or ("pairs", "typical", "speed"):
        with tempfile.TemporaryDirectory() as scratch:
            {"pairs": pairs, "typical": typical, "speed": speed}[part](Path(scratch))
        print()
