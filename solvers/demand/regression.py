"""Linear and Poisson regression that points out bad records, and can leave them out.

Linear: y = Xβ by least squares. Poisson: y = exposure·exp(Xβ) by maximum likelihood, with standard
errors widened for counts that vary more than Poisson's.

A few wild records drag an ordinary fit towards themselves, and then look ordinary. So they are
judged against a trimmed fit, to the best three quarters of the records (Rousseeuw's least trimmed
squares), and a record is an outlier when it lies more than four standard deviations from it.

A fire history is different: nearly every structure has no fire, and a few fires make most of the
loss, so the records far from the rest are the ones that matter. It is fitted with a log link and no
search for outliers, has sandwich standard errors (HC3), and is tried on five folds.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
from scipy.special import xlogy

from ...common.arrays import Bools, Floats, Ints
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import tr

OUTLIER_DEVIATIONS = 4.0
_TRIMMED_SHARE = 0.75
_NORMAL_QUANTILE = 1.1503
"""Three quarters of normal errors are smaller than this many standard deviations."""
_STARTS, _SEARCH_ROWS = 60, 1500
FOLDS = 5
FIRES_FOR_A_TERM = 10


class History(Enum):
    """What is recorded of each structure."""

    FIRES = auto()
    BURNED = auto()
    """1 or 0. Its chance is 1 − exp(−fires expected), and ``predict`` gives those fires."""
    LOSS = auto()


@dataclass(frozen=True, eq=False)
class Trial:
    """Each record, predicted by a fit to the folds that it is not in."""

    predicted: Floats
    fifth: Ints
    """Of its fold, from 0 for the lowest predictions to 4."""
    plain_rmse: float
    """The error of a constant alone."""


@dataclass(frozen=True, eq=False)
class Regression:
    poisson: bool
    coefficients: Floats
    """The constant, then one for each column."""
    errors: Floats
    """The standard error of each coefficient; NaN with no records to spare."""
    outliers: Bools
    used: Bools
    r_squared: float
    """The share of the variance (for Poisson, of the deviance) that the fit explains."""
    held_out_rmse: float
    """The error on each record when it is left out of the fit. For Poisson, to first order."""
    trial: Trial | None = None
    """Of a history, whose held-out error comes from it."""

    def predict(self, columns: Floats, exposure: Floats | None = None) -> Floats:
        linear = self.coefficients[0] + columns @ self.coefficients[1:]
        if not self.poisson:
            return linear
        with np.errstate(over="ignore"):
            return np.exp(linear) * (1.0 if exposure is None else exposure)


def regress(
    columns: Floats,
    values: Floats,
    labels: Sequence[str],
    *,
    poisson: bool = False,
    exposure: Floats | None = None,
    drop_outliers: bool = False,
    resolution: float = 0.0,
    history: History | None = None,
    progress: Progress | None = None,
) -> Regression:
    """Fit ``values`` to a constant and ``columns`` (records by terms, named by ``labels``).

    ``resolution`` is the least standard deviation assumed when judging outliers in a linear fit,
    so that rounding alone never makes one.
    """
    count, terms = len(values), columns.shape[1] + 1
    if history is not None:
        poisson = True
        _check_history(columns, values, labels, history)
    if count < terms:
        raise InputError(
            tr(
                "The fit has {terms} terms, so it needs at least {terms} complete records, but "
                "there are {count}. Choose fewer fields, or add records."
            ).format(terms=terms, count=count)
        )
    if poisson and not values.any():
        raise InputError(tr("Every count is 0, so there is nothing to fit. Check the field."))
    centre, spread = columns.mean(axis=0), columns.std(axis=0)
    spread[spread <= 1e-12 * np.abs(centre)] = np.inf
    design = np.column_stack([np.ones(count), (columns - centre) / spread])
    _check_independent(design, labels)
    offset = np.zeros(count) if exposure is None else np.log(exposure)
    model = _Model(design, values, offset, poisson, history is History.BURNED)
    unscale = np.diag(np.r_[1.0, 1 / spread])
    unscale[0, 1:] = -centre / spread
    if history is not None:
        return _fit_history(model, unscale, progress or Progress())
    floor = 1.0 if poisson else max(resolution, 1e-9 * np.abs(values).max(), 1e-300)
    outliers = _find_outliers(model, floor, progress or Progress())
    used = ~outliers if drop_outliers else np.ones(count, bool)
    model = model.take(used)
    beta = model.fit()

    fitted, spare = model.mean(beta), len(model.values) - terms
    weights = fitted if poisson else np.ones(len(fitted))
    misses = model.values - fitted
    inverse = np.linalg.pinv(model.design.T @ (model.design * weights[:, None]))
    dispersion = (misses**2 / weights).sum() / spare if spare else np.nan
    dispersion = np.maximum(dispersion, 1.0) if poisson else dispersion
    leverage = ((model.design @ inverse) * model.design).sum(axis=1) * weights
    checkable = leverage < 1 - 1e-9
    held_out = misses[checkable] / (1 - leverage[checkable])
    # With no offset here, what the exposure explains counts as explained, as in a linear fit.
    constant = _Model(model.design[:, :1], model.values, np.zeros(len(fitted)), poisson)
    left, at_first = model.deviance(beta), constant.deviance(constant.fit())
    return Regression(
        poisson=poisson,
        coefficients=unscale @ beta,
        errors=np.sqrt(np.abs(np.diag(unscale @ inverse @ unscale.T)) * dispersion),
        outliers=outliers,
        used=used,
        r_squared=1 - left / at_first if np.ptp(model.values) and at_first else np.nan,
        held_out_rmse=float(np.sqrt(np.mean(held_out**2))) if len(held_out) else np.nan,
    )


@dataclass(frozen=True, eq=False)
class _Model:
    design: Floats
    values: Floats
    offset: Floats
    poisson: bool
    yes_no: bool = False

    def take(self, rows: Ints | Bools) -> _Model:
        design, values, offset = self.design[rows], self.values[rows], self.offset[rows]
        return replace(self, design=design, values=values, offset=offset)

    def mean(self, beta: Floats) -> Floats:
        linear = self.design @ beta
        mean = np.exp(np.clip(linear + self.offset, -60, 60)) if self.poisson else linear
        return -np.expm1(-np.minimum(mean, 30)) if self.yes_no else mean

    def weighted(self, beta: Floats) -> tuple[Floats, Floats]:
        """For a log link, the design and the misses whose least squares is Fisher's step."""
        mean = self.mean(beta)
        deviation = np.sqrt(mean * (1 - mean) if self.yes_no else mean)
        slope = (mean - 1) * np.log1p(-mean) if self.yes_no else mean
        return self.design * (slope / deviation)[:, None], (self.values - mean) / deviation

    def residuals(self, beta: Floats) -> Floats:
        """Their sizes; for Poisson, on the deviance scale, where all have about one spread."""
        mean = self.mean(beta)
        if not self.poisson:
            return np.abs(self.values - mean)
        if self.yes_no:
            return np.sqrt(-2 * np.log(np.where(self.values > 0, mean, 1 - mean)))
        return np.sqrt(2 * np.abs(xlogy(self.values, self.values / mean) - self.values + mean))

    def deviance(self, beta: Floats) -> float:
        return float((self.residuals(beta) ** 2).sum())

    def fit(self, rounds: int = 100) -> Floats:
        if not self.poisson:
            return _least_squares(self.design, self.values)
        root = np.sqrt(self.values + 0.5)
        target = np.log(self.values + 0.5) - self.offset
        beta = _least_squares(self.design * root[:, None], target * root)
        deviance = self.deviance(beta)
        for _ in range(rounds):  # Newton's method, halving any step that overshoots
            step = _least_squares(*self.weighted(beta))
            while (lower := self.deviance(beta + step)) > deviance and np.abs(step).max() > 1e-12:
                step /= 2
            beta, gain, deviance = beta + step, deviance - lower, lower
            if gain < 1e-12 * (deviance + 1):
                break
        return beta


