"""How recorded incidents and runs look."""

from __future__ import annotations

from ...common.text import tr
from .canvas import Style
from .symbols import categories, single


def incidents() -> Style:
    kinds = [(0, tr("Incident"), "#3b4a5a"), (1, tr("Serious"), "#d7191c")]
    return categories("serious", kinds, opacity=0.75, size=1.2)


def runs() -> Style:
    return single("#0072b2", size=1.2)


def fitted_runs() -> Style:
    kinds = [(1, tr("In the fit"), "#0072b2"), (0, tr("Left out"), "#d55e00")]
    return categories("used", kinds, size=1.4)
