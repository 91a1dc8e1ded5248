"""The parameters of given stations, with their units and crews."""

from __future__ import annotations

from ...common.progress import Progress
from ...common.text import tr
from ...solvers.evaluation.fleet import MOST_CREW
from ...solvers.locate.near_times import MOST_PAIRS
from ...study.evaluation.deployment import Deployment, Staffing, deploy
from ...study.study import Study
from ..running.form import Form
from ..running.inputs import Inputs
from ..running.run import Run
from .study import define_demand, define_network, define_sites, read_study

MOST_DEPTH = 50


def define_stations(form: Form, label: str) -> None:
    """The top of the dialog: zones, stations with their units, and streets."""
    define_demand(form)
    define_sites(form, label=label, optional=False, roles=False)
    form.field(
        "UNITS_FIELD",
        tr("Units at each station"),
        "SITES",
        tr(
            "A number of engines, or text such as '2 engines, ladder' or 'Engine 5 (4), Ladder 1 "
            "(3)', with any crews in brackets. Without it, every station has one engine."
        ),
    )
    form.field(
        "CREW_FIELD",
        tr("Firefighters on duty at each station"),
        "SITES",
        tr("They are shared evenly among those of the station's units that state no crew."),
    )
    define_network(form, road_class="ROAD_CLASS_FIELD")
    with form.advanced():
        form.number(
            "CREW",
            tr("Firefighters on a unit whose crew is not given"),
            Staffing.crew,
            tr("Counts towards the effective response force."),
            maximum=MOST_CREW,
            whole=True,
        )
        form.field(
            "SITE_ROLE",
            tr("Site role (candidate, required or excluded)"),
            "SITES",
            tr("An excluded site is closed. Every other one is a station."),
        )


def define_depth(form: Form, default: int) -> None:
    form.number(
        "DEPTH",
        tr("Due ranks to list"),
        default,
        tr("3 gives the first-due, second-due and third-due unit of each type."),
        minimum=1,
        maximum=MOST_DEPTH,
        whole=True,
    )


def define_unit_type(form: Form) -> None:
    form.text(
        "UNIT_TYPE",
        tr("Type of unit for the maps and headline figures"),
        tr("Such as ladder: only stations that house one count. Without it, every station does."),
    )


def read_staffing(run: Inputs) -> Staffing:
    return Staffing(
        units_field=run.text("UNITS_FIELD"),
        crew_field=run.text("CREW_FIELD"),
        crew=run.integer("CREW"),
        unit_type=run.text("UNIT_TYPE"),
    )


def read_deployment(run: Inputs, progress: Progress, most_pairs: int = MOST_PAIRS) -> Deployment:
    return deploy(read_study(run, progress, most_pairs=most_pairs), read_staffing(run))


def wants_streets(run: Run, study: Study, output: str) -> bool:
    """Whether an output of streets is asked for, and can be made."""
    if run.wants(output) and study.network is None:
        text = tr('"{label}" is not made, since no street network is used.')
        run.progress.info(text.format(label=run.label(output)))
    return run.wants(output) and study.network is not None
