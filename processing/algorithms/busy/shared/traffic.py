"""How many alarms there are, how long they take, and what happens when no unit is in."""

from __future__ import annotations

import numpy as np

from .....common.errors import InputError
from .....common.text import tr
from .....solvers.busy.queueing.availability import Traffic
from .....solvers.demand.incidents import YEAR_DAYS
from .....study.study import Study
from ....running.form import Form
from ....running.run import Run

_HOURS = (1.0, 24.0, YEAR_DAYS * 24)
"""In an hour, a day and a year."""


def define_traffic(form: Form) -> None:
    form.number(
        "ALARMS_PER_HOUR",
        tr("Alarms an hour, in the whole area"),
        1.0,
        tr("They fall on the zones in proportion to their weights. 8,766 a year is 1 an hour."),
    )
    form.choice(
        "WEIGHT_MEANING",
        tr("The weights are"),
        [
            tr("Shares of the alarms given above"),
            tr("Each zone's alarms an hour"),
            tr("Each zone's alarms a day"),
            tr("Each zone's alarms a year"),
        ],
        tr("Where the weights are alarm rates, their sum replaces the number above."),
    )
    form.number(
        "SERVICE_MINUTES",
        tr("Mean service time (minutes)"),
        30.0,
        tr("From a unit's dispatch until it is ready for the next alarm."),
    )
    form.choice(
        "WHEN_ALL_OUT",
        tr("When every unit is out, an alarm"),
        [tr("Goes to outside aid"), tr("Waits for the first unit to come back")],
        tr("Fires usually go to a neighbouring department. Minor calls often wait."),
    )
    with form.advanced():
        form.number(
            "AID_MINUTES",
            tr("Response time of outside aid (minutes)"),
            None,
            tr("Without it, those alarms count as late and are left out of mean times."),
        )


def read_traffic(run: Run, study: Study) -> Traffic:
    if study.unit != "min":
        raise InputError(
            tr('Busy units need times. Set "{label}" to minutes.').format(
                label=run.label("MEASURE")
            )
        )
    weights, meaning = study.demand.weights, run.choice("WEIGHT_MEANING")
    if meaning and not run.given("WEIGHT"):
        raise InputError(
            tr('The weights are said to be alarm rates, but "{label}" is not set.').format(
                label=run.label("WEIGHT")
            )
        )
    aid = run.optional_number("AID_MINUTES")
    return Traffic(
        weights,
        float(weights.sum()) / _HOURS[meaning - 1] if meaning else run.number("ALARMS_PER_HOUR"),
        run.number("SERVICE_MINUTES"),
        queue=run.choice("WHEN_ALL_OUT") == 1,
        aid_minutes=np.inf if aid is None else aid,
    )
