"""Writes the Processing models in resources/models. Run it on the oldest supported QGIS.

scripts/python scripts/lib/make_models.py
"""

from firecover.common.resources import RESOURCES
from firecover.processing.headless import start_qgis
from firecover.processing.running.form import ANY_GEOMETRY, LINES, POINTS, POLYGONS, TABLE
from firecover.scripts.lib.chains import Chain

MAP = {
    "STATIONS": "Stations",
    "FIRST_DUE": "First-due districts",
    "COVERAGE": "Coverage",
}


def engines(chain):
    return chain.borrow("evaluatestations", "RESPONSE_MODEL", "CALIBRATION")


def zones_and_osm():
    chain = Chain(
        "Zones and OSM to a plan",
        "Builds streets from an OpenStreetMap file, puts candidate sites at junctions, and picks "
        "those with the least mean travel time.",
    )
    zones = chain.layer("zones", "Demand zones", POLYGONS)
    weight = chain.field("weight", "Weight of each zone", "zones")
    streets = chain.step("networkfromosm", INPUT=chain.file("osm", "OpenStreetMap file"))("OUTPUT")
    sites = chain.step("candidatesites", NETWORK=streets, AREA=zones)
    chain.step(
        "minimizetraveltime",
        {**MAP, "SECOND_DUE": "Second-due districts", "REPORT": "Report"},
        DEMAND=zones,
        WEIGHT=weight,
        SITES=sites("OUTPUT"),
        NETWORK=streets,
        COUNT=chain.number("count", "Number of stations", 3),
        **engines(chain),
    )
    return chain


def closure():
    chain = Chain(
        "Flood or bridge closure, before and after",
        "Closes the streets that a flood, road works or a shut bridge takes away, and shows who "
        "waits longer.",
    )
    streets = chain.layer("network", "Street network", LINES)
    inputs = {
        "DEMAND": chain.layer("zones", "Demand zones", POLYGONS, POINTS),
        "WEIGHT": chain.field("weight", "Weight of each zone", "zones"),
        "SITES": chain.layer("stations", "Stations", POINTS),
        "SITE_ID": chain.field("name", "Station name", "stations"),
    }
    barriers = chain.layer("closure", "Flood or closure", ANY_GEOMETRY)
    inputs |= engines(chain)
    closed = chain.step("applybarriers", NETWORK=streets, BARRIERS=barriers)("OUTPUT")
    chain.step("evaluatestations", {"COVERAGE": "Coverage before"}, NETWORK=streets, **inputs)
    chain.step("evaluatestations", {"COVERAGE": "Coverage after"}, NETWORK=closed, **inputs)
    shown = {"CHANGES": "Minutes gained and lost", "REPORT": "Report"}
    chain.step("compareplans", shown, NETWORK=streets, PROPOSED_NETWORK=closed, **inputs)
    return chain


def incidents():
    chain = Chain(
        "Incidents to a plan, compared with today",
        "Turns a dispatch export into calls a year for each zone, finds the best stations for "
        "those calls, and compares them with today's.",
    )
    records = chain.layer("records", "Dispatch export", TABLE)
    rates = chain.step(
        "importincidents", INPUT=records, ZONES=chain.layer("zones", "Zones", POLYGONS)
    )
    inputs = {
        "DEMAND": rates("ZONE_RATES"),
        "WEIGHT": "per_year",
        "NETWORK": chain.layer("network", "Street network", LINES),
    }
    today = chain.layer("stations", "Today's stations", POINTS)
    name = chain.field("name", "Station name", "stations")
    sites = chain.step(
        "candidatesites",
        NETWORK=inputs["NETWORK"],
        EXISTING=today,
        EXISTING_ID=name,
        KEEP_EXISTING=chain.flag("keep", "Keep all of today's stations", False),
    )
    count = chain.number("count", "Number of stations", 3)
    inputs |= engines(chain)
    plan = chain.step(
        "minimizetraveltime", MAP, SITES=sites("OUTPUT"), SITE_ROLE="role", COUNT=count, **inputs
    )
    chain.step(
        "compareplans",
        {"CHANGES": "Minutes gained and lost", "REPORT": "Report"},
        SITES=today,
        SITE_ID=name,
        PROPOSED=plan("STATIONS"),
        PROPOSED_ID="site_id",
        **inputs,
    )
    return chain


if __name__ == "__main__":
    start_qgis()
    (RESOURCES / "models").mkdir(exist_ok=True)
    for make in (zones_and_osm, closure, incidents):
        make().save(RESOURCES / "models" / f"{make.__name__}.model3")
