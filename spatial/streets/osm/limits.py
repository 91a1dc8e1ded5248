"""Limits of height, width and weight, in all of OpenStreetMap's spellings."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping

from ..profile import Profile
from ..speeds import parse_meters, parse_tonnes

LIMIT_KEY = re.compile(
    r"(maxheight|maxwidth|maxweight|maxweightrating|maxaxleload)"
    r"(:(physical|legal|hgv|motor_vehicle|vehicle))?(:(forward|backward))?"
)
NO_LIMIT = ("none", "no", "default", "no_sign", "unsigned", "no_indications", "unlimited")
_EXEMPTION = re.compile(r"(none|no)\s*@.*(emergency|destination)")


def limit_of(key: str, text: str) -> float | None:
    """Metres or tonnes: the least of a list. None where that is no believable limit."""
    parse, most = (parse_meters, 30) if key in ("maxheight", "maxwidth") else (parse_tonnes, 500)
    limits = [parse(part) for part in text.split(";") if part.strip().lower() not in NO_LIMIT]
    known = [limit for limit in limits if limit and limit <= most]
    return min(known) if known and len(known) == len(limits) else None


def is_exemption(text: str) -> bool:
    """Whether a ``:conditional`` tag lifts a limit for the apparatus."""
    return bool(_EXEMPTION.search(text))


def fits(
    tags: Mapping[str, str], profile: Profile, way: str = "", waived: Collection[str] = ()
) -> bool:
    """Signed limits bind unless they exempt emergency vehicles or local traffic."""
    sizes = {
        "maxheight": profile.height_m,
        "maxwidth": profile.width_m,
        "maxaxleload": profile.weight_t / 2,  # the least that the heavier of two axles bears
    }
    for tag, text in tags.items():
        found = LIMIT_KEY.fullmatch(tag)
        if not found or (way and found[5] not in (None, way)):
            continue
        key, physical = found[1], found[3] == "physical"
        if (f"{key}:physical" if physical else key) in waived:
            continue
        if not physical:
            # The tag for heavy vehicles, or for this direction, takes the general one's place.
            if tag == key and (f"{key}:hgv" in tags or f"{key}:{way}" in tags):
                continue
            if profile.use_emergency_tags:
                text = tags.get(f"{key}:emergency", tags.get(f"{key}:destination", text))
                if any(is_exemption(tags.get(f"{k}:conditional", "")) for k in (key, tag)):
                    continue
        limit = limit_of(key, text)
        if limit and limit < sizes.get(key, profile.weight_t):
            return False
    return True
