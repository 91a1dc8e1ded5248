import itertools

import numpy as np
import pytest

from firecover.common.errors import Cancelled, ImpossibleError
from firecover.common.progress import Progress
from firecover.solvers.busy.balance.districts import balance_districts
from firecover.solvers.busy.balance.siting import Method, balance_sites
from firecover.solvers.sharing.problem import Balance
from firecover.tests.support.busy import city, enumerated_balance, loads_of, plain_balance

INF = np.inf


def awkward(seed, zones, sites):
    """With ties, zero weights and, for some seeds, missing routes."""
    random = np.random.default_rng(seed)
    times, _ = city(zones, sites, seed)
    times = np.round(times) if seed % 2 else times
    if seed % 3 == 0:
        times[random.random(times.shape) < 0.15] = INF
        times[:, 0] = np.minimum(times[:, 0], 20)
    return times, random.integers(0, 9, zones).astype(float)


@pytest.mark.parametrize("seed", range(36))
def test_model_six_equals_a_plain_linear_program(seed):
    stations, tolerance = 1 + seed % 7, [0, 0, 0.05, 0.3, 2][seed % 5]
    times, weights = awkward(seed, 400 if seed > 30 else 40, stations)
    share = weights.sum() / stations
    plan = balance_districts(times, weights, balance=Balance(tolerance))
    expected = plain_balance(times, weights, share * (1 - tolerance), share * (1 + tolerance))
    assert plan.objective == pytest.approx(expected, rel=1e-9)
    assert (plan.status, plan.gap) == ("optimal", 0)
    assert np.abs(loads_of(plan, weights) / share - 1).max() <= tolerance + 1e-9
    assert np.bincount(plan.shares.zone, plan.shares.share) == pytest.approx(np.ones(len(times)))
    assert len(plan.shares.zone) - len(times) < stations


def test_a_split_by_hand():
    plan = balance_districts(np.array([[1.0, 9, 5], [2, 9, 3]]), np.array([2.0, 6]), [0, 2])
    assert plan.objective == 2 * 1 + 2 * 2 + 4 * 3
    assert plan.shares.site.tolist() == [0, 0, 2]
    assert plan.shares.share == pytest.approx([1, 1 / 3, 2 / 3])


def test_a_small_station_carries_its_capacity_and_the_rest_share_equally():
    times, _ = city(50, 4, 0)
    weights = np.full(50, 2.0)
    plan = balance_districts(times, weights, balance=Balance(0, False, np.array([10, 26, INF, 90])))
    assert loads_of(plan, weights) == pytest.approx([10, 26, 32, 32])
    due = np.array([10, 26, 32, 32])
    assert plan.objective == pytest.approx(plain_balance(times, weights, due, due))


def test_with_a_wide_tolerance_only_the_capacities_bind():
    times, weights = city(50, 4, 1)
    capacities = weights.sum() * np.array([0.2, 0.3, 0.3, 0.4])
    plan = balance_districts(times, weights, balance=Balance(3, False, capacities))
    assert plan.objective == pytest.approx(plain_balance(times, weights, 0, capacities))


def test_too_little_capacity_gets_a_message():
    with pytest.raises(ImpossibleError, match=r"cannot carry.*add up to 3\b.* to 4\b"):
        balance_districts(np.ones((2, 2)), np.array([2, 2]), balance=Balance(0, False, [1, 2]))


@pytest.mark.parametrize("seed", range(10))
def test_whole_zones_equal_a_plain_integer_program(seed):
    times, weights = awkward(seed, 24, 3)
    share = weights.sum() / 3
    plan = balance_districts(times, weights, balance=Balance(0.04, True))
    expected = plain_balance(times, weights, share * 0.96, share * 1.04, whole=True)
    assert plan.objective == pytest.approx(expected)
    assert plan.status == "optimal"
    assert (plan.shares.share == 1).all()


