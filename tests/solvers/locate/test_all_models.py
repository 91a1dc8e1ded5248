"""What every location model promises."""

import time
from dataclasses import replace
from itertools import combinations

import highspy
import numpy as np
import pytest

from firecover.common.errors import (
    Cancelled,
    FireCoverError,
    ImpossibleError,
    InputError,
    TooLargeError,
)
from firecover.common.progress import Progress
from firecover.solvers import (
    Backup,
    Gradual,
    Options,
    maximize_coverage,
    minimize_stations,
    minimize_travel_time,
    minimize_worst_time,
)
from firecover.solvers.locate import travel_time
from firecover.solvers.locate.median import model
from firecover.solvers.programs import outside
from firecover.tests.support.brute import plane

MODELS = {
    "time": lambda t, w, **k: minimize_travel_time(t, w, 4, **k),
    "limits": lambda t, w, **k: minimize_travel_time(t, w, 4, limits=5, second_due=0.3, **k),
    "capacity": lambda t, w, **k: minimize_travel_time(t, w, 4, capacities=w.sum() / 3.9, **k),
    "stations": lambda t, w, **k: minimize_stations(t, 7, **k),
    "share": lambda t, w, **k: minimize_stations(t, 7, weights=w, share=0.8, **k),
    "maximal": lambda t, w, **k: maximize_coverage(t, w, 4, 4, **k),
    "backup": lambda t, w, **k: maximize_coverage(t, w, 6, 4, kind=Backup(), **k),
    "gradual": lambda t, w, **k: maximize_coverage(t, w, 3, 4, kind=Gradual(8), **k),
    "worst": lambda t, w, **k: minimize_worst_time(t, 4, **k),
}
MAXIMISED = ("maximal", "backup", "gradual")
every_model = pytest.mark.parametrize("name", MODELS)


@every_model
def test_the_same_seed_gives_the_same_plan_and_the_inputs_stay(name):
    times, weights = (np.ceil(values) for values in plane(1, 40, 20))
    times.flags.writeable = weights.flags.writeable = False
    assert MODELS[name](times, weights, seed=5) == MODELS[name](times, weights, seed=5)


@every_model
def test_with_no_time_a_plan_comes_back_with_a_true_bound(name):
    data = plane(2, 60, 25)
    hasty, best = MODELS[name](*data, max_seconds=0), MODELS[name](*data)
    if name in MAXIMISED:
        assert hasty.objective - 1e-6 <= best.objective <= hasty.bound + 1e-6
    elif name != "limits":  # there a hasty plan may be quicker by missing more
        assert hasty.bound - 1e-6 <= best.objective <= hasty.objective + 1e-6
    assert (hasty.status == "optimal") != any("longer search" in note for note in hasty.notes)
    assert hasty.status == "feasible" or hasty.objective == pytest.approx(best.objective)


@every_model
def test_cancel_is_heard_and_the_bar_moves(name):
    fractions = []
    progress = Progress(lambda: len(fractions) > 20, fractions.append)
    with pytest.raises(Cancelled):
        MODELS[name](*plane(3, 200, 100), progress=progress)
    assert len(fractions) == 21
    assert 0 < fractions[0] < fractions[-1] < 1


@every_model
def test_the_saved_program_has_the_same_optimum(name, tmp_path):
    plan = MODELS[name](*plane(4, 25, 10), options=Options(save_program=tmp_path / "model.mps"))
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 1e-9)
    solver.readModel(str(tmp_path / "model.mps"))
    solver.run()
    sign = -1 if name in MAXIMISED else 1
    assert sign * solver.getObjectiveValue() == pytest.approx(plan.objective)


def test_a_hard_problem_stops_at_its_time_limit_with_a_gap():
    times = np.random.default_rng(0).uniform(1, 100, (300, 300))
    started = time.monotonic()
    plan = minimize_travel_time(times, None, 10, max_seconds=0.5)
    assert time.monotonic() - started < 20
    assert plan.status == "feasible"
    assert 0 < plan.bound < plan.objective == pytest.approx(times[:, plan.sites].min(axis=1).sum())


