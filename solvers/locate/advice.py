"""What a plan leaves out, and what would put it right."""

from __future__ import annotations

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...common.text import listing, tr
from ..due import within
from ..plan import Shares
from .cover.fewest import fewest
from .cover.radius import least_radius
from .request import Request
from .rules import Cover, Rules
from .run import Run

_MOST_SECONDS = 20.0
"""Advice is not worth a longer wait."""


def _about(request: Request, zones: Bools, text: str, **values: object) -> list[str]:
    if not zones.any():
        return []
    total = request.weights.sum()
    share = request.weights[zones].sum() / total if total else 0.0
    which = tr("{zones} ({share:.1%} of the weight)").format(
        zones=request.zone_names(zones), share=share
    )
    return [text.format(zones=which, **values)]


def unreached(request: Request, sites: Ints) -> list[str]:
    cut_off = ~request.routed
    return _about(
        request,
        cut_off,
        tr(
            "No allowed site has a route to these zones, so they had no say in the plan: {zones}. "
            "Add a site or a street there."
        ),
    ) + _about(
        request,
        np.isinf(request.ranked(sites)[0]) & ~cut_off,
        tr(
            "The chosen stations have no route to these zones: {zones}. More stations would "
            "reach them."
        ),
    )


def uncoverable(request: Request, zones: Bools, units: Ints | int = 1) -> list[str]:
    """Of zones that no plan covers, name those with a route, and the limit that would do."""
    need = np.broadcast_to(units, zones.shape)[zones]
    least = np.full(len(zones), np.inf)
    least[zones] = request.times.kth(np.flatnonzero(zones), need)
    notes = _about(
        request,
        zones & np.isinf(least) & request.routed,
        tr(
            "Fewer sites have a route to these zones than the units they need, so they were left "
            "out: {zones}. Add sites, or ask for fewer units."
        ),
    )
    far = np.flatnonzero(np.isfinite(least))
    if len(far):
        far = far[np.argsort(-least[far], kind="stable")]
        ids = request.options.zone_ids
        each = [
            f"'{zone if ids is None else ids[zone]}' ({request.time_text(least[zone])})"
            for zone in far.tolist()
        ]
        notes.append(
            tr(
                "No choice of sites covers these zones within their limit, so the rest was solved "
                "without it. Each is shown with the limit that would cover it: {zones}. Raise the "
                "limit or add a site."
            ).format(zones=listing(each))
        )
    return notes


def beyond_limits(request: Request, limits: Floats, sites: Ints) -> list[str]:
    possible = within(request.times.nearest, limits)
    missed = possible & np.isfinite(limits) & ~within(request.ranked(sites)[0], limits)
    return uncoverable(request, ~possible) + _about(
        request, missed, tr("The plan leaves these zones beyond their limit: {zones}.")
    )


def late_for_capacity(request: Request, zones: Bools) -> list[str]:
    return _about(
        request,
        zones,
        tr(
            "Stations are full, so some or all of these zones are served from beyond their limit: "
            "{zones}. Raise the capacities or the number of stations."
        ),
    )


def unserved(request: Request, shares: Shares | None) -> list[str]:
    if shares is None or shares.unserved is None:
        return []
    text = tr(
        "The stations have no room for {share:.1%} of the weight, which counts as unreached. It "
        "lies in {zones}. Raise the capacities or the number of stations."
    )
    share = request.weights @ shares.unserved / request.weights.sum()
    return [text.format(share=share, zones=request.zone_names(shares.unserved > 0))]


def late_second_units(request: Request, zones: Bools) -> list[str]:
    return _about(
        request,
        zones,
        tr(
            "These zones get no second unit within its limit: {zones}. Raise that limit or the "
            "number of stations."
        ),
    )


def lacking_units(request: Request, zones: Bools) -> list[str]:
    return _about(
        request,
        zones,
        tr(
            "Fewer stations reach these zones than the units they may need: {zones}. Only the "
            "units that arrive are counted."
        ),
    )


def what_meets_limits(
    request: Request, limits: Floats, sites: Ints, rules: Rules, run: Run
) -> list[str]:
    """If ``sites`` miss a limit that can be met: the count, or the one limit, that would do."""
    possible = within(request.times.nearest, limits) & np.isfinite(limits)
    if within(request.ranked(sites)[0], limits)[possible].all():
        return []
    cover = Cover.of(request.times.within(limits)).zones(possible)
    run = run.at_most(_MOST_SECONDS)
    count = fewest(cover, Rules(None, rules.required), run.share(0.5))
    many = tr("{count} {count:station|stations} would meet every limit that can be met").format(
        count=len(count.sites)
    )
    if rules.quotas:
        many += tr(", if all may move")
    notes = [many + (tr("; no fewer would.") if count.proven else tr("; fewer might."))]
    radius, allowance = least_radius(request.times, rules, run, sites)
    if not allowance:
        notes.append(
            tr("With a count of {count}, a limit of {limit} can be met everywhere").format(
                count=rules.count, limit=request.time_text(radius.value)
            )
            + (tr("; no lower one can.") if radius.proven else tr("; a lower one might."))
        )
    return notes
