"""The sentences and headline figures that describe a plan."""

from __future__ import annotations

import math

import numpy as np

from ...common.text import tr
from ...solvers.due import weighted_percentile
from ...solvers.locate.on_time import ON_TIME
from ...solvers.plan import Plan
from ...study.plans.expectation import Expected
from ...study.plans.outcome import Outcome
from ...study.settings import TimeSource
from ...study.study import Study
from .. import formats
from ..page import Column, Headline


def timed(title: str, study: Study, *, change: bool = False) -> Column:
    if not study.settings.travel.in_minutes:
        return Column(f"{title} ({study.unit})", formats.decimals(2, signed=change))
    return Column(title, formats.minutes_change if change else formats.minutes)


def axis(title: str, study: Study) -> str:
    return f"{title} ({study.unit})"


def by(study: Study, change: float) -> str:
    """The size of a change."""
    return study.time_change(abs(change)).lstrip("+")


def weight_column(study: Study) -> Column:
    return Column(study.words["Demand"], formats.amount)


def measure(study: Study) -> str:
    if study.unit != "min":
        return tr("distance")
    return tr("turnout and travel time") if study.dispatch.turnout.any() else tr("travel time")


def limit(study: Study) -> str:
    """What follows "within"."""
    common = study.demand.one_limit
    return tr("its limit") if common is None else study.time(common)


def stations(count: int) -> str:
    return tr("1 station") if count == 1 else tr("{n:,} stations").format(n=count)


def zones(count: int) -> str:
    return tr("1 zone") if count == 1 else tr("{n:,} zones").format(n=count)


def expectation(study: Study, expected: Expected, lead: str = "") -> list[str]:
    """The paragraph that a report leads with, where real engines are modelled."""
    if study.response is None:
        return []
    text = tr(
        "{share} of the {demand} can expect help within {limit}. The expected {measure} averages "
        "{mean}, and is at most {p90} for nine calls in ten."
    ).format(
        **study.words,
        share=formats.share(expected.share),
        limit=limit(study),
        measure=measure(study),
        mean=study.time(expected.mean),
        p90=study.time(expected.p90),
    )
    return [" ".join(filter(None, (lead, text, recorded(study)))), median_note()]


def recorded(study: Study) -> str:
    text = tr(
        "The calibration's records have {share} within {limit}, for their whole area, their type "
        "of unit and the stations of their time."
    )
    known = study.recorded_share >= 0
    return text.format(share=formats.share(study.recorded_share), limit=limit(study)) * known


def median_note() -> str:
    return tr(
        "Expected figures allow for trips that are slower than usual, and for stations that are "
        "out. All other times here are of each zone's median trip, which half of its calls exceed."
    )


def expected_headlines(study: Study, expected: Expected) -> list[Headline]:
    if study.response is None:
        return []
    note = tr("recorded: {share}").format(share=formats.share(study.recorded_share))
    title = tr("Expected within {n}").format(n=limit(study))
    return [
        Headline(formats.share(expected.share), title, note * (study.recorded_share >= 0)),
        Headline(study.time(expected.mean), tr("Expected mean")),
        Headline(study.time(expected.p90), tr("Expected 90th percentile")),
    ]


def cover(outcome: Outcome) -> str:
    if outcome.study.response is not None:
        return tr(
            "With {stations}, the median trip is within {limit} for {share} of the {demand}."
        ).format(
            **outcome.study.words,
            stations=stations(len(outcome.sites)),
            share=formats.share(outcome.figures.covered_share),
            limit=limit(outcome.study),
        )
    return tr(
        "With {stations}, {share} of the {demand} {many:is|are} reached within {limit}."
    ).format(
        **outcome.study.words,
        stations=stations(len(outcome.sites)),
        share=formats.share(outcome.figures.covered_share),
        limit=limit(outcome.study),
    )


