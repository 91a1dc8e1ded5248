import os

import numpy as np
import pytest

from firecover.common.progress import Progress
from firecover.solvers.locate import near_times, request
from firecover.solvers.locate.median import model


@pytest.fixture
def seeds(monkeypatch):
    """``seeds(n)`` counts to n, or further with FIRECOVER_EFFORT=20 for a longer hunt.

    Small problems take turns at being treated as large: with only near sites listed, and then also
    with only two sites held for each zone.
    """
    as_given, few = request._table, model._FEW_PAIRS
    monkeypatch.setattr(near_times, "_HELD_PAIRS", 0)
    monkeypatch.setattr(near_times, "_FEWEST_HELD", 2)
    monkeypatch.setattr(near_times.Measured, "dtype", np.dtype(float))

    def measured(times):
        table = as_given(times)
        if not isinstance(table, np.ndarray):
            return table
        every = near_times.Measured(table.shape, lambda *both: table[np.ix_(*both)])
        return near_times.NearTimes(every, Progress())

    def count(number):
        for seed in range(number * int(os.environ.get("FIRECOVER_EFFORT", "1"))):
            print("seed", seed)
            turn = (seed + seed // 3) % 3
            monkeypatch.setattr(model, "_FEW_PAIRS", 0 if turn else few)
            monkeypatch.setattr(request, "_table", measured if turn == 2 else as_given)
            yield seed

    return count
