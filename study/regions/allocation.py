"""Rider's parametric allocation of companies to regions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.errors import ImpossibleError, needs
from ...common.progress import Progress
from ...common.text import listing, tr
from ...solvers.regions import allocation
from ...solvers.regions.allocation import Regions, TimeLaw
from ...solvers.regions.square_root import SCATTERED_K, city_mean, mean_distance
from .regions import RegionInput

MOST_COMPANIES = 100_000


class Question(IntEnum):
    PRESCRIBE = 0
    DESCRIBE = 1
    CHANGE = 2
    """Add or remove companies, moving no others."""
    HAZARDS = 3
    """Find the hazard factors that today's allocation implies."""


@dataclass(frozen=True)
class Policy:
    question: Question = Question.PRESCRIBE
    count: int | None = None
    """To prescribe. Without it: as many as today."""
    change: int = 1
    v: float | None = None
    """0 for equal cover, 1 for equal workload. Without it: what gives the least mean time."""
    least: int = 0
    """The fewest companies in a region."""
    hazard_field: str = ""
    law: TimeLaw = TimeLaw()
    k: float = SCATTERED_K[0]
    """The square-root law's, for the first-due distance."""


@dataclass(frozen=True, eq=False)
class Allocation:
    given: RegionInput
    policy: Policy
    regions: Regions
    v: float
    steps: list[str]
    """The regions that gain or lose a company, in turn."""
    columns: Mapping[str, Floats]
    """Each region's figures, by their fields' names."""
    mean_minutes: float
    second_minutes: float
    max_minutes: float
    whole_minutes: float
    today_minutes: float
    mean_distance: float
    today_distance: float

    def sweep(self, progress: Progress) -> dict[str, Any]:
        """The columns of a table whose rows run through the regions at each v in turn."""
        given, regions, law = self.given, self.regions, self.policy.law
        count = self.columns["new_units"].sum()
        steps, size = np.arange(51) / 50, len(given.ids)
        units = np.full((len(steps), size), np.nan)
        for row, v in enumerate(steps if regions.busy.any() else steps[:1]):
            try:
                units[row] = allocation.fractional(regions, count, v, least=self.policy.least)
            except ImpossibleError as error:
                progress.warn(str(error))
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


def allocate(given: RegionInput, policy: Policy, progress: Progress) -> Allocation:
    regions, law, today = _regions(given, policy.hazard_field), policy.law, given.today
    _warn_of_unused(policy, progress)
    v = law.quickest_v if policy.v is None else policy.v
    given.warn_of_overload()
    units, whole, steps = _answer(given, regions, policy, v, progress)
    together = alone = np.full(len(today), np.nan)
    if policy.question == Question.HAZARDS:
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
        "busy_dens": given.busy / given.area,
        "now_dist": mean_distance(given.area, today, given.busy, policy.k),
        "first_dist": mean_distance(given.area, units, given.busy, policy.k),
        "whole_dist": mean_distance(given.area, whole, given.busy, policy.k),
    }
    return Allocation(
        given,
        policy,
        regions,
        v,
        steps,
        columns,
        mean_minutes=city_mean(columns["first_min"], regions.busy),
        second_minutes=city_mean(columns["second_min"], regions.busy),
        max_minutes=columns["first_min"][(regions.busy > 0) | (units > 0)].max(initial=0),
        whole_minutes=city_mean(columns["whole_min"], regions.busy),
        today_minutes=city_mean(columns["now_min"], regions.busy),
        mean_distance=city_mean(columns["first_dist"], regions.busy),
        today_distance=city_mean(columns["now_dist"], regions.busy),
    )


def _warn_of_unused(policy: Policy, progress: Progress) -> None:
    changes = policy.change not in (0, Policy.change)
    for label, is_set, used_in in (
        (tr("Companies to allocate"), policy.count is not None, Question.PRESCRIBE),
        (tr("Companies to add (or, below 0, to remove)"), changes, Question.CHANGE),
    ):
        if is_set and policy.question != used_in:
            text = tr('"{name}" is not used for this question. To use it, change "Question".')
            progress.warn(text.format(name=label))


def _regions(given: RegionInput, field: str) -> Regions:
    if not given.has_alarms:
        raise needs(
            tr("Companies busy on average"), tr("Alarm rate (a year, unless set under Advanced)")
        )
    layer = given.layer
    hazard = layer.numbers(field, empty=1.0, minimum=1e-6) if field else np.ones(len(layer))
    return Regions(given.square_miles, given.busy, hazard)


def _answer(
    given: RegionInput, regions: Regions, policy: Policy, v: float, progress: Progress
) -> tuple[Floats, Floats, list[str]]:
    """The answer, the same in whole companies, and the regions that gain or lose one in turn."""
    least, today = policy.least, given.units
    if policy.question == Question.PRESCRIBE:
        if policy.count is not None:
            return (*_prescribe(given, regions, policy.count, v, least), [])
        if today is None:
            raise needs(tr("Companies to allocate"), tr("Companies today"))
        if today.sum() > MOST_COMPANIES:
            raise given.layer.error(
                tr("it has {n:,.0f} companies, and the most is {most:,}. Check the field.").format(
                    n=today.sum(), most=MOST_COMPANIES
                )
            )
        return (*_prescribe(given, regions, today.sum(), v, least), [])
    if today is None:
        raise needs(tr("Companies today"))
    if policy.question != Question.CHANGE:
        return today, today, []
    units, steps = allocation.change(regions, today, policy.change, v, least=least)
    progress.info(tr("In order: {regions}.").format(regions=listing(given.ids[steps], most=30)))
    return units, units, list(given.ids[steps])


def _prescribe(
    given: RegionInput, regions: Regions, count: float, v: float, least: int
) -> tuple[Floats, Floats]:
    units = allocation.fractional(regions, count, v, least=least)
    if not units.all():
        given.layer.warn(
            tr(
                "{rows} have no alarms, so they get no company and have no travel time. To keep "
                'one there, set "Fewest companies in a region".'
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
