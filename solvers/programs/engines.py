"""The choice of engine, and the checks that every engine's answer goes through."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...common.arrays import Floats
from ...common.errors import FireCoverError, InputError
from ...common.packages import available, require
from ...common.progress import Progress
from ...common.text import listing, tr
from . import highs, outside
from .program import DEFAULT_ENGINE, INFEASIBLE, SCIPY_ENGINE, Limits, Program, Solution


def installed_engines() -> list[str]:
    """The names that ``solve`` accepts here. Slow the first time, while PuLP looks around."""
    found = require("pulp").listSolvers(onlyAvailable=True) if available("pulp") else []
    cbc = ["CBC"] if {"PULP_CBC_CMD", "COIN_CMD"} & set(found) else []
    return list(dict.fromkeys([DEFAULT_ENGINE, SCIPY_ENGINE, *cbc, *found]))


def check_engine(engine: str) -> str:
    """The engine's name as ``solve`` spells it. Empty means the default."""
    wanted = engine.strip().lower() or DEFAULT_ENGINE.lower()
    for name in (DEFAULT_ENGINE, SCIPY_ENGINE):
        if wanted == name.lower():
            return name
    require("pulp")
    engines = installed_engines()
    for name in engines:
        if wanted == name.lower():
            return name
    message = tr("The solver '{name}' is not installed. Install it, or choose one of: {found}.")
    if wanted in ("cbc", "pulp_cbc_cmd", "coin_cmd"):
        if "CBC" in engines:  # PuLP's own names for it differ between its releases
            return "CBC"
        message += tr(" PuLP 4 comes without CBC, which the package cbcbox adds.")
    raise InputError(message.format(name=engine, found=listing(engines, most=20)))


def solve(
    program: Program,
    *,
    seconds: float | None = None,
    gap: float = 1e-7,
    nodes: int | None = None,
    start: Floats | None = None,
    seed: int = 0,
    engine: str = DEFAULT_ENGINE,
    progress: Progress | None = None,
) -> Solution:
    """Minimise, until the relative ``gap`` is closed or ``seconds`` or ``nodes`` run out.

    ``start`` gives a value for every variable; if it is feasible, the answer is never worse.
    Cancel raises ``Cancelled`` at once. The GIL is not held for long.
    """
    progress = progress or Progress()
    progress.check()
    if not len(program.cost):
        empty = np.zeros(0)
        duals = np.zeros(len(program.row_lower))
        done = Solution("optimal", empty, program.offset, program.offset, duals)
        return done if program.admits(empty) else INFEASIBLE
    if start is not None and not program.admits(start):
        start = None
    limits = Limits(math.inf if seconds is None else seconds, gap, seed % 2**31, nodes, start)
    found = Solution("unknown")
    if limits.seconds > 0:
        found = _solve_scaled(program, limits, engine, progress)
    if start is not None and found.status != "optimal" and program.value(start) < found.objective:
        bound = -math.inf if found.status == "infeasible" else found.bound
        return Solution("feasible", start, program.value(start), bound)
    return found


def _solve_scaled(program: Program, limits: Limits, engine: str, progress: Progress) -> Solution:
    # Engines' tolerances are absolute, so costs far from 1 are scaled, exactly, by a power of 2.
    sizes = np.abs(program.cost[program.cost != 0])
    typical = float(sizes.mean()) if len(sizes) else 1.0
    unit = 1.0 if 1 <= typical <= 1e4 else 2.0 ** round(math.log2(typical / 64))
    scaled = replace(program, cost=program.cost / unit, offset=program.offset / unit)
    if engine == DEFAULT_ENGINE and not highs.usable():
        engine = SCIPY_ENGINE
    if engine == DEFAULT_ENGINE and program.matrix.nnz <= highs.MOST_ENTRIES_IN_PROCESS:
        found = highs.solve(scaled, limits, progress)
    elif engine == SCIPY_ENGINE:
        found = outside.solve_with_scipy(scaled, limits, progress)
    else:
        found = outside.solve_in_child(scaled, limits, engine, progress)
    if found.values is None:
        return replace(found, bound=found.bound * unit)
    if not program.admits(found.values):
        if found.status != "optimal":
            return Solution("unknown", bound=found.bound * unit)
        raise FireCoverError(
            tr("The solver {name} gave an answer that breaks the rules. Try another.").format(
                name=engine
            )
        )
    values = np.where(program.integer, np.round(found.values), found.values)
    objective = program.value(values)
    duals = None if found.duals is None else found.duals * unit
    return Solution(found.status, values, objective, min(found.bound * unit, objective), duals)
