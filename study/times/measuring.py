"""Times that are measured only when they are asked for, since all of them would be too many."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.progress import Progress
from ...solvers.dispatch import Dispatch
from ...solvers.locate.near_times import Measured
from ...spatial.routing.joining import Places
from ...spatial.routing.travel import DirectTravel, StreetTravel

MANY_PAIRS = 25_000_000
"""Beyond this, a study from which stations are to be chosen leaves its times unmeasured."""

_TILES_ACROSS = 64


def measured_times(
    travel: StreetTravel | DirectTravel,
    sites: Places,
    zones: Places,
    dispatch: Dispatch,
    cancelled: Callable[[], bool],
) -> tuple[Any, Any]:
    """What stands for the arrays of response times and of travel times."""

    def minutes(rows: Ints, columns: Ints) -> Floats:
        return travel.minutes(sites.take(columns), zones.take(rows), Progress(cancelled), part=True)

    def response(rows: Ints, columns: Ints) -> Floats:
        return dispatch.among(rows, columns).response(minutes(rows, columns))

    xy = np.nan_to_num(zones.xy).argsort(axis=0).argsort(axis=0) * _TILES_ACROSS // len(zones)
    bits = np.arange(_TILES_ACROSS.bit_length())
    tiles = [1, 2] @ (xy[:, :, None] >> bits & 1) @ 4**bits  # along a Z-shaped curve
    shape = len(zones), len(sites)
    return Measured(shape, response, tiles), Measured(shape, minutes, tiles)
