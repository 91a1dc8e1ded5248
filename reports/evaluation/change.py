"""A proposal against today, in the words and the map that reports and the document share."""

from __future__ import annotations

from itertools import count

import numpy as np
import shapely

from ...common.text import listing, tr
from ...spatial.focal import as_points
from ...study.comparison.comparison import Comparison
from ...study.comparison.matching import CLOSED, KEPT, MOVED
from .. import formats
from ..drawing import INK, Key
from ..maps import Arrows, Labels, Layer, Pins, Shapes, pin_tags
from ..page import Block, Cell, Headline
from ..plans import pictures, words
from .colours import statuses
from .units import unit_headlines

_MOST_NEWS, _MOST_LISTED, _MOST_MARKS = 8, 14, 60
_CLOSED, _OPENED, _ALTERED = "#111111", "#009e73", "#7b3294"


def change_news(comparison: Comparison) -> str:
    news = comparison.news
    if len(news) > _MOST_NEWS + 1:
        streets = comparison.streets.news if comparison.streets else []
        shown = max(_MOST_NEWS - len(streets), 1)
        more = tr("The table of workloads has {n} more changes.")
        if comparison.unit_news:
            more = tr("The tables of workloads and units have {n} more changes.")
        news = [*news[:shown], more.format(n=len(news) - len(streets) - shown), *streets]
    return " ".join(news) or tr("The stations stay where they are.")


def winners_and_losers(comparison: Comparison) -> list[str]:
    study, shift, news = comparison.proposed.study, comparison.shift, []
    for weight, mean, text in (
        (shift.faster, shift.mean_gain, tr("{share} of the {demand} {many:is|are} reached sooner")),
        (shift.slower, shift.mean_loss, tr("{share} of the {demand} {many:waits|wait} longer")),
    ):
        if weight:
            text = text.format(
                share=formats.share(weight / study.demand.weights.sum()), **study.words
            )
            by = tr(", by {time} on average").format(time=words.by(study, mean))
            news.append(f"{text}{by * bool(mean > 0)}.")
    return news


def losers(comparison: Comparison) -> str:
    """Where they are, and how much the worst off lose."""
    study, shift, today = comparison.proposed.study, comparison.shift, comparison.current
    if not shift.slower:
        return tr("Nobody waits longer.")
    slower = study.demand.weights * (comparison.change > 0)
    lost = np.bincount(today.stations() + 1, slower, len(today.sites) + 1)[1:]
    where = [today.labels[n] for n in np.argsort(-lost, kind="stable") if lost[n]]
    text = tr("They are in today's {n:district|districts} of {names}.")
    if shift.greatest_loss:
        text += " " + tr("The greatest loss is {most}.")
    if shift.newly_uncovered:
        text += " " + tr("{Demand} left outside {limit}: {out}. Brought within it: {won}.")
    return text.format(
        **study.words,
        n=len(where),
        names=listing(where, most=3),
        most=words.by(study, shift.greatest_loss),
        limit=words.limit(study),
        out=formats.amount(shift.newly_uncovered),
        won=formats.amount(shift.newly_covered),
    )


def change_headlines(comparison: Comparison) -> list[Headline]:
    sides = [words.headlines(plan) for plan in (comparison.current, comparison.proposed)]
    if comparison.readiness is not None:
        units = [unit_headlines(each) for each in comparison.readiness]
        both = [name for name in units[1] if name in units[0]]
        if comparison.only_units:
            sides = [[side[name] for name in both if name != "busiest"] for side in units]
        elif comparison.unit_news:
            names = [name for name in both if name in ("busy_share", "force")]
            sides = [[*own[:3], *map(side.__getitem__, names)] for own, side in zip(sides, units)]
    return [
        Headline(new.value, new.label, tr("currently {value}").format(value=old.value))
        for old, new in zip(*sides)
    ]


def toned(change: float) -> Cell:
    """What prints as no change has no tone."""
    if not abs(change) >= 0.5 / 60:
        return Cell(change)
    return Cell(change, tone="good" if change < 0 else "bad")


