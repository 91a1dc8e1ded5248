"""Small helpers for the columns of outputs."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from itertools import chain, count
from typing import Any

from ...common.arrays import objects


def prefixes(kinds: Sequence[str]) -> list[str]:
    """Up to three plain letters for each type, all different: ``eng``, ``lad``, ``res``."""
    made: list[str] = []
    for kind in kinds:
        letters = re.sub("[^a-z]", "", unicodedata.normalize("NFKD", kind.casefold()))[:3] or "u"
        numbered = (f"{letters[: 3 - len(str(n))] or 'u'}{n}" for n in count(2))
        made.append(next(prefix for prefix in chain([letters], numbered) if prefix not in made))
    return made


def named(names: Sequence[str], places: Any) -> Any:
    """The name at each place, and NULL for -1."""
    return objects([*names, None])[places]
