"""Fits a response model to recorded runs."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...common.progress import Progress
from .absence import absence_from_times, evidence, fit_absence
from .forecast import WAIT, Forecast, first_unit
from .medians import Regression, Trips
from .model import ResponseModel
from .smooth import hour_weights
from .spread import fit_spread

_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Runs:
    """The first arrival at each incident, with the few stations nearest to it, nearest first."""

    minutes: Floats
    streets: Floats
    """Runs × ranks: minutes at street speeds; inf where there is no further station."""
    turnouts: Floats
    """Runs × ranks: the part of ``minutes`` that is known to be turnout."""
    loads: Floats
    """Runs × ranks: each station's busy hours an hour. 0 where they are not known."""
    answered: Ints
    """The rank of the station that came first, or -1."""
    xy: Floats
    hours: Floats
    """Of the day. NaN where not known."""
    days: Ints
    """Whole days are held back from a fit, since the runs of one share its weather."""

    def __len__(self) -> int:
        return len(self.minutes)

    def take(self, rows: Ints | Bools) -> Runs:
        return Runs(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def tell_who_answers(self) -> bool:
        """Whether any run says which of several stations came."""
        return bool(((self.answered >= 0) & np.isfinite(self.streets[:, 1:]).any(axis=1)).any())

    def with_waits(self) -> Runs:
        """With waiting for the nearest station as one more, in place of all that are slower."""
        ranks = [*range(self.streets.shape[1]), 0]
        streets, turnouts = self.streets[:, ranks], self.turnouts[:, ranks]
        waits = streets > streets[:, :1] + WAIT
        waits[:, -1] = True
        return replace(
            self,
            streets=np.where(waits, streets[:, :1], streets),
            turnouts=np.where(waits, turnouts[:, :1] + WAIT, turnouts),
            loads=self.loads[:, ranks],
            answered=np.full(len(self), -1),
        )

    def medians(self, model: ResponseModel) -> Floats:
        """Runs × ranks, over the whole day."""
        trips = model.pace.minutes(self.streets)
        if model.places is not None:
            trips *= model.places.factors(self.xy)[:, None]
        return trips + self.turnouts

    def forecast(self, model: ResponseModel) -> Forecast:
        """What the model expects of each run, knowing only its place."""
        return first_unit(model.spread, self.medians(model), model.absence.out(self.loads))


def fit_model(
    runs: Runs, typical: ResponseModel, least_factor: float, progress: Progress
) -> ResponseModel:
    """The model that the runs support, which is ``typical`` as far as they are few.

    Which station was the nearest that was in is not recorded. So each run is shared among those
    that may have been, and the shares, the medians and the spread are fitted in turn (EM).
    """
    runs = runs if runs.tell_who_answers else runs.with_waits()
    ranked = runs.streets + runs.turnouts
    absence = fit_absence(ranked, runs.loads, runs.answered, typical.absence)
    shares = told = evidence(absence, ranked, runs.loads, runs.answered)
    model = replace(typical, absence=absence)
    regression = Regression(runs.xy, runs.hours, runs.days, typical.pace, least_factor)
    for done in range(_ROUNDS):
        progress.step(done / _ROUNDS)
        shares = shares / shares.sum(axis=1, keepdims=True)
        run, rank = np.nonzero(shares > 0.02)
        times, weights = runs.minutes[run], shares[run, rank]
        trips = Trips(run, times, runs.streets[run, rank], runs.turnouts[run, rank], weights)
        regression.settle(trips, model.spread, choose=done == 1)
        model = regression.applied_to(model, trips)
        medians = np.minimum(runs.medians(model), 1e6)
        spread = fit_spread(times, medians[run, rank], weights, typical.spread, model.spread)
        model = replace(model, spread=spread)
        density = spread.log_density(runs.minutes[:, None], medians)
        density = np.exp(density - density.max(axis=1, keepdims=True))
        if not runs.tell_who_answers:
            absence = absence_from_times(absence, ranked, runs.loads, density, typical.absence)
            told = evidence(absence, ranked, runs.loads, runs.answered)
            model = replace(model, absence=absence)
        shares = told * density
    return replace(model, hours_out=_hours_out(runs, model, told))


def _hours_out(runs: Runs, model: ResponseModel, told: Floats) -> tuple[float, ...]:
    """How much more or less often the nearest station was out in each period."""
    known = (runs.answered >= 0) & np.isfinite(runs.streets[:, 1]) & np.isfinite(runs.hours)
    if not known.any():
        return ()
    periods = hour_weights(runs.hours[known]).T
    seen = periods @ (1 - told[known, 0] / told[known].sum(axis=1))
    expected = periods @ model.absence.out(runs.loads[known, 0])
    expected *= seen.sum() / expected.sum()
    return tuple(((seen + 30) / (expected + 30)).tolist())  # as if 30 more had been as usual
