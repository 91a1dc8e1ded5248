"""First-due districts that are each in one piece, as departments draw them, and their cost."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Ints
from ...common.text import tr
from ...solvers.due import DueOrder, Workloads, workloads
from ...solvers.plan import Plan
from ...spatial.areas.neighbours import contiguous
from .ground import Ground


@dataclass(frozen=True, eq=False)
class Contiguity:
    stations: Ints
    """Each zone's, or -1."""
    loads: Workloads
    cost: float
    """What the mean would grow by if units were sent by these districts, in the study's unit."""
    remark: str

    @staticmethod
    def of(ground: Ground, sites: Ints, nearest: Ints) -> Contiguity:
        study = ground.study
        times, weights = study.times[:, sites].astype(float), study.demand.weights
        stations = contiguous(nearest, times, ground.touching)
        moved = np.flatnonzero(stations != nearest)
        lost = times[moved, stations[moved]] - times[moved, nearest[moved]]
        cost = float(lost @ weights[moved] / (weights[nearest >= 0].sum() or 1))
        order = DueOrder(stations[:, None], np.zeros((len(stations), 1)))
        loads = workloads(times, weights, Plan(tuple(range(len(sites)))), order)
        scale, unit = (60, "s") if study.settings.travel.in_minutes else (1, study.unit)
        remark = tr(
            "Contiguous districts give {n:,} {n:zone|zones} a station that is not the nearest. "
            "Sending units by them would add {mean:,.1f} {unit} to the mean, and at most "
            "{most:,.1f} {unit} to a zone."
        ).format(n=len(moved), mean=scale * cost, most=scale * lost.max(initial=0), unit=unit)
        if not len(moved):
            remark = tr("Contiguous districts cost nothing: no zone changes its station.")
        return Contiguity(stations, loads, cost, remark)
