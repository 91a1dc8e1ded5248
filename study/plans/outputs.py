"""The common outputs of a plan: stations, assignments, districts and coverage."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ...common.progress import Progress
from ...common.text import tr
from ...solvers.due import Workloads, within
from ...solvers.locate.near_times import Measured
from ...solvers.plan import Shares
from ..layers.output import Output, Shapes
from ..study import Study
from .by_zone import zones_output
from .expectation import expected_remark
from .outcome import Outcome


def stations_output(outcome: Outcome, extra: Mapping[str, Any] | None = None) -> Output:
    study, rows = outcome.study, outcome.sites
    columns = {
        "site_id": study.sites.ids[rows],
        "role": study.sites.roles[rows],
        **_load_columns(outcome, outcome.loads()),
        **(extra or {}),
    }
    if study.response is not None:
        columns.setdefault(
            "exp_share", outcome.district_chances(outcome.chances, study.demand.weights)
        )
    return Output(columns, study.site_points(rows), study.sites.layer, rows)


def assignments_output(outcome: Outcome, extra: Mapping[str, Any] | None = None) -> Output:
    study, order = outcome.study, outcome.order
    ids = np.append(study.sites.ids, None)  # type: ignore[arg-type]
    columns = {
        "first_id": ids[order.sites[:, 0]],
        "first_min": order.minutes[:, 0],
        "second_id": ids[order.sites[:, 1]],
        "second_min": order.minutes[:, 1],
        "covered": within(order.minutes[:, 0], study.demand.limits),
        **(extra or {}),
    }
    columns.setdefault("chance", outcome.chances)
    columns.setdefault("exp_min", outcome.expected_minutes)
    if study.demand.parts is not None:
        columns["cov_share"] = within(order.minutes[:, 0], study.demand.limits).astype(float)
    if (shares := outcome.plan.shares) is not None and shares.unserved is not None:
        columns["served"] = np.minimum(np.bincount(shares.zone, shares.share, len(study.demand)), 1)
    if outcome.contiguity is not None:
        columns["district"] = ids[np.append(outcome.sites, -1)[outcome.contiguity.stations]]
    return zones_output(study.demand, columns)


def unreached_output(outcome: Outcome) -> Output:
    """The zones, or parts of them, that no station reaches."""
    demand, rows = outcome.study.demand, np.flatnonzero(outcome.stations() < 0)
    columns = {"demand_id": demand.ids[rows], "weight": demand.weights[rows]}
    shapes = Shapes.of(demand.layer)
    return Output(columns, shapes and replace(shapes, geometries=shapes.geometries[rows]))


def districts_output(outcome: Outcome, rank: int, progress: Progress) -> Output:
    shapes = outcome.districts(rank, progress)
    drawn = ~shapely.is_empty(shapes)
    loads = outcome.contiguity.loads if outcome.contiguity and not rank else outcome.loads(rank)
    columns = {"site_id": outcome.study.sites.ids[outcome.sites], **_load_columns(outcome, loads)}
    return Output(
        {name: values[drawn] for name, values in columns.items()},
        Shapes(shapes[drawn], "MultiPolygon", outcome.study.crs),
    )


def coverage_output(outcome: Outcome, progress: Progress) -> Output:
    edges, shapes = outcome.coverage(progress)
    drawn, ends = ~shapely.is_empty(shapes), np.array([0.0, *edges])
    return Output(
        {"from_min": ends[:-1][drawn], "to_min": ends[1:][drawn]},
        Shapes(shapes[drawn], "MultiPolygon", outcome.study.crs),
    )


def shares_output(outcome: Outcome) -> Output:
    """Who serves how much of each zone."""
    shares = outcome.plan.shares
    if shares is None:
        zone = np.flatnonzero(outcome.order.sites[:, 0] >= 0)
        shares = Shares(zone, outcome.order.sites[zone, 0], np.ones(len(zone)))
    return Output(share_columns(outcome.study, shares))


def share_columns(study: Study, shares: Shares) -> dict[str, Any]:
    """A row for each station's share of a zone."""
    return {
        "demand_id": study.demand.ids[shares.zone],
        "site_id": study.sites.ids[shares.site],
        "share": shares.share,
        "workload": shares.share * study.demand.weights[shares.zone],
        "minutes": study.times[shares.zone, shares.site].astype(float),
    }


def _load_columns(outcome: Outcome, loads: Workloads) -> dict[str, Any]:
    return {
        "workload": loads.weight,
        "mean_min": loads.mean,
        "max_min": loads.worst,
        "station": np.array(outcome.labels, dtype=object),
    }


def summarize(outcome: Outcome, progress: Progress) -> None:
    """Log the figures, and name the zones that other sites would have reached."""
    study, result = outcome.study, outcome.figures
    allowed = np.setdiff1d(np.arange(len(study.sites)), study.sites.excluded)
    missed = np.flatnonzero(outcome.order.sites[:, 0] < 0)
    if isinstance(study.times, Measured):  # the model has named them
        missed = missed[:0]
    missed = missed[np.isfinite(study.times[missed][:, allowed]).any(axis=1)]
    if len(missed):
        study.demand.layer.warn(
            tr(
                "{n:,} {n:zone is|zones are} not served by these stations, though another site "
                "could reach {n:it|them}: {rows}."
            ).format(n=len(missed), rows=study.demand.layer.describe(missed))
        )
    if outcome.contiguity is not None:
        progress.info(outcome.contiguity.remark)
    if study.response is not None:
        progress.info(expected_remark(study, outcome.expected))
    progress.info(
        tr(
            "{n} {n:station|stations}: mean {mean:.2f} {unit}, worst {worst:.2f} {unit}, "
            "{share:.1%} of the demand within the limit, {lost:,} {lost:zone|zones} unreached."
        ).format(
            n=len(outcome.sites),
            mean=result.mean,
            worst=result.worst,
            unit=study.unit,
            share=result.covered_share,
            lost=outcome.unreached_zones,
        )
    )
