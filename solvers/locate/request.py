"""The inputs that all location models share, checked once."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Bools, Floats, Ints
from ...common.errors import ImpossibleError, InputError
from ...common.progress import Progress
from ...common.text import names, tr
from .near_times import NearTimes
from .rules import Moves, Rules, marked
from .run import Options, Run
from .table import Table


@dataclass(frozen=True, eq=False)
class Request:
    times: Table
    """Of the allowed sites."""
    weights: Floats
    columns: Ints
    """The caller's index of each allowed site."""
    size: int
    """How many sites the caller has."""
    required: Bools
    options: Options

    @classmethod
    def begin(
        cls,
        times: ArrayLike | Table,
        weights: ArrayLike | None,
        required: Iterable[int],
        excluded: Iterable[int],
        max_seconds: float | None,
        seed: int,
        progress: Progress | None,
        options: Options | None,
    ) -> tuple[Request, Run]:
        """The clock starts first. An earlier request's ``times`` are not read again."""
        options = options or Options()
        run, table = Run.begin(max_seconds, seed, progress, options), _table(times)
        zones, size = table.shape
        _check_options(options, zones, size)
        must, never = site_marks(required, size), site_marks(excluded, size)
        if (must & never).any():
            raise InputError(
                tr("These sites are both required and excluded: {sites}. Choose one role.").format(
                    sites=_named(options.site_ids, np.flatnonzero(must & never))
                )
            )
        if never.all():
            raise ImpossibleError(tr("Every site is excluded. Allow at least one."))
        columns = np.flatnonzero(~never)
        by_site = times if isinstance(times, Table) else Table(table, columns, run.progress.check)
        bad = np.flatnonzero(~(by_site.nearest >= 0))
        if len(bad):
            raise InputError(
                tr(
                    "Travel times to {zones} are negative or not numbers. Correct them, and use "
                    "infinity where there is no route."
                ).format(zones=_named(options.zone_ids, bad))
            )
        if np.isinf(by_site.nearest).all():
            raise ImpossibleError(
                tr(
                    "No allowed site reaches any zone. Check that the sites and zones lie on the "
                    "same streets, or that the matrix has their ids."
                )
            )
        checked = numbers(
            1.0 if weights is None else weights, zones, tr("weight"), options.zone_ids
        )
        return cls(by_site, checked, columns, size, must[columns], options), run

    def per_zone(
        self, values: ArrayLike, what: str, *, most: float | None = None, endless: bool = False
    ) -> Floats:
        """One number for all zones or one for each, from 0 up."""
        return numbers(values, len(self.weights), what, self.options.zone_ids, most, endless)

    def per_site(self, values: ArrayLike, what: str, *, endless: bool = False) -> Floats:
        given = np.asarray(values)
        if given.shape == (self.size,):
            given = np.where(marked(self.columns, self.size), given, 0)
        return numbers(given, self.size, what, self.options.site_ids, None, endless)[self.columns]

    def limits(self, limits: ArrayLike) -> Floats:
        return self.per_zone(limits, tr("limit"), endless=True)

    def ranked(self, sites: Ints, depth: int = 1) -> Floats:
        """Ranks × zones: the times of the first, second, … unit, straight from the input."""
        return self.times.ranked(sites, depth)

    @property
    def start(self) -> Bools:
        return site_marks(self.options.start, self.size)[self.columns]

    @property
    def routed(self) -> Bools:
        """The zones that some allowed site has a route to."""
        return np.isfinite(self.times.nearest)

    def tie_rank(self, sites: Ints) -> tuple[float, float]:
        """The weight left unreached, and the weighted time of the rest."""
        first = self.ranked(sites)[0]
        reached = np.isfinite(first)
        return float(self.weights[~reached].sum()), float(self.weights[reached] @ first[reached])

    def among(self, sites: Ints) -> Request:
        if len(sites) == len(self.columns):
            return self
        return replace(
            self,
            times=self.times.among(sites),
            columns=self.columns[sites],
            required=self.required[sites],
        )

    def zone_names(self, zones: Bools) -> str:
        return _named(self.options.zone_ids, np.flatnonzero(zones))

    def site_names(self, sites: Ints) -> str:
        return _named(self.options.site_ids, self.columns[sites])

    def time_text(self, time: float) -> str:
        """Rounded up, so that the figure works when it is typed in as a limit."""
        rounded = np.ceil(time * 100 * (1 - 5e-7)) / 100
        return f"{rounded:,.2f} {self.options.unit or tr('min')}"

    def rules(
        self, count: int | None, existing: Iterable[int] = (), max_moves: int | None = None
    ) -> Rules:
        rules = Rules(None, self.required, moves=self._moves(existing, max_moves))
        if count is None:
            return rules
        count = whole_number(count, 1, tr("number of stations"))
        if count > len(self.columns):
            raise ImpossibleError(
                tr(
                    "{count} {count:station was|stations were} asked for, but only {sites} "
                    "{sites:site is|sites are} allowed. Ask for at most {sites}, or add sites."
                ).format(count=count, sites=len(self.columns))
            )
        if count < self.required.sum():
            raise ImpossibleError(
                tr(
                    "{count} {count:station was|stations were} asked for, but {required} "
                    "{required:site is|sites are} required: {sites}. The count includes them, so "
                    "ask for at least {required}."
                ).format(
                    count=count,
                    required=self.required.sum(),
                    sites=self.site_names(np.flatnonzero(self.required)),
                )
            )
        if (
            rules.moves is not None
            and (fewest := self.forced_moves(rules.moves, count)) > rules.moves.most
        ):
            raise ImpossibleError(
                tr(
                    "At most {moves} {moves:station|stations} may move, but the required and "
                    "excluded sites force {fewest} to. Allow {fewest} {fewest:move|moves}, or "
                    "change the sites' roles."
                ).format(moves=rules.moves.most, fewest=fewest)
            )
        return rules.of_count(count)

    def forced_moves(self, moves: Moves, count: int) -> int:
        new = max(int((moves.new & self.required).sum()), count - int((~moves.new).sum()))
        return new - max(count - moves.stations, 0)

    def _moves(self, existing: Iterable[int], max_moves: int | None) -> Moves | None:
        if max_moves is None:
            return None
        moves = whole_number(max_moves, 0, tr("number of stations that may move"))
        today = site_marks(existing, self.size)
        if not today.any():
            raise InputError(
                tr(
                    "Moves are limited, but no site is marked as one of today's stations. Mark "
                    "at least one."
                )
            )
        return Moves(~today[self.columns], int(today.sum()), moves)


