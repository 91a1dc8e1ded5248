"""What a network that has just been built or changed amounts to."""

from __future__ import annotations

import numpy as np

from ...common.arrays import Bools
from ...common.progress import Progress
from ...common.text import tr
from ...spatial.streets.segments import groups
from ..layers.layer import Layer
from ..layers.output import Output

_MOSTLY = 0.9


def closed_links(streets: Output) -> Bools:
    return np.isinf(streets.columns["min_fwd"]) & np.isinf(streets.columns["min_back"])


def open_kilometers(streets: Output) -> float:
    return np.where(closed_links(streets), 0, streets.columns["meters"]).sum() / 1000


def summarize(streets: Output, progress: Progress, *, built: bool = True) -> None:
    """Log its size. A newly built network is also checked for falling apart."""
    progress.info(
        tr("The network has {links:,} links and {km:,.1f} km of open streets.").format(
            links=len(streets), km=open_kilometers(streets)
        )
    )
    if not built:
        return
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


def network_layer(streets: Output, progress: Progress, *, built: bool = True) -> Layer:
    """The network, summarized, as the input of a study or of a further step."""
    layer = streets.as_layer(tr("Street network"), progress)
    summarize(streets, progress, built=built)
    return layer
