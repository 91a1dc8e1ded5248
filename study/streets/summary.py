"""What a network that has just been built or changed amounts to."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...common.arrays import Bools
from ...common.progress import Progress
from ...common.text import tr
from ...spatial.streets.segments import groups
from ..layers.layer import Layer
from ..layers.output import Output

_MOSTLY = 0.9
_FEWEST_TO_JUDGE = 4
_BELIEVABLE_KMH = (9, 140)


def closed_links(streets: Output) -> Bools:
    return np.isinf(streets.columns["min_fwd"]) & np.isinf(streets.columns["min_back"])


def open_kilometers(streets: Output) -> float:
    return np.where(closed_links(streets), 0, streets.columns["meters"]).sum() / 1000


def summarize(streets: Output, progress: Progress, *, built: bool = True) -> None:
    """Log its size. A newly built network is also checked for sense, and for falling apart."""
    progress.info(
        tr("The network has {links:,} links and {km:,.1f} km of open streets.").format(
            links=len(streets), km=open_kilometers(streets)
        )
    )
    if not built:
        return
    _check_sense(streets.columns, progress)
    start, end = streets.columns["from_node"], streets.columns["to_node"]
    part = groups(max(start.max(), end.max()) + 1, start, end)
    parts = np.bincount(part[start], streets.columns["meters"])
    if parts.max() < _MOSTLY * parts.sum():
        progress.warn(
            tr(
                "The streets fall into {n:,} unconnected parts, and the largest holds {share:.0%} "
                'of their length. If that is not meant, run "Check street network".'
            ).format(n=np.count_nonzero(parts), share=parts.max() / parts.sum())
        )


def _check_sense(columns: Mapping[str, Any], progress: Progress) -> None:
    meters, ways = columns["meters"], np.isfinite([columns["min_fwd"], columns["min_back"]])
    is_open, few = ways.any(axis=0), len(meters) < _FEWEST_TO_JUDGE
    one_way = tr("{share:.0%} of the streets are one-way. Check how the one-way codes were read.")
    aloft = tr("{share:.0%} of the streets are bridges or tunnels. Check the level field.")
    closed = tr("{share:.0%} of the streets are closed. Check their codes, and the profile.")
    for links, most, text in (
        (is_open & ~ways.all(axis=0), _MOSTLY, one_way),
        (columns["structure"] != "", 0.5, aloft),
        (~is_open, 0.5, closed),
    ):
        share = meters[links].sum() / meters.sum()
        if share > most and not few:
            progress.warn(text.format(share=share))
    minutes = np.minimum(columns["min_fwd"], columns["min_back"])[is_open].sum()
    kmh = 0.06 * meters[is_open].sum() / minutes if minutes else 50
    if not _BELIEVABLE_KMH[0] <= kmh <= _BELIEVABLE_KMH[1]:
        progress.warn(
            tr(
                "The streets' mean speed is {kmh:,.3g} km/h. Check that the speed field holds "
                "speeds and not categories, and that times are minutes and not seconds or hours."
            ).format(kmh=kmh)
        )


def network_layer(streets: Output, progress: Progress, *, built: bool = True) -> Layer:
    """The network, summarized, as the input of a study or of a further step."""
    layer = streets.as_layer(tr("Street network"), progress)
    summarize(streets, progress, built=built)
    return layer
