"""A dispatch export against a standard: every figure that the tables and the report show."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from ...common.arrays import Bools, Floats, Ints, Objects, objects
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.tables.dates import hour_of_day
from ...common.text import tr
from ...solvers.demand import incidents as rates
from ...solvers.due import within
from ...solvers.evaluation import recorded
from ...solvers.evaluation.fleet import ENGINE, unit_kind
from ...solvers.evaluation.recorded import STRETCHES, TOTAL, Cause, Times
from ...solvers.evaluation.standards import MEAN, TRAVEL, Rule
from ...solvers.evaluation.summary import grouped
from ...solvers.expected.model import TYPICAL
from ..evaluation.areas import natural
from ..layers.layer import Layer
from ..records.export import Export
from ..records.homes import is_ambulance, is_engine
from ..records.reading import Records, filtered, records_of
from ..records.settings import ExportSettings, Meaning
from ..records.stamps import stamp_texts
from ..records.summary import recorded_minutes
from .districts import Districts, find_districts
from .targets import Targets, units_for

ALL, STATION, UNIT, CALL_TYPE, PRIORITY, HOUR, YEAR = (
    "all", "station", "unit", "call_type", "priority", "hour", "year"
)  # fmt: skip

FEWEST = 5
"""No time is given for fewer calls, so that none can be told from it."""


@dataclass(frozen=True)
class Figures:
    """Of one arrival, in one group of incidents. The next two go by ``STRETCHES``."""

    calls: int
    """With that arrival recorded."""
    p90: dict[str, float]
    shares: dict[str, float]
    """Within the limit."""

    @staticmethod
    def of(times: Times, rows: Ints, limits: dict[str, float]) -> Figures:
        own = {name: times.minutes[name][rows] for name in STRETCHES}
        own = {n: m if np.isfinite(m).sum() >= FEWEST else m[:0] for n, m in own.items()}
        return Figures(
            int((times.run[rows] >= 0).sum()),
            {name: rates.time_summary(minutes)[2] for name, minutes in own.items()},
            {name: recorded.share_in_time(own[name], limits[name]) for name in own},
        )


@dataclass(frozen=True, eq=False)
class Group:
    scope: str
    name: str
    calls: int
    first: Figures
    force: Figures
    first_due_share: float
    """Of the calls whose first unit has a known station, those where that was the first-due one."""
    overlap_share: float
    """Of the calls, those that began while another in the same district was going."""
    late: int
    causes: Ints
    """How many of the late calls have each ``Cause``."""


@dataclass(frozen=True)
class Verdict:
    rule: Rule
    calls: int
    share: float
    at_target: float
    """The time within which the rule's share of calls came, or their mean."""
    met: bool | None


@dataclass(frozen=True)
class UnitLoad:
    name: str
    station: str
    runs: int
    busy_share: float


