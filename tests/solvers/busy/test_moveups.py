import itertools

import numpy as np
import pytest

from firecover.common.errors import InputError
from firecover.solvers.busy.moveups import Move, cover_by_nearest, cover_within, move_ups

ROAD = np.abs(np.arange(4.0)[:, None] - np.arange(4.0)) * 5
"""Four houses, five minutes apart, each with a zone at its door."""


def brute_force(covers, weights, units, between, most):
    empty, before = np.flatnonzero(units == 0), covers[:, units > 0].any(axis=1)
    scores = []
    for givers in itertools.product([None, *np.flatnonzero(units)], repeat=len(empty)):
        moves = [(giver, taker) for giver, taker in zip(givers, empty) if giver is not None]
        left = units.copy()
        for giver, taker in moves:
            left[giver] -= 1
            left[taker] += 1
        after = covers[:, left > 0].any(axis=1)
        if left.min() >= 0 and after[before].all() and len(moves) <= most:
            scores.append((-weights[after].sum(), len(moves), sum(between[m] for m in moves)))
    return min(scores)


def random_town(seed):
    random = np.random.default_rng(seed)
    zones, houses = random.random((25, 2)) * 10, random.random((7, 2)) * 10
    times = np.abs(zones[:, None] - houses).sum(axis=2)
    covers = cover_within(times, 5.0) if seed % 2 else cover_by_nearest(times, 2)
    return random, covers, np.abs(houses[:, None] - houses).sum(axis=2) + random.random((7, 7))


def brute_force_of_chains(covers, weights, units, between, most, limit, fixed):
    """Every unit goes to any house at all, its own included."""
    homes, before = np.repeat(range(7), units), covers[:, units > 0].any(axis=1)
    ends = np.array(list(itertools.product(range(7), repeat=len(homes))))
    moved = ends != homes
    trips, after = between[homes, ends] * moved, covers.T[ends].any(axis=1)
    allowed = after[:, before].all(axis=1) & ~moved[:, np.isin(homes, fixed)].any(axis=1)
    allowed &= (moved.sum(axis=1) <= most) & (trips.max(axis=1) <= limit)
    scores = np.c_[-(after @ weights), trips.max(axis=1), moved.sum(axis=1), trips.sum(axis=1)]
    return min(map(tuple, scores[allowed]))


def test_chains_equal_brute_force():
    steps = []
    for seed in range(120):
        random, covers, between = random_town(seed)
        weights, most, limit = random.integers(0, 9, 25), [9, 9, 2][seed % 3], [99, 6][seed % 5 < 2]
        units = random.permutation([[0, 0, 0, 1, 1, 1, 2], [0, 0, 1, 1, 1, 1, 1]][seed % 4 == 0])
        fixed = [0] * (seed % 7 == 0)
        rules = {"most_moves": most, "longest_move": limit, "fixed": fixed}
        found = move_ups(covers, weights, units, between, chains=True, **rules)
        trips = [move.minutes for move in found.moves]
        assert (
            -weights[found.after].sum(),
            found.longest,
            len(trips),
            sum(trips),
        ) == pytest.approx(
            brute_force_of_chains(covers, weights, units, between, most, limit, fixed)
        )
        for ahead, move in zip((None, *found.moves), found.moves):
            assert (
                move.destination == ahead.origin if move.step > 1 else not units[move.destination]
            )
        assert (found.status, found.units.sum()) == ("optimal", units.sum())
        steps += [move.step for move in found.moves]
    assert steps.count(2) > 10
    assert 3 in steps


def test_a_chain_passes_a_spare_unit_down_the_road():
    given = cover_within(ROAD, 4.0), np.ones(4), [0, 1, 1, 2], ROAD
    found = move_ups(*given, chains=True)
    assert found.moves == (Move(1, 0, 5.0, 1), Move(2, 1, 5.0, 2), Move(3, 2, 5.0, 3))
    assert found.units.tolist() == [1, 1, 1, 1]
    assert move_ups(*given, chains=True, fixed=[1]).moves == (Move(2, 0, 10, 1), Move(3, 2, 5, 2))


def test_equals_brute_force():
    counts = []
    for seed in range(40):
        random, covers, between = random_town(seed)
        weights, most = random.integers(0, 9, 25), [9, 9, 1][seed % 3]
        units = random.permutation([0, 0, 0, 0, 1, 2, 1 + seed % 2])
        found = move_ups(covers, weights, units, between, most_moves=most)
        score = -weights[found.after].sum(), len(found.moves), sum(m.minutes for m in found.moves)
        assert score == pytest.approx(brute_force(covers, weights, units, between, most))
        assert found.after[found.before].all()
        assert found.units.sum() == units.sum()
        assert found.status == "optimal"
        counts.append(len(found.moves))
    assert {1, 2} <= set(counts)


def test_a_spare_unit_comes_from_afar_rather_than_open_a_gap():
    found = move_ups(cover_within(ROAD, 4.0), np.array([99, 1, 1, 1]), [0, 1, 1, 2], ROAD)
    assert found.moves == (Move(3, 0, 15.0),)


@pytest.mark.parametrize("options", [{"fixed": [3]}, {"longest_move": 12}, {"most_moves": 0}])
def test_a_gap_stays_where_no_move_is_allowed(options):
    found = move_ups(cover_within(ROAD, 4.0), np.ones(4), [0, 1, 1, 2], ROAD, **options)
    assert not found.moves
    assert found.after.tolist() == [False, True, True, True]
    assert found.possible.all()


def test_nothing_moves_when_neighbours_cover_the_empty_house():
    assert not move_ups(cover_within(ROAD, 5.0), np.ones(4), [0, 1, 1, 2], ROAD).moves


def test_all_houses_empty():
    with pytest.raises(InputError, match="Every house is empty"):
        move_ups(cover_within(ROAD, 4.0), np.ones(4), [0] * 4, ROAD)
