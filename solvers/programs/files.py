"""Programs as CPLEX LP and free MPS files. Written here because SciPy has no writer."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.errors import InputError
from ...common.files.staging import replacing
from ...common.progress import Progress
from ...common.text import tr
from .program import Program

_TERMS_IN_A_LINE = 5


def check_program_path(path: str | Path) -> None:
    if Path(path).suffix.lower() not in (".lp", ".mps"):
        raise InputError(
            tr("The program cannot be saved as '{path}'. End the name in .lp or .mps.").format(
                path=path
            )
        )


def save_program(
    program: Program,
    path: str | Path,
    *,
    comments: Sequence[str] = (),
    progress: Progress | None = None,
) -> None:
    """Write LP or MPS, as the name ends. The offset is the cost of ``constant``, fixed at 1."""
    check_program_path(path)
    progress = progress or Progress()
    is_lp = Path(path).suffix.lower() == ".lp"
    with replacing(path) as new, new.open("w", encoding="ascii", errors="backslashreplace") as file:
        for comment in comments:
            file.write(("\\ " if is_lp else "* ") + " ".join(comment.split())[:200] + "\n")
        for number, line in enumerate(_lp(program) if is_lp else _mps(program)):
            file.write(line + "\n")
            if number % 10_000 == 0:
                progress.check()


def _sum(names: list[str], columns: Ints, values: Floats) -> Iterator[str]:
    terms = [f"{value:+.17g} {names[j]}" for j, value in zip(columns.tolist(), values.tolist())]
    for first in range(0, len(terms), _TERMS_IN_A_LINE):
        yield "  " + " ".join(terms[first : first + _TERMS_IN_A_LINE])
    if not terms:
        yield "  0 constant"


def _lp(program: Program) -> Iterator[str]:
    names, matrix = program.names(), program.matrix
    yield "Minimize\n objective:"
    yield from _sum(
        [*names, "constant"], np.arange(len(names) + 1), np.append(program.cost, program.offset)
    )
    yield "Subject To"
    for row, (low, high) in enumerate(zip(program.row_lower, program.row_upper)):
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        sides = [("", "=", low)] if low == high else [("_min", ">=", low), ("_max", "<=", high)]
        for suffix, sense, side in sides:
            if math.isfinite(side):
                yield f" row_{row}{suffix}:"
                yield from _sum(names, matrix.indices[span], matrix.data[span])
                yield f"  {sense} {side:.17g}"
    yield "Bounds\n constant = 1"
    for name, low, high in zip(names, program.lower, program.upper):
        yield f" {low:.17g} <= {name}" + (f" <= {high:.17g}" if math.isfinite(high) else "")
    if program.integer.any():
        yield "General"
        yield from (f" {names[column]}" for column in np.flatnonzero(program.integer))
    yield "End"


def _mps(program: Program) -> Iterator[str]:
    names, matrix = program.names(), program.matrix.tocsc()
    lower, upper = program.row_lower, program.row_upper
    kinds = np.select([lower == upper, lower > -np.inf, upper < np.inf], ["E", "G", "L"], "N")
    yield "NAME firecover FREE\nROWS\n N objective"
    yield from (f" {kind} row_{row}" for row, kind in enumerate(kinds))
    yield f"COLUMNS\n constant objective {program.offset:.17g}"
    for column, name in enumerate(names):
        if program.integer[column]:
            yield " MARKER 'MARKER' 'INTORG'"
        yield f" {name} objective {program.cost[column]:.17g}"
        span = slice(matrix.indptr[column], matrix.indptr[column + 1])
        for row, value in zip(matrix.indices[span].tolist(), matrix.data[span].tolist()):
            yield f" {name} row_{row} {value:.17g}"
        if program.integer[column]:
            yield " MARKER 'MARKER' 'INTEND'"
    yield "RHS"
    for row in np.flatnonzero(kinds != "N"):
        yield f" side row_{row} {upper[row] if kinds[row] == 'L' else lower[row]:.17g}"
    yield "RANGES"
    for row in np.flatnonzero((kinds == "G") & (upper < np.inf)):
        yield f" range row_{row} {upper[row] - lower[row]:.17g}"
    yield "BOUNDS\n FX bound constant 1"
    for name, low, high in zip(names, program.lower, program.upper):
        yield f" LO bound {name} {low:.17g}" if math.isfinite(low) else f" MI bound {name}"
        yield f" UP bound {name} {high:.17g}" if math.isfinite(high) else f" PL bound {name}"
    yield "ENDATA"
