"""Makes a ``Study`` from its layers and settings."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from ..common.arrays import Floats, Ints, Objects, objects
from ..common.errors import InputError
from ..common.progress import Progress
from ..common.text import names, tr
from ..solvers.dispatch import EVERYWHERE, Dispatch
from ..solvers.locate.near_times import MOST_PAIRS, Measured, check_size
from ..spatial.focal import as_points, focal_points
from ..spatial.routing.exits import EXIT_METERS
from ..spatial.routing.joining import Places
from ..spatial.routing.travel import DirectTravel, StreetTravel
from .layers.frame import Frame
from .layers.layer import Layer
from .response import Response, respond, response_note, warn_of_misfit
from .sense import are_candidates, check_times
from .settings import Settings, SiteFields, ZoneFields
from .splitting import Buildings, split, warn_of_large_zones
from .streets.network import read_network
from .study import CANDIDATE, EXCLUDED, REQUIRED, ROLES, Demand, Sites, Study
from .times.matrix import read_matrix
from .times.measuring import MANY_PAIRS, measured_times
from .times.placing import place, warn_of_strays
from .times.timing import Timing

_NAME_FIELDS = (
    "station", "site_name", "name", "station_name", "common_name", "facility_name", "site_id"
)  # fmt: skip


def make_study(
    zones: Layer,
    settings: Settings,
    progress: Progress,
    *,
    sites: Layer | None = None,
    streets: Layer | None = None,
    matrix: Layer | None = None,
    buildings: Buildings = None,
    like: Demand | None = None,
    most_pairs: int | None = MOST_PAIRS,
) -> Study:
    """``streets`` is a built network. Without ``sites``, every zone's focal point is one.

    A study that will be compared with another has its zones split ``like`` that one's. Without
    ``most_pairs``, which suits only the choice of stations, a large one measures its times later.
    """
    check_pairs(len(zones), sites, matrix is not None, most_pairs)
    demand_ids = zones.ids(settings.zones.id, "demand_id")
    site_ids = demand_ids if sites is None else sites.site_ids(settings.sites.id)
    weights = zone_weights(zones, settings.zones)
    if sites is None and settings.sites.role:
        raise InputError(
            tr('"Site role" is set, but "Sites" is not. Choose the layer that has that field.')
        )
    roles = (
        None
        if sites is None
        else site_roles(sites, settings.sites.role, trusting=settings.trusts_roles)
    )
    limits = zones.numbers_or(settings.zones.limit, settings.limit)

    timing = Timing(settings.travel, matrix is not None, streets is not None)
    timing.warn_of_unused(progress)
    frame, network, travel = _frame(timing, zones, sites), None, None
    if streets is not None and timing.needs_network:
        network = read_network(streets, frame)
    shapes = _shapes(timing, zones, frame)
    focal = focal_points(shapes)
    demand = Demand(zones, demand_ids, weights, limits, shapes, focal, _unjoined(focal))
    if like is not None and like.parts is not None and timing.from_matrix:
        raise InputError(tr("A matrix has no times for the parts of split zones. Do not split."))
    if like is not None:
        demand = demand if like.parts is None else like
    elif settings.split_zones and frame is not None and not timing.from_matrix:
        on_map = None if network is None else network.network
        demand = split(demand, settings, frame, on_map, buildings, progress.part(0, 0.1))
        check_pairs(len(demand), sites, False, most_pairs)
    elif not timing.from_matrix:
        warn_of_large_zones(demand, settings)
    site_ids = demand.ids if sites is None else site_ids
    parcels = demand.shapes if sites is None else _shapes(timing, sites, frame)

    measuring = progress.part(0.1, 1, tr("Measuring travel times"))
    meters, finished = None, False
    later = (
        most_pairs is None and not timing.from_matrix and len(demand) * len(site_ids) > MANY_PAIRS
    )
    if matrix is not None and timing.from_matrix:
        starts = _unjoined(focal_points(parcels))
        table = read_matrix(matrix, settings.matrix, demand_ids, site_ids)
        (travel_times, meters), finished = timing.of_matrix(table, matrix), table.medians
        by_curve = timing.by_distance or table.minutes is None
    else:
        frame, by_curve = frame or zones.frame(), timing.by_distance or network is None
        real = settings.response is not None and settings.travel.in_minutes
        travel = timing.travel(network, EXIT_METERS if real else 0.0)
        joined = place(demand.layer, demand.shapes, travel, frame, xy=demand.focal)
        demand = replace(demand, places=joined)
        if sites is None:
            starts = travel.join(joined.xy, leaving=True)
        else:
            starts = place(sites, parcels, travel, frame, leaving=True)
            if isinstance(travel, DirectTravel):
                warn_of_strays(sites, starts, joined, frame)
        travel_times = np.empty((len(demand), 0))
        if not later:
            travel_times = timing.measure(travel, starts, joined, measuring.part(0.1, 1))

    joined = demand.places
    response = respond(settings, frame, joined.xy, demand.weights, progress, by_curve=by_curve)
    if response is not None:
        warn_of_misfit(settings, response, network.network if network else None, progress)
        if not (by_curve or finished):  # the travel curve has a start-up of its own
            travel_times = response.to_medians(joined.xy)(travel_times)
            if isinstance(travel, StreetTravel):
                travel = replace(travel, to_medians=response.to_medians)

    titles = _names(sites, settings.sites.id)
    roles = np.full(len(site_ids), CANDIDATE, dtype=object) if roles is None else roles
    chosen = Sites(demand.layer if sites is None else sites, site_ids, roles, starts, titles)
    turnout = _turnouts(settings, chosen, None if finished else response)
    dispatch = _dispatch(settings, turnout, demand, chosen, progress)
    if later and travel is not None:
        times, travel_times = measured_times(travel, starts, joined, dispatch, progress.cancelled)
    else:
        times = dispatch.response(travel_times)
        times.flags.writeable = travel_times.flags.writeable = False
    progress.info(
        tr("{zones:,} {zones:zone|zones} and {sites:,} {sites:site|sites}. {source}").format(
            zones=len(zones), sites=len(chosen), source=timing.source
        )
    )
    if note := response_note(settings, response):
        progress.info(note)
    study = Study(
        demand,
        chosen,
        times,
        travel_times,
        dispatch,
        settings,
        timing.source,
        frame,
        travel,
        network,
        meters,
        response,
    )
    if not later:
        check_times(study, times.min(axis=1, where=chosen.roles != EXCLUDED, initial=np.inf))
    return study


def in_full(study: Study, progress: Progress) -> Study:
    """With every time measured."""
    if not isinstance(study.travel_times, Measured):
        return study
    check_size(len(study.demand), len(study.sites))
    travel = study.travel_times.whole(progress)
    times = study.dispatch.response(travel)
    check_times(study, times.min(axis=1, where=study.sites.roles != EXCLUDED, initial=np.inf))
    return replace(study, times=times, travel_times=travel)


def with_sites(
    study: Study, sites: Layer, fields: SiteFields, progress: Progress, matrix: Layer | None = None
) -> Study:
    """The same zones and streets with other sites. A study from a ``matrix`` needs that again."""
    settings = replace(study.settings, sites=fields)
    if study.travel is None or study.frame is None:
        return make_study(study.demand.layer, settings, progress, sites=sites, matrix=matrix)
    ids, shapes = sites.site_ids(fields.id), sites.geometries(study.frame)
    starts = place(sites, shapes, study.travel, study.frame, leaving=True)
    chosen = Sites(sites, ids, site_roles(sites, fields.role), starts, _names(sites, fields.id))
    return _measured(replace(study, settings=settings), chosen, progress)


def at_spots(study: Study, xy: Floats, progress: Progress) -> Study:
    """Likewise with sites that are only places, in metres."""
    ids, roles = objects(map(str, range(len(xy)))), np.full(len(xy), CANDIDATE, dtype=object)
    starts = _unjoined(xy) if study.travel is None else study.travel.join(xy, leaving=True)
    sites = Sites(Layer(tr("Sites"), {}, ids), ids, roles, starts)
    return _measured(
        replace(study, settings=replace(study.settings, sites=SiteFields())), sites, progress
    )


def _measured(study: Study, sites: Sites, progress: Progress) -> Study:
    check_size(len(study.demand), len(sites))
    travel = np.empty((len(study.demand), 0))
    if study.travel is not None and len(sites):
        travel = study.travel.minutes(sites.places, study.demand.places, progress)
    turnout = _turnouts(study.settings, sites, study.response)
    dispatch = _dispatch(study.settings, turnout, study.demand, sites, Progress())
    return replace(
        study, sites=sites, times=dispatch.response(travel), travel_times=travel, dispatch=dispatch
    )


def check_pairs(zones: int, sites: Layer | None, has_matrix: bool, most: int | None) -> None:
    if most is not None or has_matrix:
        check_size(zones, zones if sites is None else len(sites), most or MOST_PAIRS)


def zone_weights(zones: Layer, fields: ZoneFields) -> Floats:
    weights = zones.weights(fields.weight)
    if not fields.weight and zones.find("weight"):
        zones.progress.info(tr("No weight field is chosen, so every zone counts as 1."))
    if fields.weight_factor:
        weights = weights * zones.numbers(fields.weight_factor, empty=1.0)
    if not weights.any():
        raise zones.error(tr("every weight is 0. Choose another weight field, or none."))
    return weights


def site_roles(sites: Layer, field: str, *, trusting: bool = True) -> Objects:
    """A field called ``role`` is used unasked if it holds nothing but our roles.

    Unless ``trusting``, that is only in a layer with ``site_id``, as ours have.
    """
    if not field and (usual := sites.find("role")):
        words = {text.casefold() for text in sites.texts(usual)} - {""}
        binding, strange = words & {REQUIRED, EXCLUDED}, sorted(words - set(ROLES))
        if binding and not strange and (trusting or sites.find("site_id")):
            field, text = usual, tr("The sites' roles are from field '{field}'.")
            sites.progress.info(text.format(field=field))
        elif binding:
            text = tr("field '{field}' marks sites as {roles}, but is not used.")
            cure = tr("Correct {words} in it.") if strange else tr('Choose it as "Site role".')
            sites.warn(
                f"{text} {cure}".format(
                    field=usual, roles=names(sorted(binding)), words=names(strange)
                )
            )
    return objects(sites.words(field, ROLES, CANDIDATE) if field else [CANDIDATE] * len(sites))


def name_field(sites: Layer, id_field: str) -> str | None:
    """The field that says what to call each site."""
    return id_field or sites.find(*(["name"] if are_candidates(sites) else []), *_NAME_FIELDS)


def _names(sites: Layer | None, id_field: str) -> Objects | None:
    if sites is None:
        return None
    field = name_field(sites, id_field)
    if field and field == id_field:  # with a label where it is blank
        return objects(map(str, sites.labels))
    return sites.texts(field) if field else None


def _on_map(timing: Timing, layer: Layer) -> bool:
    """A matrix needs no geometry, so a layer without any is no error then."""
    return not timing.from_matrix or layer.on_map


def _frame(timing: Timing, zones: Layer, sites: Layer | None) -> Frame | None:
    layers = (layer for layer in (zones, sites) if layer is not None and _on_map(timing, layer))
    return next((layer.frame() for layer in layers), None)


def _shapes(timing: Timing, layer: Layer, frame: Frame | None) -> Objects:
    if frame is None or not _on_map(timing, layer):
        return np.full(len(layer), None)
    return layer.geometries(frame)


def _unjoined(xy: Floats) -> Places:
    return DirectTravel(np.asarray).join(xy)


def _turnouts(settings: Settings, sites: Sites, response: Response | None) -> Floats:
    field = settings.sites.turnout
    if response is None or not response.calibration.with_turnout:
        turnouts = sites.layer.numbers_or(field, settings.turnout)
        blank = np.isnan(sites.layer.numbers(field)) if field and turnouts.any() else np.array([])
        if blank.any() and not settings.turnout:
            text = tr('{rows} have no turnout time, so they seem quicker. Set "Turnout time".')
            sites.layer.warn(text.format(rows=sites.layer.describe(blank)))
        return turnouts
    recorded = response.turnouts(sites.titles, sites.places.xy)
    given = sites.layer.numbers(field) if field else np.full(len(sites), np.nan)
    return np.where(np.isnan(given), recorded, given)


def _dispatch(
    settings: Settings, turnout: Floats, demand: Demand, sites: Sites, progress: Progress
) -> Dispatch:
    delay = settings.aid_delay
    if not settings.travel.in_minutes and (turnout.any() or 0 < delay < np.inf):
        raise InputError(
            tr("Turnout and delays are minutes, but the measure is a distance. Set them to 0.")
        )
    zone_field, site_field = settings.zones.jurisdiction, settings.sites.jurisdiction
    if not zone_field:
        if site_field:
            raise InputError(tr('Jurisdictions need "Jurisdiction of each zone" too.'))
        return Dispatch(turnout, np.full(len(sites), EVERYWHERE), np.full(len(demand), EVERYWHERE))

    codes = {"": EVERYWHERE}

    def coded(layer: Layer, field: str) -> Ints:
        areas = np.array([codes.setdefault(t.casefold(), len(codes)) for t in layer.texts(field)])
        if (areas == EVERYWHERE).any():
            layer.warn(
                tr("{rows} have no jurisdiction, so no border holds for them.").format(
                    rows=layer.describe(areas == EVERYWHERE)
                )
            )
        return areas

    zone_area = coded(demand.layer, zone_field)
    if site_field or sites.layer is demand.layer:
        site_area = coded(sites.layer, site_field) if site_field else zone_area
    else:
        site_area = np.full(len(sites), EVERYWHERE)
        found = shapely.STRtree(demand.shapes).query_nearest(
            as_points(sites.places.xy), all_matches=False
        )
        site_area[found[0]] = zone_area[found[1]]
        progress.info(tr("Each site belongs to the jurisdiction of the zone nearest to it."))
    bare = [name for name, code in codes.items() if name and code not in site_area]
    if bare and len(sites):
        progress.warn(
            tr("These jurisdictions have no site: {names}. Check their spelling.").format(
                names=names(bare)
            )
        )
    return Dispatch(turnout, site_area, zone_area, delay)
