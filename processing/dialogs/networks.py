"""The parameters of each way to build or change a street network, with their readers."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingParameterMatrix

from ...common.text import tr
from ...spatial.streets.barriers import Effect
from ...spatial.streets.download.request import OVERPASS_URL, Request
from ...spatial.streets.profile import Profile
from ...study.layers.output import Output
from ...study.streets.barriers import BarrierSettings
from ...study.streets.lines import LineFields, LineSettings
from ...study.streets.osm import OsmSettings
from ...study.streets.profile import with_cells, with_table
from ...study.streets.summary import open_kilometers, summarize
from .. import styles
from ..compat import plain
from ..running.form import ANY_GEOMETRY, LINES, TABLE, Form
from ..running.inputs import Inputs
from ..running.run import Run

_FOR_LINES = ("traffic_factor", "junction_seconds", "wrong_way_factor", "top_speed_kmh")
LINE_FIELDS = {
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
"""The parameter for each of ``LineFields``. An algorithm may have only some of them."""


def line_fields(algorithm: Any) -> dict[str, str]:
    """Those of ``LINE_FIELDS`` that an algorithm has. A standard takes CLASS_FIELD for itself."""
    found = dict(LINE_FIELDS)
    if algorithm.parameterDefinition("ROAD_CLASS_FIELD") is not None:
        found["road_class"] = "ROAD_CLASS_FIELD"
    return {column: name for column, name in found.items() if algorithm.parameterDefinition(name)}


def define_lines(form: Form, layer: str) -> None:
    form.number(
        "DEFAULT_SPEED",
        tr("Default speed (in the speed unit)"),
        LineSettings.default_speed,
        tr("For lines with no usable speed of their own."),
        minimum=0.1,
        maximum=1000,
    )
    form.field(
        "SPEED_FIELD",
        tr("Speed field (in the speed unit)"),
        layer,
        tr("Numbers, or text such as '25 mph'. Empty, 0 and negative take the default speed."),
    )
    form.choice(
        "SPEED_UNIT",
        tr("Speed unit"),
        [tr("km/h"), tr("mph")],
        tr("Of the default speed, and of numbers in the speed fields."),
    )
    form.field(
        "DIRECTION_FIELD",
        tr("One-way field"),
        layer,
        tr(
            "The usual sets of codes are recognised, such as FT, TF and B, or yes and no. The log "
            "says how they were read."
        ),
    )
    form.field(
        "LEVEL_FIELD",
        tr("Level field"),
        layer,
        tr("The usual level is the ground. Bridges are above it, and tunnels below."),
    )


def define_line_details(form: Form, layer: str, road_class: str = "CLASS_FIELD") -> None:
    """What few layers need."""
    ends = tr("With both of these fields, two ends join only if their levels are equal.")
    form.field("FROM_LEVEL_FIELD", tr("Level field for the line's start"), layer, ends)
    form.field("TO_LEVEL_FIELD", tr("Level field for the line's end"), layer, ends)
    form.field(
        road_class,
        tr("Road class field"),
        layer,
        tr(
            "A row speed:CLASS in the apparatus profile gives a class its speed. No zone or "
            "station joins a motorway, freeway, interstate or ramp."
        ),
    )


def define_line_codes(form: Form) -> None:
    form.text(
        "DIRECTION_CODES",
        tr("One-way codes"),
        tr(
            "Your own, or any that were read wrongly: W=along, A=against, T=both, NV=closed. The "
            "word empty stands for no value."
        ),
    )
    form.text(
        "NO_FRONTAGE",
        tr("Further road classes that no zone or station joins"),
        tr("Values of the road class field, with commas between them: Parkway, Primary."),
    )


def read_lines(run: Inputs) -> LineSettings:
    listed = filter(str.strip, re.split("[,;]", run.text("NO_FRONTAGE")))
    return LineSettings(
        LineFields(
            **{column: run.text(name) for column, name in line_fields(run.algorithm).items()}
        ),
        default_speed=run.number("DEFAULT_SPEED"),
        mph=run.choice("SPEED_UNIT") == 1,
        profile=_read_profile(run, LineSettings.profile).edited(
            (f"frontage:{name}", "no") for name in listed
        ),
        direction_codes=run.text("DIRECTION_CODES"),
    )


def define_osm(form: Form) -> None:
    define_uniform_speed(form)
    define_profile(form)


def define_uniform_speed(form: Form) -> None:
    form.number(
        "UNIFORM_SPEED",
        tr("One speed for all streets (km/h)"),
        None,
        tr("Overrides posted speeds and road classes. Leave it empty to use those."),
        minimum=0.1,
        maximum=1000,
    )


def read_osm_settings(run: Inputs) -> OsmSettings:
    profile = _read_profile(run, OsmSettings.profile)
    return OsmSettings(run.optional_number("UNIFORM_SPEED"), profile)


def define_profile(form: Form, *, for_lines: bool = False) -> None:
    rows = [row for row in Profile().rows() if not for_lines or row[0] in _FOR_LINES]
    help = tr(
        "traffic_factor multiplies driving time. junction_seconds is added at each junction. "
        "wrong_way_factor is 'closed' to obey one-ways, or multiplies the time against them. "
        "top_speed_kmh caps speeds. speed:CLASS is the speed (km/h, or '25 mph') of a road class "
        "where none is given, or 'closed'. With frontage:CLASS set to 'no', no zone or station "
        "joins that class."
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
    define_saved_profile(form)


def define_saved_profile(form: Form) -> None:
    with form.advanced():
        form.layer(
            "PROFILE_TABLE",
            tr("Saved apparatus profile"),
            [TABLE],
            tr("A table with the columns 'setting' and 'value'. Its rows override those above."),
            optional=True,
        )


def _read_profile(run: Inputs, profile: Profile) -> Profile:
    if run.given("PROFILE"):
        given = run.algorithm.parameterAsMatrix(run.parameters, "PROFILE", run.context)
        rows = (value if isinstance(value, list) else [value] for value in given)
        profile = with_cells(profile, plain([cell for row in rows for cell in row]))
    table = run.optional_layer("PROFILE_TABLE")
    return profile if table is None else with_table(profile, table)


def define_buffer(form: Form) -> None:
    form.number(
        "BUFFER",
        tr("Buffer (m)"),
        Request.buffer,
        tr("The quickest route may leave the area, and neighbours' stations lie outside it."),
        maximum=100_000,
    )


def define_server(form: Form) -> None:
    form.text(
        "OVERPASS_URL",
        tr("Overpass server"),
        tr("The address of another Overpass API, such as a mirror or your own."),
        default=OVERPASS_URL,
    )


def read_request(run: Inputs, area: str) -> Request:
    """For the streets alone."""
    return Request(
        cache=str(Path(QgsApplication.qgisSettingsDirPath()) / "firecover" / "downloads"),
        area=area,
        buffer=run.number("BUFFER"),
        overpass_url=run.text("OVERPASS_URL").strip() or OVERPASS_URL,
    )


def define_barriers(form: Form) -> None:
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
        "VALUE",
        tr("Minutes to add, or factor"),
        BarrierSettings.value,
        tr("Not used by barriers that block."),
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
        BarrierSettings.crossing_minutes,
        tr("It takes the place of the barrier's effect."),
    )
    form.flag(
        "SPARE_BRIDGES",
        tr("Spare bridges and tunnels"),
        BarrierSettings.spare_bridges,
        tr("So that a river or railway layer can be used as it is. Ferries are spared too."),
    )


def read_barriers(run: Inputs) -> BarrierSettings:
    return BarrierSettings(
        Effect(run.choice("EFFECT")),
        value=run.number("VALUE"),
        crossing_minutes=run.number("CROSSING_MINUTES"),
        spare_bridges=run.flag("SPARE_BRIDGES"),
    )


def define_network_output(form: Form, *, optional: bool = False) -> None:
    form.output_layer(
        "OUTPUT",
        tr("Street network"),
        LINES,
        tr(
            "Links with the minutes along (min_fwd) and against (min_back) each line. NULL means "
            "closed that way. You may edit the minutes, and draw in new lines."
        ),
        optional=optional,
    )
    form.output_number("LINK_COUNT", tr("Links"))
    form.output_number("KILOMETERS", tr("Length of open streets (km)"))


def write_streets(run: Run, streets: Output, *, built: bool = True) -> dict[str, Any]:
    """Write what ``define_network_output`` defines."""
    run.write("OUTPUT", streets, style=styles.streets)
    summarize(streets, run.progress, built=built)
    return {"LINK_COUNT": len(streets), "KILOMETERS": open_kilometers(streets)}


def define_profile_output(form: Form) -> None:
    form.output_layer(
        "PROFILE_USED",
        tr("Apparatus profile used"),
        TABLE,
        tr('Every setting of this run, to edit and give as "Saved apparatus profile".'),
        by_default=False,
    )
