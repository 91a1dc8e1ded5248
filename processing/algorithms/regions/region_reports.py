"""The maps and reports of the Regions algorithms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ....common.arrays import Floats
from ....common.text import listing, tr
from ....reports import (
    Bars,
    Block,
    Chart,
    Column,
    Headline,
    Mark,
    Report,
    Section,
    Series,
    Table,
    formats,
)
from ....reports.drawing import INK
from ....reports.shading import Shading
from ... import styles
from ...styles.canvas import Style
from .region_input import RegionInput

Columns = Mapping[str, Floats]
_MOST_LINES = 10
_TWO = formats.decimals(2)


def _shading(field: str, values: Floats) -> Shading:
    if field.endswith("_min"):
        return Shading.of(values, tr("No company free"), tr("min"), times=True)
    return Shading.of(values, tr("None"))


def region_style(field: str, values: Floats, *, companies: bool = False) -> Style:
    """With ``companies``, each region's label gives its whole number of them."""

    def apply(layer: Any) -> None:
        if layer.isSpatial():
            styles.shaded(_shading(field, values), field)(layer)
            label = """concat("region_id", ': ', "whole")""" if companies else "region_id"
            styles.label_by(layer, label, expression=companies)

    return apply


def _picture(regions: RegionInput, columns: Columns, field: str, title: str) -> Block:
    """A map, or bars where the regions are only a table."""
    values = columns[field]
    if regions.shapes is None:
        return Bars(title, title, list(regions.ids), {title: values})
    texts = [f"{name}: {formats.amount(value)}" for name, value in zip(regions.ids, values)]
    return _shading(field, values).map(title, regions.shapes, texts)


def _table(
    title: str, regions: RegionInput, columns: Columns, note: str = "", /, **shown: Column
) -> Table:
    """Columns with nothing in them are left out."""
    shown = {name: column for name, column in shown.items() if not np.isnan(columns[name]).all()}
    rows = list(zip(regions.ids, *(columns[name] for name in shown)))
    return Table(title, [Column(tr("Region")), *shown.values()], rows, note)


def _today(regions: RegionInput) -> dict[str, Column]:
    return {
        "reg_area": Column(tr("Area (sq {unit})").format(unit=regions.unit), formats.amount),
        "busy_units": Column(tr("Busy on average"), formats.amount),
        "now_units": Column(tr("Companies today"), formats.amount),
    }


def _mean_sentence(minutes: float) -> str:
    if np.isfinite(minutes):
        return tr("The first company travels {minutes} minutes on average.").format(
            minutes=formats.minutes(minutes)
        )
    return tr("There is no mean time, since some region has no company free, or none has alarms.")


def square_root_report(
    regions: RegionInput, columns: Columns, values: Mapping[str, float], rate_factor: float
) -> Report:
    answer, headlines, sections = [], [], []
    if regions.units is not None:
        answer.append(_mean_sentence(values["MEAN_MINUTES"]))
        headlines += [
            Headline(
                f"{formats.minutes(values['MEAN_MINUTES'])} {tr('min')}", tr("Mean travel time")
            ),
            Headline(f"{_TWO(values['MEAN_DISTANCE'])} {regions.unit}", tr("Mean distance")),
        ]
        distance = tr("First due ({unit})").format(unit=regions.unit)
        today = _table(
            tr("Today"),
            regions,
            columns,
            **_today(regions),
            first_dist=Column(distance, _TWO),
            first_min=Column(tr("First due (min)"), formats.minutes),
            sec_min=Column(tr("Second due (min)"), formats.minutes),
            third_min=Column(tr("Third due (min)"), formats.minutes),
        )
        what_if = _table(
            tr("First-due minutes, if things changed"),
            regions,
            columns,
            tr("A dash means that no company would be free on average."),
            first_min=Column(tr("Today"), formats.minutes),
            plus_min=Column(tr("One company more"), formats.minutes),
            minus_min=Column(tr("One company less"), formats.minutes),
            rate_min=Column(tr("Alarms × {factor:g}").format(factor=rate_factor), formats.minutes),
        )
        picture = _picture(regions, columns, "first_min", tr("Mean first-due time (minutes)"))
        sections.append(Section(tr("Regions"), [picture, today, what_if]))
    if np.isfinite(values["UNITS_NEEDED"]):
        needed = formats.count(values["UNITS_NEEDED"])
        answer.append(
            tr("To meet the target in every region takes {n} companies.").format(n=needed)
        )
        headlines.append(Headline(needed, tr("Companies for the target")))
        table = _table(
            tr("Companies needed"),
            regions,
            columns,
            **_today(regions),
            needed=Column(tr("Needed"), _TWO),
            need_whole=Column(tr("Whole companies"), formats.count),
        )
        picture = _picture(regions, columns, "need_whole", tr("Companies for the target"))
        sections.append(Section(tr("The target"), [picture, table]))
    return Report(tr("Square-root law for regions"), answer, headlines, sections, osm=False)


