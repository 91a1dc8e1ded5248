"""The colours of stations and time bands, shared by maps and reports."""

from __future__ import annotations

import colorsys
from collections.abc import Sequence

# Okabe and Ito's colour-blind-safe set, then the colours of Paul Tol's "muted" set unlike those.
_STATIONS = (
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00",
    "#f0e442", "#332288", "#999933", "#882255", "#44aa99", "#aa4499",
)  # fmt: skip
STATION_COLOURS = len(_STATIONS)

# Viridis, from quick to slow. It keeps its order in grey and for every common colour blindness.
_TIMES = ("#fde725", "#90d743", "#35b779", "#21918c", "#31688e", "#443983", "#440154")

# From the limit outwards: ColorBrewer's blues, and its oranges to reds.
_IN_TIME = ("#c6dbef", "#6baed6", "#2171b5")
_LATE = ("#f16913", "#b30000", "#4d0010")

UNREACHED = "#9e9e9e"
BEFORE_AFTER = ("#9aa5b1", "#0072b2")

# ColorBrewer's RdBu, which every common colour blindness can tell apart. The strongest is first.
GAINS = ("#2166ac", "#67a9cf", "#c3deed")
LOSSES = ("#b2182b", "#ef8a62", "#fdd0b8")
UNCHANGED, CUT_OFF, NEWLY_REACHED = "#f2f2f2", "#2b0009", "#053061"


def station_colour(index: int) -> str:
    """The colour at a place in the palette, which has no end."""
    if index < len(_STATIONS):
        return _STATIONS[index]
    hue = index * 0.618034 % 1  # the golden ratio keeps successive hues apart
    return _hex(colorsys.hls_to_rgb(hue, (0.4, 0.52, 0.64)[index % 3], 0.6))


def band_colours(count: int) -> list[str]:
    """Colours for ``count`` time bands, quickest first."""
    return ramp(_TIMES, count)


def limit_colours(edges: Sequence[float], limit: float) -> list[str]:
    """For the bands that end at these edges. The sharpest change is at the limit."""
    inside = sum(edge <= limit * (1 + 1e-9) for edge in edges)
    beyond = len(edges) - inside
    return [*ramp(_IN_TIME, inside)[::-1], *ramp(_LATE, max(beyond, 3))[:beyond]]


def ramp(stops: Sequence[str], count: int) -> list[str]:
    """``count`` colours evenly spaced along the stops."""
    colours = []
    for index in range(count):
        place = index / max(count - 1, 1) * (len(stops) - 1)
        below = min(int(place), len(stops) - 2)
        pairs = zip(bytes.fromhex(stops[below][1:]), bytes.fromhex(stops[below + 1][1:]))
        colours.append(_hex([(a + (b - a) * (place - below)) / 255 for a, b in pairs]))
    return colours


def _hex(rgb: Sequence[float]) -> str:
    return "#" + "".join(f"{round(part * 255):02x}" for part in rgb)
