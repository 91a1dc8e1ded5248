"""Zones and streets to a finished map, in one dialog."""

from __future__ import annotations

from typing import Any

from ....common.text import tr
from ....study.location.models import Cover
from ....study.location.search import USUAL_SHARE
from ...dialogs.guided import Guided
from ...dialogs.locating import LocateAlgorithm, define_proof, define_search
from ...dialogs.plans import define_outputs
from ...dialogs.streets import define_blocks, read_blocked_streets, write_network
from ...dialogs.study import (
    define_demand,
    define_network,
    define_settings,
    define_sites,
    read_study,
)
from ...running.form import LINES, Form
from ...running.run import Run
from ..busy.balanceworkload import BalanceWorkload
from ..locate.maximizecoverage import MaximizeCoverage
from ..locate.minimizestations import MinimizeStations
from ..locate.minimizetraveltime import MinimizeTravelTime
from ..locate.minimizeworsttime import MinimizeWorstTime
from ..locate.tradeoffcurve import TradeOffCurve

GOALS: tuple[tuple[type[LocateAlgorithm], dict[str, Any]], ...] = (
    (MinimizeTravelTime, {}),
    (MinimizeStations, {}),
    (MaximizeCoverage, {}),
    (MinimizeWorstTime, {}),
    (BalanceWorkload, {}),
    (TradeOffCurve, {}),
    (MaximizeCoverage, {"COVER": int(Cover.ON_TIME)}),
    (MinimizeStations, {"ON_TIME": True}),
)
"""The choices of GOAL, in their public order, each with the settings that it fixes."""


class PlanStations(Guided):
    def displayName(self) -> str:
        return tr("Plan stations")

    def shortHelpString(self) -> str:
        return tr(
            "Finds the best places for fire stations, and maps who is first and second due "
            "everywhere and how soon help arrives.\n\n"
            "Choose your zones and their weight (people or calls). Give the streets in one way: an "
            "OpenStreetMap file, a layer of centre lines or a built network, or a download. Then "
            "choose a goal and a number of stations.\n\n"
            "Without sites, a station may go in any zone. To start from the stations that you "
            'have, use "Improve today\'s stations".\n\n'
            "Each goal has an algorithm of its own, with more choices, under Locate or Busy units."
        )

    def define(self, form: Form) -> None:
        define_demand(form)
        define_network(form, download=True)
        form.choice(
            "GOAL",
            tr("Goal"),
            [
                tr("Least mean travel time"),
                tr("Fewest stations that reach every zone within the limit"),
                tr("Most demand within the limit"),
                tr("Least worst travel time"),
                tr("Balanced workloads"),
                tr("Least mean travel time, with a curve for more and fewer stations"),
                tr("Most calls expected on time"),
                tr("Fewest stations for a share of calls expected on time"),
            ],
            tr("What makes one plan better than another."),
        )
        form.number(
            "COUNT",
            tr("Number of stations"),
            3,
            tr("Required sites count. The goals of fewest stations find their own number."),
            minimum=1,
            whole=True,
        )
        form.number(
            "SHARE",
            tr("Share in time, for fewest stations (%)"),
            None,
            tr("Empty: every zone, or 90% of the calls expected on time."),
            minimum=1,
            maximum=100,
        )
        define_sites(form)
        define_blocks(form)
        define_settings(form)
        define_search(form)
        define_outputs(form)
        form.output_layer(
            "STREETS_USED",
            tr("Streets"),
            LINES,
            tr("The network that was used. Give it to later runs, which then start faster."),
        )
        define_proof(form)

    def layer_order(self) -> list[str]:
        order = [name for name in super().layer_order() if name != "STREETS_USED"]
        order.insert(order.index("COVERAGE"), "STREETS_USED")
        return order

    def execute(self, run: Run) -> dict[str, Any]:
        kind, fixed = GOALS[run.choice("GOAL")]
        if run.given("SHARE") and kind is not MinimizeStations:
            text = tr('"{label}" is set, but is not used for this goal.')
            run.progress.warn(text.format(label=run.label("SHARE")))
        share = run.optional_number("SHARE") if kind is MinimizeStations else None
        goal = kind()
        goal.initAlgorithm()
        run = run.with_defaults(goal, SHARE=share or 100 * (USUAL_SHARE if fixed else 1), **fixed)
        run.layer("DEMAND")  # any fault in it shows before the streets are built
        streets = read_blocked_streets(run, run.progress.part(0, 0.25))
        study = read_study(run, run.progress.part(0.25, 0.4), streets=streets, most_pairs=None)
        if study.network is not None:
            used, keep = study.network, study.network.other_attributes()
            write_network(run, "STREETS_USED", used.network, used.frame, study.crs, keep=keep)
        return goal.locate(run, study, run.progress.part(0.4, 1))
