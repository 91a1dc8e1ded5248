"""Savsar's achievability: the best place for one station, and the score of every other place."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely
from qgis.core import QgsProcessingParameterRasterDestination

from ....common.arrays import Floats, Ints
from ....common.text import tr
from ....reports import formats
from ....reports.shading import Shading
from ....solvers.achievability import scores
from ....study.layers.output import Output, Shapes
from ....study.streets.network import read_network
from ... import styles
from ...dialogs.study import define_access, read_weights
from ...layers.rasters import write_raster
from ...running.algorithm import Algorithm
from ...running.form import LINES, POINTS, POLYGONS, Form
from ...running.run import Run
from ...styles.rasters import ramp_style
from .achievability_reach import Land, cut_into_cells, over_streets, through_crossings
from .achievability_report import achievability_report, colour_stops


class Achievability(Algorithm):
    def displayName(self) -> str:
        return tr("Achievability of one station across obstacles")

    def shortHelpString(self) -> str:
        return tr(
            "Scores every cell as the site of one station, where a river, a railway or a motorway "
            "divides the land and is crossed only at given points. It needs no streets, but can "
            "use them.\n\n"
            "An incident at distance g counts 1 − g/h. In Savsar's score, h is the site's distance "
            "to the farthest point that it serves. That flatters remote sites, whose h is large. "
            "With one h for all sites, the best site is simply the one with the least mean "
            "distance, which is usually the better guide."
        )

    def define(self, form: Form) -> None:
        form.layer(
            "DEMAND",
            tr("Areas or zones"),
            [POLYGONS],
            tr("The land to serve. Travel is straight within an area."),
        )
        form.field(
            "WEIGHT",
            tr("Expected incidents in each"),
            "DEMAND",
            tr("Spread evenly over its cells. Without it, 1 for each."),
        )
        form.field(
            "GROUP_FIELD",
            tr("Area that each zone belongs to"),
            "DEMAND",
            tr("Without it, each polygon is an area; or, with no crossings, all are one."),
        )
        form.layer(
            "CROSSINGS",
            tr("Crossings"),
            [POINTS, LINES],
            tr(
                "A point joins the areas that it touches, or the nearest two. A line joins those "
                "at its ends."
            ),
            optional=True,
        )
        form.number(
            "CROSSING_MINUTES",
            tr("Delay at a crossing (minutes)"),
            0.0,
            tr("For a gate or a level crossing."),
        )
        form.number(
            "CELL_SIZE",
            tr("Cell size (m)"),
            50.0,
            tr("Each cell is both a site and demand."),
            minimum=0.1,
        )
        form.choice(
            "METHOD",
            tr("Score"),
            [
                tr("Savsar's: h is each site's farthest point"),
                tr("One fixed h: least mean distance"),
            ],
            tr("The report names the best site by both."),
        )
        form.layer(
            "NETWORK",
            tr("Street network, in place of crossings"),
            [LINES],
            tr('g and h are then minutes. Put delays in with "Apply barriers".'),
            optional=True,
        )
        with form.advanced():
            form.number(
                "FIXED_H",
                tr("The fixed h (m, or minutes with streets)"),
                None,
                tr(
                    "It scales the scores, and does not move the best site. Without it: the "
                    "longest trip."
                ),
                minimum=0.001,
            )
            form.field(
                "CROSSING_FIELD",
                tr("Delay at each crossing (minutes)"),
                "CROSSINGS",
                tr("Where it is empty, the common delay holds."),
            )
            form.number(
                "SPEED",
                tr("Speed that turns delays into distance (km/h)"),
                40.0,
                tr("At 60 km/h a minute is 1,000 m."),
                minimum=0.1,
            )
            form.number(
                "MAX_SNAP",
                tr("Greatest distance to a street, or from a crossing to an area (m)"),
                500.0,
                tr("Cells and crossings beyond it are left out, with a warning."),
            )
            define_access(form)
            form.number(
                "SPEED_FACTOR",
                tr("Factor on street speeds"),
                1.0,
                tr("From fitting recorded runs."),
                minimum=0.01,
            )
            form.field("DEMAND_ID", tr("Zone id"), "DEMAND", tr("It names the areas."))
        fields = tr(
            "With area, score, and the mean and longest trip: mean_m and max_m, or with streets "
            "mean_min and max_min."
        )
        form.output_layer(
            "OUTPUT",
            tr("Best site in each area"),
            POINTS,
            tr("The best of all has rank 1.") + " " + fields,
        )
        form.output_layer("CELLS", tr("Cells"), POINTS, fields, by_default=False)
        form.add(
            QgsProcessingParameterRasterDestination(
                "SURFACE", tr("Achievability"), None, True, True
            ),
            tr("The score of a station in each cell."),
        )
        form.output_report()
        form.output_number("BEST_X", tr("Best site's x, in the zones' CRS"))
        form.output_number("BEST_Y", tr("Best site's y, in the zones' CRS"))
        form.output_number("SCORE", tr("Best site's score"))

    def execute(self, run: Run) -> dict[str, Any]:
        progress, layer = run.progress, run.layer("DEMAND")
        layer.ids(run.text("DEMAND_ID"), "demand_id")
        frame, network, divided = layer.frame(), None, run.given("CROSSINGS")
        if run.given("NETWORK"):
            network = read_network(run.layer("NETWORK", progress.part(0, 0.1)), frame)
            if divided:
                progress.warn(tr("The crossings are not used: the streets decide where to cross."))
            divided = False
        land = cut_into_cells(
            run,
            layer,
            read_weights(run, layer),
            frame,
            divided=divided,
            progress=progress.part(0.1, 0.2),
        )
        scoring = progress.part(0.2, 0.9, tr("Scoring the cells"))
        reach = (
            through_crossings(run, land, scoring)
            if network is None
            else over_streets(run, land, network, scoring)
        )
        fixed = run.optional_number("FIXED_H") or float(np.nanmax(reach.farthest))
        both = [scores(reach.reached, reach.mean, h) for h in (reach.farthest, fixed)]
        score = both[run.choice("METHOD")]
        best = _best_of_each_area(land, score)
        missed = 1 - reach.reached[best[0]] / land.weights.sum()
        if missed > 1e-6:
            progress.warn(
                tr("The best site has no route to {share} of the demand, which scores 0.").format(
                    share=formats.share(missed)
                )
            )

        unit = "m" if network is None else "min"
        columns = {
            "area": np.array(land.names, dtype=object)[land.area],
            "score": score,
            f"mean_{unit}": reach.mean,
            f"max_{unit}": reach.farthest,
        }
        _write(run, land, columns, best)
        leaders = [int(np.nanargmax(values)) for values in both]
        osm = network is not None and network.from_osm
        run.report(
            lambda: achievability_report(
                land, reach, score, best, leaders, in_minutes=network is not None, osm=osm
            )
        )
        x, y = frame.xy_to(land.grid.to_meters(land.cells[best[:1]]), layer.known_crs)[0]
        return {"BEST_X": x, "BEST_Y": y, "SCORE": score[best[0]]}


def _best_of_each_area(land: Land, score: Floats) -> Ints:
    """Best first. Among equals, the cell that comes first."""
    order = np.argsort(-np.round(score / np.nanmax(np.abs(score) + 1e-300), 12), kind="stable")
    order = order[np.isfinite(score[order])]
    return order[np.sort(np.unique(land.area[order], return_index=True)[1])]


def _write(run: Run, land: Land, columns: Mapping[str, Any], best: Ints) -> None:
    crs, grid, score = land.layer.known_crs, land.grid, columns["score"]

    def points(rows: Ints | slice) -> Shapes:
        return Shapes.from_meters(
            shapely.points(grid.to_meters(land.cells[rows])), "Point", land.frame, crs
        )

    ranked = {
        "rank": np.arange(len(best)) + 1,
        **{name: column[best] for name, column in columns.items()},
    }
    run.write("OUTPUT", Output(ranked, points(best)), style=_site_style)
    if run.wants("CELLS"):
        style = styles.shaded(Shading.of(score, tr("No street")), "score")
        run.write(
            "CELLS",
            Output({**columns, "weight": land.weights}, points(slice(None))),
            style=style,
            visible=False,
        )
    if run.wants("SURFACE"):
        path = run.file("SURFACE", style=ramp_style(*colour_stops(score)))
        write_raster(path, grid.raster(land.cells, score), grid.bounds, land.frame, crs)


def _site_style(layer: Any) -> None:
    styles.single("#d7191c")(layer)
    layer.renderer().setSymbol(styles.station_symbol("#d7191c"))
    styles.label_by(layer, "rank", clearance=3.0)
