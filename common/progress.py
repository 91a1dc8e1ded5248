"""How long work reports its progress and learns that it should stop."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from typing import TypeVar

from .errors import Cancelled
from .text import tr

T = TypeVar("T")


def _ignore(_: object) -> None:
    pass


@dataclass(frozen=True)
class Progress:
    """A share of the progress bar, with the log and the Cancel button. ``Progress()`` is silent."""

    cancelled: Callable[[], bool] = bool
    on_fraction: Callable[[float], None] = _ignore
    on_stage: Callable[[str], None] = _ignore
    on_info: Callable[[str], None] = _ignore
    on_warning: Callable[[str], None] = _ignore
    warnings: list[str] = field(default_factory=list)
    """Every warning of the run so far. Reports list them as what was left out, and why."""
    start: float = 0.0
    end: float = 1.0

    def check(self) -> None:
        """Raise ``Cancelled`` if the user has asked to stop."""
        if self.cancelled():
            raise Cancelled(tr("Cancelled."))

    def step(self, fraction: float) -> None:
        """Move to a fraction of this share of the work, and check for Cancel."""
        self.on_fraction(self._whole(fraction))
        self.check()

    def part(self, start: float, end: float, stage: str = "") -> Progress:
        """The progress of one stage, which takes the given stretch of this share."""
        if stage:
            self.on_stage(stage)
        self.step(start)
        return replace(self, start=self._whole(start), end=self._whole(end))

    def wait_for(self, work: Callable[[], T], meanwhile: Callable[[], object] = bool) -> T:
        """Answer Cancel during one long call that frees the GIL. It then runs out unheeded."""
        pool = ThreadPoolExecutor(1)
        result = pool.submit(work)
        pool.shutdown(wait=False)
        meanwhile()
        while not wait([result], timeout=0.1).done:
            self.check()
        return result.result()

    def info(self, text: str) -> None:
        self.on_info(text)

    def warn(self, text: str) -> None:
        """Say that something was left out, assumed or repaired."""
        if text not in self.warnings:
            self.warnings.append(text)
            self.on_warning(text)

    def _whole(self, fraction: float) -> float:
        return self.start + (self.end - self.start) * min(max(fraction, 0.0), 1.0)
