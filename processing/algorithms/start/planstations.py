"""Zones and streets to a finished map, in one dialog."""

from __future__ import annotations

from typing import Any, cast

from ....common.errors import InputError
from ....common.progress import Progress
from ....common.text import listing, tr
from ....study.layers.layer import Layer
from ....study.streets.network import is_network
from ...dialogs.locating import LocateAlgorithm, define_proof, define_search
from ...dialogs.plans import define_outputs
from ...dialogs.streets import layer_from, write_network
from ...dialogs.study import define_demand, define_settings, define_sites, read_study
from ...provider import algorithm_named
from ...running.algorithm import Algorithm
from ...running.form import ANY_GEOMETRY, LINES, Form
from ...running.run import Run

GOALS = (
    "minimizetraveltime",
    "minimizestations",
    "maximizecoverage",
    "minimizeworsttime",
    "balanceworkload",
    "tradeoffcurve",
)
"""The choices of GOAL, in their public order."""

# Parameters that mean the same here as in the step that takes them.
_LINES = ("DEFAULT_SPEED", "SPEED_FIELD", "SPEED_UNIT", "DIRECTION_FIELD", "LEVEL_FIELD")
_OSM = ("UNIFORM_SPEED", "PROFILE_TABLE")
_DOWNLOAD = ("BUFFER", "OVERPASS_URL")
_BARRIERS = ("EFFECT", "VALUE", "CROSSINGS", "CROSSING_MINUTES", "SPARE_BRIDGES")


class PlanStations(Algorithm):
    def displayName(self) -> str:
        return tr("Plan stations")

    def shortHelpString(self) -> str:
        return tr(
            "Finds the best places for fire stations, and maps who is first and second due "
            "everywhere and how soon help arrives.\n\n"
            "Choose your zones and their weight (people or calls). Give the streets in one way: an "
            "OpenStreetMap file, a layer of centre lines or a built network, or a download. Then "
            "choose a goal and a number of stations.\n\n"
            "Without sites, a station may go in any zone. To keep today's stations, put them in "
            "the sites layer with the role 'required'.\n\n"
            "Each goal has an algorithm of its own, with more choices, under Locate or Busy units."
        )

    def define(self, form: Form) -> None:
        define_demand(form)
        form.file(
            "OSM_FILE",
            tr("Streets from an OpenStreetMap file"),
            tr("OpenStreetMap (*.pbf *.osm *.gz *.bz2 *.xml)"),
            tr("A .osm.pbf, .osm, .osm.gz or .osm.bz2 file that reaches a little past the zones."),
            optional=True,
        )
        form.layer(
            "NETWORK",
            tr("Or from a layer: centre lines or a built network"),
            [LINES],
            tr("For centre lines, set the speed and one-way fields under Advanced."),
            optional=True,
        )
        form.flag(
            "DOWNLOAD",
            tr("Or download them from OpenStreetMap"),
            False,
            tr("For the zones' area, whose outline is sent to a public server. It needs OSMnx."),
        )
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
            ],
            tr("What makes one plan better than another."),
        )
        form.number(
            "COUNT",
            tr("Number of stations"),
            3,
            tr("Required sites count. The goal of fewest stations finds its own number."),
            minimum=1,
            whole=True,
        )
        define_sites(form)
        form.layer(
            "BARRIERS",
            tr("Barriers"),
            [ANY_GEOMETRY],
            tr("Points, lines or polygons that block the streets: road works, a flood."),
            optional=True,
        )
        with form.advanced():
            lines, download = algorithm_named("networkfromlines"), algorithm_named("downloadosm")
            form.borrow(lines, _LINES, tr("Centre lines"), INPUT="NETWORK")
            form.borrow(download, _OSM, "OpenStreetMap")
            form.borrow(download, _DOWNLOAD, tr("Download"))
            form.borrow(algorithm_named("applybarriers"), _BARRIERS, tr("Barriers"))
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
        goal = cast(LocateAlgorithm, algorithm_named(GOALS[run.choice("GOAL")]))
        run = run.with_defaults(goal)
        run.layer("DEMAND")  # any fault in it shows before the streets are built
        streets = _streets(run, run.progress.part(0, 0.2))
        if run.given("BARRIERS"):
            streets = _with_barriers(run, streets, run.progress.part(0.2, 0.25))
        study = read_study(run, run.progress.part(0.25, 0.4), streets=streets)
        if study.network is not None:
            used, keep = study.network, study.network.other_attributes()
            write_network(run, "STREETS_USED", used.network, used.frame, study.crs, keep=keep)
        return goal.locate(run, study, run.progress.part(0.4, 1))


def _passed(run: Run, *names: str) -> dict[str, Any]:
    return {name: run.parameters[name] for name in names if name in run.parameters}


def _streets(run: Run, progress: Progress) -> Layer | None:
    ways = [name for name in ("OSM_FILE", "NETWORK") if run.given(name)]
    ways += ["DOWNLOAD"] * run.flag("DOWNLOAD")
    if len(ways) > 1:
        raise InputError(
            tr("The streets are given in more than one way: {ways}. Keep one.").format(
                ways=listing(f'"{run.label(name)}"' for name in ways)
            )
        )
    if ways != ["NETWORK"]:
        _warn_of_unused(run, _LINES if ways else (*_LINES, *_OSM))
    if "OSM_FILE" in ways:
        path = run.text("OSM_FILE")
        return layer_from(run, "networkfromosm", progress, {}, INPUT=path, **_passed(run, *_OSM))
    if "DOWNLOAD" in ways:
        area = {"AREA": run.layer("DEMAND")}
        return layer_from(run, "downloadosm", progress, area, **_passed(run, *_OSM, *_DOWNLOAD))
    if not ways:
        return None
    lines = run.layer("NETWORK", progress.part(0, 0.5, tr("Reading the streets")))
    if is_network(lines):
        _warn_of_unused(run, (*_LINES, *_OSM))
        return lines
    _warn_of_unused(run, ("UNIFORM_SPEED",))
    settings = _passed(run, *_LINES, "PROFILE_TABLE")
    return layer_from(run, "networkfromlines", progress.part(0.5, 1), {"INPUT": lines}, **settings)


def _warn_of_unused(run: Run, names: tuple[str, ...]) -> None:
    """Settings that have been changed, but are for streets given in another way."""
    for name in filter(run.given, names):
        usual = run.algorithm.parameterDefinition(name).defaultValue()
        if not isinstance(usual, (int, float)) or run.number(name) != usual:
            run.progress.warn(
                tr('"{label}" is set, but is not used for streets given in this way.').format(
                    label=run.label(name)
                )
            )


def _with_barriers(run: Run, streets: Layer | None, progress: Progress) -> Layer:
    if streets is None:
        raise InputError(tr("Barriers act on streets. Give the streets too, or no barriers."))
    settings = _passed(run, "BARRIERS", *_BARRIERS)
    return layer_from(run, "applybarriers", progress, {"NETWORK": streets}, **settings)
