"""Rider's parametric allocation of companies to regions."""

from __future__ import annotations

from enum import IntEnum
from typing import Any

import numpy as np

from ....common.arrays import Floats
from ....common.errors import ImpossibleError
from ....common.text import listing, tr
from ....solvers.regions import allocation
from ....solvers.regions.allocation import Regions, TimeLaw
from ....solvers.regions.square_root import city_mean
from ....study.layers.output import Output, Shapes
from ...running.algorithm import Algorithm
from ...running.form import TABLE, Form
from ...running.run import Run
from .region_input import RegionInput, define_regions, read_regions
from .region_reports import allocation_report, region_style

MOST_COMPANIES = 100_000
USUAL_CHANGE = 1


class Mode(IntEnum):
    PRESCRIBE = 0
    DESCRIBE = 1
    CHANGE = 2
    HAZARDS = 3


class AllocateCompanies(Algorithm):
    def displayName(self) -> str:
        return tr("Allocate companies to regions")

    def shortHelpString(self) -> str:
        return tr(
            "Shares companies among regions by Rider's method, with no streets or station sites."
            "\n\nOne number, v, states the policy. At 1 every company has the same workload, which "
            "favours busy regions. At 0 every region has the same travel time, which favours quiet "
            "ones. Between them lies the least mean time. Every run also sweeps v from 0 to 1, and "
            "charts the trade-off."
        )

    def define(self, form: Form) -> None:
        form.choice(
            "MODE",
            tr("Question"),
            [
                tr("Prescribe an allocation"),
                tr("Describe today's allocation"),
                tr("Add or remove companies, moving no others"),
                tr("Find the hazard factors that today's allocation implies"),
            ],
            tr("All but the first need today's companies."),
        )
        define_regions(form)
        form.field(
            "HAZARD_FIELD",
            tr("Hazard factor"),
            "REGIONS",
            tr("A region with 2 is covered as if it were twice as large. Without it, 1 each."),
        )
        form.number(
            "COUNT",
            tr("Companies to allocate"),
            None,
            tr("For prescribing. Without it: as many as today."),
            minimum=1,
            maximum=MOST_COMPANIES,
            whole=True,
        )
        form.number(
            "CHANGE",
            tr("Companies to add (or, below 0, to remove)"),
            USUAL_CHANGE,
            tr("For adding or removing."),
            minimum=-MOST_COMPANIES,
            maximum=MOST_COMPANIES,
            whole=True,
        )
        form.number(
            "V",
            tr("v: 0 for equal cover, 1 for equal workload"),
            None,
            tr("Without it: 1 / (1 + α), which gives the least mean time at equal hazards."),
            maximum=1,
        )
        with form.advanced():
            form.number(
                "MIN_UNITS",
                tr("Fewest companies in a region"),
                0,
                tr("Set 1 to keep a company in a region with no alarms."),
                whole=True,
            )
            law = TimeLaw()
            help = tr(
                "Mean minutes are c·(square miles for each free company)^α, whatever the unit of "
                "area above. The defaults reproduce Rider's tables for Yonkers."
            )
            form.number(
                "ALPHA", tr("Travel time: exponent α"), law.alpha, help, minimum=0.01, maximum=2
            )
            for name, label, default in (
                ("C_FIRST", tr("Travel time: c for first due (minutes)"), law.first),
                ("C_SECOND", tr("Travel time: c for second due (minutes)"), law.second),
            ):
                form.number(name, label, default, help, minimum=0.001)
        form.output_layer(
            "OUTPUT",
            tr("Allocation"),
            TABLE,
            tr(
                "Companies with their first- and second-due minutes: today (now_units, now_min, "
                "now_min2), in the answer (new_units, first_min, second_min) and as whole "
                "companies (whole, whole_min, whole_min2, change). Implied hazard factors are "
                "haz_all and haz_keep."
            ),
            optional=False,
        )
        form.output_layer(
            "SWEEP",
            tr("Trade-off over v"),
            TABLE,
            tr("A row for each region at each v from 0 to 1, in steps of 0.02."),
        )
        form.output_report()
        form.output_number("MEAN_MINUTES", tr("Mean first-due time (minutes)"))
        form.output_number("SECOND_MINUTES", tr("Mean second-due time (minutes)"))
        form.output_number("MAX_MINUTES", tr("First-due time of the slowest region (minutes)"))
        form.output_number("WHOLE_MINUTES", tr("Mean first-due time, whole companies (minutes)"))
        form.output_number("TODAY_MINUTES", tr("Mean first-due time today (minutes)"))

    def execute(self, run: Run) -> dict[str, Any]:
        given, mode = read_regions(run), Mode(run.choice("MODE"))
        regions = _regions(run, given)
        _warn_of_unused(run, mode)
        law = TimeLaw(run.number("ALPHA"), run.number("C_FIRST"), run.number("C_SECOND"))
        v = run.number("V") if run.given("V") else law.quickest_v
        unknown = np.full(len(given.ids), np.nan)
        today = unknown if given.units is None else given.units
        given.warn_of_overload(today)
        units, whole, steps = _allocate(run, given, regions, mode, v)
        together = alone = unknown
        if mode == Mode.HAZARDS:
            together, alone = allocation.implied_hazards(regions, today, v)

        with np.errstate(invalid="ignore", divide="ignore"):
            workload = regions.busy / units
        columns = {
            "reg_area": given.area,
            "busy_units": regions.busy,
            "haz_factor": regions.hazard,
            "now_units": today,
            "now_min": law.minutes(regions, today),
            "now_min2": law.minutes(regions, today, 2),
            "new_units": units,
            "first_min": law.minutes(regions, units),
            "second_min": law.minutes(regions, units, 2),
            "busy_share": workload,
            "whole": whole,
            "whole_min": law.minutes(regions, whole),
            "whole_min2": law.minutes(regions, whole, 2),
            "change": whole - today,
            "haz_all": together,
            "haz_keep": alone,
        }
        values = {
            "MEAN_MINUTES": city_mean(columns["first_min"], regions.busy),
            "SECOND_MINUTES": city_mean(columns["second_min"], regions.busy),
            "MAX_MINUTES": columns["first_min"][(regions.busy > 0) | (units > 0)].max(initial=0),
            "WHOLE_MINUTES": city_mean(columns["whole_min"], regions.busy),
            "TODAY_MINUTES": city_mean(columns["now_min"], regions.busy),
        }
        shown = "haz_all" if mode == Mode.HAZARDS else "first_min"
        run.write(
            "OUTPUT",
            Output({"region_id": given.ids, **columns}, Shapes.of(given.layer), keep=given.layer),
            style=region_style(shown, columns[shown], companies=True),
        )
        if run.wants("SWEEP") or run.wants("REPORT"):
            sweep = _sweep(run, given, regions, law, units.sum())
            run.write("SWEEP", Output(sweep))
            run.report(
                lambda: allocation_report(
                    given,
                    columns,
                    values,
                    sweep,
                    v,
                    steps,
                    today_only=mode in (Mode.DESCRIBE, Mode.HAZARDS),
                )
            )
        return values


