"""The one set of rules that turns OpenStreetMap tags into speeds, directions and closures."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from ..network import BRIDGE, TUNNEL
from .profile import Profile
from .speeds import parse_meters, parse_speed, parse_tonnes

Tags = Mapping[str, str]

CLASS, ACCESS, SIZE = "class", "access", "size"
"""Why a way is left out."""

_ALLOWED = ("yes", "designated", "official", "permissive", "destination", "private")
_NEVER_ROADS = (
    "steps", "proposed", "planned", "abandoned", "razed", "elevator", "corridor", "platform",
    "emergency_bay", "emergency_access_point",
)  # fmt: skip
_MOST_SPECIFIC_FIRST = ("motorcar", "motor_vehicle", "vehicle", "access")
_FORWARD, _BACKWARD = ("yes", "true", "1"), ("-1", "reverse")
_TWO_WAY = ("no", "false", "0", "alternating")
_OPENING_BOLLARDS = ("removable", "foldable", "rising", "flexible")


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


def road_of(tags: Tags, profile: Profile, uniform_kmh: float | None = None) -> Road:
    """What a way means to the apparatus."""
    road_class = "ferry" if tags.get("route") == "ferry" else tags.get("highway", "")
    usual = profile.speeds.get(road_class, 0.0)
    for_emergencies = _for_emergencies(tags, profile)
    if not usual and for_emergencies and road_class not in (*_NEVER_ROADS, "ferry"):
        usual = profile.emergency_path_kmh
    if not usual or tags.get("area") == "yes":
        return Road(road_class, left_out=CLASS)
    if road_class == "ferry" and not for_emergencies and _foot_ferry(tags):
        return Road(road_class, left_out=ACCESS)
    forward, back = _directions(tags, profile)
    if not (forward or back) or not _may_enter(tags, profile):
        return Road(road_class, left_out=ACCESS)
    if not _fits(tags, profile):
        return Road(road_class, left_out=SIZE)

    texts = [tags.get(f"maxspeed:{way}", tags.get("maxspeed")) for way in ("forward", "backward")]
    if uniform_kmh or not profile.use_posted_speeds or not profile.speeds.get(road_class):
        texts = [None, None]
    posted = [parse_speed(text) if text else None for text in texts]
    speeds = [uniform_kmh or min(speed or usual, profile.top_speed_kmh) for speed in posted]
    level, structure = _level(tags)
    return Road(
        road_class,
        speeds[0] * forward,
        speeds[1] * back,
        level,
        structure,
        posted=any(posted),
        capped=any(speed and speed > profile.top_speed_kmh for speed in posted),
        unread_speed=next((text for text, speed in zip(texts, posted) if text and not speed), ""),
    )


def barrier_minutes(tags: Tags, profile: Profile) -> float:
    """The time to pass a barrier node; inf where the apparatus cannot."""
    kind = tags.get("barrier", "")
    if kind == "bollard" and tags.get("bollard") in _OPENING_BOLLARDS:
        kind = "removable_bollard"
    minutes = profile.barriers.get(kind, 0.0)
    if not _fits(tags, profile) or (profile.use_emergency_tags and tags.get("emergency") == "no"):
        return math.inf
    open_to_cars = any(tags.get(key) in _ALLOWED for key in ("motorcar", "motor_vehicle"))
    if math.isinf(minutes) and (_for_emergencies(tags, profile) or open_to_cars):
        opening = profile.barriers.get("removable_bollard", 0.0)
        return 0.0 if math.isinf(opening) else opening
    return minutes if _may_enter(tags, profile) else math.inf


def _for_emergencies(tags: Tags, profile: Profile) -> bool:
    return profile.use_emergency_tags and (
        tags.get("emergency") in _ALLOWED
        or tags.get("service") == "emergency_access"
        or any("emergency" in tags.get(key, "") for key in _MOST_SPECIFIC_FIRST)
    )


def _foot_ferry(tags: Tags) -> bool:
    return tags.get("ferry") in ("footway", "path", "pedestrian", "cycleway")


def _may_enter(tags: Tags, profile: Profile) -> bool:
    if profile.use_emergency_tags and tags.get("emergency") == "no":
        return False
    if _for_emergencies(tags, profile):
        return True
    value = next((tags[key] for key in _MOST_SPECIFIC_FIRST if key in tags), "yes")
    if any(profile.access.get(part.strip(), True) for part in value.lower().split(";")):
        return True
    for_buses = tags.get("highway") == "busway" or any(
        tags.get(key) in _ALLOWED for key in ("bus", "psv")
    )
    return for_buses and profile.access.get("bus", True)


def _fits(tags: Tags, profile: Profile) -> bool:
    """Signed limits bind unless they exempt emergency vehicles or local traffic."""
    for key, size, parse in (
        ("maxheight", profile.height_m, parse_meters),
        ("maxwidth", profile.width_m, parse_meters),
        ("maxweight", profile.weight_t, parse_tonnes),
    ):
        signed = tags.get(key, "")
        if profile.use_emergency_tags:
            signed = tags.get(f"{key}:emergency", signed)
            if re.search("none.*(emergency|destination)", tags.get(f"{key}:conditional", "")):
                signed = ""
        limits = (parse(text) for text in (signed, tags.get(f"{key}:physical", "")) if text)
        if any(limit and limit < size for limit in limits):
            return False
    return True


def _directions(tags: Tags, profile: Profile) -> tuple[bool, bool]:
    keys = ["oneway:emergency"] * profile.use_emergency_tags + ["oneway:motor_vehicle", "oneway"]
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
