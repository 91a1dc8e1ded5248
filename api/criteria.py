"""The keywords of ``Study.evaluate`` and ``Study.compare``."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from ..common.errors import InputError
from ..common.tables.rows import name_key
from ..common.text import names, tr
from ..solvers.evaluation.presets import presets
from ..solvers.evaluation.standards import Standard
from ..solvers.locate.request import whole_number
from ..study.evaluation.areas import AreaFields
from ..study.evaluation.deployment import Staffing
from ..study.evaluation.evaluation import Criteria
from ..study.evaluation.standard import Yardstick, load_standard, with_rules
from .choices import number


def criteria_of(
    *,
    units: str = "",
    on_duty: str = "",
    crew: int = Staffing.crew,
    unit_type: str = "",
    standard: str | os.PathLike[str] | None = None,
    rules: Sequence[Sequence[str]] = (),
    zone_class: str = "",
    call_minutes: float = 0.0,
    region: str = "",
    groups: Sequence[str] = (),
    populations: Sequence[str] = (),
    target: str = "",
    serious: str = "",
    serious_is_share: bool = False,
    depth: int = Criteria.depth,
) -> tuple[Staffing, Criteria]:
    """``standard`` is a preset's name or a saved file. Each of ``rules`` has a name, an arrival, a
    limit, a clock, a target and classes. The other texts, but for ``unit_type``, name columns."""
    rows = [[*map(str, row), *[""] * (6 - len(row))] for row in rules]
    yardstick = Yardstick(
        with_rules(_standard(standard), rows), zone_class, number(call_minutes, "call_minutes")
    )
    areas = AreaFields(
        region, _listed(groups), _listed(populations), target, serious, serious_is_share
    )
    staffing = Staffing(units, on_duty, whole_number(crew, 0, "crew"), unit_type)
    return staffing, Criteria(areas, yardstick, whole_number(depth, 1, "depth"))


def _listed(columns: Sequence[str]) -> tuple[str, ...]:
    return (columns,) if isinstance(columns, str) else tuple(columns)


def _standard(given: str | os.PathLike[str] | None) -> Standard:
    if given is None:
        return Standard(tr("Own rules"))
    for preset in presets():
        if name_key(preset.name) == name_key(os.fspath(given)):
            return preset
    if not Path(given).is_file():
        text = tr("There is no standard '{name}'. Give a saved one's path, or one of {presets}.")
        raise InputError(text.format(name=given, presets=names(each.name for each in presets())))
    return load_standard(Path(given))
