"""The apparatus profile in a dialog: an editable table, and a saved table that overrides it."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterMatrix

from ....common.errors import InputError
from ....common.text import tr
from ....spatial.streets.profile import Profile
from ....study.layers.layer import as_text
from ...compat import plain
from ...running.form import TABLE, Form
from ...running.run import Run

_FOR_LINES = ("traffic_factor", "junction_seconds", "wrong_way_factor", "top_speed_kmh")


def add_profile(form: Form, *, for_lines: bool = False) -> None:
    rows = [row for row in Profile().rows() if not for_lines or row[0] in _FOR_LINES]
    help = tr(
        "traffic_factor multiplies driving time. junction_seconds is added at each junction. "
        "wrong_way_factor is 'closed' to obey one-ways, or multiplies the time against them. "
        "top_speed_kmh caps speeds. speed:CLASS is the speed (km/h, or '25 mph') of a road class "
        "where none is given, or 'closed'."
    )
    if not for_lines:
        help += " " + tr(
            "height_m, width_m and weight_t are the vehicle's size (0 ignores that limit). "
            "access:VALUE is 'open' or 'closed'. barrier:KIND is the minutes to pass, or 'closed'. "
            "A row that you remove keeps its default."
        )
    parameter = QgsProcessingParameterMatrix(
        "PROFILE",
        tr("Apparatus profile"),
        numberRows=len(rows),
        headers=[tr("Setting"), tr("Value")],
        defaultValue=[cell for row in rows for cell in row],
        optional=True,
    )
    form.add(parameter, help)
    with form.advanced():
        form.layer(
            "PROFILE_TABLE",
            tr("Saved apparatus profile"),
            [TABLE],
            tr("A table with the columns 'setting' and 'value'. Its rows override those above."),
            optional=True,
        )


def read_profile(run: Run, *, for_lines: bool = False) -> Profile:
    profile = Profile(speeds={}) if for_lines else Profile()
    if run.given("PROFILE"):
        given = run.algorithm.parameterAsMatrix(run.parameters, "PROFILE", run.context)
        cells = [as_text(cell) for cell in _flat(given)]
        if len(cells) % 2:
            raise InputError(
                tr("The apparatus profile needs a value after each setting: '{cells}'.").format(
                    cells=", ".join(cells[-3:])
                )
            )
        profile = profile.edited(zip(cells[::2], cells[1::2]))
    table = run.optional_layer("PROFILE_TABLE")
    if table is not None:
        if not (table.find("setting") and table.find("value")):
            raise table.error(tr("an apparatus profile needs the columns 'setting' and 'value'."))
        try:
            profile = profile.edited(zip(table.texts("setting"), table.texts("value")))
        except InputError as error:
            raise table.error(str(error)) from None
    return profile


def _flat(values: list[Any]) -> list[Any]:
    rows = (value if isinstance(value, list) else [value] for value in values)
    return plain([cell for row in rows for cell in row])
