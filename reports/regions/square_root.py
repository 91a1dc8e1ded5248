"""The report on the square-root law."""

from __future__ import annotations

import numpy as np

from ...common.text import tr
from ...study.regions.square_root import Estimates
from .. import Column, Headline, Report, Section, formats
from .pieces import TWO_DECIMALS, mean_sentence, region_picture, region_table, today_columns


def square_root_report(found: Estimates) -> Report:
    regions, columns, rate_factor = found.regions, found.columns, found.law.rate_factor
    answer, headlines, sections = [], [], []
    if regions.units is not None:
        answer.append(mean_sentence(found.mean_minutes))
        headlines += [
            Headline(formats.minutes(found.mean_minutes), tr("Mean travel time")),
            Headline(f"{TWO_DECIMALS(found.mean_distance)} {regions.unit}", tr("Mean distance")),
        ]
        distance = tr("First due ({unit})").format(unit=regions.unit)
        today = region_table(
            tr("Today"),
            regions,
            columns,
            **today_columns(regions),
            first_dist=Column(distance, TWO_DECIMALS),
            first_min=Column(tr("First due"), formats.minutes),
            sec_min=Column(tr("Second due"), formats.minutes),
            third_min=Column(tr("Third due"), formats.minutes),
        )
        what_if = region_table(
            tr("First-due times, if things changed"),
            regions,
            columns,
            tr("A dash means that no company would be free on average."),
            first_min=Column(tr("Today"), formats.minutes),
            plus_min=Column(tr("One company more"), formats.minutes),
            minus_min=Column(tr("One company less"), formats.minutes),
            rate_min=Column(tr("Alarms × {factor:g}").format(factor=rate_factor), formats.minutes),
        )
        picture = region_picture(regions, columns, "first_min", tr("Mean first-due time (minutes)"))
        sections.append(Section(tr("Regions"), [picture, today, what_if]))
    if np.isfinite(found.units_needed):
        needed = formats.count(found.units_needed)
        answer.append(
            tr("To meet the target in every region takes {n} companies.").format(n=needed)
        )
        headlines.append(Headline(needed, tr("Companies for the target")))
        table = region_table(
            tr("Companies needed"),
            regions,
            columns,
            **today_columns(regions),
            needed=Column(tr("Needed"), TWO_DECIMALS),
            need_whole=Column(tr("Whole companies"), formats.count),
        )
        picture = region_picture(regions, columns, "need_whole", tr("Companies for the target"))
        sections.append(Section(tr("The target"), [picture, table]))
    return Report(tr("Square-root law for regions"), answer, headlines, sections, osm=False)
