"""The parameters that an evaluation and a comparison share."""

from __future__ import annotations

from ...common.text import tr
from ...study.evaluation.areas import AreaFields
from ...study.evaluation.evaluation import Criteria
from ..running.form import TABLE, Form
from ..running.run import Run
from .standard import read_yardstick


def define_areas(form: Form) -> None:
    form.field(
        "REGION_FIELD",
        tr("Region of each zone"),
        "DEMAND",
        tr("Such as a ward or neighbourhood. Each gets figures of its own."),
    )
    with form.advanced():
        form.field(
            "GROUP_FIELDS",
            tr("Other groupings of the zones"),
            "DEMAND",
            tr("Such as an income class. Each value of each field gets figures of its own."),
            several=True,
        )
        form.field(
            "POPULATION_FIELDS",
            tr("Populations to report on (counts in each zone)"),
            "DEMAND",
            tr("Such as residents over 65. The figures are repeated with each as the weight."),
            several=True,
        )
        form.field(
            "TARGET_FIELD",
            tr("Marks the target hazards"),
            "DEMAND",
            tr(
                "Any value but empty, 0, no or 'zone' marks one. Without it, the target hazards "
                'that "Focal points" made are found by themselves.'
            ),
        )
        form.field(
            "SERIOUS_FIELD",
            tr("Serious fires in each zone"),
            "DEMAND",
            tr("Mean time and distance are also given with this as the weight."),
        )
        form.flag(
            "SERIOUS_IS_SHARE",
            tr("Serious fires are a share of the zone's weight (0 to 1)"),
            AreaFields.serious_is_share,
            tr("Tick it for the 'serious' field of imported incidents."),
        )


def define_tables(form: Form) -> None:
    form.output_layer(
        "SUMMARY",
        tr("Figures by area, unit type and due rank"),
        TABLE,
        tr("Times and distances for the whole area, each region, group, station and unit."),
    )
    form.output_layer(
        "HISTOGRAM",
        tr("Half-minute histograms"),
        TABLE,
        tr("For the same areas, types and ranks. Steps with no zones are left out."),
        by_default=False,
    )


def read_criteria(run: Run) -> Criteria:
    areas = AreaFields(
        region=run.text("REGION_FIELD"),
        groups=tuple(run.texts("GROUP_FIELDS")),
        populations=tuple(run.texts("POPULATION_FIELDS")),
        target=run.text("TARGET_FIELD"),
        serious=run.text("SERIOUS_FIELD"),
        serious_is_share=run.flag("SERIOUS_IS_SHARE"),
    )
    return Criteria(areas, read_yardstick(run), run.integer("DEPTH"))
