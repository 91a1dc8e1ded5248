"""An invented department on a grid of streets, whose engines follow a known model."""

from datetime import datetime, timedelta

import numpy as np
import pandas

from firecover.solvers.expected.spread import Spread, Tail

from .expected import draw_calls
from .qgis import ORIGIN, UTM, make_layer
from .towns import grid_network

START, FACTOR, OUT, SPREAD = 0.8, 1.4, 0.15, Spread(2.0, Tail(0.06, 8), Tail(0.08, 4), 15)
STATIONS = {"Station 1": (1000, 1000), "Station 2": (3000, 1000), "Station 3": (2000, 3000)}
TURNOUTS = np.array([1.0, 1.0, 1.5])
STAMPS = ["received", "dispatched", "en_route", "on_scene", "available"]


def town():
    sites = make_layer(list(STATIONS.values()), "stations", name=list(STATIONS))
    return {"SITES": sites, "SITE_ID": "name", "NETWORK": grid_network(8)}


def export(count=2000, seed=0, closed=None):
    """Calls at the junctions. Each has its engine, and an ambulance that is always there first."""
    random, rows = np.random.default_rng(seed), []
    xy = 500 * random.integers(0, 9, (count, 2))
    street = np.abs(xy[:, None] - list(STATIONS.values())).sum(axis=2) / 1000
    if closed is not None:
        street[:, closed] = np.inf
    order = np.argsort(FACTOR * street + TURNOUTS + random.random(street.shape) / 1000, axis=1)
    medians = START + FACTOR * np.take_along_axis(street, order, 1)
    travel, rank = draw_calls(SPREAD, medians, OUT, random)
    for call, station in enumerate(order[np.arange(count), rank]):
        received, urgent = datetime(2024, 1, 1) + timedelta(hours=3.7 * call), call % 4 > 0
        turnout, minutes = (
            TURNOUTS[station] * random.uniform(0.7, 1.3),
            travel[call] * (1 if urgent else 2),
        )
        for unit, kind, stretches in (
            (f"E0{station + 1}", "ENGINE", (0, 1, turnout, minutes, 20)),
            ("AM02", "MEDIC", (0, 1, 0.1, 0.6, 60)),
        ):
            stamps = [
                f"{received + timedelta(minutes=m):%Y-%m-%d %H:%M:%S}" for m in np.cumsum(stretches)
            ]
            rows.append(
                (
                    call,
                    unit,
                    kind,
                    "Emergency" if urgent else "Routine",
                    *(xy[call] + ORIGIN),
                    *stamps,
                )
            )
    columns = ["incident", "unit", "unit_type", "priority", "x", "y", *STAMPS]
    return pandas.DataFrame(rows, columns=columns)


def parameters(folder, table=None):
    (export() if table is None else table).to_csv(folder / "export.csv", index=False)
    files = {"INPUT": folder / "export.csv", "CALIBRATION": folder / "calibration.json"}
    return {**town(), **files, "CRS": UTM, "PRIORITIES": "emergency"}
