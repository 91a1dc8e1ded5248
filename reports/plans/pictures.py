"""Maps and charts of a study's zones."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import shapely

from ...common.arrays import Floats, Objects
from ...common.palette import UNREACHED, limit_colours
from ...common.progress import Progress
from ...common.text import tr
from ...solvers.due import SLACK
from ...spatial.focal import as_points
from ...spatial.routing.travel import StreetTravel
from ...study.plans.gaps import Gap
from ...study.plans.outcome import Outcome
from ...study.study import Study
from ..charts import Chart, Mark, Series, cumulative, histogram
from ..drawing import INK, Key
from ..formats import band_labels
from ..maps import Layer, Map, Pins, Shapes, classed
from ..page import Block
from ..shading import chance_shading
from . import words
from .streets import backdrop

GAP_COLOUR = "#ff3b30"


def station_pins(outcome: Outcome, colours: Sequence[str] | str = ()) -> Pins:
    places = outcome.study.sites.places.take(outcome.sites)
    colours = colours or outcome.colours
    return Pins(as_points(places.xy), outcome.labels, colours, frames=bool(places.joined.all()))


def zone_map(
    title: str,
    study: Study,
    colours: Objects,
    legend: Sequence[Key],
    above: Sequence[Layer],
    *,
    note: str = "",
    shapes: Objects | None = None,
    around: Sequence[shapely.Geometry] = (),
) -> list[Block]:
    """The zones (or ``shapes``) in these colours, with the streets. No map without geometry."""
    shapes = study.demand.shapes if shapes is None else shapes
    if shapely.is_missing(shapes).all():
        return []
    many = len(shapes) > 2000
    layers: list[Layer] = [
        Shapes(shapes, colours, width=0.05 if many else 0.2, size=2 if many else 4, opacity=0.85)
    ]
    if isinstance(study.travel, StreetTravel):
        over = int((shapely.get_dimensions(shapes) == 2).any())
        layers[over:over] = backdrop(study.travel.streets.network, above)
    return [Map(title, [*layers, *above], legend, note, 4.7, around)]


def time_map(outcome: Outcome, gaps: Sequence[Gap] = ()) -> list[Block]:
    study, minutes, edges = outcome.study, outcome.order.minutes[:, 0], outcome.edges()
    colours = limit_colours(edges, study.limit)
    legend = [Key(*entry) for entry in zip(band_labels(edges, study.unit), colours)]
    if np.isinf(minutes).any():
        legend.append(Key(tr("Not reached"), UNREACHED))
    if gaps:
        legend.append(Key(tr("Gap in cover"), GAP_COLOUR, "line"))
    outlines = Shapes([gap.outline for gap in gaps], "none", outline=GAP_COLOUR, width=1.0)
    return zone_map(
        (
            tr("The first unit's median {measure} to each zone")
            if study.response
            else tr("The first unit's {measure} to each zone")
        ).format(measure=words.measure(study)),
        study,
        classed(minutes, [edge * (1 + SLACK) for edge in edges[:-1]], colours),
        legend,
        [outlines, station_pins(outcome, "#ffffff")],
    )


def chance_map(outcome: Outcome, note: str = "") -> list[Block]:
    """Where times are the best case, a zone has no chance but 0 or 1, and there is no map."""
    study = outcome.study
    if study.response is None:
        return []
    shading, pins = chance_shading(outcome.chances, ""), station_pins(outcome, "#ffffff")
    title = tr("The chance of help within {limit}").format(limit=words.limit(study))
    return zone_map(title, study, shading.fills, shading.keys, [pins], note=note)


def expected_curve(outcome: Outcome) -> list[Block]:
    study, found = outcome.study, outcome.expectation
    if study.response is None or found is None or not outcome.expected.p90 > 0:
        return []
    limit, weights = study.demand.one_limit, study.demand.weights[found.zone] * found.part
    minutes = np.linspace(0, 1.5 * max(outcome.expected.p90, limit or 0), 50)
    shares = found.forecast.reached_within(weights, minutes)
    series = [Series(tr("Expected"), minutes, shares, colour="#0072b2")]
    recorded = study.response.calibration.recorded
    if recorded is not None and study.recorded_share >= 0:
        shares = np.array([recorded.share(each) for each in minutes])
        series.append(
            Series(tr("Recorded, with the stations of that time"), minutes, shares, "dashed", INK)
        )
    marks = [*([] if limit is None else [Mark(tr("Limit"), x=limit)]), Mark("90%", y=0.9)]
    return [
        Chart(
            tr("Calls with help within each time"),
            tr("Minutes"),
            tr("Share of calls"),
            series,
            marks,
            percent=True,
        )
    ]


def district_map(outcome: Outcome, progress: Progress) -> list[Block]:
    tints = list(map(_tint, outcome.colours))
    colours, shapes = np.array([*tints, UNREACHED], dtype=object)[outcome.stations()], None
    if (outcome.by_streets or outcome.contiguity) and outcome.ground is not None:
        shapes = outcome.ground.in_meters(outcome.districts(0, progress))
        colours = np.array(tints, dtype=object)
    legend = [Key(tr("Not reached"), UNREACHED)] if UNREACHED in colours else []
    title, pins = tr("Where each station is first due"), station_pins(outcome)
    note = outcome.contiguity.remark if outcome.contiguity else ""
    return zone_map(title, outcome.study, colours, legend, [pins], note=note, shapes=shapes)


def time_charts(
    study: Study, minutes: Mapping[str, Floats], colours: Sequence[str] = ()
) -> list[Block]:
    """The half-minute histogram and the cumulative curve."""
    limit, weights = study.demand.one_limit, study.demand.weights
    marks = [] if limit is None else [Mark(tr("Limit"), x=limit)]
    measure = words.measure(study)
    axis = f"{measure[:1].upper()}{measure[1:]} ({study.unit})"
    steps = (
        tr("{Demand} in half-minute steps") if study.unit == "min" else tr("{Demand} by distance")
    )
    steps, share = steps.format(**study.words), tr("Share of {demand}").format(**study.words)
    return [
        histogram(
            steps,
            minutes,
            weights,
            step=study.bin_width,
            x_label=axis,
            y_label=share,
            marks=marks,
            colours=colours,
        ),
        cumulative(
            tr("Cumulative coverage"),
            minutes,
            weights,
            x_label=axis,
            y_label=share,
            marks=[*marks, Mark("90%", y=0.9)],
            colours=colours,
        ),
    ]


def _tint(colour: str) -> str:
    return "#" + bytes(round(255 - 0.7 * (255 - part)) for part in bytes.fromhex(colour[1:])).hex()
