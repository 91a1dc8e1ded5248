"""Which column of a dispatch export holds what."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Bools, Ints, Objects, objects
from ...common.tables.rows import name_key, word_key
from ...common.text import listing, names, tr
from ..layers.layer import Layer
from .settings import Meaning


def _stamp(events: str) -> tuple[str, ...]:
    """A date and time is preferred to a time, and that to the bare word or a date."""
    whole = "(datetime|dttm|timestamp|dt|at)"
    return tuple(
        f"{before}(unit|call)?({events}){after}"
        for before, after in (("", whole), (whole, ""), ("", "time"), ("time", ""), ("", "(date)?"))
    )


# Matched against names without case, spaces or underscores. The first pattern that fits wins.
USUAL_NAMES = {
    Meaning.INCIDENT: (
        "(master)?(incident|inc)(number|num|no|nr|id|#)?",
        "(call|event|cad)(number|num|no|id|#)",
    ),
    Meaning.RECEIVED: (
        *_stamp("received|alarm"),
        "(call|incident|event)?(datetime|dttm|timestamp)",
        "(call|incident|event)?time",
        "(call|incident|event)?date",
    ),
    Meaning.DATE: ("(call|incident|event|alarm|received)?date",),
    Meaning.DISPATCHED: _stamp("dispatch|dispatched|assigned"),
    # "Response time" is usually a number of minutes.
    Meaning.EN_ROUTE: (*_stamp("enroute|responding"), "response(dttm|datetime)"),
    Meaning.ARRIVED: _stamp("onscene|arrived|arrival"),
    Meaning.AVAILABLE: _stamp("available|clear|cleared|inservice"),
    Meaning.UNIT: ("(unit|apparatus|vehicle)(id|name|number)?|callsign",),
    Meaning.UNIT_TYPE: ("(unit|apparatus|vehicle)type",),
    Meaning.CALL_TYPE: (
        "(call|incident|event)type",
        "(call|incident|event)type(group|description)",
        "type|nature|problem",
    ),
    Meaning.X: ("longitude|long|lon|lng", "x|xcoord|xcoordinate|easting"),
    Meaning.Y: ("latitude|lat", "y|ycoord|ycoordinate|northing"),
    Meaning.LOCATION: (
        "wkt|geometry|geom|point|coordinates|latlon|latlong|latlng",
        "(case)?location",
    ),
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
            if meaning not in fields and meaning not in skipped and (field := next(fitting, "")):
                fields[meaning] = found[meaning] = field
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
