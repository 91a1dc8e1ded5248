"""The line that a trip follows."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.ops import substring

from ...common.arrays import Floats, Objects
from .exits import Exits
from .joining import Places
from .router import Router


def routes_from(router: Router, exits: Exits, targets: Places) -> Objects:
    """From one site to each target, access legs included. None where unreached."""
    routes = np.full(len(targets), None)
    site = exits.spots
    if not site.joined[0]:
        return routes
    network, start = router.network, router.doors(site, leaving=True)
    entries = start.costs + exits.costs[:, None]
    field, arrivals = router.graph.tree(router.starts(exits))
    doors = router.doors(targets, leaving=False)
    costs = field[doors.nodes] + doors.costs
    drawn: dict[int, Floats] = {}

    def piece(link: int, begin: float, end: float) -> Floats:
        return shapely.get_coordinates(substring(network.lines[link], begin, end, normalized=True))

    for row in np.flatnonzero(targets.joined):
        link, along, side = targets.link[row], targets.along[row], int(costs[row].argmin())
        ways = np.where(site.link == link, router.direct(link, site.along, along), np.inf)
        way = int((ways + exits.costs).argmin())
        direct = ways[way] + exits.costs[way]
        if min(direct, costs[row, side]) == np.inf:
            continue
        if direct <= costs[row, side]:
            pieces = [piece(link, site.along[way], along)]
        else:
            pieces, node = [piece(link, side, along)], doors.nodes[row, side]
            while (arc := int(arrivals[node])) >= 0:
                backward, passed = divmod(arc, len(network))
                if arc not in drawn:
                    drawn[arc] = shapely.get_coordinates(network.lines[passed])[:: 1 - 2 * backward]
                pieces.append(drawn[arc])
                node = (network.to_node if backward else network.from_node)[passed]
            way, left_by = divmod(int(np.where(start.nodes == node, entries, np.inf).argmin()), 2)
            pieces.append(piece(site.link[way], site.along[way], float(left_by)))
        xy = np.vstack([site.xy[:1], *reversed(pieces), targets.xy[row]])
        moved = np.r_[True, np.abs(np.diff(xy, axis=0)).max(axis=1) > 1e-6]
        routes[row] = shapely.linestrings(xy[moved] if moved.sum() > 1 else xy[[0, -1]])
    return routes
