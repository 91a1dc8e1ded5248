"""A run's figures: for the whole area, and by zone, unit and hour."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....common.arrays import Bools, Floats, Ints
from ....common.progress import Progress
from ...due import within
from .intervals import BATCHES, Estimate, Sample, mean_of_batches
from .run import History


@dataclass(frozen=True, eq=False)
class Responses:
    """The first arrival at the alarms of each group."""

    alarms: Ints
    mean: Estimate
    p90: Estimate
    covered: Estimate
    """Of all alarms, the share answered within the limit."""
    first_due: Estimate
    """Of reached zones' alarms, the share that the first-due station answers at once."""
    all_out: Estimate
    """Of reached zones' alarms, the share that find no unit in."""


@dataclass(frozen=True, eq=False)
class Workers:
    """The runs of each unit or station, whether it arrived first or not."""

    runs: Ints
    mean: Estimate
    p90: Estimate
    busy: Estimate


@dataclass(frozen=True, eq=False)
class Summary:
    overall: Responses
    """One group."""
    by_zone: Responses
    by_hour: Responses
    by_unit: Workers
    by_station: Workers
    large_alarms: int
    """The number that need several units."""
    full_mean: Estimate
    """Until the last unit arrives, over the large alarms that got all of theirs."""
    full_p90: Estimate
    full_share: Estimate
    """The share of large alarms that got all of their units."""
    at_least: Estimate
    """The share of time that k or more units are out, for k from 0 to all."""
    days: float
    home_mean: float
    """For the same alarms with every unit in, as is ``home_covered``."""
    home_covered: float


def summarize(
    history: History,
    limits: Floats | float = 4.0,
    progress: Progress | None = None,
    owners: Ints | None = None,
) -> Summary:
    """With ``owners`` the fleet's zones are parts, and ``by_zone`` is of those that own them."""
    progress = progress or Progress()
    alarms, fleet, runs = history.alarms, history.fleet, history.runs
    start = alarms.minute[alarms.warm_up]
    edges = np.linspace(start, max(alarms.minute[-1], start + 1), BATCHES + 1)
    batch = np.clip(np.searchsorted(edges, alarms.minute, side="right") - 1, 0, BATCHES - 1)
    counted = np.arange(len(alarms)) >= alarms.warm_up
    reached = fleet.reached[alarms.zone]
    limit = np.broadcast_to(np.asarray(limits, dtype=float), len(fleet.times))[alarms.zone]
    covered = within(history.minutes, limit)
    first_due = np.zeros(len(alarms), dtype=bool)
    station = history.home[runs.unit]
    prompt = runs.sent == alarms.minute[history.run_alarm]
    first_due[history.run_alarm[prompt & (station == history.first_due[history.run_alarm])]] = True

    def responses(group: Ints, groups: int, done: float) -> Responses:
        progress.step(done)
        every = Sample(group, groups, batch)
        sample, served = every.where(counted), counted & reached
        return Responses(
            alarms=sample.count,
            mean=sample.mean(history.minutes[counted]),
            p90=sample.percentile(history.minutes[counted]),
            covered=sample.share(covered[counted]),
            first_due=every.where(served).share(first_due[served]),
            all_out=every.where(served).share(history.wait[served] > 0),
        )

    went = runs.unit >= 0

    def workers(group: Ints, units: Ints, done: float) -> Workers:
        progress.step(done)
        kept = went & counted[history.run_alarm]
        sample = Sample(group, len(units), batch[history.run_alarm]).where(kept)
        out = _time_in_batches(runs.sent[went], runs.back[went], group[went], len(units), edges)
        return Workers(
            runs=sample.count,
            mean=sample.mean(history.run_minutes[kept]),
            p90=sample.percentile(history.run_minutes[kept]),
            busy=mean_of_batches(out / np.maximum(units, 1)[:, None]),
        )

    owners = np.arange(len(fleet.times)) if owners is None else owners
    everywhere = np.zeros(len(alarms), dtype=np.int64)
    large: Bools = counted & reached & (alarms.units > 1)
    large_sample, full = Sample(everywhere, 1, batch).where(large), history.full_minutes[large]
    at_home = history.home_minutes[counted]
    return Summary(
        overall=responses(everywhere, 1, 0.0),
        by_zone=responses(owners[alarms.zone], owners.max() + 1, 0.15),
        by_hour=responses(alarms.hour, 24, 0.35),
        by_unit=workers(runs.unit, np.ones_like(history.home), 0.55),
        by_station=workers(station, fleet.units, 0.75),
        large_alarms=int(large.sum()),
        full_mean=large_sample.mean(full),
        full_p90=large_sample.percentile(full),
        full_share=large_sample.share(np.isfinite(full)),
        at_least=_at_least(runs.sent[went], runs.back[went], len(history.home), edges),
        days=float(edges[-1] - edges[0]) / 1440,
        home_mean=float(at_home[np.isfinite(at_home)].mean()),
        home_covered=float(within(at_home, limit[counted]).mean()),
    )


def _time_in_batches(start: Floats, end: Floats, group: Ints, groups: int, edges: Floats) -> Floats:
    """Groups × stretches: the time that the spans take up, over the length of a stretch."""
    table = np.zeros((groups, BATCHES))
    for batch in range(BATCHES):
        low, high = edges[batch], edges[batch + 1]
        inside = np.flatnonzero((start < high) & (end > low))
        overlap = np.minimum(end[inside], high) - np.maximum(start[inside], low)
        table[:, batch] = np.bincount(group[inside], overlap, groups) / (high - low)
    return table


def _at_least(sent: Floats, back: Floats, units: int, edges: Floats) -> Estimate:
    moments = np.concatenate([back, sent])
    order = np.argsort(moments, kind="stable")
    out = np.clip(np.cumsum(np.where(order < len(back), -1, 1))[:-1], 0, units)
    shares = _time_in_batches(moments[order[:-1]], moments[order[1:]], out, units + 1, edges)
    shares = np.cumsum(shares[::-1], axis=0)[::-1]
    shares[0] = 1
    return mean_of_batches(shares)
