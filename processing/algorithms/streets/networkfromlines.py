from __future__ import annotations

from dataclasses import replace
from typing import Any

from ....common.text import tr
from ....study.streets.lines import LineSettings, streets_from_lines
from ...dialogs.guided import Guided
from ...dialogs.networks import (
    define_line_codes,
    define_line_details,
    define_lines,
    define_network_output,
    define_profile,
    read_lines,
    write_streets,
)
from ...running.form import LINES, Form
from ...running.run import Run


class NetworkFromLines(Guided):
    def displayName(self) -> str:
        return tr("Street network from lines")

    def shortHelpString(self) -> str:
        return tr(
            "Builds a street network from a city's centre lines, in any CRS.\n\n"
            "Lines join where they share a vertex, and where one ends on another. With a level "
            "field, a bridge does not join the road beneath it, though its ends still join their "
            "approaches.\n\n"
            'Afterwards, "Check street network" finds gaps and one-way traps.'
        )

    def define(self, form: Form) -> None:
        def field(name: str, label: str, help: str) -> None:
            form.field(name, label, "INPUT", help)

        form.layer("INPUT", tr("Street centre lines"), [LINES], tr("Their attributes are kept."))
        define_lines(form, "INPUT")
        define_profile(form, for_lines=True)
        with form.advanced():
            form.number(
                "TOLERANCE",
                tr("Join gaps of up to (m)"),
                LineSettings.tolerance,
                tr("A line that ends this close to another joins it."),
                maximum=100,
            )
            form.flag(
                "JOIN_CROSSINGS",
                tr("Join lines that cross on one level"),
                LineSettings.join_crossings,
                tr("Even with no shared vertex. Without a level field, this joins overpasses too."),
            )
            field(
                "BACK_SPEED_FIELD",
                tr("Speed field against the line (in the speed unit)"),
                tr("Where the two directions differ."),
            )
            field(
                "MINUTES_FIELD",
                tr("Travel time field (minutes)"),
                tr(
                    "The time for the whole line. It overrides the speed. A negative one closes it."
                ),
            )
            field(
                "BACK_MINUTES_FIELD",
                tr("Travel time field against the line (minutes)"),
                tr("Where the two directions differ."),
            )
            define_line_details(form, "INPUT")
            field("NAME_FIELD", tr("Street name field"), tr("Shown on run cards."))
            define_line_codes(form)
        define_network_output(form)

    def execute(self, run: Run) -> dict[str, Any]:
        settings = replace(
            read_lines(run),
            tolerance=run.number("TOLERANCE"),
            join_crossings=run.flag("JOIN_CROSSINGS"),
        )
        lines = run.layer("INPUT", run.progress.part(0, 0.3, tr("Reading the lines")))
        return write_streets(run, streets_from_lines(lines, settings, run.progress.part(0.3, 1)))