def allocation_report(
    regions: RegionInput,
    columns: Columns,
    values: Mapping[str, float],
    sweep: Columns,
    v: float,
    steps: Sequence[str],
    *,
    today_only: bool,
) -> Report:
    count = formats.amount(columns["new_units"].sum())
    lead = (
        tr("Today there are {n} companies.") if today_only else tr("{n} companies, at v = {v:.2f}.")
    )
    answer = [f"{lead.format(n=count, v=v)} {_mean_sentence(values['MEAN_MINUTES'])}"]
    if steps:
        words = tr("Add them, in order, to: {regions}.")
        if columns["change"].sum() < 0:
            words = tr("Remove them, in order, from: {regions}.")
        answer.append(words.format(regions=listing(steps, most=30)))
    figures = {"MEAN_MINUTES": tr("Mean first due"), "MAX_MINUTES": tr("Slowest region")}
    if not today_only:
        figures.update(WHOLE_MINUTES=tr("With whole companies"), TODAY_MINUTES=tr("Today"))
    headlines = [
        Headline(f"{formats.minutes(values[name])} {tr('min')}", label)
        for name, label in figures.items()
        if np.isfinite(values[name])
    ]
    blocks = [
        _picture(regions, columns, "first_min", tr("Mean first-due time (minutes)")),
        _table(
            tr("The regions today"),
            regions,
            columns,
            **_today(regions),
            haz_factor=Column(tr("Hazard factor"), formats.amount),
            now_min=Column(tr("First due (min)"), formats.minutes),
            now_min2=Column(tr("Second due (min)"), formats.minutes),
        ),
    ]
    if not today_only:
        blocks.insert(1, _allocation_table(regions, columns))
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
    return _table(
        tr("The allocation"),
        regions,
        columns,
        tr("A fraction of a company can be one that is staffed for part of the day."),
        new_units=Column(tr("Companies"), _TWO),
        first_min=Column(tr("First due (min)"), formats.minutes),
        second_min=Column(tr("Second due (min)"), formats.minutes),
        busy_share=Column(tr("Time busy"), formats.share),
        whole=Column(tr("Whole companies"), formats.amount),
        whole_min=Column(tr("Their first due (min)"), formats.minutes),
        change=Column(tr("Change from today"), formats.amount_change),
    )


def _hazard_blocks(regions: RegionInput, columns: Columns) -> list[Block]:
    table = _table(
        tr("Implied hazard factors"),
        regions,
        columns,
        tr(
            "Together, the first set gives exactly today's allocation; its lowest is 1. Each of "
            "the second keeps that one region's companies, with the others' factors as they are."
        ),
        haz_all=Column(tr("All together"), _TWO),
        haz_keep=Column(tr("This region alone"), _TWO),
    )
    return [_picture(regions, columns, "haz_all", tr("Implied hazard factor")), table]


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
