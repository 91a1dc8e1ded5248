"""Which column of a dispatch export holds what."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Bools, Ints, Objects, objects
from ...common.tables.dates import parse_dates
from ...common.tables.rows import name_key, word_key
from ...common.text import listing, names, tr
from ..layers.layer import Layer, as_text
from ..layers.tidying import PLACE_NAMES, X_NAMES, Y_NAMES
from .settings import Meaning


def _stamp(events: str, which: str = "") -> tuple[str, ...]:
    """A date and time is preferred to a time, and that to the bare word. A date comes last.

    A unit's own column is preferred to that of the incident's first or last unit, as ``which`` is.
    """
    whole = "(datetime|dttm|timestamp|dt|at)"
    forms = (("", whole), (whole, ""), ("", "time"), ("time", ""), ("", ""))
    return (
        *(
            f"{before}({unit})(unit|call|incident)?({events}){after}"
            for unit in dict.fromkeys(("", which))
            for before, after in forms
        ),
        f"({which})?(unit|call|incident)?({events})date",
    )


_FIRST = "first|1st"
_DATE = ("(call|incident|inc|event|alarm|received|created?)?date|dateof(call|alarm)",)

# Matched against names without case, spaces or underscores. The first pattern that fits wins.
USUAL_NAMES = {
    Meaning.INCIDENT: (
        "(master)?(incident|inc)(number|num|no|nbr|nr|id|#)",
        "(call|event|cad|run)(incident|event)?(number|num|no|nbr|id|#)",
        "(master)?(incident|inc)",
    ),
    Meaning.RECEIVED: (
        *_stamp("received", "psap")[:-1],
        *_stamp("alarm")[:-1],
        "(call|incident|event)?(datetime|dttm|timestamp)",
        *_stamp("created?|entry|entered|reported|opened")[:-1],
        "(call|incident|event|inc)?time|timeof(call|alarm|day)",
        _stamp("received|alarm|created")[-1],
        *_DATE,
    ),
    Meaning.DATE: _DATE,
    Meaning.DISPATCHED: _stamp(
        "dispatch|dispatched|disp|assign|assigned|assignment|notified", _FIRST
    ),
    # "Response time" is usually a number of minutes.
    Meaning.EN_ROUTE: (*_stamp("enroute|enrte?|responding", _FIRST), "response(dttm|datetime)"),
    Meaning.ARRIVED: _stamp("onscene|atscene|arrived?|arrival|arr|arv", _FIRST),
    Meaning.AVAILABLE: _stamp("available|avail|clear|cleared|inservice", "last|lu"),
    Meaning.UNIT: (
        "(unit|apparatus|vehicle)(id|name|number|no|code)?|callsign|radioname",
        "(primary|first)(unit|apparatus)(id)?",
    ),
    Meaning.UNIT_TYPE: ("(unit|apparatus|vehicle)type",),
    Meaning.CALL_TYPE: (
        "(call|incident|event|inc)type",
        "(call|incident|event)type(group|description)",
        "type|nature|problem",
    ),
    Meaning.X: X_NAMES,
    Meaning.Y: Y_NAMES,
    Meaning.LOCATION: PLACE_NAMES,
    # A call may be upgraded on the way, so its last priority says best how the unit drove.
    Meaning.PRIORITY: (
        "final(call|incident)?priority",
        "(call|incident|event|response)?(priority|prio|pri)(code|level|number|description)?",
        "(initial|original)(call|incident)?priority|responsemode",
    ),
}


@dataclass(frozen=True, eq=False)
class Export:
    layer: Layer
    fields: dict[Meaning, str]
    """The columns that were chosen or found."""

    @staticmethod
    def of(layer: Layer, chosen: Mapping[Meaning, str]) -> Export:
        layer = _with_whole_dates(layer)
        fields = {meaning: chosen[meaning] for meaning in Meaning if chosen.get(meaning)}
        for meaning, field in fields.items():
            layer.values(field)  # refuses a field that is not there
            fields[meaning] = layer.find(field) or field
        # A place that was chosen, and then the layer's geometry, outrank columns found by name.
        places = {Meaning.X, Meaning.Y, Meaning.LOCATION}
        skipped = places if layer.spatial or Meaning.LOCATION in fields else set()
        found = {}
        for meaning, patterns in USUAL_NAMES.items():
            if meaning == Meaning.LOCATION and {Meaning.X, Meaning.Y} <= fields.keys():
                continue
            free = [field for field in layer.columns if field not in fields.values()]
            fitting = (f for p in patterns for f in free if re.fullmatch(p, name_key(f)))
            if meaning in fields or meaning in skipped:
                continue
            if (
                field := _best_call_time(layer, fitting)
                if meaning == Meaning.RECEIVED
                else next(fitting, "")
            ):
                fields[meaning] = found[meaning] = field
        # NFIRS has no coordinates, but names each incident's station and department.
        nowhere = not layer.spatial and not {*places, Meaning.ZONE} & fields.keys()
        if nowhere and (field := layer.find("DEPT_STA", "FDID") or ""):
            fields[Meaning.ZONE] = found[Meaning.ZONE] = field
        if found:
            pairs = (f"{meaning.label}: '{field}'" for meaning, field in found.items())
            layer.progress.info(
                tr("Columns found by their names. {pairs}.").format(pairs="; ".join(pairs))
            )
        return Export(layer, fields)

    def require(self, meaning: Meaning) -> None:
        if meaning not in self.fields:
            raise self.layer.error(
                tr('no column was found for "{label}". Choose one of {fields}.').format(
                    label=meaning.label, fields=names(self.layer.columns, most=20)
                )
            )

    def unused_times(self) -> str:
        """A sentence on the other columns that hold times of day, if there are any."""
        free = (name for name in self.layer.columns if name not in self.fields.values())
        found = [name for name in free if _has_clock(self.layer, name)]
        text = " " + tr("These columns hold times, and are not used: {fields}.")
        return text.format(fields=names(found)) if found else ""

    def where(self, rows: Ints | Bools) -> str:
        """Rows, named for a message."""
        if self.layer.lines is None:
            return tr("feature {ids}").format(ids=listing(self.layer.labels[rows]))
        return tr("line {numbers}").format(numbers=listing(self.layer.lines[rows]))

    def texts(self, meaning: Meaning) -> Objects:
        """All empty if there is no such column."""
        if meaning not in self.fields:
            return np.full(len(self.layer), "", dtype=object)
        self.layer.progress.check()
        from_text_file = self.layer.lines is not None  # already trimmed text
        return (self.layer.values if from_text_file else self.layer.texts)(self.fields[meaning])

    def words(self, meaning: Meaning) -> Objects:
        """``texts``, with each word spelled as it first appears, whatever its letter case."""
        texts = self.texts(meaning)
        first: dict[str, str] = {}
        spelling = {text: first.setdefault(word_key(text), text) for text in dict.fromkeys(texts)}
        return objects(map(spelling.__getitem__, texts))

    def among(self, column: Meaning, listed: str | Sequence[str], label: str) -> Bools:
        """The rows whose word is one of those listed by the setting with this label."""
        self.require(column)
        texts = self.texts(column)
        keys = {text: word_key(text) for text in dict.fromkeys(texts)}
        if isinstance(listed, str):
            whole = word_key(listed) in keys.values()
            listed = [listed] if whole else listed.split(";" if ";" in listed else ",")
        asked = {word_key(word): word.strip() for word in listed if word.strip()}
        absent = [word for key, word in asked.items() if key not in keys.values()]
        if absent:
            text = tr("\"{label}\" lists {absent}, but field '{field}' has only {found}.").format(
                label=label,
                absent=names(absent),
                field=self.fields[column],
                found=listing(sorted(f"'{text}'" for text in keys if text), most=20),
            )
            if len(absent) == len(asked):
                raise self.layer.error(text)
            self.layer.warn(text)
        return np.fromiter((keys[text] in asked for text in texts), bool, len(texts))


def _has_clock(layer: Layer, field: str) -> bool:
    """Whether it has times of day, and not the same midnight throughout."""
    values = layer.values(field)
    texts = [as_text(value) for value in values[:: len(values) // 200 + 1]]
    clock = parse_dates([text for text in texts if ":" in text]).clock
    return bool(np.nan_to_num(clock).any())


def _best_call_time(layer: Layer, fitting: Iterable[str]) -> str:
    """The first, unless that is only a date and a later one has times too."""
    fields = list(fitting)
    if fields and "date" in name_key(fields[0]):
        fields.sort(key=lambda field: not _has_clock(layer, field))
    return next(iter(fields), "")


def _with_whole_dates(layer: Layer) -> Layer:
    """With a column for the date, and one for the time, where they come in parts."""

    def part(word: str) -> Objects | None:
        usual = f"(call?|incident|inc|alarm|event)?{word}(ofcall)?"
        named = (layer.texts(n) for n in layer.columns if re.fullmatch(usual, name_key(n)))
        # A day may be "Monday" and a month "March", but only the second is of use.
        return next((v for v in named if word == "month" or any(map(str.isdigit, v[:50]))), None)

    def has(*patterns: str) -> bool:
        return any(re.fullmatch(p, name_key(name)) for p in patterns for name in layer.columns)

    made = {}
    if not has(*_DATE) and has(".*year.*") and has(".*month.*"):
        year, month = part("year"), part("month")
        day = part("dayofmonth" if has(".*dayofmonth") else "day")
        if year is not None and month is not None and day is not None:
            years = (f"20{text}" if len(text) == 2 else text for text in year)
            made["Date"] = objects("-".join(p) * all(p) for p in zip(years, month, day))
    if (made or has(*_DATE)) and not has(*USUAL_NAMES[Meaning.RECEIVED][:-1]):
        hour, minute, second = map(part, ("hour", "minute", "second"))
        if hour is not None:
            rest = ([""] * len(layer) if values is None else values for values in (minute, second))
            clocks = (f"{h}:{m:0>2}:{s:0>2}" * bool(h) for h, m, s in zip(hour, *rest))
            made["Time"] = objects(clocks)
    if not made:
        return layer
    text = tr("The {fields} of each call was put together from its parts.")
    layer.progress.info(text.format(fields=names(made)))
    return replace(layer, columns={**layer.columns, **made})
