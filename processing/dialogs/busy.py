"""The parameters and outputs that the algorithms on busy units share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...common.progress import Progress
from ...common.text import tr
from ...reports.busy.pieces import captions
from ...solvers.busy.fleet import MOST_PAIRS
from ...study.busy.houses import Houses, houses_of
from ...study.busy.prospects import Prospects
from ...study.busy.traffic import AlarmLoad, WeightMeaning
from ...study.plans.expectation import expected_remark
from .. import styles
from ..running.form import ANY_GEOMETRY, POINTS, POLYGONS, TABLE, Form
from ..running.run import Run
from .plans import write_outputs
from .response import define_expected, expected_values
from .stations import read_deployment
from .study import define_demand, define_network, define_sites


def define_houses(form: Form) -> None:
    define_demand(form)
    define_sites(form, label=tr("Stations"), optional=False, roles=False)
    form.field(
        "UNITS_FIELD",
        tr("Units at each station"),
        "SITES",
        tr("A number, or a list such as '2 engines, ladder'. Without it, each station has one."),
    )
    define_network(form)
    with form.advanced():
        form.text(
            "UNIT_TYPE",
            tr("Type of unit"),
            tr("Such as ladder, since each type is dispatched apart. Without it: engine."),
        )
        form.field(
            "SITE_ROLE",
            tr("Site role (candidate, required or excluded)"),
            "SITES",
            tr("An excluded site is left out. Every other site is a station."),
        )


def read_houses(run: Run, progress: Progress) -> Houses:
    return houses_of(read_deployment(run, progress, MOST_PAIRS), progress)


def define_traffic(form: Form) -> None:
    form.number(
        "ALARMS_PER_HOUR",
        tr("Alarms an hour, in the whole area"),
        AlarmLoad.alarms_per_hour,
        tr("They fall on the zones in proportion to their weights. 8,766 a year is 1 an hour."),
    )
    form.choice(
        "WEIGHT_MEANING",
        tr("The weights are"),
        [
            tr("Shares of the alarms given above"),
            tr("Each zone's alarms an hour"),
            tr("Each zone's alarms a day"),
            tr("Each zone's alarms a year"),
        ],
        tr("Where the weights are alarm rates, their sum replaces the number above."),
    )
    form.number(
        "SERVICE_MINUTES",
        tr("Mean service time (minutes)"),
        AlarmLoad.service_minutes,
        tr("From a unit's dispatch until it is ready for the next alarm."),
    )
    form.choice(
        "WHEN_ALL_OUT",
        tr("When every unit is out, an alarm"),
        [tr("Goes to outside aid"), tr("Waits for the first unit to come back")],
        tr("Fires usually go to a neighbouring department. Minor calls often wait."),
    )
    with form.advanced():
        form.number(
            "AID_MINUTES",
            tr("Response time of outside aid (minutes)"),
            None,
            tr("Without it, those alarms count as late and are left out of mean times."),
        )


def read_load(run: Run) -> AlarmLoad:
    return AlarmLoad(
        alarms_per_hour=run.number("ALARMS_PER_HOUR"),
        weights_are=WeightMeaning(run.choice("WEIGHT_MEANING")),
        service_minutes=run.number("SERVICE_MINUTES"),
        queue=run.choice("WHEN_ALL_OUT") == 1,
        aid_minutes=run.optional_number("AID_MINUTES"),
    )


def define_layers(form: Form, zones_help: str) -> None:
    form.output_layer(
        "STATIONS", tr("Stations"), POINTS, tr("With the share of time that their units are out.")
    )
    form.output_layer(
        "FIRST_DUE", tr("First-due districts"), POLYGONS, tr("Where each station is nearest.")
    )
    form.output_layer("ASSIGNMENTS", tr("Zones and their chances"), ANY_GEOMETRY, zones_help)
    form.output_layer(
        "UNITS_OUT",
        tr("Units out at once"),
        TABLE,
        tr("For each number of units, the share of time that at least so many are out."),
    )


def define_values(form: Form) -> None:
    form.output_report()
    for name, label in (
        ("MEAN_MINUTES", tr("Mean response time, with units sometimes out (minutes)")),
        ("HOME_MINUTES", tr("Mean response time if every unit were always in (minutes)")),
        ("COVERED_SHARE", tr("Share of all alarms answered within the limit (0 to 1)")),
        ("FIRST_DUE_SHARE", tr("Share of alarms that get their first-due unit at once (0 to 1)")),
        ("ALL_OUT_SHARE", tr("Share of alarms that find no unit in (0 to 1)")),
        ("BUSY_SHARE", tr("Share of time that the average unit is out (0 to 1)")),
        ("STATION_COUNT", tr("Number of stations")),
        ("UNIT_COUNT", tr("Number of units")),
        ("UNREACHED_COUNT", tr("Number of zones not reached")),
    ):
        form.output_number(name, label)
    define_expected(form)


def write_prospects(
    run: Run,
    prospects: Prospects,
    unknown: str,
    progress: Progress,
    more: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Write the common layers and return the common values.

    ``unknown`` is the legend's name for the zones whose chance is not known. The stations get
    ``more`` columns.
    """
    outcome, units = prospects.houses.outcome, prospects.houses.fleet.units
    first = tr("The first figures below are for every unit at its station, by the zones' weights.")
    if outcome.study.response is not None:
        first = tr("The first figures below allow for the usual time out, not for these alarms.")
    progress.info(first)
    values = write_outputs(
        run,
        outcome,
        progress,
        station_columns={
            **prospects.station_columns,
            "caption": captions(prospects),
            **(more or {}),
        },
        zone_columns=prospects.zone_columns,
    )
    if outcome.study.response is not None:
        progress.info(
            tr("With these alarms:") + " " + expected_remark(outcome.study, prospects.expected)
        )
    run.restyle("STATIONS", styles.stations(outcome, "caption"))
    run.restyle("FIRST_DUE", styles.districts(outcome, filled=False))
    field = "p_covered" if outcome.study.response is None else "chance"
    by_chance = styles.by_chance(prospects.chances, field, unknown)
    run.restyle("ASSIGNMENTS", by_chance, title=tr("Chance of a timely response"), shading=True)
    return {
        "MEAN_MINUTES": prospects.mean_minutes,
        "HOME_MINUTES": prospects.home_minutes,
        "COVERED_SHARE": prospects.covered_share,
        "FIRST_DUE_SHARE": prospects.first_due_share,
        "ALL_OUT_SHARE": prospects.all_out_share,
        "BUSY_SHARE": prospects.busy_share,
        "STATION_COUNT": len(units),
        "UNIT_COUNT": units.sum(),
        "UNREACHED_COUNT": values["UNREACHED_COUNT"],
        **expected_values(outcome.study, prospects.expected),
    }
