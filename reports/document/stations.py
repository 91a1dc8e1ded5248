"""A page for each station, as the recommendation leaves it."""

from __future__ import annotations

import numpy as np
import shapely

from ...common.arrays import Objects
from ...common.progress import Progress
from ...common.text import listing, tr
from ...solvers.evaluation.recorded import TOTAL
from ...spatial.focal import as_points
from ...spatial.routing.travel import StreetTravel
from ...study.comparison.dossier import Dossier
from ...study.performance.performance import FEWEST, STATION
from ...study.plans.gaps import street_names
from ...study.plans.ground import Ground
from ...study.plans.outcome import Outcome
from .. import formats
from ..drawing import INK, Key
from ..evaluation.change import paired_tags
from ..evaluation.units import station_units
from ..maps import Layer, Map, Pins, Shapes, pin_tags
from ..page import Block, Column, Section, Table
from ..plans import words
from ..plans.streets import backdrop
from ..records.performance import commonest_cause

_FIRST, _SECOND = "#6baed6", "#fbe3b8"


def station_pages(dossier: Dossier, progress: Progress) -> list[Section]:
    plan, chosen = dossier.plan, dossier.chosen
    tags, before = pin_tags(plan.labels), list(range(len(plan.sites)))
    if chosen is not None:
        rows = [chosen.pairing.after.tolist().index(station) for station in before]
        tags, before = (
            np.take(paired_tags(chosen), rows).tolist(),
            chosen.pairing.before[rows].tolist(),
        )
    districts, figures = _districts(plan, progress), (_figures(dossier.today), _figures(plan))
    streets = street_names(plan.study, plan.study.sites.places.take(plan.sites))
    housed = tr("Units of {name}") if chosen is None else tr("Units of {name}, as recommended")
    pages = []
    for station, (name, old) in enumerate(zip(plan.labels, before)):
        sides = {tr("Today"): figures[0][old] if old >= 0 else [None] * len(figures[1][station])}
        if chosen is not None:
            sides[tr("As recommended")] = figures[1][station]
        columns = [Column(tr("Figure")), *(Column(title, str) for title in sides)]
        blocks: list[Block] = [
            _about(plan, station, streets[station]),
            *_map(plan, station, districts, tags, 4.0 if dossier.readiness else 5.2),
            Table(
                tr("{name} in figures").format(name=name),
                columns,
                list(zip(_titles(plan), *sides.values())),
            ),
            *station_units(dossier.plan_readiness, station, housed.format(name=name)),
            *(_recorded(dossier, dossier.today.labels[old]) if old >= 0 else []),
        ]
        pages.append(Section(name, blocks, new_page=True))
    return pages


def _districts(plan: Outcome, progress: Progress) -> list[Objects]:
    """First due and second due, in metres. Empty where the zones are on no map."""
    ground = plan.ground or Ground.of(plan.study)
    if ground is None:
        return []
    drawn = plan if plan.ground else Outcome(plan.study, plan.plan, ground)
    return [ground.in_meters(drawn.districts(n, progress.part(n / 2, n / 2 + 0.5))) for n in (0, 1)]


def _titles(plan: Outcome) -> list[str]:
    study = plan.study
    on_time = tr("Within {limit}") if study.response is None else tr("Expected within {limit}")
    mean, worst = (
        (tr("Mean"), tr("Worst"))
        if study.response is None
        else (tr("Mean of the median trips"), tr("Worst median"))
    )
    titles = tr("{Demand}, first due"), on_time, mean, worst, tr("{Demand}, second due")
    return [title.format(limit=words.limit(study), **study.words) for title in titles]


def _figures(plan: Outcome) -> list[list[str | None]]:
    """For each station, by ``_titles``."""
    study, first, second = plan.study, plan.loads(0), plan.loads(1)
    shares = plan.district_chances(plan.chances, study.demand.weights)
    writers: list[formats.Format] = [
        formats.amount,
        formats.share,
        study.time,
        study.time,
        formats.amount,
    ]
    return [
        [write(value) for write, value in zip(writers, row)]
        for row in zip(first.weight, shares, first.mean, first.worst, second.weight)
    ]


def _about(plan: Outcome, station: int, street: str) -> str:
    study, weights = plan.study, plan.study.demand.weights
    own = weights * (plan.stations() == station)
    if np.isinf(study.times[:, plan.sites[station]]).all():
        return tr("The streets of this study lead from it to nobody, so it is in no figure here.")
    text = tr("Its nearest street is {street}.") + " " if street else ""
    text += tr("It is first due for {share} of the {demand}.")
    behind = np.bincount(plan.stations(1) + 1, own, len(plan.sites) + 1)[1:]
    backups = [
        f"{plan.labels[n]} ({formats.share(behind[n] / own.sum())})"
        for n in np.argsort(-behind, kind="stable")
        if behind[n]
    ]
    if backups:
        text += " " + tr("When it is out, its district is covered by {backups}.")
    share = formats.share(own.sum() / weights.sum())
    return text.format(street=street, share=share, backups=listing(backups, most=3), **study.words)


def _map(
    plan: Outcome, station: int, districts: list[Objects], tags: list[str], tallest: float
) -> list[Block]:
    if all(each[station].is_empty for each in districts):
        return []
    (first, second), travel = (each[[station]] for each in districts), plan.study.travel
    places = plan.study.sites.places.take(plan.sites)
    points, own = as_points(places.xy), np.arange(len(tags)) == station
    around = shapely.envelope(shapely.geometrycollections([*first, *second, points[station]]))
    near = shapely.distance(points, around) <= 0.25 * np.sqrt(shapely.area(around))
    layers: list[Layer] = [
        Shapes(districts[0], "#f0f2f4", outline="#9aa5b1", width=0.5, frames=False),
        Shapes(second, _SECOND, outline="none"),
        Shapes(first, _FIRST, outline=INK, width=0.9, opacity=0.85),
    ]
    for rows, colour in ((near & ~own, "#ffffff"), (own, INK)):
        names, marks = (np.compress(rows, each).tolist() for each in (plan.labels, tags))
        layers.append(Pins(points[rows], names, colour, marks, bool(places.joined[rows].all())))
    if isinstance(travel, StreetTravel):
        layers[3:3] = backdrop(travel.streets.network, layers)
    legend = [Key(tr("First due"), _FIRST), Key(tr("Second due"), _SECOND)]
    return [Map(tr("Where it is first and second due"), layers, legend, tallest=tallest)]


def _recorded(dossier: Dossier, name: str) -> list[Block]:
    found = dossier.performance
    groups = [] if found is None else [g for g in found.groups if g.scope == STATION]
    group = next((g for g in groups if g.name == name and g.first.calls >= FEWEST), None)
    if found is None or group is None:
        return []
    text = tr(
        "By the records, {share} of the {n:,} calls in today's district were reached within "
        "{limit} of the call, and nine in ten within {p90}."
    )
    if group.causes.any():
        text += " " + tr("The commonest cause of lateness was {cause}.")
    return [
        text.format(
            share=formats.share(group.first.shares[TOTAL]),
            n=group.first.calls,
            limit=formats.minutes(found.targets.first[TOTAL]),
            p90=formats.minutes(group.first.p90[TOTAL]),
            cause=commonest_cause(group),
        )
    ]
