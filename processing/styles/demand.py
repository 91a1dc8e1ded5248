"""How zones, focal points and candidate sites look."""

from __future__ import annotations

from ...common.arrays import Floats
from ...common.text import tr
from ...reports.shading import Shading
from .canvas import Style
from .symbols import categories, shaded


def amounts(field: str, values: Floats, empty: str = "") -> Style:
    """From little demand to much. ``empty`` is the legend's word for NULL."""
    return shaded(Shading.of(values, empty), field)


def flagged_zones() -> Style:
    kinds = [
        (0, tr("Small enough"), "#d5dbe1"),
        (1, tr("Too large, or spans a barrier"), "#d55e00"),
    ]
    return categories('max("too_large", "barrier")', kinds, opacity=0.85)


def focal_points(*, targets: bool) -> Style:
    kinds = [("zone", tr("Zone"), "#0072b2"), ("target", tr("Target hazard"), "#d55e00")]
    return categories("kind", kinds if targets else kinds[:1])


def candidate_sites(*, stations: bool) -> Style:
    kinds = [(1, tr("Today's station"), "#d55e00"), (0, tr("Candidate site"), "#0072b2")]
    return categories("existing", kinds if stations else kinds[1:], size=2.4)
