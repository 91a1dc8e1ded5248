import math

import numpy as np
import pytest

from firecover.common.errors import Cancelled, ImpossibleError, InputError, TooLargeError
from firecover.common.progress import Progress
from firecover.solvers.busy.fleet import Fleet
from firecover.solvers.busy.queueing.availability import Traffic, availability
from firecover.tests.support.busy import city, dense_hypercube

INF = np.inf


def traffic(weights, load, **options):
    return Traffic(np.asarray(weights, dtype=float), load, 60, **options)


def lists_of(times):
    return [[j for j in np.argsort(row, kind="stable") if np.isfinite(row[j])] for row in times]


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_three_units_meet_erlang_b_whatever_the_geography(seed, exact):
    times, weights = city(20, 3, seed)
    found = availability(Fleet.of(times), traffic(weights, 1.5), exact=exact)
    assert found.at_least[3] == pytest.approx(0.134328, abs=1e-6)
    assert found.all_out == pytest.approx(0.134328, abs=1e-6)
    assert found.busy.sum() == pytest.approx(1.5 * (1 - 0.134328), abs=1e-5)


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(("units", "load"), [([1, 1, 1], 1.5), ([2, 1, 3], 4.5), ([5], 2.0)])
def test_waiting_alarms_meet_erlang_c(units, load, exact):
    total = sum(units)
    tail = load**total / math.factorial(total) * total / (total - load)
    erlang_c = tail / (tail + sum(load**k / math.factorial(k) for k in range(total)))
    fleet = Fleet.of(np.full((2, len(units)), 3.0), units)
    found = availability(fleet, traffic([1, 2], load, queue=True), 10, exact=exact)
    assert found.all_out_share == pytest.approx(erlang_c)
    assert found.at_least[-1] == pytest.approx(erlang_c)
    assert found.busy @ units == pytest.approx(load)
    assert found.mean_minutes == pytest.approx(3 + erlang_c * 60 / (total - load))
    assert found.covered_share == pytest.approx(1 - erlang_c * math.exp(-7 * (total - load) / 60))


@pytest.mark.parametrize("seed", range(12))
def test_equals_the_dense_chain_with_several_units_and_missing_routes(seed):
    random = np.random.default_rng(seed)
    times, weights = city(9, 4, seed)
    times[(random.random(times.shape) < 0.1 * (seed % 4)) & (times > 0)] = INF
    units = random.integers(1, 3, 4)
    home = np.repeat(np.arange(4), units)
    loads = 0.95 * weights / weights.sum()
    answered, out = dense_hypercube(lists_of(times[:, home]), loads, len(home))
    answered = answered @ (home[:, None] == np.arange(4))
    found = availability(Fleet.of(times, units), traffic(weights, 0.95), 3.0)
    assert found.exact
    assert found.answered == pytest.approx(answered, abs=1e-10)
    assert found.at_least == pytest.approx(np.cumsum(out[::-1])[::-1], abs=1e-10)
    assert found.busy == pytest.approx(loads @ answered / units, abs=1e-10)
    assert found.covered == pytest.approx((answered * (times <= 3)).sum(axis=1), abs=1e-10)
    assert found.at_once[:, 0] == pytest.approx(answered[range(9), times.argmin(axis=1)], abs=1e-10)


def test_queue_equals_the_dense_chain_with_a_long_tail():
    times, weights = city(8, 4, 1)
    answered, out = dense_hypercube(lists_of(times), 2.5 * weights / weights.sum(), 4, waiting=80)
    found = availability(Fleet.of(times), traffic(weights, 2.5, queue=True))
    assert found.answered == pytest.approx(answered + out[4:].sum() / 4, abs=1e-10)


def test_outside_aid_counts_at_its_own_time():
    fleet = Fleet.of([[2.0]])
    late, timely = (availability(fleet, traffic([1], 0.25, aid_minutes=m)) for m in (12, 3))
    assert (late.mean_minutes, late.covered_share) == pytest.approx((0.8 * 2 + 0.2 * 12, 0.8))
    assert timely.covered_share == pytest.approx(1)
    assert availability(fleet, traffic([1], 0.25)).mean_minutes == pytest.approx(2)


