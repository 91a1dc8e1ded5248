"""Travel distance and time in each region, from its area and its companies alone."""

from __future__ import annotations

from typing import Any

from ....common.text import tr
from ....reports.regions.square_root import square_root_report
from ....study.regions.square_root import RootLaw, Target, estimate_trips
from ...dialogs.regions import define_regions, read_regions
from ...dialogs.study import define_curve, read_curve
from ...running.algorithm import Algorithm
from ...running.form import TABLE, Form
from ...running.run import Run
from ...styles.regions import region_style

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
            RootLaw.rate_factor,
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
            for rank, label, default in zip(_RANKS, labels, RootLaw.constants):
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
        regions = read_regions(run)
        law = RootLaw(
            constants=[run.number(f"K_{rank.upper()}") for rank in _RANKS],
            curve=read_curve(run),
            rate_factor=run.number("RATE_FACTOR"),
        )
        target = Target(
            distance=run.optional_number("TARGET_DISTANCE"),
            minutes=run.optional_number("TARGET_MINUTES"),
            rank=run.choice("TARGET_RANK"),
        )
        found = estimate_trips(regions, law, target, run.progress)
        shown = "need_whole" if regions.units is None else "first_min"
        style = region_style(shown, found.columns[shown])
        run.write("OUTPUT", regions.output(found.columns), style=style)
        run.report(lambda: square_root_report(found))
        return {
            "MEAN_DISTANCE": found.mean_distance,
            "MEAN_MINUTES": found.mean_minutes,
            "UNITS_NEEDED": found.units_needed,
        }
