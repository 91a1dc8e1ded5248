"""Road classes as OpenStreetMap, TIGER, NG9-1-1, New York and other sources spell them."""

from __future__ import annotations

import re

import numpy as np

from ...common.arrays import Bools, Objects

_MOTORWAY = re.compile(
    r"^(?!.*(frontage|service|feeder|non )).*\b(motorways?|freeways?|interstates?|expressways?"
    r"|fwy|expw?y|turnpike|tollway|thruway|(limited|controlled) access|(on|off)?ramps?|slip road"
    r"|autobahn|bundesautobahn|autoroute|autopista|autov[ií]a|auto.?e?strada|(auto)?snelweg)\b"
    r"|^(s1100|s1630|a1\d|a63)$"
)
_FERRY = re.compile(r"\bferry\b|^(l4165|a65)$")
_PATH = re.compile(
    r"^(foot ?(way|path)|path|steps|cycleway|bridle ?(way|path)|bike path|walkway.*|stairway|trail"
    r"|boardwalk|sidewalk|non physical|s1(710|720|820|830)|a7[12]|[rhp]\d{4})$"
)
CODED = {
    "rwtype": {
        "2": "motorway", "5": "boardwalk", "6": "path", "7": "steps", "9": "motorway_link",
        "12": "non-physical", "14": "ferry",
    },
    "rttyp": {"I": "motorway"},
    "frc": {"0": "motorway"},
    "fsystem": {"1": "motorway", "2": "motorway"},
}  # fmt: skip
"""The codes that are no ordinary street, in the fields of New York, TIGER, TomTom and the FHWA."""


def _matching(pattern: re.Pattern[str], classes: Objects) -> Bools:
    found = {
        name: bool(pattern.search(re.sub(r"[_-]", " ", name.lower()))) for name in set(classes)
    }
    return np.fromiter(map(found.__getitem__, classes), bool, len(classes))


def is_motorway(classes: Objects) -> Bools:
    """With its ramps."""
    return _matching(_MOTORWAY, classes)


def is_ferry(classes: Objects) -> Bools:
    return _matching(_FERRY, classes)


def is_path(classes: Objects) -> Bools:
    """Or a railway, a stream or a boundary, as in TIGER's edges."""
    return _matching(_PATH, classes)