def test_whole_zones_widen_a_tolerance_that_they_cannot_meet_and_say_so():
    times, weights = np.array([[1.0, 2], [2, 1], [1, 1.2]]), np.array([5.0, 4, 1])
    plan = balance_districts(times, weights + np.array([2, -2, 0]), balance=Balance(0, True))
    assert "widened to 40%" in plan.notes[0]
    assert plan.shares.site.tolist() == [0, 1, 1]
    assert not balance_districts(times, weights, balance=Balance(0, True)).notes


@pytest.mark.parametrize("seed", range(4))
def test_a_few_large_zones_are_balanced_about_as_closely_as_they_can_be(seed):
    times, weights = city(7, 3, seed)
    share = weights.sum() / 3
    closest = min(
        np.abs(np.bincount(stations, weights, 3) / share - 1).max()
        for stations in itertools.product(range(3), repeat=7)
    )
    plan = balance_districts(times, weights, balance=Balance(0, True))
    assert np.abs(loads_of(plan, weights) / share - 1).max() <= closest + 0.01


def test_whole_zones_never_break_a_capacity():
    with pytest.raises(ImpossibleError, match="Let zones split"):
        balance_districts(np.ones((3, 2)), np.full(3, 2.0), balance=Balance(0, True, [3, 3]))


def test_islands_are_balanced_apart_and_unreached_zones_left_out():
    times = np.array([[1, 2, INF], [1, 3, INF], [INF, INF, 1], [INF, INF, INF]])
    weights = np.array([1.0, 3, 50, 7])
    plan = balance_districts(times, weights)
    assert loads_of(plan, weights) == pytest.approx([2, 2, 50])
    assert 3 not in plan.shares.zone
    assert "2 areas" in plan.notes[0]


def test_a_balance_that_routes_forbid_names_the_tolerance_that_works():
    times = np.array([[1, INF], [1, 1]])
    with pytest.raises(ImpossibleError, match=r"'B' would have.*tolerance of 60%"):
        balance_districts(times, np.array([8.0, 2]), labels="AB")


@pytest.mark.parametrize("seed", range(24))
def test_model_seven_equals_enumeration(seed):
    count, tolerance = [1, 2, 3, 4, 3, 7][seed % 6], [0, 0, 0.1, 0.5][seed % 4]
    times, weights = awkward(seed, 20, 7)
    required = [2] if seed % 5 == 0 and count > 1 else []
    plan = balance_sites(times, weights, count, balance=Balance(tolerance), required=required)
    expected = enumerated_balance(times, weights, count, tolerance, required)
    assert plan.objective == pytest.approx(expected, rel=1e-6)
    assert plan.status == "optimal"
    assert len(plan.sites) == count
    assert set(required) <= set(plan.sites)
    assert np.abs(loads_of(plan, weights) * count / weights.sum() - 1).max() <= tolerance + 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_model_seven_with_whole_zones_equals_enumeration(seed):
    times, weights = awkward(seed, 14, 5)
    plan = balance_sites(times, weights, 3, balance=Balance(0.08, True))
    assert plan.objective == pytest.approx(enumerated_balance(times, weights, 3, 0.08, whole=True))
    assert plan.status == "optimal"
    assert (plan.shares.share == 1).all()


@pytest.mark.parametrize("method", [Method.ELIMINATION, Method.REDIST])
@pytest.mark.parametrize("seed", [1, 2, 4])
def test_the_classics_are_balanced_and_their_bound_is_honest(method, seed):
    times, weights = awkward(seed, 25, 7)
    plan = balance_sites(times, weights, 3, method=method, required=[1], excluded=[6])
    least = enumerated_balance(times[:, :6], weights, 3, 0, [1])
    assert 0.9 * least <= plan.bound <= least + 1e-9 <= plan.objective + 2e-9
    assert loads_of(plan, weights) == pytest.approx(np.full(3, weights.sum() / 3))
    assert 1 in plan.sites
    assert 6 not in plan.sites


