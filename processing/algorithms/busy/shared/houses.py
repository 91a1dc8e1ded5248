"""Today's stations and the units in them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .....common.arrays import Floats, Ints
from .....common.progress import Progress
from .....common.text import names, tr
from .....solvers.busy.fleet import Fleet
from .....solvers.plan import Plan
from .....study.plans.outcome import Outcome
from .....study.study import Study
from ....dialogs.plans import outcome_of
from ....dialogs.stations import read_deployment
from ....dialogs.study import define_demand, define_network, define_sites
from ....running.form import Form
from ....running.run import Run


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

    def ids(self, stations: Ints) -> list[str | None]:
        """None for -1."""
        ids = [*self.outcome.ids, None]
        return [ids[station] for station in stations]


def define_houses(form: Form) -> None:
    define_demand(form)
    define_sites(form, label=tr("Stations"), optional=False, roles=False)
    form.field(
        "UNITS_FIELD",
        tr("Units at each station"),
        "SITES",
        tr("A number, or a list such as '2 engines, ladder'. Without it, each station has one."),
    )
    define_network(form)
    with form.advanced():
        form.text(
            "UNIT_TYPE",
            tr("Type of unit"),
            tr("Such as ladder, since each type is dispatched apart. Without it: engine."),
        )
        form.field(
            "SITE_ROLE",
            tr("Site role (candidate, required or excluded)"),
            "SITES",
            tr("An excluded site is left out. Every other site is a station."),
        )


def read_houses(run: Run, progress: Progress) -> Houses:
    deployment = read_deployment(run, progress)
    study, units = deployment.study, deployment.fleet
    kind = deployment.unit_type or units.kinds[0]
    if len(units.kinds) > 1 and not deployment.unit_type:
        progress.warn(
            tr(
                "The stations have units of the types {kinds}. Only '{kind}' is modelled. For "
                'another, set "{label}".'
            ).format(kinds=names(units.kinds), kind=kind, label=run.label("UNIT_TYPE"))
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
    outcome = outcome_of(run, study, Plan(tuple(sites.tolist())))
    fleet = Fleet.of(study.times[:, sites], counts, outcome.labels)
    return Houses(outcome, fleet, units.name[chosen].tolist())
