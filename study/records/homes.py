"""Which station a unit belongs to: by its name, or else by where it comes first."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ...common.arrays import Ints, Objects

_FILLER = re.compile(r"\b(fire|station|stn|sta|firehouse|house|hall|company|co|no|number|the)\b")
_NUMBERED = re.compile(r"([a-z]*)0*(\d{1,9})[a-z]?")
_ENGINE = re.compile(r"e|en|eng|engine|p|pump|pumper|pl|[ht]?lf|.*(engine|pump).*")
_APPARATUS = re.compile(r"t|tk|tr|trk|truck|l|ld|lad|ladder|tl|tw|twr|tower|q|quint|sq|sqd|squad")
_HOUSE = re.compile(r"s|st|fs|fh|wache|caserne")
_AMBULANCE = re.compile(r"a|am|amb|m|md|med|ems|als|bls|rtw|ktw|nef|.*(ambulance|medic).*")

_FEWEST_RUNS = 8


class How(Enum):
    NAME = auto()
    NUMBER = auto()
    PLACE = auto()


@dataclass(frozen=True)
class Home:
    station: int
    how: How


def _key(text: str) -> str:
    """What is left of a name without its case, accents, marks and words such as "station"."""
    plain = unicodedata.normalize("NFKD", text.casefold().replace("&", " and "))
    words = re.sub(r"[\W_]+", " ", "".join(c for c in plain if not unicodedata.combining(c)))
    return _FILLER.sub("", words).replace(" ", "") or words.replace(" ", "")


def _kind(text: str) -> str:
    return re.sub(r"\d.*", "", _key(text))


def is_engine(text: str) -> bool:
    """Of a unit's name or its type."""
    return bool(_ENGINE.fullmatch(_kind(text)))


def is_ambulance(text: str) -> bool:
    call_sign = re.fullmatch(r"a\d{3}", _key(text))  # as London's pumps have
    return bool(_AMBULANCE.fullmatch(_kind(text))) and not (is_engine(text) or call_sign)


def is_call_sign(text: str) -> bool:
    """Whether a unit's name has letters that tell nothing of its type, as in H221."""
    return bool(re.fullmatch(r"[a-z]\d{3}", _key(text))) and not (
        _bears_its_number(_kind(text)) or is_ambulance(text)
    )


def by_name(texts: Sequence[str], stations: Sequence[str]) -> dict[str, Home]:
    """The station that each text names, or whose number a fire unit bears: E06 is Station 6's.

    The number of an ambulance, a chief or a boat is not a station's. Nor is a bare number, among
    units that have letters: San Francisco's ambulances are called 52 and 85.
    """
    exact = {name.casefold(): row for row, name in enumerate(stations)}
    keys = _unique([[_key(name)] for name in stations])
    numbers = _unique([[str(int(n)) for n in re.findall(r"\d{1,9}", name)] for name in stations])
    lettered = any(is_engine(text) for text in texts)
    found = {}
    for text in texts:
        key, parts = _key(text), _NUMBERED.fullmatch(_key(text))
        if text.isdigit() and lettered:
            continue
        if text.casefold() in exact or (key in keys and not key.isdigit()):
            found[text] = Home(exact.get(text.casefold(), keys.get(key, -1)), How.NAME)
        elif parts and parts[2] in numbers and _bears_its_number(parts[1]):
            found[text] = Home(numbers[parts[2]], How.NUMBER)
    return found


def _bears_its_number(kind: str) -> bool:
    return not kind or any(each.fullmatch(kind) for each in (_ENGINE, _APPARATUS, _HOUSE))


def _unique(keys: Sequence[Sequence[str]]) -> dict[str, int]:
    """The row of each key that only one row has."""
    uses = Counter(key for own in keys for key in set(own))
    return {key: row for row, own in enumerate(keys) for key in own if key and uses[key] == 1}


def with_places(homes: dict[str, Home], texts: Objects, nearest: Ints) -> dict[str, Home]:
    """``nearest`` is runs × ranks. A unit that mostly comes first in one district lives there.

    That overrules a number which points nowhere near the unit's runs, or if the district has no
    other unit. Where most numbers are overruled, they are not the stations' and none is trusted.
    """
    units, unit = np.unique(texts.astype(str), return_inverse=True)
    groups = np.split(np.argsort(unit, kind="stable"), np.cumsum(np.bincount(unit))[:-1])
    seen = {
        text: nearest[runs]
        for text, runs in zip(units.tolist(), groups)
        if text and not is_ambulance(text) and len(runs) >= _FEWEST_RUNS
    }
    usual = {text: int(np.bincount(ranks[:, 0]).argmax()) for text, ranks in seen.items()}
    housed = {
        usual[text] for text in seen if text not in homes or homes[text].station == usual[text]
    }
    numbered = [text for text in seen if text in homes and homes[text].how == How.NUMBER]

    def astray(text: str) -> bool:
        depth = None if usual[text] in housed else 1
        return (seen[text][:, :depth] == homes[text].station).any(axis=1).mean() < 0.2

    doubted, found = set(filter(astray, numbered)), dict(homes)
    if misled := len(doubted) > len(numbered) / 2:
        found = {text: home for text, home in homes.items() if home.how != How.NUMBER}
    for text, ranks in seen.items():
        clear = (ranks[:, 0] == usual[text]).mean() >= 0.5 or (misled and usual[text] not in housed)
        if clear and (text in doubted or text not in found):
            found[text] = Home(usual[text], How.PLACE)
    return found
