"""Where one network differs from another of the same place."""

from __future__ import annotations

from collections import Counter

import numpy as np
import shapely

from ...common.arrays import Floats
from ..network import Network

_SAME_METERS, _SAME_PACE = 0.05, 0.02


def differences(old: Network, new: Network) -> tuple[Network, Network, Network]:
    """The links that have closed, opened, and changed in speed or direction.

    A link that is only cut in two, or drawn the other way round, has not changed.
    """
    keys = _keys(old), _keys(new)
    shared = Counter(keys[0]) & Counter(keys[1])
    old, new = (
        each.take(np.array([key not in shared for key in own], dtype=bool))
        for each, own in zip((old, new), keys)
    )
    was, now = _paces_on(old, new), _paces_on(new, new)
    gone = np.isnan(_paces_on(new, old)).all(axis=1) & ~old.closed
    was_open = np.isfinite(was).any(axis=1)
    same = np.isclose(was, now, rtol=_SAME_PACE).all(axis=1)
    return (
        old.take(gone).plus(new.take(was_open & new.closed)),
        new.take(~was_open & ~new.closed),
        new.take(was_open & ~new.closed & ~same),
    )


def _keys(network: Network) -> list[tuple[float, ...]]:
    ends = (shapely.get_coordinates(shapely.get_point(network.lines, n)) for n in (0, -1))
    minutes = np.column_stack([network.min_fwd, network.min_back]).round(5)
    return list(map(tuple, np.hstack([*(xy.round(1) for xy in ends), minutes]).tolist()))


def _paces_on(network: Network, links: Network) -> Floats:
    """The network's minutes a metre, along each of the links and back. NaN where it has none."""
    paces = np.column_stack([network.min_fwd, network.min_back])
    paces = paces / np.maximum(network.meters, 1e-9)[:, None]
    if network is links:
        return paces
    found = np.full((len(links), 2), np.nan)
    at = [shapely.line_interpolate_point(links.lines, n, normalized=True) for n in (0.45, 0.451)]
    link, twin = shapely.STRtree(network.lines).query_nearest(
        at[0], max_distance=_SAME_METERS, all_matches=False
    )
    start, end = (shapely.line_locate_point(network.lines[twin], spots[link]) for spots in at)
    found[link] = np.where((end >= start)[:, None], paces[twin], paces[twin, ::-1])
    return found
