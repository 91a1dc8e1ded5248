"""The report on a forecast of demand."""

from __future__ import annotations

from ...common.text import tr
from ...study.demand.forecast import Forecast
from .. import Headline, Report, Section, formats
from ..shading import Shading
from .regression import fit_blocks, fit_headlines


def forecast_report(forecast: Forecast) -> Report:
    fit, target, total = forecast.fit, forecast.zones, formats.amount(forecast.total)
    answer = tr(
        "The forecast is {total} incidents a year. The records have {recorded} a year."
    ).format(total=total, recorded=formats.amount(forecast.recorded))
    note = tr("Incidents a year are the constant plus each coefficient times its field.")
    if fit.model.poisson:
        note = tr(
            "Incidents a year are the zone's size times e to the power of: the constant plus each "
            "coefficient times its field."
        )
    sections = [Section(tr("The fit"), fit_blocks(fit, tr("incidents a year"), note))]
    if target.on_map:
        shading = Shading.of(forecast.per_year, tr("No forecast"))
        picture = shading.map(tr("Forecast incidents a year"), target.geometries(target.frame()))
        sections.insert(0, Section(tr("The forecast"), [picture]))
    headlines = [Headline(total, tr("Incidents a year")), *fit_headlines(fit)]
    return Report(tr("Demand forecast"), [answer], headlines, sections, osm=False)