def one_of(value: str, choices: tuple[str, ...], what: str) -> str:
    if value not in choices:
        raise InputError(
            tr("There is no {what} called '{value}'. Choose one of {choices}.").format(
                what=what, value=value, choices=names(choices)
            )
        )
    return value


def whole_number(value: float, least: int, what: str) -> int:
    if not (isinstance(value, (int, float, np.number)) and value >= least and value % 1 == 0):
        raise InputError(
            tr("The {what} is {value}. Give a whole number, {least} or more.").format(
                what=what, value=value, least=least
            )
        )
    return int(value)


def numbers(
    values: ArrayLike,
    length: int,
    what: str,
    ids: Iterable[object] | None = None,
    most: float | None = None,
    endless: bool = False,
) -> Floats:
    try:
        spread = np.broadcast_to(np.asarray(values, dtype=float), (length,)).copy()
    except (TypeError, ValueError) as error:
        raise InputError(
            tr("Give one number as the {what}, or {length} numbers.").format(
                what=what, length=length
            )
        ) from error
    top = most if most is not None else np.inf if endless else np.finfo(float).max
    bad = np.flatnonzero(~((spread >= 0) & (spread <= top)))
    if len(bad):
        allowed = tr("0 or more") if most is None else tr("from 0 to {most:g}").format(most=most)
        raise InputError(
            tr("The {what} of {which} cannot be used ({value:g}). Give a number {allowed}.").format(
                what=what, which=_named(ids, bad), value=spread[bad[0]], allowed=allowed
            )
        )
    return spread


def site_marks(sites: Iterable[int], size: int) -> Bools:
    listed = np.array(list(sites))
    if listed.size and (listed.dtype.kind not in "iu" or listed.min() < 0 or listed.max() >= size):
        raise InputError(
            tr("Sites are given by column, from 0 to {last}. These are not: {sites}.").format(
                last=size - 1, sites=names(listed.tolist())
            )
        )
    return marked(listed.astype(np.int64), size)


def _table(times: ArrayLike | Table) -> Any:
    if isinstance(times, (Table, NearTimes)):
        return times.source if isinstance(times, Table) else times
    problem = InputError(tr("The travel times must be a table of zones by sites, with numbers."))
    try:
        table = np.asarray(times)
        table = table if table.dtype == np.float32 else table.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise problem from error
    if table.ndim != 2 or not table.size:
        raise problem
    return table


def _check_options(options: Options, zones: int, sites: int) -> None:
    whole_number(options.alternatives, 0, tr("number of next-best plans"))
    whole_number(options.differ_by, 1, tr("number of sites by which plans differ"))
    for ids, length in ((options.zone_ids, zones), (options.site_ids, sites)):
        if ids is not None and len(ids) != length:
            raise InputError(
                tr("{given} ids were given for {length} zones or sites. Give one each.").format(
                    given=len(ids), length=length
                )
            )


def _named(ids: Iterable[object] | None, indices: Ints) -> str:
    known = None if ids is None else list(ids)
    return names(index if known is None else known[index] for index in indices.tolist())
