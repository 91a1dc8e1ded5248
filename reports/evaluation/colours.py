"""The legends that the layers and the reports' maps share."""

from __future__ import annotations

from ...common.palette import GAINS, LOSSES
from ...common.text import tr
from ...study.comparison.matching import CLOSED, KEPT, MOVED, NEW
from ...study.evaluation.force import Force


def statuses() -> dict[str, tuple[str, str]]:
    """What each fate of a station is called, and its colour."""
    return {
        KEPT: (tr("Kept"), "#52606d"),
        MOVED: (tr("Moved"), "#e69f00"),
        NEW: (tr("New"), "#009e73"),
        CLOSED: (tr("Closed"), "#ffffff"),
    }


def force_classes(force: Force) -> tuple[list[float], list[str], list[str]]:
    """Edges, colours and legend texts for ``crew``. One edge is the force that is needed."""
    needed, most = force.needed, int(force.crew.max())
    starts = sorted({0, 1, -(-needed // 2), needed, -(-3 * needed // 2), 2 * needed})
    ends = [*starts[1:], max(most, starts[-1]) + 1]
    labels = [f"{a} – {b - 1}" if b - a > 1 else f"{a}" for a, b in zip(starts, ends)]
    labels[-1] = tr("{n} or more").format(n=starts[-1])
    labels = [
        (tr("{n} (enough)") if start >= needed else tr("{n} (too few)")).format(n=label)
        for start, label in zip(starts, labels)
    ]
    short = starts.index(needed)
    colours = [*LOSSES[:short], *reversed(GAINS)][: len(starts)]
    return [edge - 0.5 for edge in (0, *ends)], colours, labels
