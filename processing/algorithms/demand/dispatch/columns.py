"""Which column of a dispatch export holds what."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from .....common.arrays import Bools, Ints, Objects, objects
from .....common.tables.rows import name_key, word_key
from .....common.text import listing, names, tr
from .....study.layers.layer import Layer
from ....running.form import Form
from ....running.run import Run

STAMPS = ("RECEIVED_FIELD", "DISPATCH_FIELD", "ENROUTE_FIELD", "ARRIVAL_FIELD", "CLEAR_FIELD")


def _stamp(events: str) -> tuple[str, ...]:
    """A date and time is preferred to a time, and that to the bare word or a date."""
    whole = "(datetime|dttm|timestamp|dt|at)"
    return tuple(
        f"{before}(unit|call)?({events}){after}"
        for before, after in (("", whole), (whole, ""), ("", "time"), ("time", ""), ("", "(date)?"))
    )


# Matched against names without case, spaces or underscores. The first pattern that fits wins.
_USUAL = {
    "INCIDENT_FIELD": (
        "(master)?(incident|inc)(number|num|no|nr|id|#)?",
        "(call|event|cad)(number|num|no|id|#)",
    ),
    "RECEIVED_FIELD": (
        *_stamp("received|alarm"),
        "(call|incident|event)?(datetime|dttm|timestamp)",
        "(call|incident|event)?time",
        "(call|incident|event)?date",
    ),
    "DATE_FIELD": ("(call|incident|event|alarm|received)?date",),
    "DISPATCH_FIELD": _stamp("dispatch|dispatched|assigned"),
    # "Response time" is usually a number of minutes.
    "ENROUTE_FIELD": (*_stamp("enroute|responding"), "response(dttm|datetime)"),
    "ARRIVAL_FIELD": _stamp("onscene|arrived|arrival"),
    "CLEAR_FIELD": _stamp("available|clear|cleared|inservice"),
    "UNIT_FIELD": ("(unit|apparatus|vehicle)(id|name|number)?|callsign",),
    "UNIT_TYPE_FIELD": ("(unit|apparatus|vehicle)type",),
    "CALL_TYPE_FIELD": (
        "(call|incident|event)type",
        "(call|incident|event)type(group|description)",
        "type|nature|problem",
    ),
    "X_FIELD": ("longitude|long|lon|lng", "x|xcoord|xcoordinate|easting"),
    "Y_FIELD": ("latitude|lat", "y|ycoord|ycoordinate|northing"),
    "LOCATION_FIELD": (
        "wkt|geometry|geom|point|coordinates|latlon|latlong|latlng",
        "(case)?location",
    ),
    "UNITS_FIELD": (),
    "ZONE_FIELD": (),
}


def define_columns(form: Form) -> None:
    def column(name: str, label: str, help: str) -> None:
        found = tr("Without it, a column with one of the usual names is used.") * bool(_USUAL[name])
        form.field(name, label, "INPUT", f"{help} {found}".strip())

    column("INCIDENT_FIELD", tr("Incident number"), tr("It joins the rows of one incident."))
    column("RECEIVED_FIELD", tr("Call received (date and time)"), tr("Every incident needs one."))
    column("DISPATCH_FIELD", tr("Unit dispatched (time)"), tr("Call handling ends here."))
    column("ENROUTE_FIELD", tr("Unit en route (time)"), tr("Turnout ends here."))
    column("ARRIVAL_FIELD", tr("Unit on scene (time)"), tr("Travel ends here."))
    column("CLEAR_FIELD", tr("Unit available again (time)"), tr("Its busy time ends here."))
    column("X_FIELD", tr("Longitude or x"), tr("Not needed for a layer with geometry."))
    column("Y_FIELD", tr("Latitude or y"), tr("Not needed for a layer with geometry."))
    column("LOCATION_FIELD", tr("Both coordinates as text"), tr("(lat, lon) or POINT (x y)."))
    with form.advanced():
        column("DATE_FIELD", tr("Date, if the times have none"), tr("The date of the call."))
        column("UNIT_FIELD", tr("Unit name"), tr("A unit sent twice to one incident counts once."))
        column("UNIT_TYPE_FIELD", tr("Unit type"), tr("Times are reported for each type."))
        column("CALL_TYPE_FIELD", tr("Call type"), tr("For choosing calls, and serious ones."))
        column(
            "UNITS_FIELD",
            tr("Number of units sent"),
            tr("Only for an export with one row for each incident."),
        )
        column(
            "ZONE_FIELD",
            tr("Zone named in the export, in place of a layer of zones"),
            tr("Such as a station area. The rates are then a plain table."),
        )


@dataclass(frozen=True, eq=False)
class Export:
    run: Run
    layer: Layer
    fields: dict[str, str]
    """The column for each parameter that has one."""

    @staticmethod
    def of(run: Run, layer: Layer) -> Export:
        fields = {name: run.text(name) for name in _USUAL if run.given(name)}
        for name, field in fields.items():
            layer.values(field)  # refuses a field that is not there
            fields[name] = layer.find(field) or field
        # A place that was chosen, and then the layer's geometry, outrank columns found by name.
        places = {"X_FIELD", "Y_FIELD", "LOCATION_FIELD"}
        skipped = places if layer.spatial or "LOCATION_FIELD" in fields else set()
        found = {}
        for name, patterns in _USUAL.items():
            if name == "LOCATION_FIELD" and {"X_FIELD", "Y_FIELD"} <= fields.keys():
                continue
            free = [field for field in layer.columns if field not in fields.values()]
            fitting = (f for p in patterns for f in free if re.fullmatch(p, name_key(f)))
            if name not in fields and name not in skipped and (field := next(fitting, "")):
                fields[name] = found[name] = field
        if found:
            pairs = (f"{run.label(name)}: '{field}'" for name, field in found.items())
            run.progress.info(
                tr("Columns found by their names. {pairs}.").format(pairs="; ".join(pairs))
            )
        return Export(run, layer, fields)

    def require(self, name: str) -> None:
        if name not in self.fields:
            raise self.layer.error(
                tr('no column was found for "{label}". Choose one of {fields}.').format(
                    label=self.run.label(name), fields=names(self.layer.columns, most=20)
                )
            )

    def where(self, rows: Ints | Bools) -> str:
        """Rows, named for a message."""
        if self.layer.lines is None:
            return tr("feature {ids}").format(ids=listing(self.layer.labels[rows]))
        return tr("line {numbers}").format(numbers=listing(self.layer.lines[rows]))

    def texts(self, name: str) -> Objects:
        """A parameter's column; all empty if it has none."""
        if name not in self.fields:
            return np.full(len(self.layer), "", dtype=object)
        self.run.progress.check()
        from_text_file = self.layer.lines is not None  # already trimmed text
        return (self.layer.values if from_text_file else self.layer.texts)(self.fields[name])

    def words(self, name: str) -> Objects:
        """``texts``, with each word spelled as it first appears, whatever its letter case."""
        texts = self.texts(name)
        first: dict[str, str] = {}
        spelling = {text: first.setdefault(word_key(text), text) for text in dict.fromkeys(texts)}
        return objects(map(spelling.__getitem__, texts))

    def among(self, column: str, setting: str) -> Bools:
        """The rows whose word is one of those that a setting lists."""
        self.require(column)
        texts, listed = self.texts(column), self.run.text(setting)
        keys = {text: word_key(text) for text in dict.fromkeys(texts)}
        whole = word_key(listed) in keys.values()
        wanted = [listed] if whole else listed.split(";" if ";" in listed else ",")
        asked = {word_key(word): word.strip() for word in wanted if word.strip()}
        absent = [word for key, word in asked.items() if key not in keys.values()]
        if absent:
            text = tr("\"{label}\" lists {absent}, but field '{field}' has only {found}.").format(
                label=self.run.label(setting),
                absent=names(absent),
                field=self.fields[column],
                found=listing(sorted(f"'{text}'" for text in keys if text), most=20),
            )
            if len(absent) == len(asked):
                raise self.layer.error(text)
            self.layer.warn(text)
        return np.fromiter((keys[text] in asked for text in texts), bool, len(texts))
