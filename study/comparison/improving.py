"""Today's stations with so many added, moved or closed, as a study of their own."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Ints, objects
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import tr
from ...solvers.plan import Plan
from ...spatial.candidates import near
from ..building import at_spots, with_sites
from ..layers.layer import Layer
from ..location.changing import Change, Pool, Question, best_change, changed_times
from ..location.search import Search, tell_of_proof
from ..location.spots import likely_spots
from ..sense import turnout_of_new
from ..settings import SiteFields
from ..study import CANDIDATE, EXCLUDED, Sites, Study
from .matching import SAME_PLACE


@dataclass(frozen=True, eq=False)
class Improvement:
    today: Study
    proposed: Study
    """In both, every site is a station."""
    change: Change

    @property
    def plan(self) -> Plan:
        return replace(self.change.plan, sites=tuple(range(len(self.proposed.sites))))


def improve(
    today: Study,
    question: Question,
    search: Search,
    progress: Progress,
    *,
    sites: Layer | None = None,
    fields: SiteFields | None = None,
    matrix: Layer | None = None,
) -> Improvement:
    """``sites`` are the candidates, with their ``fields``. Without them, some are made."""
    if not (today.sites.roles != EXCLUDED).any():
        raise today.sites.layer.error(tr("every station is excluded. Open at least one."))
    today = _only(today, np.flatnonzero(today.sites.roles != EXCLUDED))
    labels = objects(today.sites.labels(np.arange(len(today.sites))))
    today = replace(today, sites=replace(today.sites, names=labels))
    measuring, fields = (
        progress.part(0, 0.5, tr("Measuring the candidate sites")),
        fields or SiteFields(),
    )
    turnout = turnout_of_new(today.settings, today.response, today.dispatch.turnout, progress)
    later = replace(today, settings=replace(today.settings, turnout=turnout))
    if sites is not None:
        others = with_sites(later, sites, fields, measuring, matrix)
    elif today.travel is None and (question.add or question.move):
        raise InputError(tr("A matrix has no times for new places. Give the candidate sites too."))
    else:
        spots = (
            likely_spots(today, measuring) if question.add or question.move else np.empty((0, 2))
        )
        others = at_spots(later, spots, measuring)
    others = _only(others, _free(others, today))
    own = others.sites.layer.numbers(fields.turnout) if fields.turnout else np.nan
    pool = Pool(
        others.sites.places.xy,
        others.travel_times,
        others.dispatch,
        np.broadcast_to(np.isfinite(own), len(others.sites)),
        others.sites.required.tolist(),
    )
    choosing = progress.part(0.5, 1, tr("Choosing stations"))
    change = best_change(today, pool, question, search, choosing)
    tell_of_proof(today, change.plan, progress)
    return Improvement(today, _proposed(today, others, pool, change), change)


def _only(study: Study, rows: Ints) -> Study:
    sites, dispatch = study.sites, study.dispatch
    if len(rows) == len(sites):
        return study
    titles = None if sites.names is None else sites.names[rows]
    return replace(
        study,
        sites=Sites(
            sites.layer.take(rows),
            sites.ids[rows],
            sites.roles[rows],
            sites.places.take(rows),
            titles,
        ),
        times=study.times[:, rows],
        travel_times=study.travel_times[:, rows],
        dispatch=replace(
            dispatch, turnout=dispatch.turnout[rows], site_area=dispatch.site_area[rows]
        ),
        matrix_meters=None if study.matrix_meters is None else study.matrix_meters[:, rows],
    )


def _free(others: Study, today: Study) -> Ints:
    """The sites that are not excluded, lead somewhere, and are not today's stations over again."""
    xy, taken = others.sites.places.xy, today.sites.places.xy
    placed, twin = np.isfinite(xy[:, 0]), np.zeros(len(xy), dtype=bool)
    twin[placed] = near(xy[placed], taken[np.isfinite(taken[:, 0])], SAME_PLACE)
    if today.travel is None:
        twin |= np.isin(others.sites.ids, today.sites.ids)
    useful = np.isfinite(others.times).any(axis=0)
    return np.flatnonzero((others.sites.roles != EXCLUDED) & ~twin & useful)


def _proposed(today: Study, others: Study, pool: Pool, change: Change) -> Study:
    """A station that moves keeps its name and its attributes."""
    (old, site), layer = change.rows(len(today.sites)), today.sites.layer
    column = np.where(site < 0, old, len(today.sites) + site)
    ids, titles = today.sites.ids[old], objects(today.sites.titles)[old]
    numbered = (tr("New station {n}").format(n=n + 1) for n in range(len(old) + len(layer)))
    unused = (name for name in numbered if name not in today.sites.titles)
    for row in np.flatnonzero(old < 0):
        name = "" if others.sites.names is None else others.sites.names[site[row]]
        titles[row] = name if name and name not in titles[:row] else next(unused)
        own = others.sites.ids[site[row]] if others.sites.layer.columns else titles[row]
        ids[row] = own if own not in (*today.sites.ids, *ids[:row]) else f"{titles[row]} ({own})"
    columns = {name: np.r_[values, objects([None])][old] for name, values in layer.columns.items()}
    kept = Layer(
        layer.name, columns, ids, crs=layer.crs, types=layer.types, progress=layer.progress
    )
    places = today.sites.places.plus(others.sites.places).take(column)
    roles = np.r_[today.sites.roles, objects([CANDIDATE])][old]
    travel, dispatch = changed_times(today, pool, change)
    meters = None
    if today.matrix_meters is not None and others.matrix_meters is not None:
        meters = np.hstack([today.matrix_meters, others.matrix_meters])[:, column]
    return replace(
        today,
        sites=Sites(kept, ids, roles, places, titles),
        times=dispatch.response(travel),
        travel_times=travel,
        dispatch=dispatch,
        matrix_meters=meters,
    )
