"""The hypercube model: who answers, and how soon, when units are sometimes out."""

from __future__ import annotations

from typing import Any

from ....common.text import tr
from ....reports.busy.availability import availability_report
from ....reports.busy.pieces import prospects_remark
from ....study.busy.availability import Hypercube
from ... import styles
from ...dialogs.busy import (
    define_houses,
    define_layers,
    define_traffic,
    define_values,
    read_houses,
    read_load,
    write_prospects,
)
from ...dialogs.guided import Guided
from ...dialogs.locating import define_search, read_search
from ...dialogs.study import define_settings
from ...running.form import POLYGONS, TABLE, Form
from ...running.run import Run


class UnitAvailability(Guided):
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
            Hypercube.improve_order,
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
        define_layers(form, tr("Each zone's expected time, and its chances."))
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
        define_values(form)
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
        model = Hypercube(run.flag("IMPROVE_ORDER"), (None, True, False)[run.choice("METHOD")])
        found = model.solve(
            houses,
            read_load(run).traffic(houses.study),
            read_search(run),
            progress.part(0.25, 0.75, tr("Solving the model")),
        )
        prospects, dispatch = found.prospects, found.dispatch
        values = write_prospects(run, prospects, tr("Not reached"), progress.part(0.75, 0.81))
        run.write("UNITS_OUT", found.units_out_output())
        if run.wants("BEST_DUE"):
            districts = found.best_districts_output(progress.part(0.81, 0.85))
            style = styles.districts(houses.outcome)
            run.write("BEST_DUE", districts, style=style, visible=False, shading=True)
        if run.wants("ORDERS"):
            run.write("ORDERS", found.orders_output(run.integer("DEPTH")))
        progress.info(prospects_remark(prospects))
        if run.wants("REPORT"):
            writing = progress.part(0.85, 1, tr("Writing the report"))
            run.publish(availability_report(found), writing)
        return {
            **values,
            "BEST_MINUTES": dispatch.best.mean_minutes,
            "GAIN_MINUTES": dispatch.gain,
            "THRESHOLD_MINUTES": dispatch.threshold,
            "MODEL": "exact" if dispatch.nearest.exact else "approximate",
        }
