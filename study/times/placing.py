"""Puts a layer's features on the streets, and names those that cannot be."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...common.arrays import Floats, Objects
from ...common.errors import InputError
from ...common.text import listing, tr
from ...spatial.focal import focal_points
from ...spatial.routing.joining import WALK_METERS, Places
from ...spatial.routing.travel import DirectTravel, StreetTravel
from ..layers.frame import Frame
from ..layers.layer import Layer

FAR_METERS = 20_000
"""A point this far from everything else is more likely misplaced than remote."""


def place(
    layer: Layer,
    shapes: Objects,
    travel: StreetTravel | DirectTravel,
    frame: Frame,
    *,
    leaving: bool = False,
    xy: Floats | None = None,
) -> Places:
    """Join each feature's focal point (or ``xy``). Sites are ``leaving``; zones are arrived at."""
    xy = focal_points(shapes) if xy is None else xy
    places = travel.join(xy, zones=shapes, leaving=leaving)
    outcome = (
        tr("Such a site serves no zone.") if leaving else tr("Such a zone counts as unreached.")
    )
    empty = np.isnan(xy[:, 0])
    layer.warn_of_empty(shapes, outcome)
    if not isinstance(travel, StreetTravel):
        return places
    moved = ~empty & (places.xy != xy).any(axis=1)
    if moved.any():
        layer.warn(
            tr(
                "the focal {n:point|points} of {n:,} {n:zone was|zones were} far from any street, "
                "and moved to one that runs through the zone: {rows}."
            ).format(n=moved.sum(), rows=layer.describe(moved))
        )
    off = np.flatnonzero(~places.joined & ~empty)
    if len(off):
        off = off[np.argsort(-places.offset[off], kind="stable")]
        text = tr(
            "{n:,} of {total:,} {total:feature|features} {n:is|are} more than {reach:,.0f} m from "
            'any street: {cases}. {outcome} Extend the network or raise "Greatest distance to a '
            'street".'
        ).format(
            n=len(off),
            total=len(layer),
            reach=travel.max_snap,
            cases=listing(f"'{layer.labels[row]}' ({places.offset[row]:,.0f} m)" for row in off),
            outcome=outcome,
        )
        if places.offset[off[0]] > FAR_METERS:
            streets = shapely.total_bounds(travel.streets.network.lines)
            text += " " + _likely_cause(layer, frame, xy[off[0]], streets)
        if not places.joined.any():
            raise layer.error(text)
        layer.warn(text)
    joiner = travel.streets.joiner
    barred = places.joined & (joiner.barred & ~(joiner.access.leavable & leaving))[places.link]
    if barred.any():
        layer.warn(
            tr(
                "{n:,} {n:feature lies|features lie} on streets that are cut off by a weight or "
                "size limit, a block or a closed road, over {far:g} m from an open one: {rows}. "
                "{outcome} If engines do get there, change the apparatus profile or the network."
            ).format(n=barred.sum(), far=WALK_METERS, rows=layer.describe(barred), outcome=outcome)
        )
    shut = places.joined & travel.streets.network.closed[places.link] & ~barred
    if shut.any():
        layer.warn(
            tr(
                "{n:,} {n:feature lies on a closed street|features lie on closed streets}: "
                "{rows}. {outcome}"
            ).format(n=shut.sum(), rows=layer.describe(shut), outcome=outcome)
        )
    return places


def warn_of_strays(layer: Layer, sites: Places, zones: Places, frame: Frame) -> None:
    """With no streets to miss, a misplaced site is known only by its distance from the zones."""
    if not (sites.joined.any() and zones.joined.any()):
        return
    around = zones.xy[zones.joined]
    meters = np.zeros(len(sites))
    meters[sites.joined] = cKDTree(around).query(sites.xy[sites.joined])[0]
    far = np.flatnonzero(meters > FAR_METERS)
    if len(far):
        bounds = np.r_[around.min(axis=0), around.max(axis=0)]
        layer.warn(
            tr("some sites are far from every zone: {cases}. {cause}").format(
                cases=listing(
                    f"'{layer.labels[row]}' ({meters[row] / 1000:,.0f} km)" for row in far
                ),
                cause=_likely_cause(layer, frame, sites.xy[far[0]], bounds),
            )
        )


def _likely_cause(layer: Layer, frame: Frame, xy: Floats, bounds: Floats) -> str:
    try:
        swapped = frame.xy_from(frame.xy_to(xy[None], layer.known_crs)[:, ::-1], layer.known_crs)[0]
    except InputError:
        swapped = np.full(2, np.nan)
    if (swapped > bounds[:2] - FAR_METERS).all() and (swapped < bounds[2:] + FAR_METERS).all():
        return tr("Latitude and longitude (x and y) seem to be swapped.")
    return tr(
        "At such a distance, check the coordinates, and that the layer's CRS is the right one."
    )
