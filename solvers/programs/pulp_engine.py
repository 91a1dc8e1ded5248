"""CBC, Gurobi, CPLEX or whatever else PuLP finds. Runs in a child process."""

from __future__ import annotations

import inspect
import math
import operator
import re
import time
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import FireCoverError, MissingPackageError
from ...common.packages import require
from ...common.text import tr
from .program import INFEASIBLE, Limits, Program, Solution


def solve(program: Program, limits: Limits, engine: str) -> Solution:
    ends = time.monotonic() + limits.seconds
    pulp = _pulp()
    problem, variables, rows = _translated(pulp, program)
    # Names within the child's own working folder: CBC takes no space or accent in a path.
    integer, log = bool(program.integer.any()), Path("solver.log")
    wanted: dict[str, Any] = {"msg": False, "gapRel": limits.gap, "logPath": str(log)}
    if math.isfinite(limits.seconds):
        wanted["timeLimit"] = max(1, int(ends - time.monotonic()))
    if limits.nodes is not None:
        wanted["maxNodes"] = limits.nodes
    if engine == "CBC":
        engine = "COIN_CMD" if pulp.COIN_CMD().available() else "PULP_CBC_CMD"
    kind = type(pulp.getSolver(engine))
    known = inspect.signature(kind).parameters
    solver = kind(**{name: value for name, value in wanted.items() if name in known})
    solver.tmpDir = "."
    try:
        state = _state(pulp, problem, problem.solve(solver))
    except pulp.PulpSolverError as error:
        raise FireCoverError(
            tr("The solver {name} failed: {why}. Try another solver, or fewer sites.").format(
                name=engine, why=error
            )
        ) from error
    # Some solvers say "infeasible" or "optimal" when they merely ran out of time.
    in_time = time.monotonic() < ends - 1 or time.monotonic() - (ends - limits.seconds) < 0.9
    if state == "infeasible" and in_time:
        return INFEASIBLE
    if state not in ("optimal", "feasible"):
        return Solution("unknown", bound=_logged_bound(log))
    values = np.array([variable.varValue or 0.0 for variable in variables])
    if state != "optimal" or not in_time:
        return Solution("feasible", values, bound=_logged_bound(log))
    objective = program.value(values)
    if integer:
        return Solution("optimal", values, bound=objective - limits.gap * abs(objective))
    duals = np.array([sum(side.pi or 0.0 for side in row) for row in rows], dtype=float)
    return Solution("optimal", values, bound=objective, duals=duals)


def _pulp() -> Any:
    try:
        return require("pulp")
    except MissingPackageError:  # it loaded in QGIS, or this would not have been called
        raise MissingPackageError(
            tr(
                "PuLP loads in QGIS but not in its helper process, as happens to PuLP 4 on macOS. "
                "Choose the solver HiGHS, or install PuLP 3."
            )
        ) from None


def _state(pulp: Any, problem: Any, result: Any) -> str:
    if hasattr(pulp, "LpSolveStatus"):  # PuLP 4
        states = pulp.LpSolveStatus
        infeasible, found = result.status == states.Infeasible, result.has_solution
        proven = result.status in (states.Optimal, states.GapLimit)
    else:
        infeasible = problem.status == pulp.LpStatusInfeasible
        proven = problem.sol_status == pulp.LpSolutionOptimal
        found = proven or problem.sol_status == pulp.LpSolutionIntegerFeasible
    if infeasible or not found:
        return "infeasible" if infeasible else "unknown"
    return "optimal" if proven else "feasible"


def _logged_bound(log: Path) -> float:
    """PuLP reports no bound. CBC's log does, to three decimals or six figures."""
    text = log.read_text(errors="replace") if log.exists() else ""
    found = re.search(r"^Lower bound:\s+(-?\d[\d.e+-]*)\s*$", text, re.MULTILINE)
    return float(found[1]) - 1e-3 - 1e-5 * abs(float(found[1])) if found else -math.inf


def _translated(pulp: Any, program: Program) -> tuple[Any, list[Any], list[list[Any]]]:
    problem = pulp.LpProblem("firecover", pulp.LpMinimize)
    variable = getattr(problem, "add_variable", pulp.LpVariable)
    variables = [
        variable(
            f"x{number}",
            low if math.isfinite(low) else None,
            high if math.isfinite(high) else None,
            pulp.LpInteger if whole else pulp.LpContinuous,
        )
        for number, (low, high, whole) in enumerate(
            zip(program.lower.tolist(), program.upper.tolist(), program.integer)
        )
    ]
    constant = variable("constant", 1, 1)
    terms = [*zip(variables, program.cost.tolist()), (constant, program.offset)]
    total = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)
    problem.setObjective(total(terms))
    matrix, rows = program.matrix, []
    for row, (low, high) in enumerate(zip(program.row_lower.tolist(), program.row_upper.tolist())):
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        terms = [
            (variables[j], a) for j, a in zip(matrix.indices[span], matrix.data[span].tolist())
        ]
        sides: list[tuple[Any, float]] = [(operator.ge, low), (operator.le, high)]
        sides = [(operator.eq, low)] if low == high else sides
        made = [
            rule(total(terms or [(constant, 0)]), at) for rule, at in sides if math.isfinite(at)
        ]
        # From PuLP 4 the dual is on the constraint that comes back.
        added = [problem.addConstraint(constraint) for constraint in made]
        rows.append([own if kept is None else kept for own, kept in zip(made, added)])
    return problem, variables, rows
