"""The answer of every location model, and what every output is drawn from."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from ..common.arrays import Floats, Ints

PROOF_GAP = 1e-6
"""The relative gap at or below which a plan is called optimal."""


@dataclass(frozen=True, eq=False)
class Shares:
    """Who serves each zone, where that is not simply the nearest station.

    Site ``site[k]`` takes ``share[k]`` of zone ``zone[k]``. A served zone's shares sum to 1.
    """

    zone: Ints
    site: Ints
    share: Floats
    unserved: Floats | None = None
    """For every zone, the share of it that no station has room for."""


@dataclass(frozen=True)
class Plan:
    """A set of open sites, with how good it is known to be."""

    sites: tuple[int, ...]
    """Columns of the time matrix, ascending."""
    objective: float = math.nan
    bound: float = math.nan
    """No plan is better than this. NaN for stations that were given, not chosen."""
    status: str = "feasible"
    """``optimal`` only when proven to ``PROOF_GAP``."""
    method: str = ""
    notes: tuple[str, ...] = ()
    """What the user should know about this answer, in plain words."""
    shares: Shares | None = field(default=None, compare=False)
    alternatives: tuple[Plan, ...] = ()
    """The next-best distinct plans, best first."""
    remarks: tuple[str, ...] = ()
    """How the method went. Unlike the notes, none of it is a warning."""
    steps: tuple[Plan, ...] = ()
    """The plans that a method passed through, such as Hogg's for each count."""
    tried: str = ""
    """Which sites the bound covers, in words, where that is not every one."""
    cost: float = field(default=math.nan, compare=False)
    """What it spends of a budget."""

    def renumbered(self, columns: Ints, tried: str = "") -> Plan:
        """From a problem among these columns of a table, in the numbers of the whole."""
        return replace(
            self,
            sites=tuple(sorted(columns[list(self.sites)].tolist())),
            shares=self.shares and replace(self.shares, site=columns[self.shares.site]),
            alternatives=tuple(plan.renumbered(columns) for plan in self.alternatives),
            steps=tuple(plan.renumbered(columns) for plan in self.steps),
            tried=tried,
        )

    @property
    def gap(self) -> float:
        """The most by which the objective can differ from the best, as a share."""
        return relative_gap(self.objective, self.bound)


def relative_gap(objective: float, bound: float) -> float:
    if objective == bound:
        return 0.0
    if math.isnan(bound):
        return math.nan
    if math.isinf(objective) or math.isinf(bound):
        return 1.0
    return abs(objective - bound) / max(abs(objective), abs(bound))
