"""Which files are tables of text."""

from __future__ import annotations

from pathlib import Path
from typing import Any


def is_text_file(source: Any) -> bool:
    """Whether this is the path of a delimited text file."""
    named = isinstance(source, (str, Path)) and str(source).lower().endswith(
        (".csv", ".tsv", ".txt")
    )
    return named and Path(source).is_file()
