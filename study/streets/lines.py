"""A street network from a city's centre lines."""

from __future__ import annotations

from dataclasses import asdict, dataclass

from ...common.progress import Progress
from ...common.text import tr
from ...spatial.streets.lines import CentreLines, network_from_lines
from ...spatial.streets.profile import Profile
from ...spatial.streets.speeds import KMH_PER_MPH
from ..layers.layer import Layer
from ..layers.output import Output
from .network import is_network, network_output

_USUAL = {
    "road_class": ("road_class", "highway", "fclass"),
    "name": ("name", "full_name", "street", "street_name", "st_name"),
}


@dataclass(frozen=True)
class LineFields:
    """A road class and a name are also looked for under their usual names."""

    speed: str = ""
    back_speed: str = ""
    minutes: str = ""
    back_minutes: str = ""
    direction: str = ""
    level: str = ""
    from_level: str = ""
    to_level: str = ""
    road_class: str = ""
    name: str = ""


@dataclass(frozen=True)
class LineSettings:
    fields: LineFields = LineFields()
    default_speed: float = 40
    mph: bool = False
    """The unit of the default speed, and of bare numbers in the speed fields. Else km/h."""
    tolerance: float = 0.1
    """Metres. A line that ends this close to another joins it."""
    join_crossings: bool = False
    profile: Profile = Profile(speeds={})


def streets_from_lines(layer: Layer, settings: LineSettings, progress: Progress) -> Output:
    """In the layer's CRS, with its attributes."""
    frame = layer.frame()
    fields = {
        column: name or layer.find(*_USUAL.get(column, ()))
        for column, name in asdict(settings.fields).items()
    }
    _warn_of_unused(layer, fields)
    columns = {column: list(layer.texts(name)) for column, name in fields.items() if name}
    network = network_from_lines(
        CentreLines(layer.name, layer.geometries(frame), list(layer.labels), **columns),
        progress.part(0.15, 1, tr("Joining the streets")),
        default_speed=settings.default_speed,
        unit_kmh=KMH_PER_MPH if settings.mph else 1.0,
        tolerance=settings.tolerance,
        join_crossings=settings.join_crossings,
        profile=settings.profile,
    )
    return network_output(network, frame, layer.known_crs, keep=layer)


def _warn_of_unused(layer: Layer, fields: dict[str, str | None]) -> None:
    if is_network(layer) and not fields["minutes"]:
        layer.warn(tr("it is a street network already. Its minutes and one-ways were replaced."))
    elif not fields["direction"] and (likely := layer.find("oneway", "direction", "dir_travel")):
        layer.warn(
            tr(
                "every street counts as two-way, since no one-way field was chosen. The field "
                "'{field}' may be one."
            ).format(field=likely)
        )
