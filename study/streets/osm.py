"""A street network from an OpenStreetMap file."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ...common.arrays import in_bulk
from ...common.progress import Progress
from ...common.text import tr
from ...spatial.streets.osm.files import read_osm
from ...spatial.streets.osm.network import network_from_osm
from ...spatial.streets.profile import Profile
from ..layers.frame import Crs, Frame
from ..layers.output import Output
from .network import network_output


@dataclass(frozen=True)
class OsmSettings:
    """How OpenStreetMap's tags become times."""

    uniform_speed: float | None = None
    """km/h on every street, whatever its tags."""
    profile: Profile = Profile()


@in_bulk()
def streets_from_osm(path: Path, degrees: Crs, settings: OsmSettings, progress: Progress) -> Output:
    """``degrees`` is WGS 84, which the file and the result are in."""
    roads = read_osm(path, progress.part(0, 0.6, tr("Reading OpenStreetMap")))
    frame = Frame.around(roads.places, degrees)
    network = network_from_osm(
        roads,
        lambda xy: frame.xy_from(xy, degrees),
        progress.part(0.6, 1, tr("Joining the streets")),
        profile=settings.profile,
        uniform_kmh=settings.uniform_speed,
    )
    progress.info(tr("Streets © OpenStreetMap contributors, under the ODbL."))
    return network_output(network, frame, degrees, extra={"osm_id": roads.ids[network.source]})
