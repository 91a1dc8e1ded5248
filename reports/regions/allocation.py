"""The report on an allocation of companies."""

from __future__ import annotations

import numpy as np

from ...common.text import listing, tr
from ...study.regions.allocation import Allocation, Question
from ...study.regions.regions import RegionInput
from .. import Block, Chart, Column, Headline, Mark, Report, Section, Series, Table, formats
from ..drawing import INK
from .pieces import (
    TWO_DECIMALS,
    Columns,
    mean_sentence,
    region_picture,
    region_table,
    today_columns,
)

_MOST_LINES = 10


def allocation_report(found: Allocation, sweep: Columns) -> Report:
    regions, columns, v, steps = found.given, found.columns, found.v, found.steps
    today_only = found.policy.question in (Question.DESCRIBE, Question.HAZARDS)
    count = formats.amount(columns["new_units"].sum())
    lead = (
        tr("Today there are {n} companies.") if today_only else tr("{n} companies, at v = {v:.2f}.")
    )
    answer = [f"{lead.format(n=count, v=v)} {mean_sentence(found.mean_minutes)}"]
    if steps:
        words = tr("Add them, in order, to: {regions}.")
        if columns["change"].sum() < 0:
            words = tr("Remove them, in order, from: {regions}.")
        answer.append(words.format(regions=listing(steps, most=30)))
    figures = [
        (found.mean_minutes, tr("Mean first due")),
        (found.max_minutes, tr("Slowest region")),
    ]
    if not today_only:
        figures += [
            (found.whole_minutes, tr("With whole companies")),
            (found.today_minutes, tr("Today")),
        ]
    headlines = [
        Headline(formats.minutes(minutes), label)
        for minutes, label in figures
        if np.isfinite(minutes)
    ]
    if np.isfinite(found.mean_distance):
        distance = f"{TWO_DECIMALS(found.mean_distance)} {regions.unit}"
        headlines.append(Headline(distance, tr("Mean first-due distance")))
    blocks = [
        region_picture(regions, columns, "first_min", tr("Mean first-due time (minutes)")),
        region_table(
            tr("The regions today"),
            regions,
            columns,
            **today_columns(regions),
            haz_factor=Column(tr("Hazard factor"), formats.amount),
            now_min=Column(tr("First due"), formats.minutes),
            now_min2=Column(tr("Second due"), formats.minutes),
        ),
    ]
    if not today_only:
        blocks.insert(1, _allocation_table(regions, columns))
    blocks.append(_distance_table(found, today_only))
    if not np.isnan(columns["haz_all"]).all():
        answer.append(
            tr("The hazard factors that today's allocation implies are for v = {v:.2f}.").format(
                v=v
            )
        )
        blocks += _hazard_blocks(regions, columns)
    sections = [Section(tr("Regions"), blocks), _sweep_section(regions, sweep, v)]
    return Report(tr("Allocation of companies"), answer, headlines, sections, osm=False)


def _allocation_table(regions: RegionInput, columns: Columns) -> Table:
    return region_table(
        tr("The allocation"),
        regions,
        columns,
        tr("A fraction of a company can be one that is staffed for part of the day."),
        new_units=Column(tr("Companies"), TWO_DECIMALS),
        first_min=Column(tr("First due"), formats.minutes),
        second_min=Column(tr("Second due"), formats.minutes),
        busy_share=Column(tr("Time busy"), formats.share),
        whole=Column(tr("Whole companies"), formats.amount),
        whole_min=Column(tr("Their first due"), formats.minutes),
        change=Column(tr("Change from today"), formats.amount_change),
    )


def _distance_table(found: Allocation, today_only: bool) -> Table:
    unit = found.given.unit
    titles = {"now_dist": tr("First due today ({unit})")}
    if not today_only:
        titles["first_dist"] = tr("In the allocation ({unit})")
        titles["whole_dist"] = tr("With whole companies ({unit})")
    return region_table(
        tr("Busy density and first-due distance"),
        found.given,
        found.columns,
        tr(
            "Busy density comes from the alarms, so no allocation changes it. A distance is the "
            "first company's mean trip, by the square-root law with K = {k:g}."
        ).format(k=found.policy.k),
        busy_dens=Column(tr("Companies busy per sq {unit}").format(unit=unit), formats.amount),
        **{name: Column(title.format(unit=unit), TWO_DECIMALS) for name, title in titles.items()},
    )


def _hazard_blocks(regions: RegionInput, columns: Columns) -> list[Block]:
    table = region_table(
        tr("Implied hazard factors"),
        regions,
        columns,
        tr(
            "Together, the first set gives exactly today's allocation; its lowest is 1. Each of "
            "the second keeps that one region's companies, with the others' factors as they are."
        ),
        haz_all=Column(tr("All together"), TWO_DECIMALS),
        haz_keep=Column(tr("This region alone"), TWO_DECIMALS),
    )
    return [region_picture(regions, columns, "haz_all", tr("Implied hazard factor")), table]


def _sweep_section(regions: RegionInput, sweep: Columns, v: float) -> Section:
    size = len(regions.ids)
    steps, axis = sweep["v"][::size], tr("v: from equal cover (0) to equal workload (1)")
    shown = np.sort(np.argsort(-regions.busy, kind="stable")[:_MOST_LINES])
    note = tr("Only the {n} busiest regions are drawn.").format(n=_MOST_LINES) * (
        size > _MOST_LINES
    )

    def lines(field: str) -> list[Series]:
        return [Series(regions.ids[row], steps, sweep[field][row::size]) for row in shown]

    city = Series(tr("Mean over all alarms"), steps, sweep["city_min"][::size], "dashed", INK)
    marks = [Mark(f"v = {v:.2f}", x=v)]
    charts = [
        Chart(title, axis, unit, series, marks, note, from_zero=from_zero, x_range=(0, 1))
        for title, unit, series, from_zero in (
            (tr("First-due time against v"), tr("Minutes"), [*lines("first_min"), city], False),
            (tr("Companies against v"), tr("Companies"), lines("new_units"), True),
        )
    ]
    alone = Chart(tr("Mean time against v"), axis, tr("Minutes"), [city], marks, from_zero=False)
    return Section(tr("The trade-off"), [*charts, alone])
