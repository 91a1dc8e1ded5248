"""The common parameters, and the study that they give. Their names and choices are public."""

from __future__ import annotations

import math
from typing import Any

from ...common.progress import Progress
from ...common.text import listing, tr
from ...solvers.curve import TravelCurve
from ...solvers.locate.near_times import MOST_PAIRS
from ...study.building import check_pairs, make_study
from ...study.layers.layer import Layer
from ...study.settings import (
    ACCESS_KMH,
    DETOUR,
    LIMIT_MINUTES,
    MAX_SNAP_METERS,
    MatrixFields,
    Settings,
    SiteFields,
    TimeSource,
    TravelSettings,
    Unit,
    Wording,
    ZoneFields,
)
from ...study.study import Demand, Study
from ...study.times.matrix import SITE_COLUMNS, VALUE_COLUMNS, ZONE_COLUMNS
from ..letterhead import uses_miles
from ..running.form import POINTS, POLYGONS, TABLE, Form
from ..running.inputs import Inputs
from .response import BEST_CASE, TYPICAL, define_response, read_response
from .streets import define_streets, osm_file, read_streets

_MATRIX_UNITS = (Unit.MINUTES, Unit.SECONDS, Unit.HOURS, Unit.METERS, Unit.KILOMETERS, Unit.MILES)
_MEASURES = (Unit.MINUTES, Unit.METERS, Unit.KILOMETERS, Unit.MILES)


def define_inputs(form: Form) -> None:
    """Zones, sites and streets: the top of the dialog."""
    define_demand(form)
    define_sites(form)
    define_network(form)


def define_demand(form: Form) -> None:
    form.layer(
        "DEMAND",
        tr("Demand zones or points"),
        [POLYGONS, POINTS],
        tr("Where the calls come from: census blocks, a grid, addresses or focal points."),
    )
    form.field(
        "WEIGHT",
        tr("Weight of each zone"),
        "DEMAND",
        tr("People, calls a year or a hazard score. Without it, every zone counts as 1."),
    )
    with form.section(tr("Zones")):
        form.field(
            "DEMAND_ID",
            tr("Zone id"),
            "DEMAND",
            tr("Without it: a field called demand_id, or else the feature id."),
        )


def define_sites(
    form: Form, *, label: str = "", help: str = "", optional: bool = True, roles: bool = True
) -> None:
    help = help or tr(
        "Places where a station could be. Without them, every zone's focal point is one."
    )
    form.layer(
        "SITES",
        label or tr("Sites"),
        [POINTS, POLYGONS],
        help if optional else tr("A point or parcel for each station."),
        optional=optional,
    )
    form.field(
        "SITE_ID",
        tr("Site name or id") if optional else tr("Station name or id"),
        "SITES",
        tr("It labels the stations. Without it: a field called site_id, or else the feature id."),
    )
    if roles:
        form.field(
            "SITE_ROLE",
            tr("Site role (candidate, required or excluded)"),
            "SITES",
            tr(
                "A required site is always a station, and an excluded one never. Without it: the "
                'role field of "Candidate sites".'
            ),
        )


def define_network(form: Form, **options: Any) -> None:
    help = tr("With neither streets nor a matrix, times are straight-line estimates.")
    define_streets(form, help, **options)


def define_settings(
    form: Form,
    *,
    limit: bool = True,
    real: bool = True,
    released: bool = True,
    sites: str = "SITES",
) -> None:
    """The limit, and under Advanced all that shapes the travel times.

    With ``real``, the dialog opens on a typical engine and on split zones. Scripts get those too,
    unless the algorithm was ``released`` without them. ``sites`` has the stations' own fields.
    """
    if limit:
        form.number(
            "LIMIT",
            tr("Time limit (minutes)"),
            LIMIT_MINUTES,
            tr("A zone whose first unit arrives within this time is covered."),
        )
    define_response(form, real, BEST_CASE if released else TYPICAL)
    with form.section(tr("Zones")):
        if real:
            _define_splitting(form, released)
        if limit:
            form.field(
                "LIMIT_FIELD",
                tr("Time limit of each zone (minutes)"),
                "DEMAND",
                tr("Where it is empty, the common limit holds."),
            )
        form.field(
            "WEIGHT_FACTOR",
            tr("Factor on each zone's weight"),
            "DEMAND",
            tr("Lets some areas count for more than others."),
        )
    with form.section(tr("Travel")):
        define_access(form)
    with form.section(tr("Times from a matrix")):
        _define_matrix(form)
    with form.section(tr("Travel")):
        _define_source(form)
    with form.section(tr("Turnout and mutual aid")):
        _define_dispatch(form, sites)


