"""The line that a trip follows."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.ops import substring

from ...common.arrays import Floats, Objects
from .joining import Places
from .router import Router


def routes_from(router: Router, site: Places, targets: Places) -> Objects:
    """From the first of ``site`` to each target, access legs included. None where unreached."""
    routes = np.full(len(targets), None)
    if not site.joined[0]:
        return routes
    network, start = router.network, router.doors(site, leaving=True)
    field, arrivals = router.graph.tree(start)
    doors = router.doors(targets, leaving=False)
    costs = field[doors.nodes] + doors.costs
    drawn: dict[int, Floats] = {}

    def piece(link: int, begin: float, end: float) -> Floats:
        return shapely.get_coordinates(substring(network.lines[link], begin, end, normalized=True))

    for row in np.flatnonzero(targets.joined):
        link, along, side = targets.link[row], targets.along[row], int(costs[row].argmin())
        direct = router.direct(link, site.along[0], along) if link == site.link[0] else np.inf
        if min(direct, costs[row, side]) == np.inf:
            continue
        if direct <= costs[row, side]:
            pieces = [piece(link, site.along[0], along)]
        else:
            pieces, node = [piece(link, side, along)], doors.nodes[row, side]
            while (arc := int(arrivals[node])) >= 0:
                backward, passed = divmod(arc, len(network))
                if arc not in drawn:
                    drawn[arc] = shapely.get_coordinates(network.lines[passed])[:: 1 - 2 * backward]
                pieces.append(drawn[arc])
                node = (network.to_node if backward else network.from_node)[passed]
            left_by = np.where(start.nodes[0] == node, start.costs[0], np.inf).argmin()
            pieces.append(piece(site.link[0], site.along[0], float(left_by)))
        xy = np.vstack([site.xy[:1], *reversed(pieces), targets.xy[row]])
        moved = np.r_[True, np.abs(np.diff(xy, axis=0)).max(axis=1) > 1e-6]
        routes[row] = shapely.linestrings(xy[moved] if moved.sum() > 1 else xy[[0, -1]])
    return routes
