"""What every location model takes besides its data: options, a clock and a seed."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...common.arrays import Floats
from ...common.errors import InputError
from ...common.progress import Progress
from ...common.text import tr
from .. import programs

DEFAULT_SECONDS = 120.0


@dataclass(frozen=True)
class Options:
    """The rarer settings that all location models share."""

    alternatives: int = 0
    """How many next-best plans to add to ``Plan.alternatives``."""
    differ_by: int = 1
    """Each next-best plan gives up at least this many sites of every plan before it."""
    engine: str = programs.DEFAULT_ENGINE
    save_program: str | Path | None = None
    """Where to write the whole model as an integer program: a name ending in .lp or .mps."""
    zone_ids: Sequence[object] | None = None
    site_ids: Sequence[object] | None = None
    """What messages call the zones and sites. Without them, their indices."""
    unit: str = ""
    """What messages call the unit of the times. Without it, minutes."""
    start: Sequence[int] = ()
    """Sites to begin with, such as the best plan with fewer stations."""
    least_seconds: float = 0.5
    """The first search may go on for so long from the start, however little time is allowed."""


class OutOfTime(Exception):
    """Gives up a piece of setting up that would be of no use any more."""


@dataclass(frozen=True)
class Run:
    """The time left for a piece of work, with its random numbers, engine and progress bar."""

    started: float
    seconds: float
    ends: float
    latest: float
    """The end of the whole run, which no stage passes."""
    seed: int
    random: np.random.Generator
    engine: str
    progress: Progress

    @classmethod
    def begin(
        cls, max_seconds: float | None, seed: int, progress: Progress | None, options: Options
    ) -> Run:
        seconds = math.inf if max_seconds is None else float(max_seconds)
        if not seconds >= 0:
            raise InputError(
                tr("The longest search is {seconds} seconds. Give 0 or more.").format(
                    seconds=seconds
                )
            )
        if options.save_program:
            programs.check_program_path(options.save_program)
        now, seed = time.monotonic(), int(seed) % 2**31
        engine = programs.check_engine(options.engine)
        random = np.random.default_rng(seed)
        latest = now + max(seconds, options.least_seconds)
        return cls(
            now, seconds, now + seconds, latest, seed, random, engine, progress or Progress()
        )

    @property
    def left(self) -> float:
        return max(self.ends - time.monotonic(), 0.0)

    def check(self) -> None:
        """Move the bar and answer Cancel. A proof takes unknown time, so the bar slows down."""
        spent = time.monotonic() - self.started
        self.progress.step(min(max(spent / (spent + 15), spent / (self.seconds + 1)), 0.99))

    def expired(self) -> bool:
        self.check()
        return time.monotonic() >= self.ends

    @property
    def ticking(self) -> Progress:
        """For other code, whose checks for Cancel then move this run's bar."""

        def cancelled() -> bool:
            self.check()
            return False

        return Progress(cancelled)

    def share(self, fraction: float) -> Run:
        """A stage that may take this fraction of the time left."""
        return self.at_most(self.left * fraction)

    def at_most(self, seconds: float) -> Run:
        return replace(self, ends=min(self.ends, time.monotonic() + seconds))

    def at_least(self, seconds: float) -> Run:
        """For a step that does much for the plan, even at the cost of later stages."""
        return replace(self, ends=max(self.ends, min(time.monotonic() + seconds, self.latest)))

    def anyhow(self, seconds: float) -> Run:
        """For a step without which there would be no plan at all."""
        return replace(self, ends=max(self.ends, time.monotonic() + seconds))

    def solve(
        self,
        program: programs.Program,
        *,
        start: Floats | None = None,
        gap: float = 1e-8,
        nodes: int | None = None,
    ) -> programs.Solution:
        return programs.solve(
            program,
            seconds=self.left,
            gap=gap,
            nodes=nodes,
            start=start,
            seed=self.seed,
            engine=self.engine,
            progress=self.ticking,
        )
