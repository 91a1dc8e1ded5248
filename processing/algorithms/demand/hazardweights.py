"""The demand of each structure, and of each zone as the sum over its structures."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....common.arrays import Floats
from ....common.text import tr
from ....reports import Block, Column, Headline, Report, Section, Table, formats
from ....reports.shading import Shading
from ....spatial.focal import containing_zones, focal_points
from ....study.layers.layer import Layer
from ....study.layers.output import Output, Shapes
from ... import styles
from ...running.algorithm import Algorithm
from ...running.form import POLYGONS, TABLE, Form
from ...running.run import Run
from .fit_terms import Fit, define_fit_outputs, define_outliers, fit_layer, usable_predictions


class HazardWeights(Algorithm):
    def displayName(self) -> str:
        return tr("Hazard weights from structures")

    def shortHelpString(self) -> str:
        return tr(
            "Gives each structure a hazard, and each zone the sum over its structures.\n\n"
            "The hazard is the chance of fire times the expected loss. Where those are not known, "
            "planners rate some typical structures, and a score fitted to their ratings is applied "
            "to all the others.\n\n"
            "Give the zones to a model as its demand, with the field weight as the weight."
        )

    def define(self, form: Form) -> None:
        form.layer("STRUCTURES", tr("Structures"), [TABLE], tr("Buildings or address points."))
        form.choice(
            "METHOD",
            tr("A structure's hazard is"),
            [tr("Its chance of fire times its expected loss"), tr("A score fitted to ratings")],
            tr("The first needs the next two fields; the second, the four settings after them."),
        )
        form.field(
            "CHANCE_FIELD", tr("Chance of fire (a year)"), "STRUCTURES", tr("Such as 0.003.")
        )
        form.field(
            "LOSS_FIELD",
            tr("Expected loss in a fire"),
            "STRUCTURES",
            tr("In money, lives or any one unit."),
        )
        form.layer(
            "RATED",
            tr("Rated structures"),
            [TABLE],
            tr(
                "A table of typical structures with the same field names, or the structures "
                "themselves."
            ),
            optional=True,
        )
        form.field(
            "RATING_FIELD",
            tr("Rating"),
            "RATED",
            tr("Twice the rating should mean twice the hazard. Rows without one are passed over."),
        )
        form.field(
            "PREDICTORS",
            tr("Numbers in the score"),
            "STRUCTURES",
            tr("Such as floors, floor area and age."),
            several=True,
        )
        form.field(
            "CATEGORIES",
            tr("Categories in the score"),
            "STRUCTURES",
            tr("Such as occupancy and construction."),
            several=True,
        )
        define_outliers(form)
        form.layer("ZONES", tr("Zones"), [POLYGONS], tr("To sum the hazards in."), optional=True)
        with form.advanced():
            form.field(
                "ZONE_ID", tr("Zone id"), "ZONES", tr("Without it: demand_id or the feature id.")
            )
            form.field(
                "STRUCTURE_ID",
                tr("Structure name or id"),
                "STRUCTURES",
                tr("For messages and the report."),
            )
        form.output_layer(
            "OUTPUT",
            tr("Hazard of each structure"),
            TABLE,
            tr("With hazard and zone_id."),
            optional=False,
        )
        form.output_layer(
            "ZONE_WEIGHTS",
            tr("Hazard weight of each zone"),
            POLYGONS,
            tr("With zone_id, weight, structures (their number) and top_hazard."),
        )
        define_fit_outputs(form)
        form.output_number("TOTAL_WEIGHT", tr("Total hazard"))

    def execute(self, run: Run) -> dict[str, Any]:
        structures, fit = run.layer("STRUCTURES", run.progress.part(0, 0.3)), None
        structures.ids(run.text("STRUCTURE_ID"))
        if run.choice("METHOD") == 0:
            _require(run, "CHANCE_FIELD")
            _require(run, "LOSS_FIELD")
            hazard = structures.numbers(run.text("CHANCE_FIELD")) * structures.numbers(
                run.text("LOSS_FIELD")
            )
        else:
            fit = _fit_ratings(run, structures)
            hazard = fit.model.predict(fit.terms.columns(structures))
            run.write("COEFFICIENTS", Output(fit.coefficients))
        hazard = usable_predictions(structures, hazard)
        columns: dict[str, Any] = {"hazard": hazard}
        blocks: list[Block] = []
        if run.given("ZONES"):
            columns["zone_id"], picture = _sum_by_zone(run, structures, np.nan_to_num(hazard))
            blocks.append(picture)
        style = styles.shaded(Shading.of(hazard, tr("Not known")), "hazard")
        run.write("OUTPUT", Output(columns, Shapes.of(structures), keep=structures), style=style)
        run.report(lambda: _report(structures, hazard, blocks, fit))
        values = (
            fit.values if fit else dict.fromkeys(("R_SQUARED", "HELD_OUT_RMSE", "OUTLIER_COUNT"))
        )
        return {**values, "TOTAL_WEIGHT": np.nansum(hazard)}


def _require(run: Run, *names: str) -> None:
    if not any(map(run.given, names)):
        raise run.needs(*names)


def _fit_ratings(run: Run, structures: Layer) -> Fit:
    _require(run, "RATING_FIELD")
    _require(run, "PREDICTORS", "CATEGORIES")
    rated = run.optional_layer("RATED") or structures
    ratings = rated.numbers(run.text("RATING_FIELD"))
    # Ratings in whole points are off by up to half a point from rounding alone.
    steps = np.diff(np.unique(ratings[np.isfinite(ratings)]))
    resolution = float(steps.min()) / 12**0.5 if len(steps) else 0.0
    return fit_layer(run, rated, ratings, run.texts("PREDICTORS"), resolution=resolution)


def _sum_by_zone(run: Run, structures: Layer, hazard: Floats) -> tuple[Any, Block]:
    zones = run.layer("ZONES")
    ids, frame = zones.ids(run.text("ZONE_ID"), "demand_id", "zone_id"), zones.frame()
    shapes = zones.geometries(frame)
    zones.warn_of_empty(shapes, tr("Such a zone holds no structures."))
    xy = focal_points(structures.geometries(frame))
    zone = containing_zones(shapes, xy, run.progress.part(0.7, 0.9))
    inside = zone >= 0
    if not inside.any():
        raise structures.error(tr("no structure lies in any zone. Check the CRS of both layers."))
    if not inside.all():
        structures.warn(
            tr(
                "{n:,} {n:structure|structures}, with a hazard of {lost:,.6g}, "
                "{n:lies|lie} in no zone: {rows}."
            ).format(
                n=(~inside).sum(), lost=hazard[~inside].sum(), rows=structures.describe(~inside)
            )
        )
    weights, top = (
        np.bincount(zone[inside], hazard[inside], len(ids)).astype(float),
        np.zeros(len(ids)),
    )
    np.maximum.at(top, zone[inside], hazard[inside])
    count = np.bincount(zone[inside], minlength=len(ids))
    shading = Shading.of(weights, "")
    columns = {"zone_id": ids, "weight": weights, "structures": count, "top_hazard": top}
    run.write(
        "ZONE_WEIGHTS",
        Output(columns, Shapes.of(zones), keep=zones),
        style=styles.shaded(shading, "weight"),
    )
    return np.append(ids, "")[zone], shading.map(tr("Hazard weight of each zone"), shapes)


def _report(structures: Layer, hazard: Floats, blocks: list[Block], fit: Fit | None) -> Report:
    total, order = float(np.nansum(hazard)), np.argsort(-hazard, kind="stable")
    tenth = np.nansum(hazard[order[: -(-len(order) // 10)]]) / total if total else np.nan
    answer = tr(
        "{n:,} structures have a total hazard of {total}. The top tenth of them hold {share}."
    ).format(n=len(hazard), total=formats.amount(total), share=formats.share(tenth))
    columns = [Column(tr("Structure")), Column(tr("Hazard"), formats.amount)]
    greatest = list(zip(structures.labels[order[:15]], hazard[order[:15]]))
    sections = [
        Section(tr("Hazards"), [*blocks, Table(tr("The greatest hazards"), columns, greatest)])
    ]
    headlines = [Headline(formats.amount(total), tr("Total hazard"))]
    if fit is not None:
        note = tr("The score is the constant plus each coefficient times its field.")
        sections.append(Section(tr("The fit to the ratings"), fit.blocks(tr("rating"), note)))
        headlines += fit.headlines()
    return Report(tr("Hazard weights"), [answer], headlines, sections, osm=False)
