"""Fleets, against every fleet judged by a Markov chain that is written out here."""

import itertools
import math

import numpy as np
import pytest

from firecover.common.errors import ImpossibleError
from firecover.common.progress import Progress
from firecover.solvers.busy.queueing.availability import Traffic
from firecover.solvers.busy.units import deploy as deploying
from firecover.solvers.busy.units.deploy import deploy, fewest, fewest_in, first_changes
from firecover.solvers.busy.units.judge import Judge
from firecover.solvers.busy.units.problem import Aim, Bounds, Kind, Problem, Shift
from firecover.solvers.busy.units.trial import simulated_gain
from firecover.solvers.expected.model import TYPICAL
from firecover.solvers.locate.run import Options, Run
from firecover.tests.support.brute import plane
from firecover.tests.support.busy import city

ENGINE, LIMIT = Kind("engine"), 7


def chain(times, homes, loads):
    """Each set of units that are in, with its chance."""
    states = list(itertools.product([1, 0], repeat=len(homes)))
    rates = np.zeros((len(states),) * 2)
    for row, state in enumerate(states):
        free = np.flatnonzero(state)
        for unit in set(range(len(homes))) - set(free):
            rates[row, states.index((*state[:unit], 1, *state[unit + 1 :]))] += 1
        for zone in range(len(loads) * (len(free) > 0)):
            unit = free[times[zone, np.take(homes, free)].argmin()]
            rates[row, states.index((*state[:unit], 0, *state[unit + 1 :]))] += loads[zone]
    system = np.vstack([(rates - np.diag(rates.sum(axis=1))).T, np.ones(len(states))])
    return np.array(states), np.linalg.lstsq(system, np.eye(len(system))[-1], rcond=None)[0]


def share(times, weights, homes, load):
    if not homes:
        return 0.0
    states, chances = chain(times, homes, load * weights / weights.sum())
    return weights @ (((times[:, homes] <= LIMIT) @ states.T > 0) @ chances) / weights.sum()


def problem_of(times, weights, load, kinds=(ENGINE,), target=0.0, **more):
    aim = Aim("first", np.full(len(times), LIMIT), weights, "engine", target=target)
    return Problem(times, Traffic(weights, load, 60), kinds, more.pop("aims", [aim]), **more)


def bounds_of(sites, *counts, **more):
    nothing = np.zeros((len(counts), sites), dtype=int)
    given = {"least": nothing[0], "most": np.full(sites, np.inf), "fixed": nothing, **more}
    return Bounds(np.array(counts), **given)


def begin(seconds=60):
    return Run.begin(seconds, 0, None, Options())


def homes_of(units):
    return np.repeat(np.arange(len(units)), units).tolist()


def fleets(sites, count):
    return map(list, itertools.combinations_with_replacement(range(sites), count))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("enumerated", [True, False])
def test_small_cases_equal_the_best_of_all_fleets(seed, enumerated, monkeypatch):
    monkeypatch.setattr(deploying, "_ENUMERATED_FLEETS", 10**4 * enumerated)
    times, weights = plane(seed, 8, 5)
    weights, load, count = weights**3, 0.5 + seed / 2, 3 + seed % 2
    found = deploy(problem_of(times, weights, load), bounds_of(5, count), begin())
    best = max(share(times, weights, homes, load) for homes in fleets(5, count))
    assert share(times, weights, homes_of(found.fleet[0]), load) == pytest.approx(best)
    assert found.score.share == pytest.approx(best)
    assert found.proven or (not enumerated and found.bound >= best)


def test_a_busy_station_doubles_up_and_the_simulation_agrees():
    times, weights = np.array([[1, 9, 9], [9, 1, 9], [9, 9, 1.0]]), np.array([8, 1, 1.0])
    problem, one_each = problem_of(times, weights, 1), np.ones((1, 3), dtype=int)
    found = deploy(problem, bounds_of(3, 3), begin())
    assert found.fleet[0, 0] >= 2
    gain = found.score.share - share(times, weights, [0, 1, 2], 1)
    played = simulated_gain(problem, np.full(3, LIMIT), found.fleet, one_each, 0, Progress())
    assert 0 < played.low < gain < played.high < played.low + 0.02


@pytest.mark.parametrize("seed", range(3))
def test_engines_and_ladders_meet_a_standard_together(seed):
    (times, weights), load = plane(seed, 7, 4), 1.0
    loads, limits = load * weights / weights.sum(), np.full(7, LIMIT)
    aims = [
        Aim("first", limits, weights, "engine", target=0.5),
        Aim("force", 2 * limits, weights, need=10, firefighters=True, target=0.5),
    ]

    def shares(engines, ladders):
        (one, chance), (other, odds) = (
            chain(times, engines, loads),
            chain(times, ladders, loads / 4),
        )
        crews = (3 * (times[:, engines] <= 14) @ one.T)[:, :, None] + (
            4 * (times[:, ladders] <= 14) @ other.T
        )[:, None]
        return np.array(
            [
                share(times, weights, engines, load),
                weights @ ((crews >= 10) @ odds @ chance) / weights.sum(),
            ]
        )

    def key(found):
        return round(np.minimum(found, 0.5).sum(), 9), found.sum()

    kinds = Kind("engine", 3), Kind("ladder", 4, 0.25)
    found = deploy(problem_of(times, weights, load, kinds, aims=aims), bounds_of(4, 3, 1), begin())
    best = max((shares(*both) for both in itertools.product(fleets(4, 3), fleets(4, 1))), key=key)
    assert found.proven
    assert found.score.shares == pytest.approx(shares(*map(homes_of, found.fleet)))
    assert key(found.score.shares) == pytest.approx(key(best), abs=1e-3)


