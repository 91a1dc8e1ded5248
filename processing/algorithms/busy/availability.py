"""The hypercube model: who answers, and how soon, when units are sometimes out."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from ....common.arrays import Ints
from ....common.progress import Progress
from ....common.text import tr
from ....solvers.busy.queueing.availability import Availability, Traffic, availability
from ....solvers.busy.queueing.dispatch import Dispatch, best_dispatch
from ....study.layers.output import Output, Shapes
from ... import styles
from ...dialogs.locating import define_search
from ...dialogs.study import define_settings
from ...running.algorithm import Algorithm
from ...running.form import POLYGONS, TABLE, Form
from ...running.run import Run
from .reports.availability import write_availability_report
from .shared import layers
from .shared.houses import Houses, define_houses, read_houses
from .shared.traffic import define_traffic, read_traffic


class UnitAvailability(Algorithm):
    def displayName(self) -> str:
        return tr("Availability of units")

    def shortHelpString(self) -> str:
        return tr(
            "Says what response to expect when the nearest unit may already be out: how busy each "
            "unit is, how often each zone gets its first-due unit, its chance of a response within "
            "the limit, and how often many units are out at once. It also looks for a dispatch "
            "order that beats sending the nearest unit.\n\n"
            "This is Larson's hypercube model. Alarms come at random, at a steady rate, and take "
            "one unit each. For rush hours, alarms that need several units, or your own records, "
            "use Simulate alarms."
        )

    def define(self, form: Form) -> None:
        define_houses(form)
        define_traffic(form)
        form.flag(
            "IMPROVE_ORDER",
            tr("Look for a better dispatch order"),
            True,
            tr("Sending a slightly further unit can pay, if it keeps a much-needed one at home."),
        )
        define_settings(form)
        with form.advanced():
            form.choice(
                "METHOD",
                tr("Method"),
                [tr("Exact where the size allows"), tr("Exact"), tr("Larson's approximation")],
                tr("The exact model takes up to 18 stations of one unit, or 11 of two."),
            )
            form.number(
                "DEPTH",
                tr("Stations listed for each zone"),
                4,
                tr("The length of the lists in the table of dispatch orders."),
                minimum=1,
                whole=True,
            )
        define_search(form)
        layers.define_layers(form, tr("Each zone's expected time, and its chances."))
        form.output_layer(
            "BEST_DUE",
            tr("First-due districts of the better order"),
            POLYGONS,
            tr("For two units, no districts are better than these."),
        )
        form.output_layer(
            "ORDERS",
            tr("Dispatch orders"),
            TABLE,
            tr("Each zone's stations in both orders, and the chance that each is sent at once."),
        )
        layers.define_values(form)
        form.output_number("BEST_MINUTES", tr("Mean response time of the better order (minutes)"))
        form.output_number("GAIN_MINUTES", tr("Its gain over nearest-first (minutes)"))
        form.output_number(
            "THRESHOLD_MINUTES",
            tr("For two units: difference in times at the better border (minutes)"),
        )
        form.output_text("MODEL", tr("exact or approximate"))

    def execute(self, run: Run) -> dict[str, Any]:
        progress = run.progress
        houses = read_houses(run, progress.part(0, 0.25))
        traffic = read_traffic(run, houses.study)
        dispatch = _solve(run, houses, traffic, progress.part(0.25, 0.75, tr("Solving the model")))
        found = dispatch.nearest
        values = {
            **_write(run, houses, traffic, dispatch, progress.part(0.75, 0.85)),
            "MEAN_MINUTES": found.mean_minutes,
            "COVERED_SHARE": found.covered_share,
            "FIRST_DUE_SHARE": found.first_due_share,
            "ALL_OUT_SHARE": found.all_out_share,
            "BEST_MINUTES": dispatch.best.mean_minutes,
            "GAIN_MINUTES": dispatch.gain,
            "THRESHOLD_MINUTES": dispatch.threshold,
            "MODEL": "exact" if found.exact else "approximate",
        }
        layers.log_result(progress, values)
        if run.wants("REPORT"):
            writing = progress.part(0.85, 1, tr("Writing the report"))
            write_availability_report(run, houses, traffic, dispatch, writing)
        return values


def _solve(run: Run, houses: Houses, traffic: Traffic, progress: Progress) -> Dispatch:
    exact, limits = (None, True, False)[run.choice("METHOD")], houses.study.demand.limits
    if run.flag("IMPROVE_ORDER"):
        dispatch = best_dispatch(
            houses.fleet,
            traffic,
            limits,
            exact=exact,
            max_seconds=run.number("MAX_SECONDS"),
            seed=run.integer("SEED"),
            progress=progress,
        )
    else:
        found = availability(houses.fleet, traffic, limits, exact=exact, progress=progress)
        dispatch = Dispatch(found, found)
    for note in dispatch.notes:
        progress.warn(note)
    if exact is None and not dispatch.nearest.exact:
        progress.warn(
            tr(
                "There are too many units for the exact model, so the figures are Larson's "
                "approximation. Check those that matter with Simulate alarms."
            )
        )
    return dispatch


def _write(
    run: Run, houses: Houses, traffic: Traffic, dispatch: Dispatch, progress: Progress
) -> dict[str, Any]:
    found, best, fleet = dispatch.nearest, dispatch.best, houses.fleet
    unknown = np.where(fleet.reached, 0, np.nan)
    first = np.where(fleet.reached, best.order[:, 0], -1)
    second = found.at_once[:, 1] if len(fleet.units) > 1 else 0
    values = layers.write_layers(
        run,
        houses,
        found.busy,
        layers.chance_shading(np.minimum(found.covered, 1) + unknown, tr("Not reached")),
        {
            "runs_day": found.busy * fleet.units * 1440 / traffic.service_minutes,
            "best_busy": best.busy,
        },
        {
            "p_first": found.at_once[:, 0] + unknown,
            "p_second": second + unknown,
            "p_all_out": found.all_out + unknown,
            "expect_min": found.minutes,
            "best_id": houses.ids(first),
            "best_min": best.minutes,
        },
        progress.part(0, 0.6),
    )
    run.write(
        "UNITS_OUT", Output({"units": np.arange(len(found.at_least)), "at_least": found.at_least})
    )
    _write_best_districts(run, houses, first, progress.part(0.6, 1))
    _write_orders(run, houses, found, best)
    return values


def _write_best_districts(run: Run, houses: Houses, first: Ints, progress: Progress) -> None:
    if not run.wants("BEST_DUE"):
        return
    outcome, study = houses.outcome, houses.study
    count, served = len(outcome.sites), first >= 0
    shapes = np.full(count, shapely.MultiPolygon(), dtype=object)
    if outcome.ground is not None:
        shapes = outcome.ground.tiles.dissolve(first, count, progress)
    drawn = np.flatnonzero(~shapely.is_empty(shapes))
    run.write(
        "BEST_DUE",
        Output(
            {
                "site_id": houses.ids(drawn),
                "workload": np.bincount(first[served], study.demand.weights[served], count)[drawn],
                "station": [outcome.labels[station] for station in drawn],
            },
            Shapes(shapes[drawn], "MultiPolygon", study.crs),
        ),
        style=styles.districts(outcome.ids, outcome.labels),
        visible=False,
    )


def _write_orders(run: Run, houses: Houses, found: Availability, best: Availability) -> None:
    if not run.wants("ORDERS"):
        return
    times = np.take_along_axis(houses.fleet.times, found.order, axis=1)
    zone, rank = np.nonzero(np.isfinite(times[:, : run.integer("DEPTH")]))
    run.write(
        "ORDERS",
        Output(
            {
                "demand_id": houses.study.demand.ids[zone],
                "rank": rank + 1,
                "site_id": houses.ids(found.order[zone, rank]),
                "minutes": times[zone, rank],
                "p_sent": found.at_once[zone, rank],
                "best_id": houses.ids(best.order[zone, rank]),
                "best_min": houses.fleet.times[zone, best.order[zone, rank]],
                "best_sent": best.at_once[zone, rank],
            }
        ),
    )
