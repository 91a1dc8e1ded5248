"""The parts of a study that get figures of their own: regions, groups and target hazards."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from .....common.arrays import Ints
from .....common.text import tr
from .....solvers.evaluation.summary import Demand, grouped
from .....study.study import Study
from ....running.form import Form
from ....running.run import Run

ALL, REGION, GROUP, POPULATION, HAZARDS = "all", "region", "group", "population", "hazards"
STATION, UNIT, AFFECTED = "station", "unit", "affected"

MOST_GROUPS = 1000
_NOT_A_HAZARD = ("", "0", "false", "f", "no", "n", "none", "zone")


@dataclass(frozen=True, eq=False)
class Area:
    scope: str
    field: str
    name: str
    zones: Ints
    demand: Demand
    """Of all zones. A population has weights of its own."""

    @property
    def title(self) -> str:
        return f"{self.field}: {self.name}" if self.scope == GROUP else self.name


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
            False,
            tr("Tick it for the 'serious' field of imported incidents."),
        )


def read_areas(run: Run, study: Study) -> list[Area]:
    """The whole area comes first."""
    layer, weights, serious = study.demand.layer, study.demand.weights, None
    if run.given("SERIOUS_FIELD"):
        share = run.flag("SERIOUS_IS_SHARE")
        serious = layer.numbers(run.text("SERIOUS_FIELD"), empty=0.0, maximum=1 if share else None)
        serious = serious * weights if share else serious
    demand, everywhere = Demand(weights, study.demand.limits, serious), np.arange(len(layer))
    areas = [Area(ALL, "", tr("Whole area"), everywhere, demand)]
    for scope, parameter in ((REGION, "REGION_FIELD"), (GROUP, "GROUP_FIELDS")):
        for field in [run.text(parameter)] if scope == REGION else run.texts(parameter):
            groups = grouped(layer.texts(field).tolist()) if field else {}
            if len(groups) > MOST_GROUPS:
                raise layer.error(
                    tr(
                        "field '{field}' has {n:,} different values, and the limit for "
                        '"{label}" is {most:,}. Put its values into classes first.'
                    ).format(
                        field=field, n=len(groups), label=run.label(parameter), most=MOST_GROUPS
                    )
                )
            areas += [
                Area(scope, field, name or tr("(empty)"), groups[name], demand)
                for name in sorted(groups, key=_natural)
            ]
    for field in run.texts("POPULATION_FIELDS"):
        people = replace(demand, weights=layer.numbers(field, empty=0.0), serious=None)
        areas.append(Area(POPULATION, field, field, np.flatnonzero(people.weights), people))
    if len(hazards := _target_hazards(run, study)):
        areas.append(Area(HAZARDS, "", tr("Target hazards"), hazards, demand))
    return areas


def _target_hazards(run: Run, study: Study) -> Ints:
    layer, field = study.demand.layer, run.text("TARGET_FIELD")
    if not field:
        return np.flatnonzero(layer.texts("kind") == "target" if layer.find("kind") else [])
    found = np.flatnonzero([text.casefold() not in _NOT_A_HAZARD for text in layer.texts(field)])
    if not len(found):
        layer.warn(tr("field '{field}' marks no target hazard.").format(field=field))
    return found


def _natural(name: str) -> tuple[bool, str]:
    """Ward 2 before Ward 10, and the zones with no value last."""
    return not name, re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold())
