"""Warns where a study's inputs are valid, and yet can hardly be what was meant."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Floats
from ..common.tables.units import HOURS, SECONDS, unit_in_name
from ..common.text import tr
from .settings import Settings
from .study import Demand, Sites

_LONGEST_MINUTES, _LONGEST_TURNOUT = 90.0, 15.0


def check_sense(
    settings: Settings,
    zones: Demand,
    sites: Sites,
    times: Floats,
    turnout: Floats,
    *,
    own_sites: bool,
) -> None:
    """``own_sites`` says whether the sites came as a layer, and not from the zones."""
    if own_sites and _same_places(zones, sites):
        zones.layer.warn(
            tr(
                "it is both the demand and the sites. If these are stations, every time comes out "
                "as 0: choose the places that they serve, such as census blocks, as the demand."
            )
        )
    if not (settings.travel.in_minutes and times.size):
        return
    for layer, field in (
        (zones.layer, settings.zones.limit),
        (sites.layer, settings.sites.turnout),
    ):
        if unit_in_name(field) in (SECONDS, HOURS):
            text = tr(
                "field '{field}' is read as minutes, whatever its name says. Convert it first."
            )
            layer.warn(text.format(field=field))
    if turnout.max() > _LONGEST_TURNOUT:
        text = tr("A turnout of {n:,.0f} minutes is given. If that is seconds, divide it by 60.")
        zones.layer.progress.warn(text.format(n=turnout.max()))
    nearest = times[:: len(times) // 2000 + 1].min(axis=1)
    nearest = nearest[np.isfinite(nearest)]
    if len(nearest) and np.median(nearest) > _LONGEST_MINUTES:
        zones.layer.progress.warn(
            tr(
                "The usual zone is {n:,.0f} minutes from its nearest site. Check the unit of the "
                "times or speeds, and the layers' CRS."
            ).format(n=np.median(nearest))
        )


def _same_places(zones: Demand, sites: Sites) -> bool:
    here, there = zones.places.xy, sites.places.xy
    if here.shape != there.shape or len(here) < 2:
        return False
    placed = np.isfinite(here[:, 0])
    return bool(placed.any() and np.allclose(here[placed], there[placed], rtol=0, atol=0.01))
