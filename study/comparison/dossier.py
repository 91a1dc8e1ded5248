"""All that a study has found, for the document that goes to those who decide."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..performance.performance import Performance
from ..plans.expectation import Expected
from ..plans.outcome import Outcome
from .comparison import Comparison
from .readiness import Readiness

_NO_SHARE, _NO_TIME = 0.0005, 0.5 / 60
"""What prints as no change."""


@dataclass(frozen=True, eq=False)
class Dossier:
    today: Outcome
    options: Mapping[str, Comparison]
    """Against today, by their names."""
    recommended: str
    """One of the options. Any other name recommends today's stations."""
    performance: Performance | None = None
    readiness: Readiness | None = None
    """Today's, where the units count."""

    @property
    def chosen(self) -> Comparison | None:
        return self.options.get(self.recommended)

    @property
    def plan(self) -> Outcome:
        return self.today if self.chosen is None else self.chosen.proposed

    @property
    def plan_readiness(self) -> Readiness | None:
        return self.chosen.readiness[1] if self.chosen and self.chosen.readiness else self.readiness


def on_time(comparison: Comparison) -> tuple[Expected, Expected]:
    """Before and after: with busy engines, where their load is known."""
    old, new = (
        (each.expected for each in comparison.readiness) if comparison.readiness else (None, None)
    )
    return old or comparison.current.expected, new or comparison.proposed.expected


def worth(comparison: Comparison) -> tuple[int, int, int]:
    """1 for better, -1 for worse and 0 for neither: in the share on time, the mean and the force.

    Cutting anybody off makes the time worse, and else reaching anybody anew makes it better.
    """
    (old, new), force = on_time(comparison), 0.0
    share, time = new.share - old.share, np.nan_to_num(comparison.shift.mean_change)
    if comparison.readiness is not None:
        before, after = comparison.readiness
        force = after.force - before.force
        time = time if after.expected is None else np.nan_to_num(new.mean - old.mean)
    sooner = int(time < -_NO_TIME) - int(time > _NO_TIME)
    if comparison.shift.cut_off:
        sooner = -1
    elif comparison.current.study.demand.weights[comparison.change == -np.inf].any():
        sooner = 1
    timely, stronger = (int(n > _NO_SHARE) - int(n < -_NO_SHARE) for n in (share, force))
    return timely, sooner, stronger


def is_better(comparison: Comparison) -> bool:
    """In one of them, and worse in none."""
    return max(worth(comparison)) > 0 <= min(worth(comparison))
