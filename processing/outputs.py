"""The common outputs: stations, assignments, districts and coverage."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from ..common.progress import Progress
from ..common.text import tr
from ..solvers.due import within
from ..solvers.plan import Plan, Shares
from ..spatial.focal import as_points
from . import styles
from .form import ANY_GEOMETRY, POINTS, POLYGONS, Form
from .ground import Ground
from .outcome import Outcome
from .sinks import Shapes
from .study import Study

if TYPE_CHECKING:
    from .run import Run

_DISTRICTS = ("FIRST_DUE", "SECOND_DUE")


def define_outputs(form: Form) -> None:
    with form.advanced():
        form.choice(
            "DISTRICTS",
            tr("Draw districts from"),
            [tr("Whole zones (streets, for point demand)"), tr("The streets")],
            tr("Drawn from the streets, a boundary follows travel time through a large zone."),
        )
        form.layer(
            "AREA",
            tr("Service area, for point demand"),
            [POLYGONS],
            tr("Districts fill this area. Without it they follow the streets near the points."),
            optional=True,
        )
        form.text(
            "BANDS",
            tr("Coverage bands end at (minutes)"),
            tr("Such as 2 4 6 8. Without it: ¼, ½, ¾, 1, 1½ and 2 times the limit."),
        )
    form.output_layer("STATIONS", tr("Stations"), POINTS, tr("With workload and times."))
    form.output_layer(
        "FIRST_DUE", tr("First-due districts"), POLYGONS, tr("Where each station is nearest.")
    )
    form.output_layer(
        "SECOND_DUE", tr("Second-due districts"), POLYGONS, tr("Where each is second nearest.")
    )
    form.output_layer(
        "ASSIGNMENTS",
        tr("Zones and their stations"),
        ANY_GEOMETRY,
        tr("Every zone, reached or not, with its first-due and second-due station and times."),
    )
    form.output_layer(
        "COVERAGE", tr("Coverage"), POLYGONS, tr("Bands of the first unit's travel time.")
    )
    form.output_report()
    form.output_number("MEAN_MINUTES", tr("Weighted mean time of reached demand (minutes)"))
    form.output_number("MAX_MINUTES", tr("Worst time of reached demand (minutes)"))
    form.output_number("COVERED_SHARE", tr("Share of all demand within the limit (0 to 1)"))
    form.output_number("STATION_COUNT", tr("Number of stations"))
    form.output_number("UNREACHED_COUNT", tr("Number of zones not reached"))


def outcome_of(run: Run, study: Study, plan: Plan) -> Outcome:
    """The plan, to be drawn as the parameters of ``define_outputs`` ask."""
    ground = Ground.of(study, run.optional_layer("AREA"))
    by_streets = run.given("DISTRICTS") and run.choice("DISTRICTS") == 1
    outcome = Outcome(study, plan, ground, by_streets=by_streets, edges=band_edges(run))
    if by_streets and not outcome.by_streets:
        run.progress.warn(
            tr(
                "Districts are drawn from whole zones. Drawing them from the streets needs a "
                "street network, and a plan in which the nearest station goes."
            )
        )
    if run.given("AREA") and ground is not None and ground.has_zones:
        run.progress.warn(tr("The service area is not used, since the zones are polygons."))
    return outcome


def band_edges(run: Run) -> list[float] | None:
    if not run.text("BANDS").strip():
        return None
    wanted = tr("rising numbers above 0, such as 2 4 6 8")
    edges = run.numbers("BANDS", wanted)
    if not edges or not (np.diff([0, *edges]) > 0).all() or not np.isfinite(edges).all():
        raise run.refusal("BANDS", wanted)
    return edges


def share_columns(study: Study, shares: Shares) -> dict[str, Any]:
    """A row for each station's share of a zone."""
    return {
        "demand_id": study.demand.ids[shares.zone],
        "site_id": study.sites.ids[shares.site],
        "share": shares.share,
        "workload": shares.share * study.demand.weights[shares.zone],
        "minutes": study.times[shares.zone, shares.site].astype(float),
    }


