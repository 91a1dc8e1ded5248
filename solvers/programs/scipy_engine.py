"""HiGHS as SciPy bundles it. Holds the GIL in some releases, and cannot be cancelled."""

from __future__ import annotations

import math
import warnings
from typing import Any

import numpy as np
import scipy
from scipy import sparse

from ...common.errors import FireCoverError
from ...common.text import tr
from .program import INFEASIBLE, Limits, Program, Solution

_SOLVED, _INFEASIBLE, _UNBOUNDED = 0, 2, 3


def solve(program: Program, limits: Limits) -> Solution:
    options: dict[str, Any] = {"time_limit": limits.seconds} if limits.seconds < math.inf else {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # SciPy 1.9 passes mip_rel_gap on, but warns of it
        if program.integer.any():
            return _integer(program, limits, options)
        return _linear(program, options)


def _integer(program: Program, limits: Limits, options: dict[str, Any]) -> Solution:
    from scipy.optimize import Bounds, LinearConstraint, milp

    options["mip_rel_gap"] = limits.gap
    # Before 1.15 SciPy bundles HiGHS 1.2, whose presolve can cut off the optimum.
    options["presolve"] = np.lib.NumpyVersion(scipy.__version__) >= "1.15.0"
    if limits.nodes is not None:
        options["node_limit"] = limits.nodes
    # The offset rides on a fixed variable, so that the gap is relative to the whole objective.
    height = program.matrix.shape[0]
    matrix = sparse.hstack([program.matrix, sparse.csr_matrix((height, 1))], format="csc")
    found = milp(
        np.append(program.cost, program.offset),
        integrality=np.append(program.integer, False).astype(int),
        bounds=Bounds(np.append(program.lower, 1), np.append(program.upper, 1)),
        constraints=LinearConstraint(matrix, program.row_lower, program.row_upper)
        if height
        else (),
        options=options,
    )
    if _infeasible(found):
        return INFEASIBLE
    if found.x is None:
        return Solution("unknown")
    bound = found.get("mip_dual_bound")
    status = "optimal" if found.status == _SOLVED else "feasible"
    return Solution(status, found.x[:-1], bound=-math.inf if bound is None else bound)


def _linear(program: Program, options: dict[str, Any]) -> Solution:
    from scipy.optimize import linprog

    equal = program.row_lower == program.row_upper
    above = np.isfinite(program.row_lower) & ~equal
    below = np.isfinite(program.row_upper) & ~equal
    found = linprog(
        program.cost,
        A_ub=sparse.vstack([program.matrix[below], -program.matrix[above]]),
        b_ub=np.concatenate([program.row_upper[below], -program.row_lower[above]]),
        A_eq=program.matrix[equal],
        b_eq=program.row_lower[equal],
        bounds=np.column_stack([program.lower, program.upper]),
        method="highs",
        options=options,
    )
    if _infeasible(found):
        return INFEASIBLE
    if found.status != _SOLVED:
        return Solution("unknown")
    duals = np.zeros(len(equal))
    duals[equal] = found.eqlin.marginals
    duals[below] += found.ineqlin.marginals[: below.sum()]
    duals[above] -= found.ineqlin.marginals[below.sum() :]
    return Solution("optimal", found.x, bound=program.value(found.x), duals=duals)


def _infeasible(found: Any) -> bool:
    if found.status == _UNBOUNDED:
        raise FireCoverError(
            tr("The solver {name} failed: {why}. Try another solver, or fewer sites.").format(
                name="SciPy", why=found.message
            )
        )
    return bool(found.status == _INFEASIBLE or "unbounded or infeasible" in found.message)