@dataclass(frozen=True, eq=False)
class Performance:
    everything: Records
    """Units are busy with all calls, whichever are measured."""
    chosen: Bools
    """Of its runs."""
    runs: rates.Runs
    incident: Ints
    """For each of the chosen incidents, its number among all."""
    incidents: rates.Incidents
    targets: Targets
    districts: Districts
    """Of all incidents."""
    settings: ExportSettings

    def _words(self, meaning: Meaning) -> Objects:
        """Of each chosen run."""
        return self.everything.export.words(meaning)[self.everything.rows[self.chosen]]

    @cached_property
    def first(self) -> Times:
        return recorded.first_arrivals(self.incidents)

    @cached_property
    def force(self) -> Times:
        return recorded.arrivals(
            self.runs, self.incidents, self._of_kind(""), self.targets.force_units
        )

    def _of_kind(self, kind: str) -> Bools:
        """The runs by units of a type. With none named, by all but ambulances."""
        typed = Meaning.UNIT_TYPE in self.everything.export.fields
        texts = self._words(Meaning.UNIT_TYPE if typed else Meaning.UNIT)
        fits = {text: _is_of_kind(text, kind) for text in set(texts)}
        return np.array([fits[text] for text in texts], dtype=bool)

    @cached_property
    def first_due(self) -> Ints:
        return self.districts.first_due[self.incident]

    @cached_property
    def late(self) -> Bools:
        total = self.first.minutes[TOTAL]
        return np.isfinite(total) & ~within(total, self.targets.first[TOTAL])

    @cached_property
    def causes(self) -> Ints:
        """-1 for a call that was in time, or whose records do not tell."""
        usual = self.districts.nearest_minutes, self.districts.came_minutes
        found = recorded.main_causes(
            self.first, self.targets.first, *(u[self.incident] for u in usual)
        )
        return np.where(self.late, found, -1)

    @cached_property
    def _jobs(self) -> tuple[Floats, Floats]:
        """When each of all runs began and ended. With no busy times at all, they end at NaN."""
        runs = self.everything.runs
        return runs.started, runs.started + 60 * rates.busy_minutes(runs)[0]

    @cached_property
    def going(self) -> tuple[Floats, Floats]:
        """For each call, the others that were going: anywhere, and in its own district."""
        (start, end), incident = self._jobs, self.everything.runs.incident
        if np.isnan(end).any():
            return (np.full(len(self.incident), np.nan),) * 2
        span = start[rates.first_of_each(incident, start)], end[rates.first_of_each(incident, -end)]
        due = self.districts.first_due
        anywhere, near = (recorded.others_going(group, *span) for group in (0 * due, due + 1))
        return 1.0 * anywhere[self.incident], np.where(due < 0, np.nan, near)[self.incident]

    @cached_property
    def units(self) -> list[UnitLoad]:
        """The busiest first."""
        records, (start, end) = self.everything, self._jobs
        names, unit = np.unique(
            records.export.words(Meaning.UNIT)[records.rows], return_inverse=True
        )
        minutes = np.full(len(names), np.nan)
        if not np.isnan(end).any():
            minutes = recorded.busy_minutes(unit, start, end, len(names))
        stations, homes = [*self.districts.names, ""], self.districts.homes
        loads = (
            UnitLoad(name, stations[homes.get(name, -1)], count, busy / (1440 * records.days))
            for name, count, busy in zip(names, np.bincount(unit).tolist(), minutes.tolist())
        )
        shown = (load for load in loads if load.name and load.runs >= FEWEST)
        return sorted(shown, key=lambda load: (-np.nan_to_num(load.busy_share), -load.runs))

    @cached_property
    def groups(self) -> list[Group]:
        """All calls come first."""
        return [
            self._group(scope, name, rows)
            for scope, labels in self._labels()
            for name, rows in _grouped(labels, pooled=scope != ALL)
        ]

    def _labels(self) -> Iterator[tuple[str, Objects]]:
        leading = rates.first_of_each(self.runs.incident, self.runs.received)
        received, found = self.incidents.received, self.everything.export.fields
        yield ALL, objects([tr("All calls")] * len(received))
        yield STATION, objects([*self.districts.names, ""])[self.first_due]
        if Meaning.UNIT in found:
            yield UNIT, np.append(self._words(Meaning.UNIT), "")[self.first.run]
        for scope, meaning in ((CALL_TYPE, Meaning.CALL_TYPE), (PRIORITY, Meaning.PRIORITY)):
            if meaning in found:
                yield scope, self._words(meaning)[leading]
        if self.everything.timed:
            yield HOUR, objects(f"{hour:02d}" for hour in hour_of_day(received))
        yield YEAR, objects(day[:4] for day in stamp_texts(received, "D"))

    def _group(self, scope: str, name: str, rows: Ints) -> Group:
        came, due = self.districts.came[self.incident[rows]], self.first_due[rows]
        told, near, causes = (came >= 0) & (due >= 0), self.going[1][rows], self.causes[rows]
        near = near[np.isfinite(near)]
        return Group(
            scope,
            name,
            len(rows),
            Figures.of(self.first, rows, self.targets.first),
            Figures.of(self.force, rows, self.targets.force),
            float((came == due)[told].mean()) if told.sum() >= FEWEST else np.nan,
            float((near > 0).mean()) if len(near) >= FEWEST else np.nan,
            int(self.late[rows].sum()),
            np.bincount(causes[causes >= 0], minlength=len(Cause)),
        )

    @property
    def incurable(self) -> int:
        """The calls that would have been late from a station next door."""
        total, travel = self.first.minutes[TOTAL], self.first.minutes[TRAVEL]
        before = total - travel + np.minimum(travel, TYPICAL.pace.start)
        return int(
            (self.late & np.isfinite(before) & ~within(before, self.targets.first[TOTAL])).sum()
        )

    @cached_property
    def verdicts(self) -> list[Verdict]:
        """Each rule of time, over the calls at which its arrival happened."""
        return [self._verdict(r) for r in self.targets.standard.rules if not r.by_distance]

    def _verdict(self, rule: Rule) -> Verdict:
        count = units_for(rule, self.targets.crew)
        times = self.first
        if count > 1 or rule.unit_type:
            times = recorded.arrivals(
                self.runs, self.incidents, self._of_kind(rule.unit_type), count
            )
        minutes, limit = times.on_clock(rule.clock), rule.limit * rule.scale
        if len(minutes := minutes[np.isfinite(minutes)]) < FEWEST:
            return Verdict(rule, len(minutes), np.nan, np.nan, None)
        share = recorded.share_in_time(minutes, limit)
        if rule.statistic == MEAN:
            return Verdict(rule, len(minutes), share, minutes.mean(), bool(minutes.mean() <= limit))
        at_target = float(np.quantile(minutes, rule.target))
        return Verdict(rule, len(minutes), share, at_target, share >= rule.target - 1e-9)

    @property
    def period(self) -> tuple[str, str]:
        received = self.incidents.received
        start, end = stamp_texts(np.array([received.min(), received.max()]), "D")
        return start, end


