"""Keeps the cells of people's records out of what is published."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection

from ..study.performance.performance import Performance
from ..study.records.settings import Meaning

_QUOTED = re.compile(r"(?<!\w)'(.*?)'(?!\w)")
_HIDDEN = "'…'"


def without_cells(found: Performance | None, private: Collection[str] = ()) -> Callable[[str], str]:
    """No warning then quotes what is ``private``, and one on the records only their categories."""
    export = None if found is None else found.everything.export
    harmless: set[str] = set()
    if export is not None:
        harmless = {export.layer.name, *export.layer.columns}
        for meaning in (Meaning.UNIT, Meaning.UNIT_TYPE, Meaning.CALL_TYPE, Meaning.PRIORITY):
            harmless.update(export.words(meaning))

    def printable(note: str) -> str:
        on_records = export is not None and f"'{export.layer.name}'" in note

        def shown(quoted: re.Match[str]) -> str:
            hidden = quoted[1] in private or (on_records and quoted[1] not in harmless)
            return _HIDDEN if hidden else quoted[0]

        return re.sub(f"(, {_HIDDEN})+", "", _QUOTED.sub(shown, note))

    return printable
