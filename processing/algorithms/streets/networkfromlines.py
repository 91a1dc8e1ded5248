from __future__ import annotations

from typing import Any

from ....common.text import tr
from ....spatial.streets.lines import CentreLines, network_from_lines
from ....spatial.streets.speeds import KMH_PER_MPH
from ....study.layers.layer import Layer
from ....study.streets.network import is_network
from ...dialogs.streets import write_network
from ...running.algorithm import Algorithm
from ...running.form import LINES, Form
from ...running.run import Run
from .apparatus_profile import add_profile, read_profile
from .network_outputs import add_network_output, summary

_COLUMNS = {
    "speed": "SPEED_FIELD",
    "back_speed": "BACK_SPEED_FIELD",
    "minutes": "MINUTES_FIELD",
    "back_minutes": "BACK_MINUTES_FIELD",
    "direction": "DIRECTION_FIELD",
    "level": "LEVEL_FIELD",
    "from_level": "FROM_LEVEL_FIELD",
    "to_level": "TO_LEVEL_FIELD",
    "road_class": "CLASS_FIELD",
    "name": "NAME_FIELD",
}
_USUAL = {
    "road_class": ("road_class", "highway", "fclass"),
    "name": ("name", "full_name", "street", "street_name", "st_name"),
}


class NetworkFromLines(Algorithm):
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
        form.number(
            "DEFAULT_SPEED",
            tr("Default speed (in the speed unit)"),
            40,
            tr("For lines with no usable speed of their own."),
            minimum=0.1,
            maximum=1000,
        )
        field(
            "SPEED_FIELD",
            tr("Speed field (in the speed unit)"),
            tr("Numbers, or text such as '25 mph'. Empty, 0 and negative take the default speed."),
        )
        form.choice(
            "SPEED_UNIT",
            tr("Speed unit"),
            [tr("km/h"), tr("mph")],
            tr("Of the default speed, and of numbers in the speed fields."),
        )
        field(
            "DIRECTION_FIELD",
            tr("One-way field"),
            tr(
                "Along the line: FT, F, 1 or yes. Against it: TF, T or -1. Both ways: B, 0, no or "
                "empty. Closed: N (but in a field of Y and N, N is two-way)."
            ),
        )
        field(
            "LEVEL_FIELD",
            tr("Level field"),
            tr("0 or empty on the ground, 1 and up for bridges, -1 and down for tunnels."),
        )
        add_profile(form, for_lines=True)
        with form.advanced():
            form.number(
                "TOLERANCE",
                tr("Join gaps of up to (m)"),
                0.1,
                tr("A line that ends this close to another joins it."),
                maximum=100,
            )
            form.flag(
                "JOIN_CROSSINGS",
                tr("Join lines that cross on one level"),
                False,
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
                tr("The time for the whole line. It overrides the speed."),
            )
            field(
                "BACK_MINUTES_FIELD",
                tr("Travel time field against the line (minutes)"),
                tr("Where the two directions differ."),
            )
            ends = tr("With both of these fields, two ends join only if their levels are equal.")
            field("FROM_LEVEL_FIELD", tr("Level field for the line's start"), ends)
            field("TO_LEVEL_FIELD", tr("Level field for the line's end"), ends)
            field(
                "CLASS_FIELD",
                tr("Road class field"),
                tr(
                    "A row speed:CLASS in the apparatus profile gives a class its speed. No zone "
                    "or station joins a street of the class 'motorway'."
                ),
            )
            field("NAME_FIELD", tr("Street name field"), tr("Shown on run cards."))
        add_network_output(form)

    def execute(self, run: Run) -> dict[str, Any]:
        profile = read_profile(run, for_lines=True)
        layer = run.layer("INPUT", run.progress.part(0, 0.3, tr("Reading the lines")))
        frame = layer.frame()
        fields = {
            column: run.text(name) or layer.find(*_USUAL.get(column, ()))
            for column, name in _COLUMNS.items()
        }
        _warn_of_unused(layer, fields)
        columns = {column: list(layer.texts(name)) for column, name in fields.items() if name}
        network = network_from_lines(
            CentreLines(layer.name, layer.geometries(frame), list(layer.labels), **columns),
            run.progress.part(0.4, 1, tr("Joining the streets")),
            default_speed=run.number("DEFAULT_SPEED"),
            unit_kmh=(1.0, KMH_PER_MPH)[run.choice("SPEED_UNIT")],
            tolerance=run.number("TOLERANCE"),
            join_crossings=run.flag("JOIN_CROSSINGS"),
            profile=profile,
        )
        write_network(run, "OUTPUT", network, frame, layer.known_crs, keep=layer)
        return summary(network, run.progress)


def _warn_of_unused(layer: Layer, fields: dict[str, str | None]) -> None:
    if is_network(layer) and not fields["minutes"]:
        layer.warn(tr("it is a street network already. Its minutes and one-ways were replaced."))
    elif not fields["direction"] and (likely := layer.find("oneway", "direction", "dir_travel")):
        layer.warn(
            tr(
                "every street counts as two-way, since no one-way field was chosen. The field "
                "'{field}' may be one."
            ).format(field=likely)
        )
