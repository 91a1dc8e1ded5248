"""Tells where the speeds came from, what is closed, and which tags were not applied."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from ....common.progress import Progress
from ....common.text import listing, names, tr
from ..profile import Profile
from ..speeds import parse_meters
from .limits import LIMIT_KEY, NO_LIMIT, is_exemption, limit_of
from .tags import ACCESS, ACCESS_KEYS, ACCESS_VALUES, CLASS, ONEWAY_VALUES, SIZE, STATE, Road, Tags

_ACCESS_KEY = re.compile(rf"({'|'.join(ACCESS_KEYS)})(:(forward|backward))?")
_NOT_FOR_US = re.compile(
    r"bicycle|foot|moped|mofa|motorcycle|bus|psv|taxi|horse|:(type|signed|source|note)"
)
_MAY_CLOSE = (
    "locked", "seasonal", "ford", "flood_prone", "ice_road", "winter_road", "4wd_only",
    "opening_hours", "construction", "tidal",
)  # fmt: skip
_HARMLESS_BARRIERS = ("no", "entrance", "cattle_grid", "toll_booth")
_DOUBTFUL = (("smoothness", "horrible"), ("winter_service", "no"), ("bridge", "low_water_crossing"))
_WIDTHS = ("width", "est_width", "width:carriageway")
_PAVED = re.compile(r"asphalt|paved|concrete|paving|chipseal|metal|brick|wood")
_LONGEST_ENGINE = 12.0
"""Metres. The profile has no length, so a lower limit is only named."""


def tally(words: Iterable[str], most: int = 8) -> str:
    return listing((f"{word} ({n:,})" for word, n in Counter(words).most_common()), most=most)


def report_roads(
    way_ids: Sequence[object],
    ways: Sequence[Road],
    profile: Profile,
    uniform: float | None,
    progress: Progress,
) -> None:
    """Log where the speeds came from, and what was left out."""
    used = [way for way in ways if not way.left_out]
    if used and not uniform:
        posted = sum(way.posted for way in used)
        progress.info(
            tr(
                "{posted:,} {posted:road has|roads have} a posted speed; {others:,} {others:takes "
                "the speed of its|take the speed of their} class."
            ).format(posted=posted, others=len(used) - posted)
        )
    if classes := [way.road_class for way in ways if way.left_out == CLASS]:
        progress.info(tr("Not used by the apparatus: {classes}.").format(classes=tally(classes)))
    for reason, message in (
        (ACCESS, tr('{n:,} {n:road is|roads are} closed to the apparatus by {n:its|their} tags '
'({n:way|ways} {ids}).')),
        (STATE, tr('{n:,} {n:road is|roads are} closed as impassable, disused or still being '
'built ({n:way|ways} {ids}).')),
        (SIZE, tr('{n:,} {n:road has|roads have} a height, width or weight limit that the '
'apparatus exceeds, and {n:is|are} closed ({n:way|ways} {ids}). The '
"vehicle's size is in the apparatus profile.")),
    ):  # fmt: skip
        if ids := [number for number, way in zip(way_ids, ways) if way.left_out == reason]:
            progress.warn(message.format(n=len(ids), ids=listing(ids, most=5)))
    if unread := [way.unread_speed for way in used if way.unread_speed]:
        progress.warn(
            tr(
                "{n:,} {n:road has|roads have} a maxspeed that is not a speed ({values}). {n:It "
                "takes the speed of its|They take the speed of their} class."
            ).format(n=len(unread), values=names(sorted(set(unread))))
        )
    if capped := sum(way.capped for way in used):
        progress.info(
            tr("{n:,} {n:road was|roads were} capped at the top speed, {kmh:g} km/h.").format(
                n=capped, kmh=profile.top_speed_kmh
            )
        )


def report_unapplied(
    ways: Sequence[Tags], nodes: Sequence[Tags], profile: Profile, progress: Progress
) -> None:
    """Count the tags of open roads, and of their nodes, that could matter and had no effect."""
    closing: Counter[str] = Counter()
    slowing: Counter[str] = Counter()
    for group in (ways, nodes):
        distinct = {id(tags): tags for tags in group}
        for key, count in Counter(map(id, group)).items():
            closing.update(dict.fromkeys(_may_close(distinct[key], profile, group is nodes), count))
            slowing.update(dict.fromkeys(_may_slow(distinct[key]), count))
    if closing:
        text = tr(
            "These tags could close a road, but were not understood or depend on the time, so the "
            "roads count as open: {tags}. Close any that matter with a barrier, or in the profile."
        )
        progress.warn(text.format(tags=tally(closing, most=60)))
    if slowing:
        text = tr("These tags could slow a road, and were not applied: {tags}.")
        progress.info(text.format(tags=tally(slowing, most=60)))


def _may_close(tags: Tags, profile: Profile, is_node: bool) -> Iterator[str]:
    lone = is_node and "barrier" not in tags
    for key, given in tags.items():
        value = given.strip().lower()
        if key.startswith("maxspeed") or _NOT_FOR_US.search(key):
            continue
        if key.endswith((":conditional", ":lanes")) or key.startswith("temporary:"):
            if not (key.startswith("max") and is_exemption(value)):
                yield key
        elif value == "height_restrictor" and "maxheight" in tags:
            continue
        elif _is_doubtful(key, value, profile, is_node) or (
            lone and key in ACCESS_KEYS and value == "no"
        ):
            yield f"{key}={given}"


def _is_doubtful(key: str, value: str, profile: Profile, is_node: bool) -> bool:
    if found := LIMIT_KEY.fullmatch(key):
        return value not in NO_LIMIT and limit_of(found[1], value) is None
    if _ACCESS_KEY.fullmatch(key):
        known = (*ACCESS_VALUES, *profile.access)
        return any(part.strip() not in known for part in value.split(";"))
    if key.startswith("oneway"):
        applied = key in ("oneway", "oneway:emergency", "oneway:motor_vehicle", "oneway:vehicle")
        return not applied or value not in ONEWAY_VALUES
    if key == "barrier":
        return value not in (*_HARMLESS_BARRIERS, *(profile.barriers if is_node else ()))
    if key in (*_WIDTHS, "maxlength"):
        return (parse_meters(value) or 0) < (profile.width_m if key in _WIDTHS else _LONGEST_ENGINE)
    if key.startswith("max"):
        applied = key.endswith((":emergency", ":destination")) or key == "maxstay"
        return not applied and value not in NO_LIMIT
    if key.partition(":")[0] in ("hgv", *ACCESS_KEYS):
        return value == "no"
    return (key in _MAY_CLOSE and value != "no") or (key, value) in _DOUBTFUL


def _may_slow(tags: Tags) -> Iterator[str]:
    for key, value in tags.items():
        rough = key in ("smoothness", "tracktype") and value.endswith(("bad", "3", "4", "5"))
        if rough or (key == "surface" and not _PAVED.match(value)):
            yield f"{key}={value}"
        elif key == "traffic_calming" and value != "no":
            yield key
        elif key.startswith("maxspeed:") and not _NOT_FOR_US.search(key):
            yield from [key] * (key not in ("maxspeed:forward", "maxspeed:backward"))