def _least_squares(design: Floats, values: Floats) -> Floats:
    return np.linalg.lstsq(design, values, rcond=None)[0]


def _check_independent(design: Floats, labels: Sequence[str]) -> None:
    new_part = np.abs(np.diag(np.linalg.qr(design, mode="r")))[1:]
    repeated = np.flatnonzero(new_part < 1e-7 * np.sqrt(len(design)))
    if len(repeated):
        raise InputError(
            tr(
                "'{term}' adds nothing to the fit: it is the same in every record, or follows from "
                "the other fields. Leave it out."
            ).format(term=labels[repeated[0]])
        )


def _check_history(
    columns: Floats, values: Floats, labels: Sequence[str], history: History
) -> None:
    """With no fire on one side of a term, its coefficient would be infinite."""
    burned = tr("with a loss") if history is History.LOSS else tr("with a fire")
    sides = {burned: values > 0}
    if history is History.BURNED:
        sides[tr("without a fire")] = values == 0
    terms = len(labels) + 1
    for side, rows in sides.items():
        if rows.sum() < FIRES_FOR_A_TERM * terms:
            raise InputError(
                tr(
                    "the history is too thin. A fit of {terms} {terms:term|terms}, with the "
                    "constant, needs {needed} structures {side}, and there {n:is|are} {n}. Add "
                    "years of records, choose fewer fields, or use a score fitted to ratings."
                ).format(terms=terms, needed=FIRES_FOR_A_TERM * terms, side=side, n=rows.sum())
            )
        for label, alike in zip(labels, np.ptp(columns[rows], axis=0) == 0):
            if alike:
                raise InputError(
                    tr(
                        "'{term}' is the same for every structure {side}, so the history cannot "
                        "say what it changes. Leave it out, or add years of records."
                    ).format(term=label, side=side)
                )


