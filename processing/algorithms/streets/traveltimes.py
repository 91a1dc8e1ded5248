"""The matrix of times from sites to zones, and the routes themselves."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....common.arrays import Bools, Floats, Ints
from ....common.errors import InputError, TooLargeError
from ....common.progress import Progress
from ....common.text import tr
from ....solvers.due import within
from ....study.layers.output import Output, Shapes
from ....study.study import Study
from ... import styles
from ...dialogs.study import define_inputs, define_settings, read_study
from ...layers.reading import MAX_ROWS
from ...running.algorithm import Algorithm
from ...running.form import LINES, TABLE, Form
from ...running.run import Run

MAX_TEMPORARY_ROWS = 5_000_000
MAX_ROUTES = 200_000


class TravelTimes(Algorithm):
    def displayName(self) -> str:
        return tr("Travel times")

    def shortHelpString(self) -> str:
        return tr(
            "Measures the trip from every site to every zone. The table has a row for each pair, "
            "with empty minutes where there is no route, and can be given to any model as its "
            "matrix. The minutes include any turnout time and mutual-aid delay set here."
        )

    def define(self, form: Form) -> None:
        define_inputs(form)
        form.choice(
            "ROUTES_FROM",
            tr("Draw routes from"),
            [tr("The nearest site"), tr("Every site within the limit"), tr("Every site")],
            tr("Which trips the optional routes layer holds."),
        )
        define_settings(form)
        form.output_layer("OUTPUT", tr("Travel times"), TABLE, tr("A row for each site and zone."))
        form.output_layer(
            "ROUTES", tr("Routes"), LINES, tr("Each trip as a line."), by_default=False
        )
        form.output_number("UNREACHED_COUNT", tr("Number of zones that no site reaches"))

    def execute(self, run: Run) -> dict[str, Any]:
        zones = run.layer("DEMAND")
        if run.wants("OUTPUT"):
            _check_rows(run, len(zones) * len(run.optional_layer("SITES") or zones))
        study = read_study(run, run.progress.part(0, 0.5))
        meters = study.meters(np.arange(len(study.sites)), run.progress.part(0.5, 0.8))
        meters = np.where(np.isfinite(study.times), meters, np.nan)
        if run.wants("OUTPUT"):
            columns = {
                "site_id": np.repeat(study.sites.ids, len(study.demand)),
                "demand_id": np.tile(study.demand.ids, len(study.sites)),
                "minutes": study.times.T.ravel(),
                "meters": meters.T.ravel(),
            }
            run.write("OUTPUT", Output(columns))
        if run.wants("ROUTES"):
            _write_routes(run, study, meters, run.progress.part(0.8, 1, tr("Drawing the routes")))
        return {"UNREACHED_COUNT": (~_served(study).any(axis=1)).sum()}


def _served(study: Study) -> Bools:
    """Zones × sites: the trips that can be made. An excluded site makes none."""
    served = np.isfinite(study.times)
    served[:, study.sites.excluded] = False
    return served


def _check_rows(run: Run, rows: int) -> None:
    in_memory = run.destination("OUTPUT")[0] is None
    if rows > (MAX_TEMPORARY_ROWS if in_memory else MAX_ROWS):
        raise TooLargeError(
            tr(
                "The table would have {rows:,} rows (about {gb:,.1f} GB). The limit is {most:,} in "
                "a file and {few:,} in a temporary layer. Use fewer sites or zones, or give the "
                "network straight to a model, which needs no table."
            ).format(rows=rows, gb=rows * 60 / 1e9, most=MAX_ROWS, few=MAX_TEMPORARY_ROWS)
        )


def _trips(study: Study, which: int) -> tuple[Ints, Ints]:
    """The site and the zone of each trip to draw, in the order of the sites."""
    wanted = _served(study)
    if which == 0:
        nearest = np.where(wanted, study.times, np.inf).argmin(axis=1)
        wanted &= np.arange(len(study.sites)) == nearest[:, None]
    elif which == 1:
        wanted &= within(study.times, study.demand.limits[:, None])
    if wanted.sum() > MAX_ROUTES:
        raise TooLargeError(
            tr(
                "That is {n:,} routes, and the limit is {most:,}. Draw them from the nearest site "
                "only, or select fewer zones."
            ).format(n=wanted.sum(), most=MAX_ROUTES)
        )
    site, zone = np.nonzero(wanted.T)
    return site, zone


def _write_routes(run: Run, study: Study, meters: Floats, progress: Progress) -> None:
    if study.travel is None or study.frame is None:
        raise InputError(
            tr("A matrix holds no routes. Choose a street network, or skip the routes.")
        )
    site, zone = _trips(study, run.choice("ROUTES_FROM"))
    lines = np.full(len(site), None)
    for start in np.unique(site):
        progress.step(start / len(study.sites))
        targets = study.demand.places.take(zone[site == start])
        lines[site == start] = study.travel.routes(study.sites.places.take([start]), targets)
    run.write(
        "ROUTES",
        Output(
            {
                "site_id": study.sites.ids[site],
                "demand_id": study.demand.ids[zone],
                "minutes": study.times[zone, site],
                "meters": meters[zone, site],
            },
            Shapes.from_meters(lines, "LineString", study.frame, study.crs),
        ),
        style=styles.single("#c62828", opacity=0.5),
    )
