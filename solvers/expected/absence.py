"""Who answers: how often a station is out, and how near a tie must be to go either way."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from ...common.arrays import Floats, Ints

_STRAY = 0.01
"""The share of calls that a passing unit takes, whatever its rank."""
_DOUBT = 0.7
"""How far a department's values are expected to lie from the typical, as a logarithm."""


@dataclass(frozen=True)
class Absence:
    """A call takes the time of the nearest station that is in.

    Between stations whose times are close, the one that comes is whichever is really quicker that
    day. So a further station comes first less often the more extra time it has, down to the share
    of the time that the nearer one is out. A tie changes who comes, and costs the call nothing.
    """

    away: float
    """The share of the time that a station is out, apart from what ``strain`` adds."""
    tie: float
    """Minutes of extra time that make a station e times less likely to come first."""
    strain: float = 0.0
    """How much of a station's load shows as absence. 1 is Erlang's loss formula for one unit."""

    def out(self, loads: Floats) -> Floats:
        """The share of the time that stations with these loads (busy hours an hour) are out."""
        return 1 - (1 - self.away) / (1 + self.strain * loads)


def first_in(out: Floats) -> Floats:
    """Calls × ranks: the chance that each is the nearest station that is in."""
    before = np.cumprod(out, axis=1)
    return (1 - out) * np.c_[np.ones(len(out)), before[:, :-1]]


def evidence(absence: Absence, minutes: Floats, loads: Floats, answered: Ints) -> Floats:
    """Calls × ranks: the chance that each was the nearest in, and that the recorded one came.

    ``answered`` is that one's rank, or -1 where it is not known.
    """
    prior = first_in(np.where(np.isfinite(minutes), absence.out(loads), 1.0))
    liking, rivals = _likings(absence, minutes)
    own = np.take_along_axis(liking, np.maximum(answered, 0)[:, None], axis=1)
    came = own / rivals * (np.arange(minutes.shape[1]) <= answered[:, None])
    came = (1 - _STRAY) * came + _STRAY / minutes.shape[1]
    return prior * np.where(answered[:, None] < 0, 1.0, came) / prior.sum(axis=1, keepdims=True)


def comes_first(absence: Absence, minutes: Floats, nearest_in: Floats) -> Floats:
    """Calls × ranks: the chance that each comes first, given that of being the nearest in."""
    liking, rivals = _likings(absence, minutes)
    return liking * np.cumsum(nearest_in / rivals, axis=1) * np.isfinite(minutes)


def _likings(absence: Absence, minutes: Floats) -> tuple[Floats, Floats]:
    """A logit's weight for each rank, and their sum over that rank and all later ones."""
    known = np.minimum(minutes, 1e6)
    liking = np.exp(-np.clip((known - known[:, :1]) / absence.tie, 0, 300))
    liking *= np.where(np.isfinite(minutes), 1, 1e-30)
    return liking, np.cumsum(liking[:, ::-1], axis=1)[:, ::-1]


def fit_absence(minutes: Floats, loads: Floats, answered: Ints, typical: Absence) -> Absence:
    """The likeliest values, drawn towards the typical ones as far as the runs are few."""
    told = np.flatnonzero((answered >= 0) & np.isfinite(minutes[:, 1]))
    step = max(len(told) // 20_000, 1)
    minutes, loads, answered = (values[told[::step]] for values in (minutes, loads, answered))
    if not len(told):
        return replace(typical, strain=0.0)

    def absence(values: Floats) -> Absence:
        strain = float(values[2]) if loads.any() else 0.0
        return Absence(float(special.expit(values[0])), float(np.exp(values[1])), strain)

    # Where loads are known, they account for a part of the typical absence.
    away = max(1 - (1 - typical.away) * (1 + loads[:, 0].mean()), typical.away / 3)
    usual = np.array([special.logit(away), np.log(typical.tie), 1.0])
    doubt = np.array([_DOUBT, _DOUBT, 0.3])

    def cost(values: Floats) -> float:
        chances = evidence(absence(values), minutes, loads, answered)
        likelihood = step * np.log(chances.sum(axis=1)).sum()
        return float((((values - usual) / doubt) ** 2).sum() / 2 - likelihood) / (len(told) + 10)

    bounds = [(-9, 0), (np.log(0.02), np.log(5)), (0.1, 1.5)]
    return absence(optimize.minimize(cost, usual, method="L-BFGS-B", bounds=bounds).x)


def absence_from_times(
    absence: Absence, minutes: Floats, loads: Floats, density: Floats, typical: Absence
) -> Absence:
    """For records that do not say who came: the absences that best explain their long times.

    ``density`` is calls × ranks: how likely the recorded time is for a trip from each station.
    """
    nobody = np.full(len(minutes), -1)

    def changed(logit: float) -> Absence:
        return replace(absence, away=float(special.expit(logit)))

    def cost(logit: float) -> float:
        chances = (evidence(changed(logit), minutes, loads, nobody) * density).sum(axis=1)
        doubt = ((logit - special.logit(typical.away)) / _DOUBT) ** 2 / 2
        return float(doubt - np.log(chances + 1e-300).sum())

    return changed(
        optimize.minimize_scalar(cost, bounds=(-9, 0), method="bounded", options={"xatol": 0.01}).x
    )
