"""The spots at which units can take to the streets from their stations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats, Ints
from .joining import Places

EXIT_METERS = 50.0
"""An engine under lights crosses a forecourt, or goes this far against a one-way street."""


@dataclass(frozen=True, eq=False)
class Exits:
    """One or more for each site, in the order of the sites. A site's own spot comes first."""

    site: Ints
    spots: Places
    costs: Floats
    """What each adds to the site's access leg, in the unit of the router."""

    @staticmethod
    def own(sites: Places) -> Exits:
        return Exits(np.arange(len(sites)), sites, np.zeros(len(sites)))

    @property
    def site_count(self) -> int:
        return int(self.site.max(initial=-1)) + 1

    def of(self, site: int) -> Exits:
        rows = slice(*np.searchsorted(self.site, [site, site + 1]))
        return Exits(self.site[rows] - site, self.spots.take(rows), self.costs[rows])