def test_cbc_finishes_the_proof_when_it_is_chosen(monkeypatch):
    engines, honest = [], outside.solve_in_child
    monkeypatch.setattr(outside, "solve_in_child", lambda *a: engines.append(a[2]) or honest(*a))
    times = np.random.default_rng(1).integers(1, 100, (60, 22))
    plan = minimize_travel_time(times, None, 3, options=Options(engine="cbc"))
    best = min(times[:, sites].min(axis=1).sum() for sites in combinations(range(22), 3))
    assert (plan.objective, plan.status, set(engines)) == (best, "optimal", {"CBC"})


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_the_weights_does_not_matter(unit):
    times, weights = plane(5, 40, 20)
    for name in ("limits", "share", "maximal", "backup"):
        assert MODELS[name](times, weights * unit).sites == MODELS[name](times, weights).sites


def test_a_plan_that_breaks_its_rules_is_never_returned(monkeypatch):
    honest = travel_time.solve_median

    def faulty(*arguments):
        return replace(honest(*arguments), sites=np.array([1, 2]))

    monkeypatch.setattr(travel_time, "solve_median", faulty)
    with pytest.raises(FireCoverError, match="final check"):
        minimize_travel_time(np.ones((3, 3)), None, 2, required=[0])


def test_zones_with_no_route_are_named_and_left_out():
    times = [[1, 2], [np.inf, np.inf], [np.inf, 5]]
    plan = minimize_travel_time(times, [1, 1, 2], 1, options=Options(zone_ids="xyz"))
    assert (plan.sites, plan.objective) == ((1,), 12)
    assert "'y' (25.0% of the weight)" in plan.notes[0]


ONES = np.ones((2, 3))


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"times": [1, 2]}, InputError, "table of zones by sites"),
        ({"times": [[1, np.nan], [1, 1]]}, InputError, "times to '0' are negative or not numbers"),
        ({"times": ONES * np.inf}, ImpossibleError, "No allowed site reaches any zone"),
        ({"weights": [1, -1]}, InputError, "weight of '1'"),
        ({"weights": [1, 2, 3]}, InputError, "or 2 numbers"),
        ({"limits": np.nan}, InputError, "limit of '0', '1'"),
        ({"second_due": 1.5}, InputError, "from 0 to 1"),
        ({"count": 0}, InputError, "whole number, 1 or more"),
        ({"count": 1.5}, InputError, "whole number"),
        ({"count": 3, "excluded": [0]}, ImpossibleError, "Ask for at most 2"),
        ({"required": [0, 2]}, ImpossibleError, "'0', '2'.*at least 2"),
        ({"required": [1], "excluded": [1]}, InputError, "both required and excluded: '1'"),
        ({"required": [3]}, InputError, "from 0 to 2"),
        ({"excluded": [0, 1, 2]}, ImpossibleError, "Every site is excluded"),
        ({"existing": [0], "excluded": [0], "max_moves": 0}, ImpossibleError, "Allow 1 move,"),
        ({"max_moves": 1}, InputError, "today's stations"),
        ({"method": "guess"}, InputError, "'best', 'enumeration'"),
        ({"method": "hogg", "options": Options(alternatives=1)}, InputError, "best method"),
        ({"max_seconds": -1}, InputError, "0 or more"),
    ],
)
def test_a_bad_request_says_why_and_what_would_work(change, error, message):
    with pytest.raises(error, match=message):
        minimize_travel_time(**{"times": ONES, "weights": None, "count": 1, **change})


def test_the_size_limit_is_stated(monkeypatch):
    monkeypatch.setattr(model, "MOST_ENTRIES", 10)
    with pytest.raises(TooLargeError, match=r"12 or more pairs.*most is 10"):
        minimize_travel_time([[1, 2, 3], [3, 2, 1]], None, 2, second_due=0.5)