def measure_performance(
    export: Layer,
    settings: ExportSettings,
    targets: Targets,
    progress: Progress,
    *,
    sites: Layer,
    site_id: str = "",
    streets: Layer | None = None,
) -> Performance:
    columns = Export.of(export, settings.columns)
    columns.require(Meaning.ARRIVED)
    unfiltered = replace(settings, unit_types="", call_types="", priorities="")
    records = records_of(columns, unfiltered, progress.part(0, 0.5))
    recorded_minutes(records)  # names the impossible ones
    chosen = filtered(columns, settings, records.reasons == "", progress)[records.rows]
    every = records.runs
    incident, renumbered = np.unique(every.incident[chosen], return_inverse=True)
    stamps = {f.name: getattr(every, f.name)[chosen] for f in fields(every)[1:-1]}
    runs = replace(every, incident=renumbered, **stamps)
    incidents = rates.gather(runs, np.ones(len(renumbered)))
    if (count := int((incidents.first_run >= 0).sum())) < FEWEST:
        text = tr("Only {n} of the chosen calls {n:has|have} an arrival, and it takes {least}.")
        raise InputError(text.format(n=count, least=FEWEST) + " " + tr("Choose more."))
    if count < len(incident):
        text = tr("{n:,} of {total:,} calls {n:has|have} no arrival, as when units are called off.")
        export.warn(text.format(n=len(incident) - count, total=len(incident)))
    if missing := [m.label for m in _STAMPS if m not in columns.fields]:
        text = tr('no column was found for "{labels}", so some figures are missing.')
        export.warn(text.format(labels='", "'.join(missing)) + columns.unused_times())
    if targets.borrowed:
        progress.warn(tr("The standard does not give every time. The others are NFPA 1710's."))
    units = columns.words(Meaning.UNIT)[records.rows]
    measuring = progress.part(0.5, 1, tr("Finding who was first due"))
    first = _among_all(recorded.first_arrivals(incidents), incident, chosen, every)
    districts = find_districts(records, first, units, sites, site_id, streets, measuring)
    return Performance(records, chosen, runs, incident, incidents, targets, districts, settings)


_STAMPS = (Meaning.DISPATCHED, Meaning.EN_ROUTE, Meaning.AVAILABLE)


def _among_all(first: Times, incident: Ints, chosen: Bools, every: rates.Runs) -> Times:
    """The chosen calls' arrivals, with a row for every call."""
    place = np.full(every.incident.max() + 1, -1)
    place[incident] = np.arange(len(incident))
    run = np.append(np.flatnonzero(chosen), -1)[np.append(first.run, -1)[place]]
    return Times({name: np.append(m, np.nan)[place] for name, m in first.minutes.items()}, run)


def _is_of_kind(text: str, kind: str) -> bool:
    if not kind:
        return not (is_ambulance(text) or text.casefold() == "private")
    return is_engine(text) if kind == ENGINE else unit_kind(text.rstrip("0123456789 ")) == kind


def _grouped(labels: Objects, *, pooled: bool) -> list[tuple[str, Ints]]:
    """In natural order. Groups that are too small go together, with the calls that have none."""
    groups = {name: np.array(rows) for name, rows in grouped(labels.tolist()).items()}
    small = [name for name in groups if pooled and (not name or len(groups[name]) < FEWEST)]
    found = [(name, groups[name]) for name in sorted(groups.keys() - set(small), key=natural)]
    rest = np.concatenate([np.zeros(0, dtype=int), *(groups[name] for name in small)])
    return found + [(tr("Smaller groups, or unknown"), rest)] * (len(rest) >= FEWEST)
