"""One-way codes. The same letter means different things in different sets of codes."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from ....common.arrays import Floats
from ....common.errors import InputError
from ....common.progress import Progress
from ....common.tables.rows import name_key
from ....common.text import listing, tr
from .columns import CentreLines, number_of, text_of

BOTH, ALONG, AGAINST, CLOSED, ON_FOOT = range(5)
_MEANINGS = {"both": BOTH, "along": ALONG, "against": AGAINST, "closed": CLOSED}
_PLAIN = {
    code: meaning
    for meaning, codes in {
        BOTH: "b 0 2 no false both twoway 2way bi tw bidirectional bothdirections bothways none "
        "null nein non",
        ALONG: "ft f 1 +1 + yes y true forward oneway 1way with along fromto indirection "
        "samedirection positive ja oui",
        AGAINST: "tf t -1 - reverse reversed backward against tofrom inoppositedirection "
        "oppositedirection negative",
        CLOSED: "n closed neither",
        ON_FOOT: "nv nonvehicular pedestrian",
    }.items()
    for code in codes.split()
}
"""NG9-1-1, HERE, TomTom, Geofabrik, INSPIRE and New York's centre lines agree on these."""
_YES, _NO = ("y", "yes", "t", "true", "1"), ("n", "no", "f", "false", "0")
_LION = {"w": ALONG, "a": AGAINST, "t": BOTH, "p": ON_FOOT}
_TWO_WAY = {code for code, meaning in _PLAIN.items() if meaning == BOTH}


def read_directions(streets: CentreLines, stated: str, progress: Progress) -> Floats:
    """``stated`` is the user's own reading of some codes, as in ``W=along, A=against``."""
    own = _stated(stated)
    if streets.direction is None:
        if own:
            raise InputError(tr('"One-way codes" are set, but no one-way field is. Choose it.'))
        return np.full(len(streets.geometries), float(BOTH))
    spellings = Counter(streets.texts(streets.direction))
    counts: Counter[str] = Counter()
    for text, count in spellings.items():
        counts[_code(text)] += count
    codes, doubtful = _reading(counts, streets.field_key("direction"))
    codes.update(own)
    words = (tr("two-way"), tr("along the line"), tr("against it"), tr("closed"), tr("no vehicles"))
    taken = listing(
        (
            f"{text or tr('empty')} = {words[codes[_code(text)]]} ({count:,})"
            for text, count in spellings.most_common()
            if _code(text) in codes
        ),
        most=12,
    )
    if doubtful - set(own):
        text = tr(
            "The one-way codes of '{layer}' can be read in more than one way, and were read as: "
            '{taken}. If that is wrong, set "One-way codes".'
        )
        progress.warn(text.format(layer=streets.title, taken=taken))
    elif taken:
        progress.info(tr("The one-way codes were read as: {taken}.").format(taken=taken))
    direction = streets.parsed(streets.direction, lambda text: codes.get(_code(text)))
    unknown = tr(
        "{n:,} {n:line|lines} of '{layer}' {n:has|have} a direction that is not understood "
        "({values}) and {n:counts|count} as two-way ({n:feature|features} {ids}). Say what "
        '{n:it means|they mean} in "One-way codes".'
    )
    streets.warn(unknown, streets.direction, np.isnan(direction), progress)
    closed = tr(
        "{n:,} {n:line|lines} of '{layer}' {n:is|are} closed both ways by {n:its|their} "
        "direction, {values} ({n:feature|features} {ids})."
    )
    streets.warn(closed, streets.direction, direction >= CLOSED, progress)
    return np.nan_to_num(direction, nan=BOTH)


def _code(text: str) -> str:
    """``1.0`` as ``1``, and ``Two-Way`` as ``twoway``."""
    return text_of(number_of(text)) or name_key(text) or text


def _reading(counts: Counter[str], field: str) -> tuple[dict[str, int], set[str]]:
    """What each code means beside the others, and the codes for which that is a guess."""
    codes, seen = {"": BOTH, **_PLAIN}, set(counts) - {""}
    if seen & {"w", "a"} and not seen & {"f", "b", "e", "s", "n"}:
        return {**codes, **_LION}, set()
    if seen and seen <= {"t", "p"} and field == "trafdir":
        return {**codes, **_LION}, set()
    if re.search("two|2way|bidir|both", field) and "oneway" not in field and seen <= {*_YES, *_NO}:
        return {**codes, **dict.fromkeys(_YES, BOTH), **dict.fromkeys(_NO, ALONG)}, seen
    # Beside another code for two-way streets, 2 may well mean "against".
    doubtful = {"2"} if "2" in seen and ("0" in seen or (counts[""] and "1" in seen)) else set()
    if seen and seen <= {"t", "f"}:
        # With no code for two-way streets, they are a shapefile's true and false.
        if counts[""] < max(counts["f"], 1) or (seen == {"t"} and "oneway" in field):
            only_t = seen == {"t"} and "oneway" not in field
            codes.update(t=BOTH if only_t else ALONG, f=BOTH)
            return codes, seen if counts[""] or only_t or "dir" in field else set()
        return codes, seen
    if "n" in seen and not seen & _TWO_WAY:
        # Beside FT and TF it is usually "neither way", but not where most streets have it.
        says_no = "y" in seen or "yes" in seen or counts["n"] > sum(counts.values()) / 2
        codes["n"] = BOTH if says_no else CLOSED
    if len(seen & {"n", "e", "s", "w"}) > 1:  # points of the compass
        del codes["n"]
    return codes, doubtful


def _stated(text: str) -> dict[str, int]:
    found = {}
    for entry in filter(str.strip, re.split(r"[,;\n]", text)):
        code, _, meaning = (part.strip() for part in entry.replace(":", "=").rpartition("="))
        meaning = {"twoway": "both"}.get(name_key(meaning), name_key(meaning))
        if meaning not in _MEANINGS or not re.search("[=:]", entry):
            raise InputError(
                tr(
                    "\"One-way codes\" has '{entry}'. Write each as a code, = and one of along, "
                    "against, both and closed: W=along, A=against, empty=closed."
                ).format(entry=entry.strip())
            )
        found["" if code.lower() == "empty" else _code(code)] = _MEANINGS[meaning]
    return found
