"""How many alarms there are, how long they take, and what happens when no unit is in."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ...common.errors import InputError
from ...common.text import tr
from ...solvers.busy.queueing.availability import Traffic
from ...solvers.demand.incidents import YEAR_DAYS
from ..study import Study


class WeightMeaning(IntEnum):
    SHARES = 0
    HOURLY_ALARMS = 1
    DAILY_ALARMS = 2
    YEARLY_ALARMS = 3


_HOURS = {
    WeightMeaning.HOURLY_ALARMS: 1.0,
    WeightMeaning.DAILY_ALARMS: 24.0,
    WeightMeaning.YEARLY_ALARMS: YEAR_DAYS * 24,
}


@dataclass(frozen=True)
class AlarmLoad:
    alarms_per_hour: float = 1.0
    """Where the weights are alarm rates, their sum replaces it."""
    weights_are: WeightMeaning = WeightMeaning.SHARES
    service_minutes: float = 30.0
    queue: bool = False
    """Whether an alarm waits when every unit is out. If not, it goes to outside aid."""
    aid_minutes: float | None = None

    def traffic(self, study: Study) -> Traffic:
        if study.unit != "min":
            raise InputError(tr('Busy units need times. Set "Measure trips in" to minutes.'))
        weights, rate = study.demand.weights, self.alarms_per_hour
        if self.weights_are != WeightMeaning.SHARES:
            if not study.settings.zones.weight:
                raise InputError(
                    tr(
                        'The weights are said to be alarm rates, but "Weight of each zone" is not '
                        "set."
                    )
                )
            rate = float(weights.sum()) / _HOURS[self.weights_are]
        aid = np.inf if self.aid_minutes is None else self.aid_minutes
        return Traffic(weights, rate, self.service_minutes, queue=self.queue, aid_minutes=aid)
