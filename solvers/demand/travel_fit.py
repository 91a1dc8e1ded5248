"""RAND's travel curve, and a network's speed factor, fitted to recorded runs.

For a given d, the curve that is continuous at d is linear in its other two constants:

    T = c·√min(D, d) + b·max(D − d, 0),   with   a = c·√d − b·d.

RAND's own curve also has one slope at d, so that b = c / (2√d) (Kolesar and Walker, R-1449). That
form is kept unless a bend fits clearly better, by the Bayesian information criterion.

Errors in travel times grow with the time, so runs are weighted by 1 / fitted time. A run is a bad
record when log(recorded / fitted) is more than 3.5 standard deviations from the rest, measured by
the median, which bad records cannot move. The fit and that test alternate until they agree.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import tr
from ..curve import METERS_PER_MILE, TravelCurve

FEWEST_RUNS = 20
FOLDS = 5
_LEAST_MINUTES_A_MILE = 0.06 * METERS_PER_MILE / 100
"""100 km/h."""
_DEVIATIONS = 3.5
_LEAST_DEVIATION = 0.02
_CUSHION_MINUTES = 0.25
"""Added to both times in the ratio, so that a few seconds do not condemn a very short run."""

Model = TypeVar("Model")


@dataclass(frozen=True, eq=False)
class TravelFit(Generic[Model]):
    model: Model
    fitted: Floats
    used: Bools
    """False for bad records."""
    held_out: Floats
    """Each run's time as predicted by a fit to the other four fifths of the runs."""


@dataclass(frozen=True)
class Errors:
    """Predicted less recorded, in minutes."""

    mean: float
    mean_absolute: float
    median_absolute: float
    root_mean_square: float

    @staticmethod
    def of(predicted: Floats, recorded: Floats) -> Errors:
        misses = predicted - recorded
        sizes = np.abs(misses)
        return Errors(
            float(misses.mean()),
            float(sizes.mean()),
            float(np.median(sizes)),
            float(np.sqrt(np.mean(misses**2))),
        )


def fit_curve(
    meters: Floats, minutes: Floats, *, seed: int = 0, progress: Progress | None = None
) -> TravelFit[TravelCurve]:
    """Distances and times must be finite and above 0."""
    _check_count(len(minutes))
    miles = meters / METERS_PER_MILE
    if np.quantile(miles, 0.95) < 1.2 * np.quantile(miles, 0.05):
        raise InputError(
            tr(
                "Nearly all the runs have the same distance, so they give no curve. Check the "
                "distances, or use more runs."
            )
        )
    return _fit(
        minutes,
        TravelCurve().minutes(meters),
        lambda rows, weights: _best_curve(miles[rows], minutes[rows], weights),
        lambda curve: curve.minutes(meters),
        np.argsort(miles),
        seed,
        progress or Progress(),
    )


def fit_speed_factor(
    street_minutes: Floats,
    minutes: Floats,
    *,
    access_minutes: Floats | float = 0.0,
    seed: int = 0,
    progress: Progress | None = None,
) -> TravelFit[float]:
    """The f in T = access + street / f with which modelled and recorded times have one mean."""
    _check_count(len(minutes))
    on_streets = minutes - access_minutes

    def factor(rows: Ints, _: Floats) -> float:
        modelled, recorded = street_minutes[rows].sum(), on_streets[rows].sum()
        if modelled <= 0 or recorded <= 0:
            raise InputError(
                tr(
                    "The runs leave no time on the streets, so they give no speed factor. Check "
                    "the unit of the times, and the speed between a point and its street."
                )
            )
        return float(modelled / recorded)

    return _fit(
        minutes,
        street_minutes + access_minutes,
        factor,
        lambda found: access_minutes + street_minutes / found,
        np.arange(len(minutes)),
        seed,
        progress or Progress(),
    )


def _check_count(count: int) -> None:
    if count < FEWEST_RUNS:
        raise InputError(
            tr(
                "A fit needs at least {fewest} runs with a time and a distance, but there are "
                "{count}. Use a longer period of records."
            ).format(fewest=FEWEST_RUNS, count=count)
        )


