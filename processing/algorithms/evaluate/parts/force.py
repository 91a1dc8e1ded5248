"""The effective response force: how many units and firefighters reach each zone in time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .....common.arrays import Floats, Ints
from .....common.text import tr
from .....solvers.due import within
from .....solvers.evaluation.response import at_sites, completing_site, force_in_time
from .....study.layers.output import Output, Shapes
from .... import styles
from ....running.form import Form
from ....running.run import Run
from .deployment import Deployment
from .field_names import prefixes
from .looks import GAINS, LOSSES

LIMIT_MINUTES, NEEDED = 8.0, 17


@dataclass(frozen=True, eq=False)
class Force:
    limit: float
    needed: int
    units: Ints
    crew: Ints
    minutes: Floats
    """Until the firefighters needed have all arrived."""
    share: float

    def classes(self) -> tuple[list[float], list[str], list[str]]:
        """Edges, colours and legend texts for ``crew``. One edge is the force that is needed."""
        needed, most = self.needed, int(self.crew.max())
        starts = sorted({0, 1, -(-needed // 2), needed, -(-3 * needed // 2), 2 * needed})
        ends = [*starts[1:], max(most, starts[-1]) + 1]
        labels = [f"{a} – {b - 1}" if b - a > 1 else f"{a}" for a, b in zip(starts, ends)]
        labels[-1] = tr("{n} or more").format(n=starts[-1])
        labels = [
            (tr("{n} (enough)") if start >= needed else tr("{n} (too few)")).format(n=label)
            for start, label in zip(starts, labels)
        ]
        short = starts.index(needed)
        colours = [*LOSSES[:short], *reversed(GAINS)][: len(starts)]
        return [edge - 0.5 for edge in (0, *ends)], colours, labels


def define_force(form: Form) -> None:
    with form.advanced():
        form.number(
            "FORCE_LIMIT",
            tr("Time limit for the effective response force (minutes)"),
            LIMIT_MINUTES,
            tr("Units that arrive within this time are counted. It includes any turnout time."),
        )
        form.number(
            "FORCE_CREW",
            tr("Firefighters that make an effective response force"),
            NEEDED,
            tr("17 is the figure given for a house fire in NFPA 1710."),
            minimum=1,
            maximum=9999,
            whole=True,
        )


def measure_force(run: Run, deployment: Deployment) -> Force:
    limit, needed = run.number("FORCE_LIMIT"), run.integer("FORCE_CREW")
    times, fleet, weights = deployment.times, deployment.fleet, deployment.study.demand.weights
    on_duty = np.bincount(fleet.site, fleet.crew).astype(int)
    minutes = at_sites(times, completing_site(times, on_duty, needed))
    share = float(weights[within(minutes, limit)].sum() / weights.sum())
    return Force(limit, needed, *force_in_time(times, fleet, limit), minutes, share)


def write_force(run: Run, deployment: Deployment, force: Force) -> None:
    if not run.wants("FORCE"):
        return
    demand, kinds = deployment.study.demand, deployment.kinds
    by_type = {
        f"{prefix}_units": force_in_time(deployment.times, deployment.fleet, force.limit, kind)[0]
        for kind, prefix in zip(kinds, prefixes(kinds))
    }
    run.write(
        "FORCE",
        Output(
            {
                "demand_id": demand.ids,
                "weight": demand.weights,
                "units": force.units,
                "crew": force.crew,
                "enough": force.crew >= force.needed,
                "force_min": force.minutes,
                **by_type,
            },
            Shapes.of(demand.layer),
            keep=demand.layer,
        ),
        style=styles.graduated("crew", *force.classes()),
        title=tr("Firefighters within {limit:g} {unit}").format(
            limit=force.limit, unit=deployment.study.unit
        ),
        visible=False,
    )
