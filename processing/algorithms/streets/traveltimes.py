"""The matrix of times from sites to zones, and the routes themselves."""

from __future__ import annotations

from typing import Any

from ....common.errors import TooLargeError
from ....common.text import tr
from ....study.times.trips import RoutesFrom, Trips
from ... import styles
from ...dialogs.guided import Guided
from ...dialogs.study import define_inputs, define_settings, read_study
from ...layers.reading import MAX_ROWS
from ...running.form import LINES, TABLE, Form
from ...running.run import Run

MAX_TEMPORARY_ROWS = 5_000_000


class TravelTimes(Guided):
    def displayName(self) -> str:
        return tr("Travel times")

    def shortHelpString(self) -> str:
        return tr(
            "Measures the trip from every site to every zone. The table has a row for each pair, "
            "with empty minutes where there is no route, and can be given to any model as its "
            "matrix. The minutes include any turnout time and mutual-aid delay set here."
        )

    def define(self, form: Form) -> None:
        define_inputs(form)
        form.choice(
            "ROUTES_FROM",
            tr("Draw routes from"),
            [tr("The nearest site"), tr("Every site within the limit"), tr("Every site")],
            tr("Which trips the optional routes layer holds."),
        )
        define_settings(form, real=False)
        form.output_layer("OUTPUT", tr("Travel times"), TABLE, tr("A row for each site and zone."))
        form.output_layer(
            "ROUTES", tr("Routes"), LINES, tr("Each trip as a line."), by_default=False
        )
        form.output_number("UNREACHED_COUNT", tr("Number of zones that no site reaches"))

    def execute(self, run: Run) -> dict[str, Any]:
        zones = run.layer("DEMAND")
        if run.wants("OUTPUT"):
            _check_rows(run, len(zones) * len(run.optional_layer("SITES") or zones))
        study = read_study(run, run.progress.part(0, 0.5))
        trips = Trips.of(study, run.progress.part(0.5, 0.8))
        if run.wants("OUTPUT"):
            run.write("OUTPUT", trips.table_output())
        if run.wants("ROUTES"):
            drawing = run.progress.part(0.8, 1, tr("Drawing the routes"))
            routes = trips.routes_output(RoutesFrom(run.choice("ROUTES_FROM")), drawing)
            run.write("ROUTES", routes, style=styles.single("#c62828", opacity=0.5))
        return {"UNREACHED_COUNT": trips.unreached_count}


def _check_rows(run: Run, rows: int) -> None:
    in_memory = run.destination("OUTPUT")[0] is None
    if rows > (MAX_TEMPORARY_ROWS if in_memory else MAX_ROWS):
        raise TooLargeError(
            tr(
                "The table would have {rows:,} rows (about {gb:,.1f} GB). The limit is {most:,} in "
                "a file and {few:,} in a temporary layer. Use fewer sites or zones, or give the "
                "network straight to a model, which needs no table."
            ).format(rows=rows, gb=rows * 60 / 1e9, most=MAX_ROWS, few=MAX_TEMPORARY_ROWS)
        )
