"""Savsar's achievability: the best place for one station, and the score of every other place."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterRasterDestination

from ....common.text import tr
from ....reports.achievability import achievability_report, colour_stops
from ....reports.shading import Shading
from ....study.achievability.land import Cutting
from ....study.achievability.reach import Delays
from ....study.achievability.scoring import Score, Scoring, score_cells
from ....study.settings import TravelSettings
from ... import styles
from ...dialogs.guided import Guided
from ...dialogs.streets import define_streets, read_streets
from ...dialogs.study import define_access, local_wording, read_zone_fields
from ...layers.rasters import write_raster
from ...running.form import LINES, POINTS, POLYGONS, Form
from ...running.run import Run
from ...styles.achievability import best_sites_style
from ...styles.rasters import ramp_style


class Achievability(Guided):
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
            Delays.minutes,
            tr("For a gate or a level crossing."),
        )
        form.number(
            "CELL_SIZE",
            tr("Cell size (m)"),
            Cutting.cell_size,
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
        define_streets(
            form,
            tr('g and h are then minutes. Put delays in with "Apply barriers".'),
            label=tr("Streets, in place of crossings"),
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
                Delays.speed,
                tr("At 60 km/h a minute is 1,000 m."),
                minimum=0.1,
            )
            form.number(
                "MAX_SNAP",
                tr("Greatest distance to a street, or from a crossing to an area (m)"),
                TravelSettings.max_snap,
                tr("Cells and crossings beyond it are left out, with a warning."),
            )
            define_access(form)
            form.number(
                "SPEED_FACTOR",
                tr("Factor on street speeds"),
                TravelSettings.speed_factor,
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
        progress, zones = run.progress, run.layer("DEMAND")
        streets = read_streets(run, progress.part(0, 0.1))
        scoring = Scoring(
            score=Score(run.choice("METHOD")),
            fixed_h=run.optional_number("FIXED_H"),
            zones=read_zone_fields(run),
            cutting=Cutting(run.number("CELL_SIZE"), run.text("GROUP_FIELD")),
            delays=Delays(
                run.number("CROSSING_MINUTES"), run.text("CROSSING_FIELD"), run.number("SPEED")
            ),
            travel=TravelSettings(
                access_speed=run.number("ACCESS_SPEED"),
                max_snap=run.number("MAX_SNAP"),
                speed_factor=run.number("SPEED_FACTOR"),
            ),
        )
        crossings = run.optional_layer("CROSSINGS", may_be_empty=streets is not None)
        found = score_cells(
            zones, scoring, progress.part(0.1, 0.9), crossings=crossings, streets=streets
        )
        run.write("OUTPUT", found.best_output(), style=best_sites_style)
        if run.wants("CELLS"):
            style = styles.shaded(Shading.of(found.score, tr("No street")), "score")
            run.write("CELLS", found.cells_output(), style=style, visible=False)
        if run.wants("SURFACE"):
            path = run.file("SURFACE", style=ramp_style(*colour_stops(found.score)))
            land = found.land
            write_raster(path, found.raster(), land.grid.bounds, land.frame, zones.known_crs)
        run.report(lambda: achievability_report(found, local_wording()))
        x, y = found.best_xy
        return {"BEST_X": x, "BEST_Y": y, "SCORE": found.best_score}