def test_independent_stations_give_nearly_the_exact_force():
    times, weights = plane(1, 30, 6)
    aims = [Aim("force", np.full(30, 12), weights, need=11, firefighters=True)]
    problem, fleet = problem_of(times, weights, 0.6, aims=aims), np.array([[2, 1, 1, 1, 2, 1]])
    exact, rough = (
        Judge(problem, most, False, Progress()).score(fleet).share for most in (4096, 0)
    )
    assert 0.3 < exact < 0.95
    assert rough == pytest.approx(exact, abs=0.02)


def test_a_unit_for_the_busy_hours_goes_where_it_then_does_most():
    (times, weights), shifts = plane(2, 8, 4), [Shift(8, 0.6, True), Shift(16, 0.4, False)]
    problem = problem_of(times, weights, 1, (ENGINE, Kind("engine", peak=True)), shifts=shifts)
    found = deploy(problem, bounds_of(4, 2, 1), begin())
    best = max(
        0.6 * share(times, weights, [*homes, extra], 1.8) + 0.4 * share(times, weights, homes, 0.6)
        for homes in fleets(4, 2)
        for extra in range(4)
    )
    assert (found.score.share, found.proven) == (pytest.approx(best), True)


@pytest.mark.parametrize("enumerated", [True, False])
def test_roles_room_and_moves_are_kept(enumerated, monkeypatch):
    monkeypatch.setattr(deploying, "_ENUMERATED_FLEETS", 10**4 * enumerated)
    (times, weights), today = plane(4, 8, 5), np.array([[3, 1, 0, 0, 0]])
    least, most = np.array([0, 1, 0, 0, 0]), np.array([2, 2, 0, 2, 2.0])
    bounds = bounds_of(5, 4, least=least, most=most, today=today, max_moves=1)
    allowed = [[0, 0, 1, other] for other in (1, 3, 4)]
    found = deploy(problem_of(times, weights, 1), bounds, begin())
    assert homes_of(found.fleet[0]) == max(
        allowed, key=lambda homes: share(times, weights, homes, 1)
    )


def test_the_fewest_units_for_a_target():
    times, weights = plane(0, 8, 4)
    best = [max(share(times, weights, homes, 1) for homes in fleets(4, n)) for n in (3, 4)]
    found = fewest(problem_of(times, weights, 1, target=np.mean(best)), bounds_of(4, 1), begin())
    assert (found.fleet.sum(), found.score.share, found.proven) == (4, pytest.approx(best[1]), True)
    with pytest.raises(ImpossibleError, match=r"do not take 'first' past about 50\.0%"):
        fewest(
            problem_of(np.array([[1], [9.0]]), np.ones(2), 1, target=0.6), bounds_of(1, 1), begin()
        )


def test_valinskys_question_by_erlangs_formula():
    def too_few(units):
        terms = [2**out / math.factorial(out) for out in range(units + 1)]
        return sum(terms[units - 2 :]) / sum(terms)

    units = fewest_in(2, 3, 0.01)
    assert too_few(units) <= 0.01 < too_few(units - 1)


def test_the_first_unit_to_add_move_or_take_out():
    (times, weights), homes = plane(3, 8, 5), [0, 0, 1, 2]
    now, fleet = share(times, weights, homes, 1), np.array([[2, 1, 1, 0, 0]])
    found = first_changes(problem_of(times, weights, 1), bounds_of(5, 4), fleet, begin())
    fewer = [homes[:n] + homes[n + 1 :] for n in range(4)]
    moved = [[*rest, site] for rest in fewer for site in range(5) if sorted([*rest, site]) != homes]
    for others, sign in (([[*homes, site] for site in range(5)], 1), (moved, 0), (fewer, -1)):
        first = next(c for c in found if (c.comes >= 0) - (c.leaves >= 0) == sign)
        assert first.gain == pytest.approx(max(share(times, weights, h, 1) for h in others) - now)


def test_the_fewest_engines_spread_out_where_trips_are_uncertain():
    """No trip is sure to be in time, so a busy district never stops wanting more."""
    times, weights = city(400, 40, 0)
    problem = problem_of(times * 2, weights, 3, spread=TYPICAL.spread)
    one_each = Judge(problem, 64, False, Progress()).score(np.ones((1, 40), dtype=int)).share
    problem = problem_of(times * 2, weights, 3, target=one_each - 0.02, spread=TYPICAL.spread)
    found = fewest(problem, bounds_of(40, 1), begin(2))
    assert found.score.share >= one_each - 0.02
    assert found.fleet.sum() < 35
