"""A street network: directed links between numbered junctions."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from ..common.arrays import Bools, Floats, Ints, Objects

BRIDGE, TUNNEL = "bridge", "tunnel"

NONE, BARRED = "none", "barred"
"""Of frontage. Nothing joins a link with ``NONE``. A ``BARRED`` one is closed by the street's own
rules, and a place joins it, or a street behind it, only where no open street is near."""

CUT_METERS = 0.2
"""The length of the link that stands for a barrier's block or delay at one spot."""


@dataclass(frozen=True, eq=False)
class Network:
    """One entry for each link. Time accrues evenly along a link.

    Links meet where they share a node number, whatever their geometry does. A blocked stretch
    stays in the network, closed both ways, so that the streets behind it count as cut off and not
    as stray fragments that a zone may ignore.
    """

    lines: Objects
    """LineStrings in metres, running from ``from_node`` to ``to_node``."""
    from_node: Ints
    """From 0 up, with few gaps."""
    to_node: Ints
    meters: Floats
    min_fwd: Floats
    """Minutes along the line; inf where closed that way."""
    min_back: Floats
    road_class: Objects
    """Text; empty where unknown."""
    name: Objects
    level: Ints
    structure: Objects
    """``BRIDGE``, ``TUNNEL`` or empty."""
    source: Ints
    """The row of the input that each link came from, or -1."""
    frontage: Objects
    """``NONE``, ``BARRED`` or empty."""

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def node_count(self) -> int:
        return int(max(self.from_node.max(initial=-1), self.to_node.max(initial=-1))) + 1

    @property
    def closed(self) -> Bools:
        return np.isinf(self.min_fwd) & np.isinf(self.min_back)

    @property
    def mean_kmh(self) -> float:
        """Over the whole length of the open links, each in its quicker direction."""
        minutes = np.minimum(self.min_fwd, self.min_back)
        timed = np.isfinite(minutes) & (self.meters > CUT_METERS)
        return float(0.06 * self.meters[timed].sum() / max(minutes[timed].sum(), 1e-9))

    def take(self, links: Ints | Bools) -> Network:
        """The given links, with their node numbers unchanged."""
        return Network(**{f.name: getattr(self, f.name)[links] for f in fields(self)})

    def plus(self, other: Network) -> Network:
        """The links of both, which must share one numbering of nodes."""
        return Network(
            **{
                f.name: np.concatenate([getattr(self, f.name), getattr(other, f.name)])
                for f in fields(self)
            }
        )
