"""Travel distance and time in each region, from its area and its companies alone."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....common.arrays import Floats
from ....common.text import tr
from ....solvers.curve import TravelCurve
from ....solvers.regions import square_root as law
from ....study.layers.output import Output, Shapes
from ...dialogs.study import define_curve, read_curve
from ...running.algorithm import Algorithm
from ...running.form import TABLE, Form
from ...running.run import Run
from .region_input import RegionInput, define_regions, read_regions
from .region_reports import region_style, square_root_report

_RANKS = ("first", "second", "third")


class SquareRootLaw(Algorithm):
    def displayName(self) -> str:
        return tr("Square-root law for regions")

    def shortHelpString(self) -> str:
        return tr(
            "Estimates each region's mean travel distance and time from its area, its companies "
            "and its alarms, with no streets or station sites.\n\n"
            "One run describes today for the first, second and third due, and answers what one "
            "company more or less would do, what more alarms would do, and how many companies a "
            "target distance or time takes.\n\n"
            "These are averages for a first look. To place stations, use the Locate algorithms."
        )

    def define(self, form: Form) -> None:
        define_regions(form)
        form.number(
            "RATE_FACTOR",
            tr("What if alarms were multiplied by"),
            1.25,
            tr("1.25 is a quarter more alarms. It changes only the fields rate_dist and rate_min."),
        )
        help = tr("Gives the companies that each region needs. With both targets, both are met.")
        form.number(
            "TARGET_DISTANCE",
            tr("Target mean distance (km or miles, as above)"),
            None,
            help,
            minimum=0.001,
        )
        form.number("TARGET_MINUTES", tr("Target mean time (minutes)"), None, help, minimum=0.001)
        with form.advanced():
            form.choice(
                "TARGET_RANK",
                tr("The target is for"),
                [tr("First due"), tr("Second due"), tr("Third due")],
                tr("Which arriving company must meet the target."),
            )
            labels = (tr("K for first due"), tr("K for second due"), tr("K for third due"))
            help = tr(
                "Mean distance is K·√(area / free companies), in any unit. The defaults are for "
                "scattered stations and right-angle travel; an even grid has 0.5 for first due."
            )
            for rank, label, default in zip(_RANKS, labels, law.SCATTERED_K):
                form.number(f"K_{rank.upper()}", label, default, help, minimum=0.001)
            define_curve(form)
        form.output_layer(
            "OUTPUT",
            tr("Regions by the square-root law"),
            TABLE,
            tr(
                "first_dist and first_min, and likewise sec_ and third_; with one company more "
                "(plus_), one less (minus_) and more alarms (rate_); and the companies that the "
                "target takes (needed, need_whole)."
            ),
            optional=False,
        )
        form.output_report()
        form.output_number("MEAN_DISTANCE", tr("Mean first-due distance (km or miles)"))
        form.output_number("MEAN_MINUTES", tr("Mean first-due time (minutes)"))
        form.output_number("UNITS_NEEDED", tr("Whole companies that the target takes"))

    def execute(self, run: Run) -> dict[str, Any]:
        regions, curve = read_regions(run), read_curve(run)
        constants = [run.number(f"K_{rank.upper()}") for rank in _RANKS]
        needed = _needed(run, regions, curve, constants[run.choice("TARGET_RANK")])
        if regions.units is None and np.isnan(needed).all():
            raise run.needs("UNITS_FIELD", "TARGET_DISTANCE", "TARGET_MINUTES")
        if not (run.given("BUSY_FIELD") or run.given("RATE_FIELD")):
            run.progress.warn(tr("No alarms are given, so every company counts as always free."))
        units = np.full(len(needed), np.nan) if regions.units is None else regions.units
        regions.warn_of_overload(units)

        busy, first = regions.busy, constants[0]
        columns = {"reg_area": regions.area, "now_units": units, "busy_units": busy}
        for prefix, count, load, k in (
            ("first", units, busy, first),
            ("sec", units, busy, constants[1]),
            ("third", units, busy, constants[2]),
            ("plus", units + 1.0, busy, first),
            ("minus", units - 1.0, busy, first),
            ("rate", units, busy * run.number("RATE_FACTOR"), first),
        ):
            distance = law.mean_distance(regions.area, count, load, k)
            columns[f"{prefix}_dist"] = distance
            columns[f"{prefix}_min"] = curve.minutes(distance * regions.unit_meters)
        columns.update(needed=needed, need_whole=law.whole_units(needed))

        choices = (regions.alarms, busy, regions.area)
        weights = next(choice for choice in choices if choice is not None and choice.any())
        values = {
            "MEAN_DISTANCE": law.city_mean(columns["first_dist"], weights),
            "MEAN_MINUTES": law.city_mean(columns["first_min"], weights),
            "UNITS_NEEDED": columns["need_whole"].sum(),
        }
        shown = "need_whole" if regions.units is None else "first_min"
        run.write(
            "OUTPUT",
            Output(
                {"region_id": regions.ids, **columns}, Shapes.of(regions.layer), keep=regions.layer
            ),
            style=region_style(shown, columns[shown]),
        )
        run.report(lambda: square_root_report(regions, columns, values, run.number("RATE_FACTOR")))
        return values


def _needed(run: Run, regions: RegionInput, curve: TravelCurve, k: float) -> Floats:
    distance, minutes = (
        run.optional_number("TARGET_DISTANCE"),
        run.optional_number("TARGET_MINUTES"),
    )
    in_time = np.nan if minutes is None else float(curve.meters(minutes)) / regions.unit_meters
    if in_time == 0:
        raise regions.layer.error(
            tr(
                "the travel curve allows no trip as short as {minutes:g} minutes. Raise the target."
            ).format(minutes=minutes)
        )
    return law.units_needed(regions.area, regions.busy, np.fmin(distance or np.nan, in_time), k)
