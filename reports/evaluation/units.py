"""Units and crews, their busy shares and the response force, for comparisons and the document."""

from __future__ import annotations

import numpy as np

from ...common.text import tr
from ...study.comparison.comparison import Comparison
from ...study.comparison.readiness import Readiness
from .. import formats
from ..page import Block, Column, Headline, Table
from ..plans import words


def unit_lines(found: Readiness) -> dict[str, tuple[str, formats.Format, int]]:
    """By ``Readiness.figures``: a title, a format, and 1 if more is better or -1 if less is."""
    study, goal = found.deployment.study, found.duty.goal
    lines: dict[str, tuple[str, formats.Format, int]] = {
        "units": (tr("Units"), formats.count, 0),
        "crew": (tr("Firefighters on duty"), formats.count, 0),
    }
    if found.expected is not None:
        timely = tr("Within {limit}, engines busy").format(limit=words.limit(study))
        lines["busy_share"] = timely, formats.share, 1
        lines["busy_mean"] = tr("Mean, engines busy"), study.time, -1
    if found.duty.loaded:
        lines["busiest"] = tr("Busiest unit, time out"), formats.share, -1
    force = tr("Force of {n} within {limit}").format(n=goal.needed, limit=study.time(goal.limit))
    return {**lines, "force": (force, formats.share, 1)}


def unit_headlines(found: Readiness) -> dict[str, Headline]:
    lines, figures = unit_lines(found), found.figures
    return {
        name: Headline(write(figures[name]), title) for name, (title, write, _) in lines.items()
    }


def _busy_column(title: str, found: Readiness) -> list[Column]:
    return [Column(title, formats.share)] * found.duty.loaded


def station_units(found: Readiness | None, station: int, title: str) -> list[Block]:
    if found is None:
        return []
    fleet = found.deployment.fleet
    columns = [Column(tr("Unit")), Column(tr("Type")), Column(tr("Crew"), formats.count)]
    rows = [
        (fleet.name[unit], fleet.kind[unit], fleet.crew[unit], found.busy[unit])
        for unit in np.flatnonzero(fleet.site == station)
    ]
    return [Table(title, [*columns, *_busy_column(tr("Busy"), found)], rows)]


def _housed(found: Readiness) -> list[dict[str, tuple[int, int, float]]]:
    """For each station, and then for none, by type: the units, their crews and busy share."""
    fleet = found.deployment.fleet
    housed: list[dict[str, tuple[int, int, float]]] = [{} for _ in (*found.deployment.sites, -1)]
    for site, kind, crew, busy in zip(fleet.site, fleet.kind, fleet.crew, found.busy):
        count, crews, _ = housed[site].get(kind, (0, 0, 0.0))
        housed[site][kind] = count + 1, crews + crew, busy
    return housed


def unit_changes(comparison: Comparison, most: int = Table.most) -> list[Block]:
    """The stations whose units change, and then those whose busy shares change by half a point."""
    if comparison.readiness is None:
        return []
    found, pairing, rows = comparison.readiness[1], comparison.pairing, []
    old, new = map(_housed, comparison.readiness)
    for name, before, after in zip(pairing.labels, pairing.before, pairing.after):
        for kind in {**old[before], **new[after]}:
            was, now = (side.get(kind, (0, 0, np.nan)) for side in (old[before], new[after]))
            if was[:2] != now[:2] or abs(now[2] - was[2]) >= 0.005:
                rows.append((name, kind, was[0], now[0], was[1], now[1], was[2], now[2]))
    rows.sort(key=lambda row: (row[2], row[4]) == (row[3], row[5]))
    counts = tr("Units today"), tr("Proposed units"), tr("Crews today"), tr("Proposed crews")
    columns = [
        Column(tr("Station")),
        Column(tr("Type")),
        *(Column(title, formats.count) for title in counts),
        *_busy_column(tr("Busy today"), found),
        *_busy_column(tr("Proposed busy"), found),
    ]
    note = tr(
        "Busy is the share of the time that each unit is out. Units not listed change little."
    )
    return [Table(tr("Units and crews"), columns, rows, note * found.duty.loaded, most)] * bool(
        rows
    )
