"""What a proposal does to the streets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import shapely

from ...common.text import listing, tr
from ...spatial.network import Network
from ...spatial.routing.travel import StreetTravel
from ...spatial.streets.differences import differences
from ...spatial.streets.names import main_names
from ..study import Study

Drawn = Sequence[tuple[str, shapely.Geometry]]
"""The barriers, closures and roads that the user has drawn, with their names."""


@dataclass(frozen=True, eq=False)
class StreetChanges:
    closed: Network
    opened: Network
    altered: Network
    drawn: Drawn

    @staticmethod
    def between(old: Study, new: Study, drawn: Drawn = ()) -> StreetChanges | None:
        """None where nothing changes."""
        if not (isinstance(old.travel, StreetTravel) and isinstance(new.travel, StreetTravel)):
            return None
        if old.travel is new.travel:
            return None
        found = differences(old.travel.streets.network, new.travel.streets.network)
        return StreetChanges(*found, drawn) if drawn or any(map(len, found)) else None

    @property
    def news(self) -> list[str]:
        drawn = [name for name, _ in self.drawn]
        news = [tr("The streets change: {edits}.").format(edits=listing(drawn))] * bool(drawn)
        for links, text in (
            (self.closed, tr("Closed: {streets}.")),
            (self.opened, tr("Opened: {streets}.")),
            (self.altered, tr("Another speed or direction: {streets}.")),
        ):
            names = main_names(links.name, links.road_class, links.meters, len(links))
            if unnamed := int((links.name == "").sum()):
                names.append(tr("{n:,} unnamed {n:stretch|stretches}").format(n=unnamed))
            if set(names) - set(drawn):
                news.append(text.format(streets=listing(names)))
        return news
