from __future__ import annotations

from typing import Any

from ....common.text import tr
from ....spatial.streets.barriers import REACH_METERS, Effect, Features, apply_barriers
from ....study.layers.frame import Frame
from ....study.streets.network import read_network
from ...dialogs.streets import write_network
from ...running.algorithm import Algorithm
from ...running.form import ANY_GEOMETRY, LINES, Form
from ...running.run import Run
from .network_outputs import add_network_output, summary


class ApplyBarriers(Algorithm):
    def displayName(self) -> str:
        return tr("Apply barriers")

    def shortHelpString(self) -> str:
        return tr(
            "Closes or slows streets at points, along lines or inside polygons: road works, a "
            "railway, a flood, a river.\n\n"
            "Links are split at the barrier, so the near side stays reachable and only the part "
            "inside a polygon changes. A point acts on the nearest street. A street along a "
            "polygon's edge is outside it.\n\n"
            "Crossings let traffic through, with a delay: a drawbridge, a level crossing. To "
            "combine effects, run this again on its result."
        )

    def define(self, form: Form) -> None:
        form.layer("NETWORK", tr("Street network"), [LINES], tr("It is not changed."))
        form.layer("BARRIERS", tr("Barriers"), [ANY_GEOMETRY], tr("Points, lines or polygons."))
        form.choice(
            "EFFECT",
            tr("Effect"),
            [tr("Block"), tr("Add minutes"), tr("Multiply time")],
            tr(
                "Minutes are added each time a vehicle enters a barrier. A factor applies inside a "
                "polygon, or to the whole link that a point or line crosses; of overlapping "
                "factors the greatest counts."
            ),
        )
        form.number(
            "VALUE", tr("Minutes to add, or factor"), 2, tr("Not used by barriers that block.")
        )
        form.layer(
            "CROSSINGS",
            tr("Crossings"),
            [ANY_GEOMETRY],
            tr("Each opens the street that it is on, straight through the barrier."),
            optional=True,
        )
        form.number(
            "CROSSING_MINUTES",
            tr("Delay at a crossing (minutes)"),
            0,
            tr("It takes the place of the barrier's effect."),
        )
        form.flag(
            "SPARE_BRIDGES",
            tr("Spare bridges and tunnels"),
            False,
            tr("So that a river or railway layer can be used as it is. Ferries are spared too."),
        )
        with form.advanced():
            form.field(
                "VALUE_FIELD",
                tr("Field of minutes or factors"),
                "BARRIERS",
                tr("A value for each barrier. Empty ones take the value above."),
            )
            form.field(
                "CROSSING_MINUTES_FIELD",
                tr("Field of crossing delays (minutes)"),
                "CROSSINGS",
                tr("A delay for each crossing. Empty ones take the delay above."),
            )
            form.number(
                "REACH",
                tr("Greatest distance from a point to its street (m)"),
                REACH_METERS,
                tr(
                    "For point barriers and crossings. A crossing opens every street this close. "
                    "This much of the approach to a spared bridge is spared with it."
                ),
                maximum=10_000,
            )
        add_network_output(form)
        form.output_number("CLOSED_COUNT", tr("Closed links"))

    def execute(self, run: Run) -> dict[str, Any]:
        streets = read_network(run.layer("NETWORK", run.progress.part(0, 0.5)))
        frame = streets.frame
        crossings = None
        if run.given("CROSSINGS"):
            crossings = _features(run, "CROSSINGS", "CROSSING_MINUTES", frame)
        network = apply_barriers(
            streets.network,
            _features(run, "BARRIERS", "VALUE", frame),
            run.progress.part(0.6, 1, tr("Applying the barriers")),
            effect=Effect(run.choice("EFFECT")),
            crossings=crossings,
            spare_structures=run.flag("SPARE_BRIDGES"),
            reach=run.number("REACH"),
        )
        keep = streets.other_attributes()
        write_network(run, "OUTPUT", network, frame, streets.layer.known_crs, keep=keep)
        return {**summary(network, run.progress, built=False), "CLOSED_COUNT": network.closed.sum()}


def _features(run: Run, name: str, value: str, frame: Frame) -> Features:
    layer = run.layer(name, may_be_empty=True)
    if not len(layer):
        layer.warn(tr("it has no features, so it changes nothing."))
        return Features(layer.labels)
    field, usual = run.text(f"{value}_FIELD"), run.number(value)
    values = layer.numbers(field, empty=usual) if field else usual
    return Features(layer.geometries(frame), values, layer.name, list(layer.labels))
