"""The parts of a study that get figures of their own: regions, groups and target hazards."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Ints
from ...common.text import tr
from ...solvers.evaluation.summary import Demand, grouped
from ..layers.layer import Layer
from ..study import Study

ALL, REGION, GROUP, POPULATION, HAZARDS = "all", "region", "group", "population", "hazards"
STATION, UNIT, AFFECTED = "station", "unit", "affected"

MOST_GROUPS = 1000
_NOT_A_HAZARD = ("", "0", "false", "f", "no", "n", "none", "zone")


@dataclass(frozen=True)
class AreaFields:
    """Fields of the zones."""

    region: str = ""
    groups: tuple[str, ...] = ()
    populations: tuple[str, ...] = ()
    """Counts, each of which serves as the weight in turn."""
    target: str = ""
    """Marks the target hazards."""
    serious: str = ""
    """Serious fires."""
    serious_is_share: bool = False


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


def areas_of(study: Study, fields: AreaFields) -> list[Area]:
    """The whole area comes first."""
    layer, weights, serious = study.demand.layer, study.demand.weights, None
    if fields.serious and fields.serious_is_share:
        serious = layer.numbers(fields.serious, empty=0.0, maximum=1) * weights
    elif fields.serious:
        serious = study.demand.amounts(fields.serious)
    owners = None if study.demand.parts is None else study.demand.owners
    demand, everywhere = (
        Demand(weights, study.demand.limits, serious, owners),
        np.arange(len(layer)),
    )
    areas = [Area(ALL, "", tr("Whole area"), everywhere, demand)]
    for scope, label, chosen in (
        (REGION, tr("Region of each zone"), (fields.region,)),
        (GROUP, tr("Other groupings of the zones"), fields.groups),
    ):
        for field in chosen:
            groups = grouped(layer.texts(field).tolist()) if field else {}
            if len(groups) > MOST_GROUPS:
                raise layer.error(
                    tr(
                        "field '{field}' has {n:,} different values, and the limit for "
                        '"{label}" is {most:,}. Put its values into classes first.'
                    ).format(field=field, n=len(groups), label=label, most=MOST_GROUPS)
                )
            areas += [
                Area(scope, field, name or tr("(empty)"), groups[name], demand)
                for name in sorted(groups, key=natural)
            ]
    for field in fields.populations:
        people = replace(demand, weights=study.demand.amounts(field), serious=None)
        areas.append(Area(POPULATION, field, field, np.flatnonzero(people.weights), people))
    if len(hazards := _target_hazards(layer, fields.target)):
        areas.append(Area(HAZARDS, "", tr("Target hazards"), hazards, demand))
    return areas


def _target_hazards(layer: Layer, field: str) -> Ints:
    if not field:
        return np.flatnonzero(layer.texts("kind") == "target" if layer.find("kind") else [])
    found = np.flatnonzero([text.casefold() not in _NOT_A_HAZARD for text in layer.texts(field)])
    if not len(found):
        layer.warn(tr("field '{field}' marks no target hazard.").format(field=field))
    return found


def natural(name: str) -> tuple[bool, str]:
    """Ward 2 before Ward 10, and the zones with no value last."""
    return not name, re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold())
