"""What stands between travel time and response time: turnout and jurisdictions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Ints

EVERYWHERE = -1
"""The jurisdiction of a site that may go anywhere, or of a zone that anyone may serve."""


@dataclass(frozen=True, eq=False)
class Dispatch:
    turnout: Floats
    """Minutes, for each site."""
    site_area: Ints
    """Each site's jurisdiction."""
    zone_area: Ints
    aid_delay: float = np.inf
    """Minutes added for a unit from another jurisdiction; inf where there is no mutual aid."""

    @property
    def adds_nothing(self) -> bool:
        borders = self.aid_delay > 0 and (self.site_area != EVERYWHERE).any()
        return not (borders or self.turnout.any())

    def among(self, zones: Ints, sites: Ints) -> Dispatch:
        return Dispatch(
            self.turnout[sites], self.site_area[sites], self.zone_area[zones], self.aid_delay
        )

    def response(self, travel: Floats) -> Floats:
        """Zones × sites. The result may be the same array."""
        if self.adds_nothing:
            return travel
        times = travel + self.turnout.astype(travel.dtype)
        for area in np.unique(self.site_area[self.site_area != EVERYWHERE]):
            times[np.ix_(self._abroad(self.zone_area, area), self.site_area == area)] += (
                self.aid_delay
            )
        return times

    def column(self, travel: Floats, site: int, areas: Ints) -> Floats:
        """The response of one site at any points, given the jurisdiction of each."""
        times = travel + self.turnout[site]
        if self.site_area[site] != EVERYWHERE:
            times[self._abroad(areas, self.site_area[site])] += self.aid_delay
        return times

    @staticmethod
    def _abroad(areas: Ints, home: int) -> Ints:
        return np.flatnonzero((areas != home) & (areas != EVERYWHERE))
