import os
import threading
import time
from contextlib import suppress
from pathlib import Path

import highspy
import numpy as np
import pytest

from firecover.common.errors import Cancelled, InputError
from firecover.common.progress import Progress
from firecover.solvers.programs import (
    Builder,
    Solution,
    check_engine,
    highs,
    outside,
    save_program,
    solve,
)
from firecover.tests.support.programs import BEST, knapsack

ENGINES = ["HiGHS", "SciPy", "CBC"]


def market_split():
    """Small, with solutions everywhere, and far too hard to prove."""
    sizes = np.random.default_rng(0).integers(0, 100, (6, 50))
    builder = Builder()
    taken = builder.variables(50, integer=True)
    rows = builder.rows(6, lower=sizes.sum(1) // 2, upper=sizes.sum(1) // 2)
    builder.put(rows[:, None], taken, sizes)
    for sign in (1, -1):
        builder.put(rows, builder.variables(6, cost=1, upper=np.inf), sign)
    builder.offset = 5
    return builder.build()


@pytest.mark.parametrize(("engine", "unit"), [*zip(ENGINES, [1, 1, 1]), ("HiGHS", 1e-9)])
def test_every_engine_matches_brute_force(engine, unit):
    found = solve(knapsack(unit), engine=engine)
    assert found.status == "optimal"
    assert found.objective / unit == pytest.approx(BEST)
    assert found.bound / unit == pytest.approx(BEST)


def test_scipy_answers_from_a_child_process(monkeypatch):
    monkeypatch.setattr(outside, "SMALL_ENTRIES", 0)
    assert solve(knapsack(), engine="SciPy").objective == BEST


@pytest.mark.parametrize("engine", ENGINES)
def test_duals_are_the_price_of_each_row(engine):
    builder = Builder()
    x = builder.variables(3, cost=[2, 3, 5], upper=np.inf)
    builder.put(builder.rows(1, lower=10), x)
    builder.put(builder.rows(1, upper=4), x[0])
    builder.put(builder.rows(1, lower=1, upper=1), x[2])
    found = solve(builder.build(), engine=engine)
    assert found.values == pytest.approx([4, 5, 1])
    assert found.duals == pytest.approx([3, -1, 2])


@pytest.mark.parametrize("engine", ENGINES)
def test_an_impossible_program_is_called_infeasible(engine):
    builder = Builder()
    builder.put(builder.rows(1, lower=3), builder.variables(2, cost=1, integer=True))
    assert solve(builder.build(), engine=engine).status == "infeasible"


@pytest.mark.parametrize("engine", ENGINES)
def test_the_time_limit_leaves_a_solution_and_a_bound(engine, monkeypatch):
    monkeypatch.setattr(outside, "GRACE_SECONDS", 60)  # a busy machine starts a child slowly
    found = solve(market_split(), seconds=1.5, engine=engine)
    assert found.status == "feasible"
    assert 4.99 <= found.bound < found.objective


def test_with_no_time_the_start_comes_back():
    found = solve(knapsack(), seconds=0, start=np.array([1.0, 0, 0, 0, 0]))
    assert (found.status, found.objective) == ("feasible", 91)


@pytest.mark.parametrize("engine", ["HiGHS", "SciPy"])
def test_cancel_stops_the_engine(engine):
    press = time.monotonic() + 0.5
    with pytest.raises(Cancelled):
        solve(market_split(), engine=engine, progress=Progress(lambda: time.monotonic() > press))
    for thread in threading.enumerate():
        if thread.name == "firecover-highs":
            thread.join(10)
            assert not thread.is_alive()


def test_cancel_ends_the_program_that_pulp_started():
    def children(process):
        listed = Path(f"/proc/{process}/task").glob("*/children")
        return [int(child) for path in listed for child in path.read_text().split()]

    def solver_is_running():
        with suppress(OSError):
            for process in (below for child in children(os.getpid()) for below in children(child)):
                if b".mps" in Path(f"/proc/{process}/cmdline").read_bytes():
                    solvers.append(Path(f"/proc/{process}/cmdline"))
        return bool(solvers)

    solvers = []
    with pytest.raises(Cancelled):
        solve(market_split(), seconds=20, engine="CBC", progress=Progress(solver_is_running))
    time.sleep(0.5)
    assert not solvers[0].exists() or not solvers[0].read_bytes()


def test_a_large_program_goes_to_highs_in_a_child_process(monkeypatch):
    monkeypatch.setattr(highs, "MOST_ENTRIES_IN_PROCESS", 0)
    monkeypatch.setattr(highs, "solve", None)
    assert solve(knapsack()).objective == BEST


def test_without_highspy_scipy_takes_over(monkeypatch):
    monkeypatch.setattr(highs, "usable", bool)
    monkeypatch.setattr(highs, "solve", None)
    assert solve(knapsack()).objective == BEST


@pytest.mark.parametrize("name", ["p.lp", "p.MPS"])
def test_a_saved_program_has_the_same_optimum(tmp_path, name):
    save_program(knapsack(), tmp_path / name, comments=["item_0 is 'Süd\nEnd'"])
    reader = highspy.Highs()
    reader.silent()
    reader.readModel(str(tmp_path / name))
    reader.run()
    assert reader.getObjectiveValue() == pytest.approx(BEST)
    assert "item_4" in reader.allVariableNames()


def test_unknown_solvers_and_formats_are_named(tmp_path):
    assert check_engine(" cbc") == "CBC"
    with pytest.raises(InputError, match=r"'Abacus'.*HiGHS"):
        check_engine("Abacus")
    with pytest.raises(InputError, match=r"\.lp or \.mps"):
        save_program(knapsack(), tmp_path / "p.txt")


def test_an_early_answer_is_kept_when_the_child_overruns(monkeypatch):
    def overruns(*_, **__):
        raise TimeoutError

    early = Solution("feasible", np.array([1.0, 0, 0, 0, 1]), bound=0)
    monkeypatch.setattr(outside.scipy_engine, "solve", lambda *_: early)
    monkeypatch.setattr(outside, "run_in_child", overruns)
    found = solve(knapsack(), seconds=10, engine="SciPy")
    assert (found.status, found.objective) == ("feasible", 100 - 9 - 3)
