from itertools import product

import numpy as np
import pytest

from firecover.solvers.expected.absence import Absence, comes_first
from firecover.solvers.expected.forecast import assembly, first_unit
from firecover.solvers.expected.model import TYPICAL, Pace
from firecover.solvers.expected.spread import Spread, Tail
from firecover.tests.support.expected import call_chance, draw_calls, trip_chance

SPREAD = TYPICAL.spread


def random_spread(random):
    tails = (Tail(random.uniform(0.03, 0.4), random.uniform(1.2, 20)) for _ in "12")
    return Spread(random.uniform(0.05, 10), *tails, random.uniform(2, 40))


@pytest.mark.parametrize("seed", range(10))
def test_a_zones_chance_is_that_of_the_nearest_station_that_is_in(seed):
    random = np.random.default_rng(seed)
    spread, limits = random_spread(random), random.uniform(0, 30, 40)
    medians = np.sort(
        np.where(random.random((40, 5)) < 0.3, np.inf, random.uniform(0.1, 25, (40, 5)))
    )
    out = random.uniform(0, 0.5, medians.shape)
    expected = [call_chance(spread, *zone) for zone in zip(medians, out, limits)]
    assert first_unit(spread, medians, out).chance(limits) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_a_longer_trip_is_never_likelier_to_be_on_time(seed):
    random = np.random.default_rng(seed)
    spread, medians = random_spread(random), np.linspace(0, 80, 500)
    chances = np.array([spread.chance(medians, limit) for limit in np.linspace(0.1, 130, 60)])
    assert (np.diff(chances, axis=1) <= 1e-12).all()
    assert (np.diff(chances, axis=0) >= -1e-12).all()
    assert spread.chance(medians[1:], medians[1:]) == pytest.approx(0.5)
    assert chances[-1] == pytest.approx(1)


@pytest.mark.parametrize("stations", [1, 2, 4])
def test_the_mean_and_the_percentile_are_those_of_calls_drawn_at_random(stations):
    random = np.random.default_rng(stations)
    medians, weights = np.sort(random.uniform(1, 15, (3000, stations))), random.random(3000)
    forecast = first_unit(SPREAD, medians, np.full(medians.shape, 0.15))
    zones = random.choice(3000, 400_000, p=weights / weights.sum())
    minutes, _ = draw_calls(SPREAD, medians[zones], 0.15, random)
    assert forecast.mean(weights) == pytest.approx(minutes.mean(), rel=0.005)
    assert forecast.percentile(weights) == pytest.approx(np.quantile(minutes, 0.9), rel=0.005)
    assert forecast.reached_within(weights, [6])[0] == pytest.approx(
        (minutes <= 6).mean(), abs=0.003
    )


@pytest.mark.parametrize("seed", range(8))
def test_a_force_is_made_up_as_in_every_case_of_stations_in_and_out(seed):
    random = np.random.default_rng(seed)
    times, out = random.uniform(1, 9, (6, 4)), random.uniform(0, 0.4, 4)
    brings, needed = random.integers(0, 8, 4), int(random.integers(1, 14))
    expected = np.zeros(6)
    for present, zone in product(product([False, True], repeat=4), range(6)):
        order = [station for station in np.argsort(times[zone]) if present[station]]
        enough = np.flatnonzero(np.cumsum(brings[order]) >= needed)
        if len(enough):
            chance = trip_chance(SPREAD, times[zone, order[enough[0]]], 7)
            expected[zone] += np.where(present, 1 - out, out).prod() * chance
    assert assembly(SPREAD, times, out, brings, needed).chance(7) == pytest.approx(
        expected, abs=1e-5
    )


def test_a_further_station_comes_first_less_often_the_more_extra_time_it_has():
    medians = np.array([[3, 3 + extra] for extra in (0, 0.3, 1, 9)], dtype=float)
    second = comes_first(Absence(0.1, 0.4), medians, np.tile([0.9, 0.1], (4, 1)))[:, 1]
    assert (np.diff(second) < 0).all()
    assert second[[0, -1]] == pytest.approx([0.55, 0.1])


def test_beyond_the_records_no_engine_beats_the_streets():
    assert Pace(1, 0.5, reach=4).minutes(np.array([0, 4, 14, np.inf])).tolist() == [
        1,
        3,
        13,
        np.inf,
    ]