def _fit_history(model: _Model, unscale: Floats, progress: Progress) -> Regression:
    beta, count = model.fit(), len(model.values)
    design, misses = model.weighted(beta)
    pull = design @ np.linalg.pinv(design.T @ design)
    leverage = np.minimum((pull * design).sum(axis=1), 1 - 1e-9)
    shifts = (pull * (misses / (1 - leverage))[:, None]) @ unscale.T
    constant = replace(model, design=model.design[:, :1])
    at_first = constant.deviance(constant.fit())

    # Dealt out in order of size, so that every fold has its share of the fires.
    rng = np.random.default_rng(0)
    order = np.lexsort((rng.random(count), model.values))
    predicted, plain, fifth = np.zeros(count), np.zeros(count), np.zeros(count, int)
    for fold in range(FOLDS):
        progress.step(fold / FOLDS)
        out = rng.permutation(order[fold::FOLDS])
        rest = np.setdiff1d(order, out)
        trained = model.take(rest).fit()
        predicted[out] = model.take(out).mean(trained)
        plain[out] = constant.take(out).mean(constant.take(rest).fit())
        ranked = out[np.argsort(model.design[out] @ trained, kind="stable")]
        fifth[ranked] = 4 - np.arange(len(out))[::-1] * 5 // len(out)
    rmse, plain_rmse = np.sqrt(np.mean((np.array([predicted, plain]) - model.values) ** 2, axis=1))
    return Regression(
        poisson=True,
        coefficients=unscale @ beta,
        errors=np.linalg.norm(shifts, axis=0),
        outliers=np.zeros(count, bool),
        used=np.ones(count, bool),
        r_squared=1 - model.deviance(beta) / at_first if np.ptp(model.values) else np.nan,
        held_out_rmse=float(rmse),
        trial=Trial(predicted, fifth, float(plain_rmse)),
    )


def _find_outliers(model: _Model, floor: float, progress: Progress) -> Bools:
    count, terms = model.design.shape
    if count < 3 * terms + 5:
        return np.zeros(count, bool)
    beta, kept = _trimmed_fit(model, progress), np.zeros(count, bool)
    for _ in range(20):
        progress.check()
        residuals = model.residuals(beta)
        deviation = float(np.quantile(residuals, _TRIMMED_SHARE)) / _NORMAL_QUANTILE
        deviation = max(deviation * count / (count - terms), floor)
        before, kept = kept, residuals <= OUTLIER_DEVIATIONS * deviation
        # The only records of their kind have nothing to be judged against.
        sizes, directions = np.linalg.eigh(model.design[kept].T @ model.design[kept])
        unseen = directions[:, sizes < 1e-10 * sizes[-1]]
        kept |= (np.abs(model.design @ unseen) > 1e-6).any(axis=1)
        if (kept == before).all():
            break
        beta = model.take(kept).fit()
    return ~kept


def _trimmed_fit(model: _Model, progress: Progress) -> Floats:
    """From many small starts, refit to the best-fitting records; keep the best result."""
    rng = np.random.default_rng(0)
    sample = model.take(rng.permutation(len(model.values))[:_SEARCH_ROWS])
    count, terms = sample.design.shape
    most = int(np.ceil(count * _TRIMMED_SHARE))
    results = []
    for start in range(_STARTS):
        progress.step(start / _STARTS)
        rows = rng.permutation(count)[: 2 * terms + 1 if start else count]
        for _ in range(4):
            beta = sample.take(rows).fit(rounds=4)
            residuals = sample.residuals(beta)
            rows = np.argsort(residuals)[:most]
        results.append((float((residuals[rows] ** 2).sum()), start, beta))
    return min(results)[2]
