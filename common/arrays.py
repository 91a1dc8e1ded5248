"""Short names for array types, and arrays of objects."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
Objects = NDArray[Any]
"""Shapely geometries, or text."""


def objects(values: Iterable[Any]) -> Objects:
    """A flat object array, even of values that are lists themselves."""
    items = list(values)
    return np.fromiter(items, dtype=object, count=len(items))