def paired_tags(comparison: Comparison) -> list[str]:
    """In the pairing's order. Today's stations have the marks that they have on today's maps."""
    tags, new = pin_tags(comparison.current.labels), (f"+{n}" for n in count(1))
    return [next(new) if old < 0 else tags[old] for old in comparison.pairing.before]


def change_map(comparison: Comparison, *, close: bool = False) -> list[Block]:
    """A ``close`` one shows little more than what changes. Units alone change nothing on it."""
    if comparison.only_units:
        return []
    study, pairing, looks = comparison.proposed.study, comparison.pairing, statuses()
    legend = [Key(*entry) for entry in comparison.classes.legend.items()]
    crossed = study.demand.shapes[comparison.crossing != 0]
    if len(crossed := crossed[shapely.get_dimensions(crossed) == 2]):
        legend.append(Key(tr("Outlined: crosses the limit"), "#52606d", "line"))
    moved = pairing.status == MOVED
    moves = [
        shapely.LineString(ends) for ends in zip(pairing.xy_before[moved], pairing.xy_after[moved])
    ]
    joined = all(
        o.study.sites.places.joined[o.sites].all()
        for o in (comparison.current, comparison.proposed)
    )
    streets, keys = _street_layers(comparison)
    above: list[Layer] = [
        Shapes(crossed, "none", outline="#52606d", width=0.5),
        *streets,
        Arrows(moves, INK, frames=joined),
    ]
    kept, closed = pairing.status == KEPT, pairing.status == CLOSED
    tags = np.where(closed, "×", paired_tags(comparison))
    for rows, listed in (
        (kept, kept.sum() <= _MOST_LISTED or not close),
        (~kept, True),
    ):
        fates = pairing.status[rows]
        names = [
            label if fate == KEPT else f"{label} ({looks[fate][0].lower()})"
            for label, fate in zip(pairing.labels[rows], fates)
        ]
        colours, own = [looks[fate][1] for fate in fates], np.compress(rows, tags).tolist()
        above.append(Pins(as_points(pairing.xy[rows]), names, colours, own, joined, listed))
    title = tr("Gains and losses in the first unit's {measure}").format(
        measure=words.measure(study)
    )
    fills = comparison.classes.colours
    around = _around(comparison) if close else []
    return pictures.zone_map(title, study, fills, [*legend, *keys], above, around=around)


def _around(comparison: Comparison) -> list[shapely.Geometry]:
    pairing, zones = comparison.pairing, comparison.proposed.study.demand.shapes
    xy = np.vstack([each[pairing.status != KEPT] for each in (pairing.xy_before, pairing.xy_after)])
    changed = [*zones[comparison.change != 0], *as_points(xy), *(s for _, s in comparison.drawn)]
    part, whole = shapely.total_bounds([*changed, None]), shapely.total_bounds(zones)
    size, all_of_it = ((box[2:] - box[:2]).max() for box in (part, whole))
    if not size < 0.6 * all_of_it:
        return []
    return [shapely.box(*part).buffer(max(0.2 * size, 0.12 * all_of_it, 500))]


def _street_layers(comparison: Comparison) -> tuple[list[Layer], list[Key]]:
    changes, layers, keys = comparison.streets, list[Layer](), []
    if changes is None:
        return [], []
    for links, colour, label in (
        (changes.altered, _ALTERED, tr("Another speed or direction")),
        (changes.opened, _OPENED, tr("Street opened")),
        (changes.closed, _CLOSED, tr("Street closed")),
    ):
        if len(links):
            layers.append(Shapes(links.lines, "#ffffff", width=4.4, frames=False))
            layers.append(Shapes(links.lines, colour, width=2.6, frames=False))
            if len(links) <= _MOST_MARKS:  # a barrier's block is too short to see
                spots = shapely.centroid(links.lines)
                layers.append(Shapes(spots, colour, size=6, frames=False))
            keys.append(Key(label, colour, "line"))
    if changes.drawn:
        names, shapes = zip(*changes.drawn)
        lines = [shape.exterior if shape.geom_type == "Polygon" else shape for shape in shapes]
        layers += [Shapes(lines, INK, width=1.0), Labels(lines, names, above=True)]
    return layers, keys
