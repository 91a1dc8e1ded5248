"""Engines that hold the GIL or cannot be cancelled, run in a child process."""

from __future__ import annotations

import json
import math
import os
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

from ...common.child import run_in_child
from ...common.files.folders import scratch
from ...common.progress import Progress
from . import highs, pulp_engine, scipy_engine
from .program import DEFAULT_ENGINE, SCIPY_ENGINE, Limits, Program, Solution

SMALL_ENTRIES = 30_000
BRIEF_SECONDS = 0.3
"""A small program gets this long in this process, since starting a child takes about as long."""
GRACE_SECONDS = 2.0

_VECTORS = ("cost", "row_lower", "row_upper", "lower", "upper", "integer")


def solve_with_scipy(program: Program, limits: Limits, progress: Progress) -> Solution:
    early = Solution("unknown")
    if program.matrix.nnz <= SMALL_ENTRIES:
        started = time.monotonic()
        brief = replace(limits, seconds=min(limits.seconds, BRIEF_SECONDS))
        early = scipy_engine.solve(program, brief)
        if early.status in ("optimal", "infeasible") or limits.seconds <= 2 * BRIEF_SECONDS:
            return early
        limits = replace(limits, seconds=max(limits.seconds - (time.monotonic() - started), 0.1))
    found = solve_in_child(program, limits, SCIPY_ENGINE, progress)
    # A child that overruns its time is ended, and gives nothing.
    return early if found.status == "unknown" else found


def solve_in_child(program: Program, limits: Limits, engine: str, progress: Progress) -> Solution:
    with scratch() as folder:
        arrays = {key: getattr(program, key) for key in _VECTORS}
        if limits.start is not None:
            arrays["start"] = limits.start
        np.savez(folder / "vectors.npz", **arrays)
        sparse.save_npz(folder / "matrix.npz", program.matrix, compressed=False)
        ends = time.time() + limits.seconds
        call = [engine, program.offset, ends, limits.gap, limits.seed, limits.nodes]
        (folder / "call.json").write_text(json.dumps(call))
        patience = limits.seconds + GRACE_SECONDS if math.isfinite(limits.seconds) else None
        try:
            run_in_child(answer_call, folder, progress, seconds=patience)
        except TimeoutError:
            return Solution("unknown")
        status, bound = json.loads((folder / "answer.json").read_text())
        with np.load(folder / "answer.npz") as found:
            return Solution(status, found.get("values"), bound=bound, duals=found.get("duals"))


def answer_call(folder: Path) -> None:
    """The child's side."""
    engine, offset, ends, gap, seed, nodes = json.loads((folder / "call.json").read_text())
    with np.load(folder / "vectors.npz") as stored:
        vectors = {key: stored[key] for key in _VECTORS}
        start = stored.get("start")
    program = Program(matrix=sparse.load_npz(folder / "matrix.npz"), offset=offset, **vectors)
    limits = Limits(max(ends - time.time(), 0.1), gap, seed, nodes, start)
    if engine == DEFAULT_ENGINE and highs.usable():  # macOS lets only QGIS itself load highspy
        found = highs.solve(program, limits, Progress())
    elif engine in (DEFAULT_ENGINE, SCIPY_ENGINE):
        found = scipy_engine.solve(program, limits)
    else:
        found = pulp_engine.solve(program, limits, engine)
    arrays = {key: getattr(found, key) for key in ("values", "duals")}
    np.savez(folder / "answer.npz", **{k: v for k, v in arrays.items() if v is not None})
    (folder / "answer.json").write_text(json.dumps([found.status, float(found.bound)]))
    os._exit(0)  # without waiting for a solver that has overrun its time
