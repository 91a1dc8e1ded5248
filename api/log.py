"""Where a call's remarks go: notes to ``logging``, and warnings to ``warnings``."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from ..common.progress import Progress


class FireCoverWarning(UserWarning):
    """Something was left out, assumed or repaired."""


def _warn(text: str) -> None:
    warnings.warn(text, FireCoverWarning, stacklevel=1)


def new_progress() -> Progress:
    return Progress(on_info=logging.getLogger("firecover").info, on_warning=_warn)


@contextmanager
def keeping(progress: Progress, own: list[str]) -> Iterator[Progress]:
    """A study's layers all warn through one ``Progress``, but each result lists only its own."""
    before = progress.warnings[:]
    progress.warnings[:] = own
    try:
        yield progress
    finally:
        own[:] = progress.warnings
        progress.warnings[:] = before
