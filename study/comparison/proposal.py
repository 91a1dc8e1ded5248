"""The fields of the proposed stations, which have the names of the current ones' where they can."""

from __future__ import annotations

from dataclasses import replace

from ...common.text import tr
from ..evaluation.deployment import Staffing
from ..layers.layer import Layer
from ..settings import SiteFields


def proposed_fields(
    layer: Layer, fields: SiteFields, staffing: Staffing, id_field: str = ""
) -> tuple[SiteFields, Staffing]:
    """The current stations' fields, without those that the proposed stations' layer lacks."""

    def kept(field: str, label: str) -> str:
        if not field or layer.find(field):
            return field
        text = tr("it has no field '{field}', so \"{label}\" holds only for the current plan.")
        layer.warn(text.format(field=field, label=label))
        return ""

    staffing = replace(
        staffing,
        units_field=kept(staffing.units_field, tr("Units at each station")),
        crew_field=kept(staffing.crew_field, tr("Firefighters on duty at each station")),
    )
    fields = SiteFields(
        id=id_field or (fields.id if _identifies(layer, fields.id) else ""),
        turnout=kept(fields.turnout, tr("Turnout time of each site (minutes)")),
        jurisdiction=kept(fields.jurisdiction, tr("Jurisdiction of each site")),
        role=kept(fields.role, tr("Site role (candidate, required or excluded)")),
    )
    return fields, staffing


def _identifies(layer: Layer, field: str) -> bool:
    """A plan that mixes old stations with new sites has the old id field only partly filled."""
    if not field or not layer.find(field):
        return False
    return all(layer.texts(field)) or not layer.find("site_id")
