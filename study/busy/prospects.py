"""What availability and the simulation both find."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.arrays import Floats
from .houses import Houses


@dataclass(frozen=True, eq=False)
class Prospects:
    """The response to expect, with units sometimes out. Shares are of all alarms."""

    houses: Houses
    mean_minutes: float
    home_minutes: float
    """The mean if every unit were always in."""
    covered_share: float
    first_due_share: float
    all_out_share: float
    busy: Floats
    """For each station, the share of time that one of its units is out."""
    chances: Floats
    """Each zone's, of a response within its limit. NaN where it is not known."""
    station_columns: Mapping[str, Any]
    zone_columns: Mapping[str, Any]
    """Both are to add to the common outputs."""

    @property
    def busy_share(self) -> float:
        """Of the average unit."""
        return float(np.average(self.busy, weights=self.houses.fleet.units))
