"""What a piece of fire apparatus can drive on, and how fast: a table of settings and values."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...common.errors import InputError
from ...common.text import tr
from ..network import Network
from .classes import is_motorway
from .links import end_nodes
from .speeds import parse_meters, parse_speed, parse_tonnes

_SPEEDS = {
    "motorway": 90.0,
    "motorway_link": 50.0,
    "trunk": 70.0,
    "trunk_link": 45.0,
    "primary": 55.0,
    "primary_link": 40.0,
    "secondary": 50.0,
    "secondary_link": 35.0,
    "tertiary": 40.0,
    "tertiary_link": 30.0,
    "unclassified": 35.0,
    "residential": 30.0,
    "road": 30.0,
    "busway": 40.0,
    "living_street": 10.0,
    "service": 15.0,
    "pedestrian": 0.0,
    "track": 0.0,
    "ferry": 0.0,
}
_ACCESS = {
    **dict.fromkeys(("private", "destination", "delivery", "customers", "permit", "bus"), True),
    **dict.fromkeys(("agricultural", "forestry"), True),
    "no": False,
}
_PASSABLE = (
    "gate", "lift_gate", "swing_gate", "sliding_gate", "chain", "removable_bollard", "bump_gate",
    "hampshire_gate", "sliding_beam", "sump_buster", "kerb",
)  # fmt: skip
_SOLID = (
    "bollard", "block", "jersey_barrier", "planter", "log", "debris", "bus_trap", "cycle_barrier",
    "motorcycle_barrier", "kissing_gate", "stile", "turnstile", "full-height_turnstile", "fence",
    "wall", "guard_rail", "ditch", "hedge", "retaining_wall", "city_wall", "rock", "boulder",
    "stone", "cable_barrier", "handrail", "horse_stile", "tank_trap", "wicket_gate", "tyres",
)  # fmt: skip
_BARRIERS = {**dict.fromkeys(_PASSABLE, 0.0), **dict.fromkeys(_SOLID, math.inf)}

_YES = ("yes", "open", "true", "1")
_NO = ("no", "closed", "block", "blocked", "false")


@dataclass(frozen=True)
class Profile:
    """The defaults describe an engine. A size of 0 ignores that kind of limit."""

    speeds: Mapping[str, float] = field(default_factory=lambda: dict(_SPEEDS))
    """km/h by road class, where no speed is posted. A class at 0, or not listed, is left out."""
    access: Mapping[str, bool] = field(default_factory=lambda: dict(_ACCESS))
    """Whether a road with this access value may be used. Other values may."""
    barriers: Mapping[str, float] = field(default_factory=lambda: dict(_BARRIERS))
    """Minutes to pass each kind of barrier node; inf where it blocks. Other kinds take none."""
    no_frontage: frozenset[str] = frozenset()
    """Classes that no zone or site joins, beside motorways and ferries. In lower case."""
    top_speed_kmh: float = 120.0
    use_posted_speeds: bool = True
    use_emergency_tags: bool = True
    emergency_path_kmh: float = 15.0
    """The speed on a left-out class of road that is tagged for emergency vehicles."""
    height_m: float = 3.2
    width_m: float = 2.5
    weight_t: float = 16.0
    junction_seconds: float = 0.0
    traffic_factor: float = 1.0
    """Multiplies driving time."""
    wrong_way_factor: float = math.inf
    """Multiplies driving time against a one-way other than a motorway; inf obeys one-ways."""

    def rows(self) -> list[tuple[str, str]]:
        """The table that ``edited`` reads."""
        rows = [(name, _written(getattr(self, name))) for name in _SCALARS]
        rows += [(f"speed:{key}", _written(kmh or math.inf)) for key, kmh in self.speeds.items()]
        rows += [(f"access:{key}", "open" if ok else "closed") for key, ok in self.access.items()]
        rows += [(f"frontage:{key}", "no") for key in sorted(self.no_frontage)]
        return rows + [(f"barrier:{key}", _written(time)) for key, time in self.barriers.items()]

    def edited(self, rows: Iterable[tuple[object, object]]) -> Profile:
        """This profile with the given settings changed. Rows without a setting are skipped."""
        tables = {"speed": dict(self.speeds), "barrier": dict(self.barriers)}
        access = dict(self.access)
        profile = replace(self, speeds=tables["speed"], barriers=tables["barrier"], access=access)
        for row in rows:
            setting, value = ("" if cell is None else str(cell).strip().lower() for cell in row)
            kind, _, key = (part.strip() for part in setting.partition(":"))
            if kind == "access" and key:
                access[key] = _flag(setting, value)
            elif kind == "frontage" and key:
                named = set() if _flag(setting, value) else {key}
                profile = replace(profile, no_frontage=profile.no_frontage - {key} | named)
            elif kind in tables and key:
                tables[kind][key] = _amount(setting, value)
            elif setting in _FLAGS:
                profile = replace(profile, **{setting: _flag(setting, value)})  # type: ignore[arg-type]
            elif setting in _SCALARS:
                profile = replace(profile, **{setting: _amount(setting, value)})  # type: ignore[arg-type]
            elif setting:
                known = [name for name, _ in self.rows()]
                raise InputError(
                    tr(
                        "The apparatus profile has no setting '{setting}'. Is '{nearest}' meant?"
                    ).format(
                        setting=setting,
                        nearest=difflib.get_close_matches(setting, known, 1, 0)[0],
                    )
                )
        return profile

    def applied_to(self, network: Network) -> Network:
        """The network with traffic, wrong-way driving and junction delays in its minutes."""
        forward, back = network.min_fwd, network.min_back
        on_motorway = is_motorway(network.road_class)
        wrong_way = np.where(on_motorway, np.inf, self.wrong_way_factor)
        forward, back = (
            np.where(np.isinf(own), other * wrong_way, own) * self.traffic_factor
            for own, other in ((forward, back), (back, forward))
        )
        # Half on the way in and half on the way out, so that passing a junction costs it once.
        by_rule = network.closed & (network.frontage != "")
        is_junction = np.bincount(end_nodes(network), ~np.tile(by_rule, 2)) >= 3
        delay = is_junction[end_nodes(network)].reshape(2, -1).sum(axis=0) * self.junction_seconds
        return replace(network, min_fwd=forward + delay / 120, min_back=back + delay / 120)


_FLAGS = ("use_posted_speeds", "use_emergency_tags")
_SCALARS = (
    "traffic_factor", "junction_seconds", "wrong_way_factor", "top_speed_kmh", "height_m",
    "width_m", "weight_t", *_FLAGS, "emergency_path_kmh",
)  # fmt: skip


def _written(value: float) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "closed" if math.isinf(value) else f"{value:.10g}"


def _refusal(setting: str, value: str, wanted: str) -> InputError:
    return InputError(
        tr("The apparatus profile gives '{value}' for '{setting}'. Enter {wanted}.").format(
            value=value, setting=setting, wanted=wanted
        )
    )


def _flag(setting: str, value: str) -> bool:
    if value not in (*_YES, *_NO, "0"):
        raise _refusal(setting, value, tr("yes or no (open or closed)"))
    return value in _YES


def _amount(setting: str, value: str) -> float:
    try:
        number = float(value.replace(",", "."))
    except ValueError:
        number = math.nan
    if setting.startswith("speed:"):
        amount = 0.0 if value in _NO or number == 0 else parse_speed(value)
        wanted = tr("a speed such as 30 (km/h) or 25 mph, or 'closed'")
    elif setting.endswith("_kmh"):
        amount, wanted = parse_speed(value), tr("a speed such as 30 (km/h) or 25 mph")
    elif setting.endswith(("_m", "_t")) and not setting.startswith("barrier:"):
        parse = parse_meters if setting.endswith("_m") else parse_tonnes
        amount = 0.0 if number == 0 else parse(value)
        wanted = tr("metres or tonnes, or a size such as 10'6\" or 40000 lbs, or 0 for no limit")
    elif setting == "wrong_way_factor":
        if value in _NO:
            return math.inf
        amount, wanted = number if number >= 1 else None, tr("a factor of 1 or more, or 'closed'")
    elif setting.startswith("barrier:"):
        if value in (*_NO, "open"):
            return 0.0 if value == "open" else math.inf
        amount, wanted = number if number >= 0 else None, tr("the minutes to pass, or 'closed'")
    elif setting == "traffic_factor":
        amount, wanted = number if number > 0 else None, tr("a factor above 0, such as 1.2")
    else:
        amount, wanted = number if number >= 0 else None, tr("a number of 0 or more")
    if amount is None or math.isinf(amount):
        raise _refusal(setting, value, wanted)
    return amount
