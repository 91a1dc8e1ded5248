"""Real engines by their definition, one call at a time, to check the vectorised code against."""

import math

import numpy as np
from scipy import stats

from firecover.solvers.expected.forecast import DEPTH, WAIT


def trip_chance(spread, median, limit):
    if math.isinf(median) or limit <= 0:
        return 0.0
    if limit >= median + spread.longest:
        return 1.0
    luck = math.log((limit + spread.cushion) / (median + spread.cushion))
    tail = spread.early if luck < 0 else spread.late
    return float(stats.t.cdf(luck / tail.scale, tail.freedom))


def call_chance(spread, medians, out, limit):
    """``out`` is each station's share of the time."""
    ranked = sorted(zip(medians, np.broadcast_to(out, len(medians))), key=lambda pair: pair[0])
    waited, left, total = trip_chance(spread, ranked[0][0], limit - WAIT), 1.0, 0.0
    for median, away in ranked[:DEPTH]:
        total += left * (1 - away) * max(trip_chance(spread, median, limit), waited)
        left *= away
    return total + left * waited


def draw_trips(spread, medians, random, size=None):
    """``size`` lets the stations of one call share its luck."""
    size = np.shape(medians) if size is None else size
    early, late = (
        tail.scale * np.abs(random.standard_t(tail.freedom, size))
        for tail in (spread.early, spread.late)
    )
    luck = np.where(random.random(size) < 0.5, -early, np.minimum(late, 50))
    return np.clip(
        (medians + spread.cushion) * np.exp(luck) - spread.cushion, 0, medians + spread.longest
    )


def draw_calls(spread, medians, out, random):
    """The minutes and the rank of the station that came, for calls × ascending ranks."""
    trips = draw_trips(spread, medians, random, (len(medians), 1))
    options = np.where(random.random(medians.shape) < out, np.inf, trips)[:, :DEPTH]
    waited = WAIT + trips[:, 0]
    return np.minimum(options.min(axis=1), waited), np.where(
        options.min(axis=1) < waited, options.argmin(axis=1), 0
    )
