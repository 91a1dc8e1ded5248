"""An integer program whose optimum is known by brute force."""

import itertools

import numpy as np

from firecover.solvers.programs import Builder

VALUES, SIZES = np.array([9.0, 7, 6, 4, 3]), np.array([6.0, 5, 4, 3, 1])


def knapsack(unit=1.0):
    builder = Builder()
    taken = builder.variables(5, cost=-VALUES * unit, integer=True, name="item")
    builder.put(builder.rows(1, lower=2, upper=10), taken, SIZES)
    builder.offset = 100 * unit
    return builder.build()


BEST = 100 - max(VALUES @ x for x in itertools.product([0, 1], repeat=5) if SIZES @ x <= 10)
