"""Minutes gained and lost, in the classes that layers, reports and the dock all show."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats, Objects, objects
from ...common.palette import CUT_OFF, GAINS, LOSSES, NEWLY_REACHED, UNCHANGED
from ...common.text import tr


@dataclass(frozen=True, eq=False)
class ChangeClasses:
    """Classes of minutes gained and lost, alike on both sides of no change."""

    each: Objects
    """Each zone's legend text."""
    legend: dict[str, str]
    """Texts and colours, from the greatest gain to the greatest loss."""

    @staticmethod
    def of(change: Floats, unit: str) -> ChangeClasses:
        change, unit = (change * 60, "s") if unit == "min" else (change, unit)
        sizes = np.abs(change[np.isfinite(change) & (change != 0)])
        usual = float(np.percentile(sizes, 90)) if len(sizes) else 1.0
        steps = [m * 10.0**power for power in range(-1, 5) for m in (1, 2.5, 5)]
        steps = [5, 15, 30, 60, 120, 300, 600] if unit == "s" else steps
        low = max([steps[0], *(step for step in steps if 2 * step <= usual)])
        spans = [
            tr("over {n:g} {unit}").format(n=2 * low, unit=unit),
            f"{low:g} – {2 * low:g} {unit}",
            tr("up to {n:g} {unit}").format(n=low, unit=unit),
        ]
        texts = [
            tr("Newly reached"),
            *(tr("Gains {span}").format(span=span) for span in spans),
            tr("No change"),
            *(tr("Loses {span}").format(span=span) for span in reversed(spans)),
            tr("No longer reached"),
        ]
        colours = [NEWLY_REACHED, *GAINS, UNCHANGED, *reversed(LOSSES), CUT_OFF]
        size = np.searchsorted([0, low, 2 * low, float(np.finfo(float).max)], np.abs(change))
        place = 4 + np.sign(change).astype(int) * size
        shown = [index for index in range(9) if 0 < index < 8 or index in place]
        return ChangeClasses(objects(texts)[place], {texts[i]: colours[i] for i in shown})

    @property
    def colours(self) -> Objects:
        return objects(self.legend[text] for text in self.each)
