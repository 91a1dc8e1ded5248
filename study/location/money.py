"""What stations cost to build, keep and move, and the budget that takes the place of a count."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import tr
from ...solvers import Budget
from ..study import Study
from .search import Amount, Moves, Scope


def site_costs(study: Study, cost: Amount, given: Sequence[int] = (), value: float = 0.0) -> Floats:
    """Every site needs one, but for the excluded and those whose ``value`` is ``given``."""
    layer, costs = study.sites.layer, cost.of(study.sites.layer, otherwise=np.nan)
    if costs is None:
        raise InputError(tr('A budget needs costs. Set "Cost of each site", or a common cost.'))
    costs[study.sites.excluded], costs[list(given)] = 0, value
    if (unpriced := np.isnan(costs)).any():
        raise layer.error(
            tr(
                "field '{field}' is empty for {rows}. Give each site a cost (0 is "
                "allowed), or exclude it."
            ).format(field=cost.field, rows=layer.describe(unpriced))
        )
    return costs


@dataclass(frozen=True)
class Money:
    budget: float | None = None
    cost: Amount = Amount()
    """Of building on a site."""
    keeping: float | None = None
    """Of one of today's stations. Without it, its site's cost."""
    moving: float = 0.0

    def _today(self, study: Study, moves: Moves) -> list[int]:
        if self.budget is None or (self.keeping is None and not self.moving):
            return moves.today(study)
        label = tr("Cost of moving a station") if self.moving else tr("Cost of keeping a station")
        return moves.marked(study, label)

    def scope(self, study: Study, count: int | None, moves: Moves, refines: bool) -> Scope:
        return Scope(count if self.budget is None else None, self._today(study, moves), refines)

    def keywords(self, study: Study, moves: Moves, progress: Progress) -> dict[str, Any]:
        """With those of the moves."""
        if self.budget is None:
            if self != Money():
                progress.warn(tr("The costs have no effect without a budget."))
            return moves.keywords(study, progress)
        today = self._today(study, moves)
        kept = [] if self.keeping is None else today
        budget = Budget(
            self.budget, site_costs(study, self.cost, kept, self.keeping or 0), self.moving
        )
        marks = (
            {"existing": today, "max_moves": moves.most}
            if today
            else moves.keywords(study, progress)
        )
        return {**marks, "budget": budget}
