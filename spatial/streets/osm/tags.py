"""The one set of rules that turns OpenStreetMap tags into speeds, directions and closures."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from ...network import BARRED, BRIDGE, NONE, TUNNEL
from ..profile import Profile
from ..speeds import parse_speed
from .limits import fits

Tags = Mapping[str, str]

CLASS, ACCESS, SIZE, STATE = "class", "access", "size", "state"
"""Why a way is closed."""

_ALLOWED = ("yes", "designated", "official", "permissive", "destination", "private")
_NEVER_ROADS = (
    "steps", "proposed", "planned", "abandoned", "razed", "elevator", "corridor", "platform",
    "emergency_bay", "emergency_access_point", "construction", "disused", "demolished", "removed",
    "dismantled", "destroyed", "no",
)  # fmt: skip
_MOST_SPECIFIC_FIRST = ("motorcar", "motor_vehicle", "vehicle", "access")
_FORWARD, _BACKWARD = ("yes", "true", "1"), ("-1", "reverse")
_TWO_WAY = ("no", "false", "0", "alternating")
ONEWAY_VALUES = (*_FORWARD, *_BACKWARD, *_TWO_WAY, "reversible")
ACCESS_VALUES = (*_ALLOWED, "emergency", "discouraged", "public", "residents", "use_sidepath")
ACCESS_KEYS = ("emergency", *_MOST_SPECIFIC_FIRST)
DIRECTIONS = ("forward", "backward")
_OPENING_BOLLARDS = ("removable", "foldable", "rising", "flexible", "retractable", "collapsible")
_OUT_OF_USE = {
    "smoothness": ("impassable", "very_horrible"),
    "status": ("impassable",),
    "bridge": ("collapsed", "destroyed"),
    **dict.fromkeys(("impassable", "construction", "disused", "abandoned"), ("yes",)),
}


@dataclass(frozen=True)
class Road:
    road_class: str
    kmh_fwd: float = 0.0
    """0 where closed that way."""
    kmh_back: float = 0.0
    level: int = 0
    structure: str = ""
    left_out: str = ""
    posted: bool = False
    capped: bool = False
    unread_speed: str = ""
    frontage: str = ""
    yard: bool = False
    """Whether the way is the edge of an area that can be driven across."""


def road_of(tags: Tags, profile: Profile, uniform_kmh: float | None = None) -> Road:
    """What a way means to the apparatus."""
    road_class = "ferry" if tags.get("route") == "ferry" else tags.get("highway", "")
    usual = profile.speeds.get(road_class, 0.0)
    for_emergencies = any(_for_emergencies(tags, profile, way) for way in DIRECTIONS)
    if not usual and for_emergencies and road_class not in (*_NEVER_ROADS, "ferry"):
        usual = profile.emergency_path_kmh
    level, structure = _level(tags)
    alone = tags.get("motorroad") == "yes" or road_class in profile.no_frontage

    def closed(reason: str) -> Road:
        frontage = NONE if alone or reason == CLASS else BARRED
        return Road(road_class, 0, 0, level, structure, reason, frontage=frontage)

    if not usual:
        return closed(CLASS)
    if any(tags.get(key) in values for key, values in _OUT_OF_USE.items()):
        return closed(STATE)
    if road_class == "ferry" and not for_emergencies and _foot_ferry(tags):
        return closed(ACCESS)
    allowed = [
        _may_go(tags, profile, way, own) for way, own in zip(DIRECTIONS, _oneway(tags, profile))
    ]
    if not any(allowed):
        return closed(ACCESS)
    # A signed width is the law's, which lets in those for whom the way is meant.
    waived = ("maxwidth",) if for_emergencies else ()
    forward, back = (
        ok and fits(tags, profile, way, waived) for way, ok in zip(DIRECTIONS, allowed)
    )
    if not (forward or back):
        return closed(SIZE)

    texts = [tags.get(f"maxspeed:{way}", tags.get("maxspeed")) for way in DIRECTIONS]
    if uniform_kmh or not profile.use_posted_speeds or not profile.speeds.get(road_class):
        texts = [None, None]
    posted = [parse_speed(text) if text else None for text in texts]
    speeds = [uniform_kmh or min(speed or usual, profile.top_speed_kmh) for speed in posted]
    return Road(
        road_class,
        speeds[0] * forward,
        speeds[1] * back,
        level,
        structure,
        posted=any(posted),
        capped=any(speed and speed > profile.top_speed_kmh for speed in posted),
        unread_speed=next((text for text, speed in zip(texts, posted) if text and not speed), ""),
        frontage=NONE if alone else "",
        yard=tags.get("area") == "yes",
    )


def barrier_minutes(tags: Tags, profile: Profile) -> float:
    """The time to pass a node; inf where the apparatus cannot."""
    kind = tags.get("barrier", "").strip().lower()
    if not kind:
        return 0.0 if fits(tags, profile) else math.inf
    if kind == "bollard" and tags.get("bollard") in _OPENING_BOLLARDS:
        kind = "removable_bollard"
    minutes, for_emergencies = profile.barriers.get(kind, 0.0), _for_emergencies(tags, profile)
    # Its width and its ban are those of a barrier that the crew will have opened.
    opens = kind == "removable_bollard" or (math.isinf(minutes) and for_emergencies)
    waived = ("maxwidth", "maxwidth:physical")[: 2 if opens else for_emergencies]
    if not fits(tags, profile, "", waived) or _barred_to_emergencies(tags, profile):
        return math.inf
    open_to_cars = any(tags.get(key) in _ALLOWED for key in ("motorcar", "motor_vehicle"))
    if math.isinf(minutes) and (for_emergencies or open_to_cars):
        opening = profile.barriers.get("removable_bollard", 0.0)
        return 0.0 if math.isinf(opening) else opening
    return minutes if opens or _may_enter(tags, profile) else math.inf


def _value(tags: Tags, key: str, way: str) -> str:
    """That for one direction, or else the general one."""
    return tags.get(f"{key}:{way}", tags.get(key, "")).strip().lower()


def _for_emergencies(tags: Tags, profile: Profile, way: str = "") -> bool:
    return profile.use_emergency_tags and (
        _value(tags, "emergency", way) in _ALLOWED
        or tags.get("access:emergency") in _ALLOWED
        or tags.get("service") == "emergency_access"
        or any("emergency" in _value(tags, key, way) for key in _MOST_SPECIFIC_FIRST)
    )


def _barred_to_emergencies(tags: Tags, profile: Profile, way: str = "") -> bool:
    return profile.use_emergency_tags and _value(tags, "emergency", way) == "no"


def _foot_ferry(tags: Tags) -> bool:
    return tags.get("ferry") in ("footway", "path", "pedestrian", "cycleway")


def _may_go(tags: Tags, profile: Profile, way: str, by_oneway: bool) -> bool:
    if profile.use_emergency_tags and tags.get(f"emergency:{way}") in _ALLOWED:
        return True
    is_path = tags.get("route") != "ferry" and not profile.speeds.get(tags.get("highway", ""))
    if is_path and not _for_emergencies(tags, profile, way):
        return False
    return by_oneway and _may_enter(tags, profile, way)


def _may_enter(tags: Tags, profile: Profile, way: str = "") -> bool:
    if _barred_to_emergencies(tags, profile, way):
        return False
    if _for_emergencies(tags, profile, way):
        return True
    value = next(filter(None, (_value(tags, key, way) for key in _MOST_SPECIFIC_FIRST)), "yes")
    if any(profile.access.get(part.strip(), True) for part in value.split(";")):
        return True
    for_buses = tags.get("highway") == "busway" or any(
        tags.get(key) in _ALLOWED for key in ("bus", "psv")
    )
    return for_buses and profile.access.get("bus", True)


def _oneway(tags: Tags, profile: Profile) -> tuple[bool, bool]:
    keys = ["oneway:emergency"] * profile.use_emergency_tags + [
        "oneway:motor_vehicle",
        "oneway:vehicle",
        "oneway",
    ]
    value = next((tags[key] for key in keys if key in tags), "").lower()
    if value == "reversible":  # its direction at the time of a call is unknown
        return False, False
    if value in _BACKWARD:
        return False, True
    implied = tags.get("highway") == "motorway" or tags.get("junction") in (
        "roundabout",
        "circular",
    )
    return True, not (value in _FORWARD or (implied and value not in _TWO_WAY))


def _level(tags: Tags) -> tuple[int, str]:
    structure, level = "", 0
    if tags.get("bridge", "no") != "no":
        structure, level = BRIDGE, 1
    elif tags.get("tunnel", "no") not in ("no", "building_passage"):
        structure, level = TUNNEL, -1
    layer = re.match(r"\s*[-+]?\d{1,3}", tags.get("layer", ""))
    return int(layer[0]) or level if layer else level, structure
