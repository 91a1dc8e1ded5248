"""A street network from a city's centre lines."""

from __future__ import annotations

import re
from dataclasses import asdict, dataclass

import numpy as np

from ...common.arrays import Objects
from ...common.progress import Progress
from ...common.tables.rows import name_key
from ...common.tables.units import MPH
from ...common.text import tr
from ...spatial.streets.lines import CentreLines, network_from_lines
from ...spatial.streets.lines.columns import number_of
from ...spatial.streets.lines.times import likely_unit
from ...spatial.streets.profile import Profile
from ...spatial.streets.speeds import KMH_PER_MPH, parse_speed
from ..layers.layer import Layer
from ..layers.output import Output
from .network import is_network, network_output

_ALWAYS_USED = {
    "road_class": ("road_class", "highway", "fclass", "mtfcc"),
    "name": ("name", "full_name", "street", "street_name", "st_name"),
}
_USUAL = {
    "speed": (
        "(posted|max|car|road)?(speed|spd)(limit|lim|lmt)?(mph|kph|kmh)?",
        "postvz|postedspee?|frspdlim|mph|kph|kmh",
    ),
    "back_speed": ("tospdlim",),
    "direction": (
        "oneway(dir|code)?|dirtravel|(traf|traffic|travel)dir(ection)?",
        "direction(ality)?|dir|flow",
    ),
    "level": ("layer|level|zlev(el)?", "bridge"),
    "from_level": ("(f|fr|frm|from|start)(z?lev(el)?|lvl(co|code)?|elev)|nodelevelf",),
    "to_level": ("(t|to|end)(z?lev(el)?|lvl(co|code)?|elev)|nodelevelt",),
    "road_class": (
        "roadclass|highway|fclass|mtfcc|rwtype|cfcc|frc|fsystem",
        "(rd|st|street|func|functional)?class|roadtype|roadclassification",
    ),
}
"""Matched against names without case, spaces or underscores. The first that fits wins."""
SAMPLE = 5000
"""The rows that are looked at to propose fields."""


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
    direction_codes: str = ""
    """The user's own reading of the one-way field, as in ``W=along, A=against``."""


def streets_from_lines(layer: Layer, settings: LineSettings, progress: Progress) -> Output:
    """In the layer's CRS, with its attributes."""
    frame = layer.frame()
    fields = {
        column: name or layer.find(*_ALWAYS_USED.get(column, ())) or ""
        for column, name in asdict(settings.fields).items()
    }
    if fields["road_class"] and not settings.fields.road_class:
        progress.info(
            tr("The road class is from field '{field}'.").format(field=fields["road_class"])
        )
    _warn_of_unused(layer, fields)
    columns = {column: list(layer.texts(name)) for column, name in fields.items() if name}
    network = network_from_lines(
        CentreLines(
            layer.name, layer.geometries(frame), list(layer.labels), fields=fields, **columns
        ),
        progress.part(0.15, 1, tr("Joining the streets")),
        default_speed=settings.default_speed,
        unit_kmh=KMH_PER_MPH if settings.mph else 1.0,
        tolerance=settings.tolerance,
        join_crossings=settings.join_crossings,
        profile=settings.profile,
        direction_codes=settings.direction_codes,
    )
    return network_output(network, frame, layer.known_crs, keep=layer)


def usual_fields(layer: Layer) -> dict[str, str]:
    """For each of ``LineFields``, a field with a usual name and with values that bear it out."""
    found, sample = {}, layer.take(np.arange(0, len(layer), len(layer) // SAMPLE + 1))
    for column, patterns in _USUAL.items():
        named = (
            name
            for usual in patterns
            for name in layer.columns
            if re.fullmatch(usual, name_key(name))
        )
        if name := next((n for n in named if _could_be(column, sample.texts(n))), None):
            found[column] = name
    if ("from_level" in found) != ("to_level" in found):
        found = {column: name for column, name in found.items() if not column.endswith("_level")}
    return found


def _could_be(column: str, texts: Objects) -> bool:
    seen = {text for text in texts if text}
    if column == "direction":  # and not the N of "N Main St"
        return 0 < len(seen) <= 12 and not {text.upper() for text in seen} & {
            "E",
            "S",
            "EAST",
            "SOUTH",
        }
    if column.endswith("level"):  # and not a height, or the name of a layer in a drawing
        return (
            0 < len(seen) <= 30
            and all(len(text) <= 3 or text.isalpha() for text in seen)
            and (
                any(len(text) <= 3 for text in seen)
                or bool({"bridge", "true"} & set(map(str.lower, seen)))
            )
        )
    return bool(seen) and (not column.endswith("speed") or any(map(parse_speed, seen)))


def seems_mph(layer: Layer, field: str) -> bool:
    return likely_unit(field, np.array([number_of(text) for text in layer.texts(field)])) == MPH


def _warn_of_unused(layer: Layer, fields: dict[str, str]) -> None:
    if is_network(layer):
        if not fields["minutes"]:
            layer.warn(
                tr("it is a street network already. Its minutes and one-ways were replaced.")
            )
        return
    timed, levelled = fields["minutes"], fields["level"] or fields["from_level"]
    outcomes = {
        "speed": not timed and tr("every street has the default speed, since no speed field"),
        "direction": not fields["back_minutes"]
        and tr("every street counts as two-way, since no one-way field"),
        "level": not levelled and tr("bridges join the streets beneath, since no level field"),
        "from_level": not levelled and tr("bridges join the streets beneath, since no level field"),
        "road_class": tr("zones may join motorways, since no road class field"),
    }
    for column, field in usual_fields(layer).items():
        if outcomes.get(column) and not fields[column] and field not in fields.values():
            text = tr("{outcome} was chosen. The field '{field}' may be one.")
            layer.warn(text.format(outcome=outcomes[column], field=field))
