"""Times to the streets themselves, for the map of streets and the street locator."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats, Ints, Objects
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import tr
from ...solvers.dispatch import EVERYWHERE
from ...solvers.due import SLACK, within
from ...spatial.network import Network
from ...spatial.routing.joining import Places
from ...spatial.streets.segments import Segments
from ..layers.output import Output, Shapes
from ..plans.ground import Ground
from ..plans.outcome import Outcome
from ..study import Study
from .columns import named

PIECE_METERS = 200.0


@dataclass(frozen=True, eq=False)
class Pieces:
    """Stretches of the study's streets, each timed at its middle."""

    study: Study
    network: Network
    lines: Objects
    middles: Places

    @staticmethod
    def of(study: Study, longest: float = np.inf) -> Pieces:
        if study.network is None:
            raise InputError(tr("Times to the streets need a street network. Choose one."))
        network = study.network.network
        segments = Segments.of(network.lines)
        counts = np.maximum(np.ceil(segments.lengths / longest - 1e-6), 1).astype(int)
        link = np.repeat(np.arange(len(network)), counts)
        place = np.arange(len(link)) - (np.cumsum(counts) - counts)[link]
        step, lines, cut = (segments.lengths / counts)[link], network.lines[link], counts[link] > 1
        lines[cut] = segments.pieces(link[cut], (place * step)[cut], ((place + 1) * step)[cut])
        xy = segments.points(link, (place + 0.5) * step)
        middles = Places(xy, link, (place + 0.5) / counts[link], np.zeros(len(link)))
        return Pieces(study, network, lines, middles)

    def times(self, sites: Ints, progress: Progress) -> Iterator[Floats]:
        """From each of these sites in turn."""
        ground, areas = Ground.of(self.study), np.full(len(self.lines), EVERYWHERE)
        if ground is not None:
            areas = ground.jurisdictions(self.middles.xy)
        return self.study.times_at(sites.tolist(), self.middles, areas, progress)

    @property
    def shapes(self) -> Shapes | None:
        return self.study.shapes(self.lines, "LineString")


def street_times_output(outcome: Outcome, progress: Progress) -> Output:
    pieces = Pieces.of(outcome.study, PIECE_METERS)
    link = pieces.middles.link
    first, minutes = np.full(len(link), -1), np.full(len(link), np.inf)
    for station, times in enumerate(pieces.times(outcome.sites, progress)):
        sooner = times * (1 + SLACK) < minutes
        first[sooner], minutes[sooner] = station, times[sooner]
    columns = {
        "name": pieces.network.name[link],
        "road_class": pieces.network.road_class[link],
        "first_id": named(outcome.ids, first),
        "first_min": minutes,
        "covered": within(minutes, outcome.study.limit),
    }
    return Output(columns, pieces.shapes)