def _fit(
    minutes: Floats,
    guess: Floats,
    solve: Callable[[Ints, Floats], Model],
    predict: Callable[[Model], Floats],
    order: Ints,
    seed: int,
    progress: Progress,
) -> TravelFit[Model]:
    """``solve`` takes rows, in the given order, and their weights."""

    def without_bad_records(rows: Ints) -> tuple[Model, Ints]:
        recorded = minutes[rows]
        fitted = guess[rows] * np.median(recorded) / max(np.median(guess[rows]), 1e-9)
        kept = np.zeros(len(rows), bool)
        for round_ in range(20):
            progress.check()
            ratios = np.log((recorded + _CUSHION_MINUTES) / (fitted + _CUSHION_MINUTES))
            sizes = np.abs(ratios - np.median(ratios))
            deviation = max(1.4826 * np.median(sizes), _LEAST_DEVIATION)
            before, kept = kept, sizes <= _DEVIATIONS * deviation
            model = solve(rows[kept], 1 / np.maximum(fitted[kept], 1.0))
            fitted = predict(model)[rows]
            if round_ > 1 and (kept == before).all():
                break
        return model, rows[kept]

    model, kept = without_bad_records(order)
    used = np.zeros(len(minutes), bool)
    used[kept] = True
    folds = np.random.default_rng(seed).permutation(len(minutes)) % FOLDS
    held_out = np.empty(len(minutes))
    for fold in range(FOLDS):
        progress.step(fold / FOLDS)
        others, _ = without_bad_records(order[folds[order] != fold])
        held_out[folds == fold] = predict(others)[folds == fold]
    return TravelFit(model, predict(model), used, held_out)


def _best_curve(miles: Floats, minutes: Floats, weights: Floats) -> TravelCurve:
    """Weighted least squares at each of many values of d. ``miles`` is sorted."""
    d = np.geomspace(miles[len(miles) // 100] / 4, miles[-1], 1500)
    split, root = np.searchsorted(miles, d, side="right"), np.sqrt(d)

    def sums(values: Floats | float) -> tuple[Floats, Floats]:
        running = np.concatenate([[0], np.cumsum(weights * values)])
        return running[split], running[-1] - running[split]

    (short_x, long_x), long_1, long_xx = sums(miles), sums(1.0)[1], sums(miles**2)[1]
    long_t, long_xt = sums(minutes)[1], sums(miles * minutes)[1]
    # The normal equations for u = √min(D, d) and w = max(D − d, 0).
    uu, uw = short_x + d * long_1, root * (long_x - d * long_1)
    ww = long_xx - 2 * d * long_x + d**2 * long_1
    ut, wt = sums(np.sqrt(miles) * minutes)[0] + root * long_t, long_xt - d * long_t
    total = weights @ minutes**2

    slope = 1 / (2 * root)
    smooth_c = (ut + slope * wt) / (uu + 2 * slope * uw + slope**2 * ww)
    smooth_loss = total - smooth_c * (ut + slope * wt)
    with np.errstate(all="ignore"):
        bent_c, bent_b = np.array([ut * ww - wt * uw, wt * uu - ut * uw]) / (uu * ww - uw**2)
        bent_loss = total - bent_c * ut - bent_b * wt
    # A bend needs runs on both sides of it, or one of its constants is arbitrary.
    supported = np.minimum(split, len(miles) - split) >= max(FEWEST_RUNS // 2, len(miles) // 50)
    bent_loss[~(supported & (bent_b > 0) & (bent_c > 0))] = np.inf
    # Where runs are short, nothing in them holds the cruising speed to what an engine can do.
    if (slow_enough := smooth_c * slope >= _LEAST_MINUTES_A_MILE).any():
        smooth_loss[~slow_enough] = np.inf
        bent_loss[~(bent_b >= _LEAST_MINUTES_A_MILE)] = np.inf
    smooth, bent = np.argmin(smooth_loss), np.argmin(bent_loss)
    if bent_loss[bent] * len(miles) ** (1 / len(miles)) < smooth_loss[smooth]:
        b, c, at = bent_b[bent], bent_c[bent], d[bent]
    else:
        b, c, at = smooth_c[smooth] * slope[smooth], smooth_c[smooth], d[smooth]
    return TravelCurve(float(c * np.sqrt(at) - b * at), float(b), float(c), float(at))
