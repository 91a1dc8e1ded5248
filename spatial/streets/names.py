"""The streets that a map should name."""

from __future__ import annotations

import numpy as np

from ...common.arrays import Floats, Objects

_WORTH = {"motorway": 3.0, "trunk": 4.0, "primary": 4.0, "secondary": 3.0, "tertiary": 2.0}


def main_names(names: Objects, classes: Objects, meters: Floats, most: int) -> list[str]:
    """The longest first, with the length of a main road counted several times."""
    distinct, street = np.unique(names.astype(str), return_inverse=True)
    worth = np.bincount(street, meters * [_WORTH.get(name, 1.0) for name in classes])
    return [name for name in distinct[np.argsort(-worth, kind="stable")].tolist() if name][:most]