def times(outcome: Outcome) -> str:
    study, result = outcome.study, outcome.figures
    if math.isnan(result.mean):
        return tr("No zone is reached at all.")
    if study.response is not None:
        text = tr("The median trips average {mean}, and the worst is {worst}.")
    else:
        text = tr(
            "The first unit's {measure} averages {mean}. For nine tenths of those reached it "
            "is at most {p90}, and the worst is {worst}."
        )
    text = text.format(
        measure=measure(study),
        mean=study.time(result.mean),
        p90=study.time(result.p90),
        worst=study.time(result.worst),
    )
    if result.unreached:
        left_out = tr("These figures leave out {zones} that no station reaches ({share}).")
        lost, shares = np.isinf(outcome.order.minutes[:, 0]).astype(float), outcome.plan.shares
        if shares is not None and shares.unserved is not None:
            lost = np.maximum(lost, shares.unserved)
            left_out = tr(
                "These figures leave out the {share} of the {demand} that no station reaches or "
                "has room for, in {zones}."
            )
        share = formats.share(np.average(lost, weights=study.demand.weights))
        text += " " + left_out.format(zones=zones(result.unreached), share=share, **study.words)
    return text


def spending(plan: Plan) -> list[str]:
    return [tr("The plan costs {cost}.").format(cost=formats.amount(plan.cost))] * (plan.cost >= 0)


def proof(outcome: Outcome) -> str:
    """It says which figure was proven, where that is not the one that the report leads with."""
    other = tr("The goal is in median trips, so another plan may have a better expected share.")
    differs = outcome.study.response is not None and outcome.plan.method != ON_TIME
    return " ".join(filter(None, (_proof(outcome.plan), outcome.plan.tried, other * differs)))


def _proof(plan: Plan) -> str:
    if plan.status == "optimal":
        return tr("It is proven that no choice among the given sites meets the goal better.")
    if plan.gap >= 0:
        return tr(
            "This plan is not proven the best, but no choice among the given sites can beat it by "
            "more than {gap}."
        ).format(gap=formats.amount(plan.gap * 100) + "%")
    return tr("This plan is not proven the best.")


def basis(study: Study) -> str:
    """What is counted, and where the times came from."""
    at_home = "" if study.response else tr("Every unit is taken to be at its station.")
    return " ".join(filter(None, (counted(study), study.source, speeds(study), at_home)))


def counted(study: Study) -> str:
    count, total = zones(len(study.demand.whole)), formats.amount(study.demand.weights.sum())
    text, fields = tr("There are {zones}, each counting as 1."), study.settings.zones.weight_fields
    if fields and study.words["many"] > 1:
        text = tr("There are {total} {demand} in {zones}.")
    elif study.settings.wording.counts:
        text = tr("There are {total} {demand}, each counting as 1.")
    elif fields:
        text = tr("Demand is counted by '{field}': {total} in {zones}.")
    text = text.format(field=" × ".join(fields), total=total, zones=count, **study.words)
    if study.demand.parts is not None:
        text += " " + tr("Large zones are split by their buildings or streets.")
    return text


def speeds(study: Study) -> str:
    """What the streets were taken to allow."""
    travel, write = study.settings.travel, study.settings.wording.speed
    if study.network is None or travel.source != TimeSource.BEST or not travel.in_minutes:
        return ""
    network = study.network.network
    minutes = np.minimum(network.min_fwd, network.min_back)
    timed = np.isfinite(minutes) & (minutes > 0)
    meters = network.meters[timed]
    if not meters.any():
        return ""
    kmh = 0.06 * meters / minutes[timed] * travel.speed_factor
    low, high = (write(weighted_percentile(kmh, meters, share)) for share in (0.02, 0.98))
    text = tr("Street speeds run from {low} to {high}, and average {mean}.")
    if low == high:
        text = tr("Every street is taken as {low}.")
    one_way = meters[np.isinf(np.maximum(network.min_fwd, network.min_back))[timed]].sum()
    ways = tr("{share} of their length is one-way.") if one_way else tr("All are two-way.")
    return f"{text} {ways}".format(
        low=low,
        high=high,
        mean=write(network.mean_kmh * travel.speed_factor),
        share=formats.share(one_way / meters.sum()),
    )


def headlines(outcome: Outcome) -> list[Headline]:
    study, result = outcome.study, outcome.figures
    count = Headline(formats.count(len(outcome.sites)), tr("Stations"))
    if expected := expected_headlines(study, outcome.expected):
        return [count, *expected, Headline(study.time(result.worst), tr("Worst median"))]
    best_case = tr("best case") if study.settings.travel.in_minutes else ""
    return [
        count,
        Headline(
            formats.share(result.covered_share), tr("Within {n}").format(n=limit(study)), best_case
        ),
        Headline(study.time(result.mean), tr("Mean")),
        Headline(study.time(result.p90), tr("90th percentile")),
        Headline(study.time(result.worst), tr("Worst")),
    ]