def test_islands_queue_apart_and_unreached_zones_are_kept():
    fleet = Fleet.of([[1, INF, 1], [INF, 2, 1], [INF, INF, 1]], [1, 1, 0])
    found = availability(fleet, traffic([2, 1, 1], 1.0, queue=True))
    assert found.busy == pytest.approx([0.5, 0.25, 0])
    assert found.minutes == pytest.approx([1 + 60, 2 + 20, INF])
    assert found.at_least == pytest.approx([1, 1 - 0.5 * 0.75, 0.5 * 0.25])
    assert found.covered[2] == 0


@pytest.mark.parametrize(("stations", "units"), [(10, 1), (6, 2), (4, 3)])
@pytest.mark.parametrize("share", [0.1, 0.4, 0.8])
def test_the_approximation_is_within_its_stated_error(stations, units, share):
    times, weights = city(150, stations, 5)
    fleet, alarms = Fleet.of(times, units), traffic(weights, share * stations * units)
    exact, near = availability(fleet, alarms), availability(fleet, alarms, exact=False)
    assert not near.exact
    assert near.busy == pytest.approx(exact.busy, abs=0.02)
    assert near.mean_minutes == pytest.approx(exact.mean_minutes, rel=0.03)
    assert near.covered_share == pytest.approx(exact.covered_share, abs=0.02)


def test_the_approximation_follows_short_lists():
    times, weights = city(150, 9, 2)
    times[times > np.sort(times, axis=1)[:, 2:3]] = INF
    fleet, alarms = Fleet.of(times), traffic(weights, 2.7)
    exact, near = availability(fleet, alarms), availability(fleet, alarms, exact=False)
    assert near.busy == pytest.approx(exact.busy, abs=0.03)
    assert near.at_least[1:].sum() == pytest.approx(near.busy.sum())


def test_a_large_fleet_is_approximated_unless_exact_is_demanded():
    times, weights = city(100, 19, 0)
    assert not availability(Fleet.of(times), traffic(weights, 5)).exact
    with pytest.raises(TooLargeError, match="approximation"):
        availability(Fleet.of(times), traffic(weights, 5), exact=True)


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("load", [1.2, 50])
def test_outside_aid_has_a_steady_state_at_any_load(load, exact):
    fleet, progress = Fleet.of([[1, INF], [INF, 1]], [1, 9], ["Hill", "Town"]), Progress()
    found = availability(fleet, traffic([1, 1], 2 * load), exact=exact, progress=progress)
    terms = [load**n / math.factorial(n) for n in range(10)]
    assert found.all_out_share == pytest.approx((load / (1 + load) + terms[9] / sum(terms)) / 2)
    assert "'Hill'" in progress.warnings[0]


@pytest.mark.parametrize("load", [3.0, 4.5])
def test_a_load_that_cannot_be_carried_gets_a_message(load):
    times, weights = city(10, 3, 0)
    with pytest.raises(ImpossibleError, match=f"cannot carry.*at least {int(load) + 1} units"):
        availability(Fleet.of(times), traffic(weights, load, queue=True))


def test_an_overloaded_corner_is_named_though_the_city_has_room():
    fleet = Fleet.of([[1, INF], [2, 1]], [1, 9], ["Hill", "Town"])
    with pytest.raises(ImpossibleError, match=r"fall to 'Hill' would keep 1\.50 units"):
        availability(fleet, traffic([1, 1], 3, queue=True))


def test_a_queue_needs_units_that_share_their_zones():
    with pytest.raises(InputError, match="'Town' can reach only some"):
        availability(
            Fleet.of([[1, INF], [2, 1]], 1, ["Hill", "Town"]), traffic([1, 1], 1, queue=True)
        )


@pytest.mark.parametrize(
    ("times", "units", "weights", "load", "words"),
    [
        ([[np.nan]], 1, [1], 0.5, "Travel times"),
        ([[1]], 1.5, [1], 0.5, "whole number"),
        ([[1]], 0, [1], 0.5, "No station has a unit"),
        ([[1]], 1, [0], 0.5, "Every weight is 0"),
        ([[1]], 1, [1], 0, "alarms an hour"),
        ([[INF]], 1, [1], 0.5, "No unit reaches"),
    ],
)
def test_bad_input_is_named(times, units, weights, load, words):
    with pytest.raises(InputError, match=words):
        availability(Fleet.of(times, units), traffic(weights, load))


def test_cancel():
    times, weights = city(30, 8, 0)
    with pytest.raises(Cancelled):
        availability(Fleet.of(times), traffic(weights, 3), progress=Progress(lambda: True))