@pytest.mark.parametrize("method", list(Method))
@pytest.mark.parametrize("scale", [1e-7, 1e7])
def test_heavy_ties_at_any_scale_of_weights(method, scale):
    for seed in range(6):
        random = np.random.default_rng(seed)
        times, weights = random.integers(0, 4, (9, 4)).astype(float), random.integers(1, 5, 9)
        plan = balance_sites(
            times, weights * scale, 3, balance=Balance(0.2 * (seed % 2)), method=method
        )
        least = enumerated_balance(times, weights, 3, 0.2 * (seed % 2))
        assert plan.bound / scale - 1e-7 <= least <= plan.objective / scale + 1e-7


def test_elimination_by_hand():
    # With room for 5 each, the loads are 5, 1 (the overflow), 3 and 1; then 5, 1 and 4.
    times = np.abs(np.array([0.0, 10, 12])[:, None] - [0, 1, 10, 12])
    plan = balance_sites(times, np.array([6.0, 3, 1]), 2, method=Method.ELIMINATION)
    assert plan.sites == (0, 2)


def test_a_site_too_small_for_a_share_is_passed_over_unless_required():
    times, weights = np.array([[0.0, 5, 6], [5, 0, 6]]), np.array([5.0, 5])
    balance = Balance(capacities=np.array([2, INF, INF]))
    plan = balance_sites(times, weights, 2, balance=balance, labels="ABC")
    assert plan.sites == (1, 2)
    assert "'A'" in plan.notes[0]
    kept = balance_sites(times, weights, 2, balance=balance, required=[0])
    assert loads_of(kept, weights) == pytest.approx([2, 8])


def test_with_no_time_a_balanced_plan_and_a_true_bound_come_back():
    times, weights = city(120, 40, 0)
    hurried, best = (
        balance_sites(times, weights, 4, max_seconds=0),
        balance_sites(times, weights, 4),
    )
    assert hurried.status == "feasible"
    assert hurried.bound <= best.objective <= hurried.objective
    assert loads_of(hurried, weights) == pytest.approx(np.full(4, weights.sum() / 4))


def test_an_impossible_count_and_cancel():
    times, weights = city(30, 5, 0)
    with pytest.raises(ImpossibleError, match="from 1 to 4"):
        balance_sites(times, weights, 5, excluded=[0])
    with pytest.raises(Cancelled):
        balance_sites(times, weights, 2, progress=Progress(lambda: True))


@pytest.mark.parametrize("method", [Method.ELIMINATION, Method.REDIST])
def test_a_classic_method_that_finds_no_balance_does_not_call_it_impossible(method):
    outcomes = []
    for seed in range(6):
        random = np.random.default_rng(seed)
        zones, sites = random.uniform(0, 10, (400, 2)), random.uniform(0, 10, (80, 2))
        times = np.linalg.norm(zones[:, None] - sites, axis=2)
        times[((zones > 5)[:, None] != (sites > 5)).any(axis=2)] = np.inf
        try:
            balance_sites(
                times, np.ones(400), 12, balance=Balance(0.2), method=method, max_seconds=0.5
            )
        except ImpossibleError as error:
            outcomes.append(str(error))
    assert all(text.startswith("This method found no balanced plan") for text in outcomes)


@pytest.mark.parametrize("method", list(Method))
@pytest.mark.parametrize("seed", range(4))
def test_balanced_sites_keep_to_the_moves(method, seed):
    random = np.random.default_rng(seed)
    times, weights, moves = random.uniform(1, 9, (12, 8)), random.uniform(1, 5, 12), seed % 2
    plan = balance_sites(times, weights, 3, existing=[0, 1, 2], max_moves=moves, method=method)
    near = [p for p in itertools.combinations(range(8), 3) if sum(site > 2 for site in p) <= moves]
    best = min(balance_districts(times, weights, sites).objective for sites in near)
    assert plan.sites in near
    assert plan.bound <= best + 1e-9
    assert method != Method.BEST or (plan.objective, plan.status) == (
        pytest.approx(best),
        "optimal",
    )
