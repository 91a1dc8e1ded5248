"""What each further station, or each minute of the limit, buys."""

from __future__ import annotations

from typing import Any

from ....common.progress import Progress
from ....common.text import tr
from ....reports import Report
from ....reports.plans.curve import curve_report
from ....study.location.curve import (
    Curve,
    TradeOff,
    curve_output,
    curve_stations_output,
    mapped_step,
)
from ....study.plans.outcome import Outcome
from ... import styles
from ...dialogs.locating import LocateAlgorithm, above_districts
from ...dialogs.location import (
    define_count,
    define_money,
    define_moves,
    define_share,
    define_solver,
    read_money,
    read_moves,
)
from ...running.form import POINTS, TABLE, Form
from ...running.run import Run


class TradeOffCurve(LocateAlgorithm):
    def displayName(self) -> str:
        return tr("Trade-off curve")

    def shortHelpString(self) -> str:
        return tr(
            "Shows what each further station, minute of the time limit or sum of money buys. Every "
            "step has its own best plan, so its stations need not include those of the step "
            "before.\n\n"
            "The table has a row for each step, and the report has the charts. The layer of each "
            "step's stations has an entry in its legend for each step: tick the one to see.\n\n"
            "The stations, districts and coverage are those of the step at the number of "
            "stations, or at the time limit, that you give. The time allowed for the search is "
            "for the whole curve."
        )

    def define_model(self, form: Form) -> None:
        form.choice(
            "CURVE",
            tr("Curve"),
            [
                tr("Stations needed, against the time limit"),
                tr("Least mean time of the stations, against the time limit"),
                tr("Least mean time and its coverage, against the number of stations"),
                tr("Most coverage and its mean time, against the number of stations"),
                tr("Most calls expected on time, against the number of stations"),
                tr("Stations needed for a share expected on time, against the time limit"),
                tr("Least mean time, against the budget"),
                tr("Most coverage, against the budget"),
                tr("Most calls expected on time, against the budget"),
            ],
            tr("The second starts at the tightest limit that the stations can meet."),
            default=int(TradeOff.curve),
        )
        define_count(
            form, tr("Held fixed in the second curve. In those against the count, the step to map.")
        )
        for name, label in (
            ("FIRST", tr("From (stations, minutes of the limit, or money)")),
            ("LAST", tr("To (stations, minutes of the limit, or money)")),
            ("STEP", tr("In steps of (stations, minutes of the limit, or money)")),
        ):
            form.number(name, label, None, tr("Left empty, about ten round steps are chosen."))
        with form.advanced():
            define_share(form)
        with form.added_later():
            define_moves(form)
        define_money(form, tr("In the curves against the budget, the step to map."))

    def define_more_outputs(self, form: Form) -> None:
        define_solver(form)
        form.output_layer("STEPS", tr("Trade-off curve"), TABLE, tr("A row for each step."))
        form.output_layer(
            "STEP_STATIONS",
            tr("Stations of each step"),
            POINTS,
            tr("A point for each station of each step."),
        )

    def layer_order(self) -> list[str]:
        return above_districts(super().layer_order(), "STEP_STATIONS")

    def model(self, run: Run) -> TradeOff:
        return TradeOff(
            run.integer("COUNT"),
            Curve(run.choice("CURVE")),
            first=run.optional_number("FIRST"),
            last=run.optional_number("LAST"),
            step=run.optional_number("STEP"),
            share=run.number("SHARE") / 100,
            moves=read_moves(run),
            money=read_money(run),
        )

    def write(self, run: Run, outcome: Outcome, progress: Progress) -> dict[str, Any]:
        if run.wants("STEPS"):
            run.write("STEPS", curve_output(outcome, progress))
        if run.wants("STEP_STATIONS"):
            mapped = mapped_step(outcome)
            style = styles.one_of_many("step", mapped.titles, mapped.place)
            run.write("STEP_STATIONS", curve_stations_output(outcome, progress), style=style)
        return super().write(run, outcome, progress)

    def report(self, model: TradeOff, outcome: Outcome, progress: Progress) -> Report:
        return curve_report(outcome, progress)