def _warn_of_unused(run: Run, mode: Mode) -> None:
    for name, is_set, used_in in (
        ("COUNT", run.given("COUNT"), Mode.PRESCRIBE),
        ("CHANGE", run.integer("CHANGE") not in (0, USUAL_CHANGE), Mode.CHANGE),
    ):
        if is_set and mode != used_in:
            run.progress.warn(
                tr('"{name}" is not used for this question. To use it, change "{mode}".').format(
                    name=run.label(name), mode=run.label("MODE")
                )
            )


def _regions(run: Run, given: RegionInput) -> Regions:
    if not (run.given("BUSY_FIELD") or run.given("RATE_FIELD")):
        raise run.needs("BUSY_FIELD", "RATE_FIELD")
    layer, field = given.layer, run.text("HAZARD_FIELD")
    hazard = layer.numbers(field, empty=1.0, minimum=1e-6) if field else np.ones(len(layer))
    return Regions(given.square_miles, given.busy, hazard)


def _allocate(
    run: Run, given: RegionInput, regions: Regions, mode: Mode, v: float
) -> tuple[Floats, Floats, list[str]]:
    """The answer, the same in whole companies, and the regions that gain or lose one in turn."""
    least, today = run.integer("MIN_UNITS"), given.units
    if mode == Mode.PRESCRIBE:
        if run.given("COUNT"):
            return (*_prescribe(given, regions, run.integer("COUNT"), v, least), [])
        if today is None:
            raise run.needs("COUNT", "UNITS_FIELD")
        if today.sum() > MOST_COMPANIES:
            raise given.layer.error(
                tr("it has {n:,.0f} companies, and the most is {most:,}. Check the field.").format(
                    n=today.sum(), most=MOST_COMPANIES
                )
            )
        return (*_prescribe(given, regions, today.sum(), v, least), [])
    if today is None:
        raise run.needs("UNITS_FIELD")
    if mode != Mode.CHANGE:
        return today, today, []
    units, steps = allocation.change(regions, today, run.integer("CHANGE"), v, least=least)
    run.progress.info(tr("In order: {regions}.").format(regions=listing(given.ids[steps], most=30)))
    return units, units, list(given.ids[steps])


def _prescribe(
    given: RegionInput, regions: Regions, count: float, v: float, least: int
) -> tuple[Floats, Floats]:
    units = allocation.fractional(regions, count, v, least=least)
    if not units.all():
        given.layer.warn(
            tr(
                "{rows} have no alarms, so they get no company and have no travel time. To keep "
                "one "
                'there, set "Fewest companies in a region".'
            ).format(rows=given.layer.describe(units == 0))
        )
    whole = allocation.whole(regions, int(count + 1e-9), v, least=least)
    if whole is None:
        given.layer.progress.warn(
            tr(
                "{count:g} whole companies are too few for every region to keep up with its own "
                "alarms, so only fractions are given. Allocate at least {needed:g}, or merge "
                "regions."
            ).format(count=count, needed=allocation.fewest_whole(regions, v, least).sum())
        )
    return units, np.full(len(units), np.nan) if whole is None else whole


def _sweep(
    run: Run, given: RegionInput, regions: Regions, law: TimeLaw, count: float
) -> dict[str, Any]:
    """Rows run through the regions at each v in turn."""
    steps, size = np.arange(51) / 50, len(given.ids)
    units = np.full((len(steps), size), np.nan)
    for row, v in enumerate(steps if regions.busy.any() else steps[:1]):
        try:
            units[row] = allocation.fractional(regions, count, v, least=run.integer("MIN_UNITS"))
        except ImpossibleError as error:
            run.progress.warn(str(error))
    first, second = law.minutes(regions, units), law.minutes(regions, units, 2)
    return {
        "v": np.repeat(steps, size),
        "region_id": np.tile(given.ids, len(steps)),
        "new_units": units.ravel(),
        "first_min": first.ravel(),
        "second_min": second.ravel(),
        "city_min": np.repeat([city_mean(row, regions.busy) for row in first], size),
        "city_min2": np.repeat([city_mean(row, regions.busy) for row in second], size),
    }
