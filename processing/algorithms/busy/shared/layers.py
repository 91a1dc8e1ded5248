"""The layers that availability and the simulation both write, and their looks."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .....common.arrays import Floats
from .....common.palette import band_colours
from .....common.progress import Progress
from .....common.text import tr
from .....reports import formats
from .....reports.shading import Shading
from .....study.plans.outcome import Outcome
from .... import styles
from ....dialogs.plans import write_outputs
from ....running.form import ANY_GEOMETRY, POINTS, POLYGONS, TABLE, Form
from ....running.run import Run
from ....styles.canvas import Style
from .houses import Houses

_CHANCES = (0.5, 0.75, 0.9, 0.95, 0.99)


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


def chance_shading(chances: Floats, empty: str) -> Shading:
    """Fixed classes, so that two runs compare. As on the time maps, dark is bad."""
    edges = [0.0, *_CHANCES, 1.0]
    labels = [f"{100 * low:g} – {high:.0%}" for low, high in zip(edges, edges[1:])]
    colours = band_colours(len(labels))[::-1]
    return Shading(chances, edges, colours, labels, empty if np.isnan(chances).any() else "")


def captioned_stations(outcome: Outcome) -> Style:
    """The common look, labelled from the field ``caption``."""

    def apply(layer: Any) -> None:
        styles.stations(outcome.ids, outcome.labels)(layer)
        if layer.isSpatial():
            styles.label_by(layer, "caption", clearance=3.0)

    return apply


def write_layers(
    run: Run,
    houses: Houses,
    busy: Floats,
    covered: Shading,
    station_columns: Mapping[str, Any],
    zone_columns: Mapping[str, Any],
    progress: Progress,
) -> dict[str, Any]:
    """The common layers with further columns, mapped by each zone's chance of a timely response."""
    outcome, units = houses.outcome, houses.fleet.units
    captions = [
        tr("{station} ({share} busy)").format(station=label, share=formats.share(share))
        for label, share in zip(outcome.labels, busy)
    ]
    progress.info(
        tr("The first figures below are for every unit at its station, by the zones' weights.")
    )
    values = write_outputs(
        run,
        outcome,
        progress,
        station_columns={"units": units, "busy": busy, **station_columns, "caption": captions},
        zone_columns={"p_covered": covered.values, **zone_columns},
    )
    run.restyle("STATIONS", captioned_stations(outcome))
    run.restyle("FIRST_DUE", styles.districts(outcome.ids, outcome.labels, filled=False))
    run.restyle(
        "ASSIGNMENTS", styles.shaded(covered, "p_covered"), title=tr("Chance of a timely response")
    )
    return {
        "HOME_MINUTES": values["MEAN_MINUTES"],
        "BUSY_SHARE": np.average(busy, weights=units),
        "STATION_COUNT": len(units),
        "UNIT_COUNT": units.sum(),
        "UNREACHED_COUNT": values["UNREACHED_COUNT"],
    }


def log_result(progress: Progress, values: Mapping[str, Any]) -> None:
    progress.info(
        tr(
            "With units sometimes out: mean {mean} min ({home} with all in), {covered} of alarms "
            "within the limit, {first} answered by the first-due station, units {busy} busy."
        ).format(
            mean=formats.minutes(values["MEAN_MINUTES"]),
            home=formats.minutes(values["HOME_MINUTES"]),
            covered=formats.share(values["COVERED_SHARE"]),
            first=formats.share(values["FIRST_DUE_SHARE"]),
            busy=formats.share(values["BUSY_SHARE"]),
        )
    )
