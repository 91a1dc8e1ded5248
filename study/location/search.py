"""What every location model takes beside its own settings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ...common.arrays import Bools, Floats
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import tr
from ...solvers import Options, Plan
from ...solvers.expected.forecast import Odds
from ...solvers.locate.on_time import ON_TIME
from ...solvers.programs import DEFAULT_ENGINE
from ..layers.layer import YES_NO, Layer
from ..study import Demand, Study

USUAL_SHARE = 0.9
"""Of calls on time, as most standards ask."""

_FEW = 0.01
_TODAY = {**YES_NO, "existing": True, "new": False, "candidate": False}


@dataclass(frozen=True)
class Search:
    max_seconds: float = 120.0
    seed: int = 0
    alternatives: int | None = None
    """How many next-best plans to find. Without it, what is usual for the method."""
    differ_by: int = 1
    engine: str = DEFAULT_ENGINE
    save_program: Path | None = None
    start: Sequence[int] = ()

    def keywords(self, study: Study, progress: Progress, alternatives: int = 0) -> dict[str, Any]:
        """Those that every solver takes."""
        options = Options(
            alternatives=alternatives if self.alternatives is None else self.alternatives,
            differ_by=self.differ_by,
            engine=self.engine,
            save_program=self.save_program,
            zone_ids=study.demand.ids.tolist(),
            site_ids=study.sites.ids.tolist(),
            unit=study.unit,
            start=self.start,
        )
        return {
            "required": study.sites.required,
            "excluded": study.sites.excluded,
            "max_seconds": self.max_seconds,
            "seed": self.seed,
            "progress": progress,
            "options": options,
        }


@dataclass(frozen=True)
class Scope:
    """What a model asks of the sites of a large study."""

    count: int | None = None
    kept: Sequence[int] = ()
    """Sites that must be among them."""
    refines: bool = True
    """Whether a second search, from the first one's plan, can only do better."""
    most_pairs: int | None = None
    units: int = 1
    """The most stations that a zone needs within its limit."""


class Model(Protocol):
    def scope(self, study: Study) -> Scope: ...

    def solve(self, study: Study, search: Search, progress: Progress) -> Plan: ...


def odds_of(study: Study, progress: Progress) -> Odds | None:
    """For a goal of calls expected on time, which without them is plain cover."""
    if study.response is None:
        progress.warn(
            tr(
                "With street speeds alone, a call is on time wherever its zone is covered, so this "
                "goal is plain cover. Choose a typical engine or a calibration."
            )
        )
        return None
    return study.response.odds


def negligible(demand: Demand, routes: Bools, remote: Bools, progress: Progress) -> Bools:
    """Those of the ``remote`` zones of which no one site reaches 1% of all demand.

    ``routes`` is those zones × sites. The models would otherwise give up any number of minutes to
    reach one more hut.
    """
    found = remote.copy()
    worthy = demand.weights[remote] @ routes >= _FEW * demand.weights.sum()
    found[remote] = ~routes[:, worthy].any(axis=1)
    if len(named := np.flatnonzero(remote)[found[remote] & routes.any(axis=1)]):
        progress.warn(
            tr(
                "{rows} {n:is|are} cut off from most streets. No site reaches 1% of the demand "
                "there, so {n:it has|they have} no say in where stations go."
            ).format(rows=demand.layer.describe(named), n=len(named))
        )
    return found


def tell_of_proof(study: Study, plan: Plan, progress: Progress) -> None:
    for note in plan.notes:
        progress.warn(note)
    if plan.cost >= 0:
        progress.info(tr("The plan costs {cost:,.10g}.").format(cost=plan.cost))
    if plan.tried:
        progress.warn(plan.tried)
    for remark in plan.remarks:
        progress.info(remark)
    if plan.status == "optimal":
        among = tr("This plan is proven to be the best of those sites.")
        progress.info(among if plan.tried else tr("This plan is proven to be the best."))
        if study.response is not None and plan.method != ON_TIME:
            progress.info(
                tr("The proof is of its goal in median trips, not of the expected share.")
            )
    elif plan.gap >= 0:
        progress.info(
            tr("No plan is better than this one by more than {gap:.2%}.").format(
                gap=max(plan.gap, 1e-4)
            )
        )


@dataclass(frozen=True)
class Moves:
    """A limit on how many of today's stations may move."""

    most: int | None = None
    field: str = ""
    """Marks today's stations among the sites."""

    def marked(self, study: Study, needed_by: str = "") -> list[int]:
        """Today's stations. If nothing marks them, the setting ``needed_by`` is in error."""
        layer = study.sites.layer
        field = self.field or layer.find("existing", "today")
        if needed_by and not field:
            raise InputError(
                tr(
                    '"{label}" is set, but nothing says which sites are today\'s stations. Choose '
                    'a field as "Site is one of today\'s stations".'
                ).format(label=needed_by)
            )
        return np.flatnonzero(layer.words(field, _TODAY, False)).tolist() if field else []

    def today(self, study: Study) -> list[int]:
        label = tr("Most of today's stations that may move")
        return [] if self.most is None else self.marked(study, label)

    def keywords(self, study: Study, progress: Progress) -> dict[str, Any]:
        if self.most is not None:
            return {"existing": self.today(study), "max_moves": self.most}
        if self.field:
            progress.warn(
                tr(
                    '"Site is one of today\'s stations" has no effect without "Most of '
                    "today's stations that may move\"."
                )
            )
        return {}


@dataclass(frozen=True)
class Amount:
    """A number for each feature: from a field, and the common one where that is empty."""

    common: float | None = None
    field: str = ""

    def of(
        self, layer: Layer, *, otherwise: float = np.inf, most: float | None = None
    ) -> Floats | None:
        """None where there is neither."""
        if not self.field:
            return None if self.common is None else np.full(len(layer), float(self.common))
        values = layer.numbers(self.field, maximum=most)
        return np.where(np.isnan(values), otherwise if self.common is None else self.common, values)


@dataclass(frozen=True)
class Capacities:
    """The most weight for which a station can be first due."""

    amount: Amount = Amount()
    whole_zones: bool = False

    def __bool__(self) -> bool:
        return self.amount != Amount()

    def keywords(self, study: Study, progress: Progress) -> dict[str, Any]:
        if self.whole_zones and not self:
            progress.warn(
                tr('"Keep zones whole under capacities" has no effect without a capacity.')
            )
        return {"capacities": self.amount.of(study.sites.layer), "whole_zones": self.whole_zones}
