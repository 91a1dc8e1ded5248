"""Erlang's formulas: how many of N like units are out, whatever the geography."""

from __future__ import annotations

import numpy as np
from scipy.special import gammaln, xlogy

from ....common.arrays import Floats, Ints


def log_units_out(units: int, load: float) -> Floats:
    """The logarithm of the chance that 0 to N units are out, when no alarm waits.

    The chance of k is proportional to a^k / k!, for an offered load of a units.
    """
    out = np.arange(units + 1)
    terms = xlogy(out, load) - gammaln(out + 1)
    return terms - np.logaddexp.reduce(terms)


def erlang_b(units: Ints, loads: Floats) -> Floats:
    """The chance that all units are out, for each pair of a count and an offered load."""
    full = np.ones(len(units))
    for count in range(1, int(units.max()) + 1):
        full = np.where(count <= units, loads * full / (count + loads * full), full)
    return full


def log_given_units_out(units: int, load: float) -> Floats:
    """The logarithm of the chance that 0 to N given units are all out, if all are used alike."""
    log_chance = log_units_out(units, load)
    log_factorial = gammaln(np.arange(units + 1) + 1)
    return np.array(
        [
            np.logaddexp.reduce(
                log_chance[given:] + log_factorial[given:] - log_factorial[: units + 1 - given]
            )
            + log_factorial[units - given]
            - log_factorial[units]
            for given in range(units + 1)
        ]
    )
