"""Today's stations and the units in them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats
from ...common.progress import Progress
from ...common.text import names, tr
from ...solvers.busy.fleet import Fleet
from ...solvers.plan import Plan
from ..evaluation.deployment import Deployment
from ..plans.outcome import Drawing, Outcome
from ..study import Study


@dataclass(frozen=True, eq=False)
class Houses:
    """The stations that have units of the type in question, in the order of ``outcome.sites``."""

    outcome: Outcome
    """How things stand with every unit at home."""
    fleet: Fleet
    unit_names: list[str]
    """Station by station."""

    @property
    def study(self) -> Study:
        return self.outcome.study

    @property
    def turnout(self) -> Floats:
        return self.study.dispatch.turnout[self.outcome.sites]


def houses_of(deployment: Deployment, progress: Progress) -> Houses:
    study, units = deployment.study, deployment.fleet
    kind = deployment.unit_type or units.kinds[0]
    if len(units.kinds) > 1 and not deployment.unit_type:
        progress.warn(
            tr(
                "The stations have units of the types {kinds}. Only '{kind}' is modelled. For "
                'another, set "Type of unit".'
            ).format(kinds=names(units.kinds), kind=kind)
        )
    chosen = units.of_kind(kind)
    places, counts = np.unique(units.site[chosen], return_counts=True)
    sites = deployment.sites[places]
    if len(bare := np.setdiff1d(deployment.sites, sites)):
        study.sites.layer.warn(
            tr("{rows} have no {kind}, and are left out.").format(
                rows=study.sites.layer.describe(bare), kind=kind
            )
        )
    outcome = Drawing().outcome(study, Plan(tuple(sites.tolist())), progress)
    fleet = Fleet.of(study.times[:, sites], counts, outcome.labels)
    return Houses(outcome, fleet, units.name[chosen].tolist())
