from __future__ import annotations

from typing import Any

from ....common.palette import station_colour
from ....common.text import tr
from ....spatial.streets import faults
from ....study.streets.check import GAP_METERS, SPOTS, check_network, fault_titles
from ... import styles
from ...dialogs.guided import Guided
from ...dialogs.streets import define_streets, needed_streets
from ...running.form import LINES, POINTS, Form
from ...running.run import Run

_COUNTS = {
    faults.ISLAND: "ISLAND_COUNT",
    faults.TRAP: "TRAP_COUNT",
    faults.NEAR_MISS: "NEAR_MISS_COUNT",
    faults.CROSSING: "CROSSING_COUNT",
    faults.CUT_OFF: "CUT_OFF_COUNT",
}


class CheckNetwork(Guided):
    def displayName(self) -> str:
        return tr("Check street network")

    def shortHelpString(self) -> str:
        return tr(
            "Finds the faults that spoil travel times: islands of streets, one-way traps with no "
            "way in or out, dead ends that just miss another street, and streets that cross on "
            "one level without a junction.\n\n"
            "Mend the source and build the network again, or draw the missing line into the "
            "network. Some findings are true to life: a bollard is a near miss, and a motorway "
            "that leaves the map is a trap."
        )

    def define(self, form: Form) -> None:
        define_streets(form, tr("They are not changed."))
        form.number(
            "GAP",
            tr("Report gaps of up to (m)"),
            GAP_METERS,
            tr("A dead end this close to another street is a near miss."),
            maximum=100,
        )
        form.output_layer(
            "OUTPUT",
            tr("Network faults"),
            POINTS,
            tr("A point for each fault. 'meters' is the length of street affected, or the gap."),
        )
        form.output_layer(
            "STREETS",
            tr("Streets affected"),
            LINES,
            tr("The streets of each island, trap and cut-off part."),
        )
        for kind, title in fault_titles().items():
            form.output_number(_COUNTS[kind], title)

    def execute(self, run: Run) -> dict[str, Any]:
        network = needed_streets(run, run.progress.part(0, 0.4))
        check = check_network(network, run.progress.part(0.4, 1), gap=run.number("GAP"))
        legend = [
            (kind, title, station_colour(place))
            for place, (kind, title) in enumerate(fault_titles().items())
            if check.count(kind)
        ]
        if run.wants("OUTPUT"):
            style = styles.categories("problem", legend, size=3)
            run.write("OUTPUT", check.points_output(), style=style)
        if run.wants("STREETS"):
            style = styles.categories("problem", [row for row in legend if row[0] not in SPOTS])
            run.write("STREETS", check.streets_output(), style=style)
        return {name: check.count(kind) for kind, name in _COUNTS.items()}
