"""Today's stations and the units in them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .....common.arrays import Floats, Ints
from .....common.errors import InputError
from .....common.progress import Progress
from .....common.text import names, tr
from .....solvers.busy.fleet import Fleet
from .....solvers.evaluation.fleet import ENGINE, Unit, assemble, parse_units, unit_kind
from .....solvers.plan import Plan
from ....form import Form
from ....outcome import Outcome
from ....outputs import outcome_of
from ....run import Run
from ....study import Study, read_study
from ....study.parameters import define_demand, define_network, define_sites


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
            tr("Such as engine or ladder, since each type is dispatched apart. 'all' pools them."),
        )
        form.field(
            "SITE_ROLE",
            tr("Site role (candidate, required or excluded)"),
            "SITES",
            tr("An excluded site is left out. Every other site is a station."),
        )


def read_houses(run: Run, progress: Progress) -> Houses:
    study = read_study(run, progress)
    sites = open_sites(study)
    housed = _of_type(run, study, [_units(run, study, site) for site in sites])
    bare = [site for site, units in zip(sites, housed) if not units]
    if bare:
        study.sites.layer.warn(
            tr("{rows} have no unit of this type, and are left out.").format(
                rows=study.sites.layer.describe(np.array(bare))
            )
        )
    sites, housed = [site for site in sites if site not in bare], list(filter(None, housed))
    outcome = outcome_of(run, study, Plan(tuple(sites)))
    fleet = Fleet.of(study.times[:, sites], [len(units) for units in housed], outcome.labels)
    crews = [[0] * len(units) for units in housed]
    return Houses(outcome, fleet, assemble(sites, outcome.labels, housed, crews).name.tolist())


def open_sites(study: Study) -> list[int]:
    sites = np.setdiff1d(np.arange(len(study.sites)), study.sites.excluded)
    if not len(sites):
        raise study.sites.layer.error(
            tr("every site is excluded. Change the role of at least one.")
        )
    return sites.tolist()


def _units(run: Run, study: Study, site: int) -> list[Unit]:
    layer, field = study.sites.layer, run.text("UNITS_FIELD")
    if not field:
        return [Unit(unit_kind(run.text("UNIT_TYPE")) or ENGINE)]
    text = layer.take(np.array([site])).texts(field)[0]
    if not text:
        layer.warn(
            tr("field '{field}' is empty for '{site}', which is taken to have one engine.").format(
                field=field, site=layer.labels[site]
            )
        )
    try:
        return parse_units(text or "1")
    except InputError as error:
        raise layer.error(
            tr("in field '{field}' of '{site}': {problem}").format(
                field=field, site=layer.labels[site], problem=error
            )
        ) from None


def _of_type(run: Run, study: Study, housed: list[list[Unit]]) -> list[list[Unit]]:
    kinds = list(dict.fromkeys(unit.kind for units in housed for unit in units))
    kind = unit_kind(run.text("UNIT_TYPE"))
    if not kinds:
        raise study.sites.layer.error(tr("no station has a unit. Check the field of units."))
    if kind == "all":
        return housed
    if not kind:
        kind = ENGINE if ENGINE in kinds else kinds[0]
        if len(kinds) > 1:
            run.progress.warn(
                tr(
                    "The stations have units of the types {kinds}. Only '{kind}' is modelled. Set "
                    "\"{label}\" to another type, or to 'all'."
                ).format(kinds=names(kinds), kind=kind, label=run.label("UNIT_TYPE"))
            )
    if kind not in kinds:
        raise study.sites.layer.error(
            tr("no station has a unit of the type '{kind}'. Choose one of {kinds}.").format(
                kind=kind, kinds=names(kinds)
            )
        )
    return [[unit for unit in units if unit.kind == kind] for units in housed]
