"""Short names for array types, and arrays of objects."""

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
Objects = NDArray[Any]
"""Shapely geometries, or text."""


@contextmanager
def in_bulk() -> Iterator[None]:
    """For making many geometries or rows, which Python would search for cycles again and again."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def objects(values: Iterable[Any]) -> Objects:
    """A flat object array, even of values that are lists themselves."""
    items = list(values)
    return np.fromiter(items, dtype=object, count=len(items))


def spans(starts: Ints, lengths: Ints) -> Ints:
    """``range(start, start + length)`` for each entry, end to end."""
    numbers: Ints = (starts - lengths.cumsum() + lengths).repeat(lengths)
    numbers += np.arange(len(numbers))
    return numbers


def slices(rows: int, width: int, cells: int = 250_000) -> list[slice]:
    """Runs of a table's rows that are small enough to stay in the processor's cache."""
    step = max(cells // max(width, 1), 1)
    return [slice(first, min(first + step, rows)) for first in range(0, rows, step)]