def _define_splitting(form: Form, released: bool) -> None:
    with form.added_later():
        form.choice(
            "SPLIT_ZONES",
            tr("Split large zones"),
            [tr("Never"), tr("Where they are too large for the limit")],
            tr(
                "A large zone's weight is shared among its buildings, or else along its streets. "
                "The results still have a row for each of your zones."
            ),
            default=int(not released),
            opens_on=1,
        )
    form.layer(
        "BUILDINGS",
        tr("Buildings or addresses, to split zones by"),
        [POINTS, POLYGONS],
        tr("Each counts alike. Without it: those of the OpenStreetMap file."),
        optional=True,
    )


def define_reach(form: Form) -> None:
    form.number(
        "MAX_SNAP",
        tr("Greatest distance to a street (m)"),
        MAX_SNAP_METERS,
        tr("A zone or site further than this from any street counts as unreached, and is named."),
    )


def define_access(form: Form) -> None:
    form.number(
        "ACCESS_SPEED",
        tr("Speed between a point and its street (km/h)"),
        ACCESS_KMH,
        tr("0 leaves that leg out."),
    )
    define_reach(form)


def _define_matrix(form: Form) -> None:
    form.layer(
        "MATRIX",
        tr("Travel time matrix, in place of the network"),
        [TABLE],
        tr(
            "A row for each site and zone, from Travel times, ORS Tools, QNEAT3 or a spreadsheet. "
            "A missing row or an empty time means that there is no route."
        ),
        optional=True,
    )
    for name, label, usual in (
        ("MATRIX_SITE", tr("Matrix: site column"), SITE_COLUMNS),
        ("MATRIX_DEMAND", tr("Matrix: zone column"), ZONE_COLUMNS),
        ("MATRIX_VALUE", tr("Matrix: time or distance column"), VALUE_COLUMNS),
    ):
        help = tr("Without it: one of {usual}.").format(usual=listing(usual))
        form.field(name, label, "MATRIX", help)
    form.choice(
        "MATRIX_UNIT",
        tr("Matrix: unit of that column"),
        [tr("Minutes"), tr("Seconds"), tr("Hours"), tr("Metres"), tr("Kilometres"), tr("Miles")],
        tr("Distances become times through the travel curve. DURATION_H is always hours."),
    )


def _define_source(form: Form) -> None:
    form.choice(
        "TIME_SOURCE",
        tr("Source of travel times"),
        [
            tr("The matrix, or else street speeds, or else the straight line"),
            tr("Road distance through the travel curve"),
            tr("Right-angle distance through the travel curve"),
            tr("Straight line times a factor, through the travel curve"),
        ],
        tr("The travel curve turns a whole trip's distance into minutes."),
    )
    form.choice(
        "MEASURE",
        tr("Measure trips in"),
        [tr("Minutes"), tr("Distance in metres"), tr("Distance in km"), tr("Distance in miles")],
        tr("With a distance, limits and every figure called minutes are in that unit instead."),
    )
    form.number(
        "SPEED_FACTOR",
        tr("Factor on street speeds"),
        1.0,
        tr("0.8 makes every street a fifth slower. Fit it to recorded runs."),
        minimum=0.01,
    )
    form.number(
        "DETOUR_FACTOR",
        tr("Factor on straight-line distance"),
        DETOUR,
        tr("How much longer a trip by road is than the straight line."),
        minimum=1,
    )
    form.number(
        "GRID_ANGLE",
        tr("Street grid's angle from north, for right-angle distance (degrees)"),
        0.0,
        tr("Clockwise."),
        minimum=-180,
        maximum=180,
    )
    with form.section(tr("Travel curve")):
        define_curve(form)


def define_curve(form: Form) -> None:
    rand = TravelCurve()
    help = tr(
        "A trip of D miles takes c·√D minutes up to d, and a + b·D beyond. The defaults are "
        "RAND's averages."
    )
    form.number("CURVE_A", tr("Travel curve: a (minutes)"), rand.a, help, minimum=None)
    form.number("CURVE_B", tr("Travel curve: b (minutes a mile)"), rand.b, help)
    form.number("CURVE_C", tr("Travel curve: c (minutes for one mile)"), rand.c, help)
    form.number("CURVE_D", tr("Travel curve: d (miles)"), rand.d, help)


