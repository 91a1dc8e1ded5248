"""The colours and the report of the achievability surface."""

from __future__ import annotations

import numpy as np
import shapely

from ..common.arrays import Floats
from ..common.palette import band_colours, station_colour
from ..common.text import tr
from ..study.achievability.scoring import ScoredCells
from ..study.settings import Wording
from . import Column, Headline, Key, Map, Pins, Report, Section, Shapes, Surface, Table, formats

_QUANTILES = (0, 0.25, 0.5, 0.75, 0.9, 0.98, 1)
"""Where the colours change, so that the best sites stand out from the merely good."""


def colour_stops(score: Floats) -> tuple[list[float], list[str]]:
    return np.nanquantile(score, _QUANTILES).tolist(), band_colours(len(_QUANTILES))[::-1]


def achievability_report(found: ScoredCells, wording: Wording) -> Report:
    land, reach, score, best, leaders = (
        found.land,
        found.reach,
        found.score,
        found.best,
        found.leaders,
    )
    in_minutes = found.network is not None
    rows = [*best, *(cell for cell in dict.fromkeys(leaders) if cell not in best)]
    far = formats.decimals(3, scale=1 / wording.unit.meters, unit=f" {wording.unit.value}")
    length = formats.minutes if in_minutes else far
    titles = [tr("Best in area '{area}'").format(area=land.names[land.area[cell]]) for cell in best]
    titles += [tr("Best by the other score")] * (len(rows) - len(best))
    xy = land.grid.to_meters(land.cells[rows])
    savsar, nearest = leaders
    answer = [
        tr("The best site scores {score} of a possible {total}. Its mean trip is {mean}.").format(
            score=formats.amount(score[best[0]]),
            total=formats.amount(land.weights.sum()),
            mean=length(reach.mean[best[0]]),
        )
    ]
    if savsar != nearest:
        answer.append(
            tr(
                "The two scores disagree. Savsar's best site has a mean trip of {one}, and "
                "the best with a fixed h has {other}. Savsar's score measures each site "
                "against its own longest trip, and so rewards a site for being far from something."
            ).format(one=length(reach.mean[savsar]), other=length(reach.mean[nearest]))
        )
    stops, colours = colour_stops(score)
    raster = land.grid.raster(land.cells, np.interp(score, stops, np.arange(len(stops))))
    picture = Map(
        tr("Achievability"),
        [
            Surface(raster, land.grid.bounds, colours),
            Shapes(land.shapes, "none", outline="#1a1a1a", width=0.8),
            Shapes(reach.crossings, "#d7191c", width=2.5, size=8),
            Pins(
                shapely.points(xy),
                titles,
                [station_colour(place) for place in range(len(rows))],
                [str(place + 1) for place in range(len(rows))],
            ),
        ],
        [Key(f"{stop:,.4g}", colour) for stop, colour in zip(stops, colours)]
        + [Key(tr("Crossing"), "#d7191c", "dot")] * bool(len(reach.crossings)),
    )
    crs = land.layer.known_crs
    place = formats.decimals(5 if crs.geographic else 0)
    columns = [
        Column(tr("Site")),
        Column("x", place),
        Column("y", place),
        Column(tr("Score"), formats.decimals(2)),
        Column(tr("Mean trip"), length),
        Column(tr("Longest trip"), length),
    ]
    figures = zip(
        titles, *land.frame.xy_to(xy, crs).T, score[rows], reach.mean[rows], reach.farthest[rows]
    )
    headlines = [
        Headline(formats.decimals(2)(score[best[0]]), tr("Best score")),
        Headline(length(reach.mean[best[0]]), tr("Mean trip")),
        Headline(length(reach.farthest[best[0]]), tr("Longest trip")),
    ]
    section = Section(tr("Sites"), [picture, Table(tr("The best sites"), columns, list(figures))])
    osm = found.network is not None and found.network.from_osm
    return Report(tr("Achievability of one station"), answer, headlines, [section], osm=osm)
