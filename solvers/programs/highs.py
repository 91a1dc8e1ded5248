"""HiGHS through highspy, on a thread of its own so that Cancel never waits for it."""

from __future__ import annotations

import math
import threading
import time
from functools import cache
from typing import Any

import numpy as np

from ...common.errors import FireCoverError, MissingPackageError
from ...common.packages import available, require
from ...common.progress import Progress
from ...common.text import tr
from .program import INFEASIBLE, Limits, Program, Solution

MOST_ENTRIES_IN_PROCESS = 60_000
"""HiGHS hears no request to stop during its first relaxation. Past this size that can take long
enough to matter, so the program goes to a child process, which can be ended."""
GRACE_SECONDS = 0.7
"""How long past its time limit HiGHS is waited for. Some of its phases ignore the clock."""


@cache
def usable() -> bool:
    """Whether highspy is here, and new enough to release the GIL and take callbacks."""
    try:
        return available("highspy") and hasattr(require("highspy").Highs, "startSolve")
    except MissingPackageError:
        return False


def solve(program: Program, limits: Limits, progress: Progress) -> Solution:
    highspy = require("highspy")
    solver = _loaded(highspy, program, limits)
    watch = _Watch(solver, bool(program.integer.any()))

    def work() -> None:
        solver.run()
        highspy.Highs.resetGlobalScheduler(False)  # or the thread can hang on Windows

    # Not a daemon: Python must not shut down under a solver that is about to call back.
    thread = threading.Thread(target=work, name="firecover-highs")
    give_up = time.monotonic() + limits.seconds + GRACE_SECONDS
    thread.start()
    try:
        while thread.is_alive():
            progress.check()
            if time.monotonic() > give_up:
                return watch.so_far()
            thread.join(0.05)
    finally:
        watch.stop = True
    return _answer(highspy, solver, program)


class _Watch:
    """Hears of better solutions and bounds, and passes on the request to stop."""

    def __init__(self, solver: Any, integer: bool) -> None:
        self.stop = False
        self._values: Any = None
        self._bound = -math.inf
        if integer:
            solver.cbMipImprovingSolution.subscribe(self._improved)
            solver.cbMipInterrupt.subscribe(self._bounded)
        else:
            solver.cbSimplexInterrupt.subscribe(self._asked)
            solver.cbIpmInterrupt.subscribe(self._asked)

    def _improved(self, event: Any) -> None:
        self._values = np.array(event.data_out.mip_solution)

    def _bounded(self, event: Any) -> None:
        self._bound = event.data_out.mip_dual_bound
        self._asked(event)

    def _asked(self, event: Any) -> None:
        if self.stop:
            event.interrupt()

    def so_far(self) -> Solution:
        status = "unknown" if self._values is None else "feasible"
        return Solution(status, self._values, bound=self._bound)


def _loaded(highspy: Any, program: Program, limits: Limits) -> Any:
    solver = highspy.Highs()
    options = {
        "output_flag": False,
        "threads": 1,
        "random_seed": limits.seed,
        "mip_rel_gap": limits.gap,
        "mip_abs_gap": 0.0,
        "time_limit": float(limits.seconds),
    }
    if limits.nodes is not None:
        options["mip_max_nodes"] = limits.nodes
    for name, value in options.items():
        solver.setOptionValue(name, value)
    matrix = program.matrix
    solver.passModel(
        matrix.shape[1],
        matrix.shape[0],
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        program.offset,
        program.cost,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        program.integer.astype(np.int32),
    )
    if limits.start is not None and program.integer.any():
        start = highspy.HighsSolution()
        start.col_value = limits.start
        solver.setSolution(start)
    return solver


def _answer(highspy: Any, solver: Any, program: Program) -> Solution:
    state, info, states = solver.getModelStatus(), solver.getInfo(), highspy.HighsModelStatus
    if state in (states.kInfeasible, states.kUnboundedOrInfeasible):
        return INFEASIBLE
    stopped = (states.kTimeLimit, states.kSolutionLimit, states.kInterrupt, states.kUnknown)
    if state != states.kOptimal and state not in stopped:
        raise FireCoverError(
            tr("The solver {name} failed: {why}. Try another solver, or fewer sites.").format(
                name="HiGHS", why=solver.modelStatusToString(state)
            )
        )
    integer, found = program.integer.any(), solver.getSolution()
    bound = info.mip_dual_bound if integer else -math.inf
    if info.primal_solution_status != int(highspy.SolutionStatus.kSolutionStatusFeasible):
        return Solution("unknown", bound=bound)
    values = np.array(found.col_value)
    if state != states.kOptimal:
        return Solution("feasible", values, bound=bound)
    if integer:
        return Solution("optimal", values, bound=bound)
    return Solution("optimal", values, bound=program.value(values), duals=np.array(found.row_dual))