def _define_dispatch(form: Form, sites: str) -> None:
    form.number(
        "TURNOUT",
        tr("Turnout time (minutes)"),
        0.0,
        tr("Added to every trip, so that limits and results include it."),
    )
    form.field(
        "TURNOUT_FIELD",
        tr("Turnout time of each site (minutes)"),
        sites,
        tr("Where it is empty, the common turnout time holds."),
    )
    form.field(
        "DEMAND_JURISDICTION",
        tr("Jurisdiction of each zone"),
        "DEMAND",
        tr("Any site may serve a zone that has none."),
    )
    form.field(
        "SITE_JURISDICTION",
        tr("Jurisdiction of each site"),
        sites,
        tr("Without it, a site belongs to the jurisdiction of the zone that it lies in."),
    )
    form.flag(
        "MUTUAL_AID",
        tr("Mutual aid between jurisdictions"),
        False,
        tr("With it the nearest unit goes. Without it a site serves only its own jurisdiction."),
    )
    form.number(
        "AID_DELAY",
        tr("Delay for mutual aid (minutes)"),
        0.0,
        tr("Added when a unit crosses into another jurisdiction."),
    )


def read_curve(run: Inputs) -> TravelCurve:
    return TravelCurve(*(run.number(f"CURVE_{letter}") for letter in "ABCD"))


def read_zone_fields(run: Inputs) -> ZoneFields:
    return ZoneFields(
        id=run.text("DEMAND_ID"),
        weight=run.text("WEIGHT"),
        weight_factor=run.text("WEIGHT_FACTOR"),
        limit=run.text("LIMIT_FIELD"),
        jurisdiction=run.text("DEMAND_JURISDICTION"),
    )


def read_settings(run: Inputs) -> Settings:
    miles = run.choice("REPORT_DISTANCE") if run.given("REPORT_DISTANCE") else -1
    return Settings(
        limit=run.number("LIMIT") if run.given("LIMIT") else math.inf,
        zones=read_zone_fields(run),
        sites=SiteFields(
            id=run.text("SITE_ID"),
            role=run.text("SITE_ROLE"),
            turnout=run.text("TURNOUT_FIELD"),
            jurisdiction=run.text("SITE_JURISDICTION"),
        ),
        travel=TravelSettings(
            source=TimeSource(run.choice("TIME_SOURCE")),
            measure=_MEASURES[run.choice("MEASURE")],
            access_speed=run.number("ACCESS_SPEED"),
            max_snap=run.number("MAX_SNAP"),
            speed_factor=run.number("SPEED_FACTOR"),
            detour_factor=run.number("DETOUR_FACTOR"),
            grid_angle=run.number("GRID_ANGLE"),
            curve=read_curve(run),
        ),
        matrix=MatrixFields(
            site=run.text("MATRIX_SITE"),
            zone=run.text("MATRIX_DEMAND"),
            value=run.text("MATRIX_VALUE"),
            unit=_MATRIX_UNITS[run.choice("MATRIX_UNIT")],
        ),
        turnout=run.optional_number("TURNOUT") or 0.0,
        aid_delay=run.number("AID_DELAY") if run.flag("MUTUAL_AID") else math.inf,
        response=read_response(run),
        hour=run.optional_number("HOUR"),
        split_zones=run.given("SPLIT_ZONES")
        and run.choice("SPLIT_ZONES") == 1
        and not run.given("PROPOSED_MATRIX"),
        wording=Wording(run.text("DEMAND_NAME").strip(), (False, True, uses_miles())[miles]),
    )


def read_study(
    run: Inputs,
    progress: Progress,
    *,
    streets: Layer | None = None,
    settings: Settings | None = None,
    like: Demand | None = None,
    most_pairs: int | None = MOST_PAIRS,
) -> Study:
    """``streets`` stands in for those that the run is given, and ``settings`` for its own."""
    reading = progress.part(0, 0.35, tr("Reading the layers"))
    zones = run.layer("DEMAND", reading.part(0, 0.2))
    sites = run.layer("SITES", reading.part(0.2, 0.25)) if run.given("SITES") else None
    check_pairs(len(zones), sites, run.given("MATRIX"), most_pairs)  # before a matrix is read
    if streets is None:
        streets = read_streets(run, reading.part(0.25, 0.7))
    matrix = run.layer("MATRIX", reading.part(0.7, 1)) if run.given("MATRIX") else None
    settings, making = settings or read_settings(run), progress.part(0.35, 1)
    if run.given("BUILDINGS") and not settings.split_zones:
        text = tr('"{label}" is set, but zones are not split. Set "Split large zones".')
        progress.warn(text.format(label=run.label("BUILDINGS")))
    buildings = run.optional_layer("BUILDINGS") if settings.split_zones else None
    return make_study(
        zones,
        settings,
        making,
        sites=sites,
        streets=streets,
        matrix=matrix,
        buildings=buildings or osm_file(run),
        like=like,
        most_pairs=most_pairs,
    )


def local_wording() -> Wording:
    """For algorithms that have no settings of wording."""
    return Wording(miles=uses_miles())
