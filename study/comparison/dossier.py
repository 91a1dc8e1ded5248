"""All that a study has found, for the document that goes to those who decide."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..performance.performance import Performance
from ..plans.outcome import Outcome
from .comparison import Comparison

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

    @property
    def chosen(self) -> Comparison | None:
        return self.options.get(self.recommended)

    @property
    def plan(self) -> Outcome:
        return self.today if self.chosen is None else self.chosen.proposed


def worth(comparison: Comparison) -> tuple[int, int]:
    """1 for better, -1 for worse and 0 for neither: in the share on time, and in the mean time.

    Cutting anybody off makes the time worse, and else reaching anybody anew makes it better.
    """
    old, new = comparison.current.expected, comparison.proposed.expected
    share, time = new.share - old.share, np.nan_to_num(comparison.shift.mean_change)
    sooner = int(time < -_NO_TIME) - int(time > _NO_TIME)
    if comparison.shift.cut_off:
        sooner = -1
    elif comparison.current.study.demand.weights[comparison.change == -np.inf].any():
        sooner = 1
    return int(share > _NO_SHARE) - int(share < -_NO_SHARE), sooner


def is_better(comparison: Comparison) -> bool:
    """In one of the two, and worse in neither."""
    return max(worth(comparison)) > 0 <= min(worth(comparison))
