"""A program, how to build one, and what an engine says about it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ...common.arrays import Bools, Floats, Ints

DEFAULT_ENGINE = "HiGHS"
SCIPY_ENGINE = "SciPy"
"""HiGHS as SciPy bundles it, which ``DEFAULT_ENGINE`` falls back on without highspy."""

FEASIBLE_SLACK = 1e-5


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise ``cost·x + offset`` with ``row_lower ≤ matrix x ≤ row_upper``, x within bounds."""

    cost: Floats
    matrix: sparse.csr_matrix
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    offset: float = 0.0
    blocks: tuple[tuple[str, int], ...] = ()
    """The name and length of each run of variables, for saved files."""

    def names(self) -> list[str]:
        """Such as ``site_0``. Blocks of one name are numbered as one."""
        used: dict[str, int] = {}
        names: list[str] = []
        for name, length in self.blocks or (("x", len(self.cost)),):
            first = used.get(name, 0)
            names += [f"{name}_{number}" for number in range(first, first + length)]
            used[name] = first + length
        return names

    def value(self, values: Floats) -> float:
        return float(self.cost @ values + self.offset)

    def admits(self, values: Floats) -> bool:
        """Whether the values meet every row, bound and whole-number demand."""
        rows = self.matrix @ values
        slack = FEASIBLE_SLACK * (1 + abs(self.matrix) @ np.abs(values))
        own_slack = FEASIBLE_SLACK * (1 + np.abs(values))
        return bool(
            np.all((rows >= self.row_lower - slack) & (rows <= self.row_upper + slack))
            and np.all((values >= self.lower - own_slack) & (values <= self.upper + own_slack))
            and np.all(np.abs(values - np.round(values))[self.integer] <= FEASIBLE_SLACK)
        )


@dataclass(frozen=True, eq=False)
class Solution:
    status: str
    """``optimal``, ``feasible`` (stopped with values), ``unknown`` (without) or ``infeasible``."""
    values: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf
    """No solution costs less. Infinite for an infeasible program."""
    duals: Floats | None = None
    """Of a solved linear program: the change in the objective for a unit rise in each row."""


INFEASIBLE = Solution("infeasible", bound=math.inf)


@dataclass(frozen=True, eq=False)
class Limits:
    """When an engine stops, and where it starts."""

    seconds: float
    gap: float
    seed: int
    nodes: int | None = None
    start: Floats | None = None


def _spread(values: ArrayLike, length: int) -> Floats:
    return np.broadcast_to(np.asarray(values, dtype=float), (length,))


class Builder:
    """Collects blocks of variables and rows. Scalars stand for a whole block."""

    def __init__(self) -> None:
        self.offset = 0.0
        self._columns: list[Floats] = [np.zeros((4, 0))]
        self._sides: list[Floats] = [np.zeros((2, 0))]
        self._entries: list[tuple[Any, Any, Any]] = [(np.zeros(0, int),) * 3]
        self._blocks: list[tuple[str, int]] = []
        self._width = self._height = 0

    def variables(
        self,
        count: int,
        *,
        cost: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = 1.0,
        integer: ArrayLike = False,
        name: str = "x",
    ) -> Ints:
        """Add variables, from 0 to 1 unless told, and return their column numbers."""
        self._columns.append(np.array([_spread(v, count) for v in (cost, lower, upper, integer)]))
        self._blocks.append((name, count))
        self._width += count
        return np.arange(self._width - count, self._width)

    def rows(self, count: int, *, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        """Add empty rows, to be filled by ``put``, and return their numbers."""
        self._sides.append(np.array([_spread(lower, count), _spread(upper, count)]))
        self._height += count
        return np.arange(self._height - count, self._height)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        """Add coefficients. The three are broadcast together, and repeats are summed."""
        row, column, value = np.broadcast_arrays(rows, columns, values)
        self._entries.append((row.ravel(), column.ravel(), value.ravel()))

    def build(self) -> Program:
        cost, lower, upper, integer = np.concatenate(self._columns, axis=1)
        row_lower, row_upper = np.concatenate(self._sides, axis=1)
        row, column, value = (np.concatenate(part) for part in zip(*self._entries))
        matrix = sparse.csr_matrix(
            (value.astype(float), (row, column)), shape=(self._height, self._width)
        )
        matrix.eliminate_zeros()
        blocks = tuple(self._blocks)
        return Program(
            cost, matrix, row_lower, row_upper, lower, upper, integer > 0, self.offset, blocks
        )