def write_outputs(
    run: Run,
    outcome: Outcome,
    progress: Progress,
    *,
    station_columns: Mapping[str, Any] | None = None,
    zone_columns: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Write the common layers, with any further columns, and return the common values."""
    progress = progress.part(0, 1, tr("Drawing districts and coverage"))
    _write_stations(run, outcome, station_columns or {})
    _write_assignments(run, outcome, zone_columns or {})
    if outcome.ground is None and any(map(run.wants, (*_DISTRICTS, "COVERAGE"))):
        outcome.study.demand.layer.warn(
            tr("it has no geometry or no CRS, so the districts and the coverage are empty.")
        )
    _write_districts(run, outcome, 0, progress.part(0, 0.3))
    _write_districts(run, outcome, 1, progress.part(0.3, 0.4))
    write_coverage(run, outcome, progress.part(0.4, 1))
    _summarize(outcome, progress)
    result = outcome.figures
    return {
        "MEAN_MINUTES": result.mean,
        "MAX_MINUTES": result.worst,
        "COVERED_SHARE": result.covered_share,
        "STATION_COUNT": len(outcome.sites),
        "UNREACHED_COUNT": result.unreached,
    }


def _load_columns(outcome: Outcome, rank: int) -> dict[str, Any]:
    loads = outcome.loads(rank)
    return {
        "workload": loads.weight,
        "mean_min": loads.mean,
        "max_min": loads.worst,
        "station": np.array(outcome.labels, dtype=object),
    }


def _write_stations(run: Run, outcome: Outcome, extra: Mapping[str, Any]) -> None:
    study, rows = outcome.study, outcome.sites
    if not run.wants("STATIONS"):
        return
    points, shapes = as_points(study.sites.places.xy[rows]), None
    if study.frame is not None:
        shapes = Shapes.from_meters(points, "Point", study.frame, study.crs)
    run.write(
        "STATIONS",
        {
            "site_id": study.sites.ids[rows],
            "role": study.sites.roles[rows],
            **_load_columns(outcome, 0),
            **extra,
        },
        shapes,
        keep=study.sites.layer,
        rows=rows,
        style=styles.stations(outcome.ids, outcome.labels),
    )


def _write_assignments(run: Run, outcome: Outcome, extra: Mapping[str, Any]) -> None:
    study, order = outcome.study, outcome.order
    ids = np.append(study.sites.ids, None)  # type: ignore[arg-type]
    run.write(
        "ASSIGNMENTS",
        {
            "demand_id": study.demand.ids,
            "weight": study.demand.weights,
            "first_id": ids[order.sites[:, 0]],
            "first_min": order.minutes[:, 0],
            "second_id": ids[order.sites[:, 1]],
            "second_min": order.minutes[:, 1],
            "covered": within(order.minutes[:, 0], study.demand.limits),
            **extra,
        },
        Shapes.of(study.demand.layer),
        keep=study.demand.layer,
        style=styles.by_time("first_min", outcome.edges(), study.unit),
        visible=False,
    )


def _write_districts(run: Run, outcome: Outcome, rank: int, progress: Progress) -> None:
    if not run.wants(_DISTRICTS[rank]):
        return
    shapes = outcome.districts(rank, progress)
    drawn = ~shapely.is_empty(shapes)
    columns = {"site_id": outcome.study.sites.ids[outcome.sites], **_load_columns(outcome, rank)}
    filled = rank > 0 or not run.wants("COVERAGE")
    run.write(
        _DISTRICTS[rank],
        {name: values[drawn] for name, values in columns.items()},
        Shapes.native(shapes[drawn], "MultiPolygon", outcome.study.crs),
        style=styles.districts(outcome.ids, outcome.labels, filled=filled),
        visible=rank == 0,
    )


def write_coverage(
    run: Run, outcome: Outcome, progress: Progress, *, name: str = "COVERAGE", visible: bool = True
) -> None:
    if not run.wants(name):
        return
    edges, shapes = outcome.coverage(progress)
    drawn, ends = ~shapely.is_empty(shapes), np.array([0.0, *edges])
    run.write(
        name,
        {"from_min": ends[:-1][drawn], "to_min": ends[1:][drawn]},
        Shapes.native(shapes[drawn], "MultiPolygon", outcome.study.crs),
        style=styles.coverage(edges, outcome.study.unit),
        visible=visible,
    )


def _summarize(outcome: Outcome, progress: Progress) -> None:
    study, result = outcome.study, outcome.figures
    allowed = np.setdiff1d(np.arange(len(study.sites)), study.sites.excluded)
    missed = np.flatnonzero(outcome.order.sites[:, 0] < 0)
    missed = missed[np.isfinite(study.times[missed][:, allowed]).any(axis=1)]
    if len(missed):
        study.demand.layer.warn(
            tr(
                "{n:,} {n:zone is|zones are} not served by these stations, though another site "
                "could reach {n:it|them}: {rows}."
            ).format(n=len(missed), rows=study.demand.layer.describe(missed))
        )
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
            lost=result.unreached,
        )
    )
