"""CSV and its relatives, as spreadsheets and dispatch systems save them."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

from ..errors import InputError
from ..progress import Progress
from ..text import tr
from .encoding import STRAY_BYTES, find_encoding
from .files import unpacked
from .numbers import decimal_mark, parse_numbers
from .rows import SAMPLE_ROWS, Row, TextTable, is_blank, row_naming, table_from_rows

__all__ = ["TextTable", "read_delimited"]

_SEPARATORS = "\t;|^~,"
"""In order of preference: a comma is the likeliest to be part of a value."""
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)
_END = "\x1e"
"""A last line of our own. If it does not come back as a row, a quote was never closed."""


def read_delimited(
    path: str | Path,
    *,
    encoding: str | None = None,
    expect: Sequence[str] = (),
    only: Sequence[str] | None = None,
    set_aside: bool = False,
    progress: Progress | None = None,
) -> TextTable:
    """Read a text table, finding its encoding, its separator and its header.

    ``encoding`` is used if the file is not Unicode. ``expect`` lists column names that help to
    find the header; it is no error if they are absent. ``only`` limits the columns kept. With
    ``set_aside``, rows with too many values go to ``overlong`` and raise no error.
    """
    path, progress = Path(path), progress or Progress()
    try:
        with unpacked(path, progress) as plain:
            return _read(plain, encoding, expect, only, set_aside, progress)
    except OSError as error:
        raise InputError(
            tr(
                "'{file}' could not be read: {cause}. Check the path, and close the file in other "
                "programs."
            ).format(file=path, cause=error.strerror)
        ) from error


def _read(
    path: Path,
    encoding: str | None,
    expect: Sequence[str],
    only: Sequence[str] | None,
    set_aside: bool,
    progress: Progress,
) -> TextTable:
    size = path.stat().st_size
    encoding, assumed = find_encoding(path, encoding)
    with path.open("rb") as raw, io.TextIOWrapper(raw, encoding, STRAY_BYTES) as file:

        def blocks() -> Iterator[list[str]]:
            while lines := file.readlines(1 << 20):
                progress.step(raw.tell() / size)
                yield [line.replace("\0", "").replace("\x1a", "") for line in lines]

        lines = chain.from_iterable(blocks())
        start = list(islice(lines, SAMPLE_ROWS))
        if declared := _SEP_LINE.fullmatch(start[0] if start else ""):
            separator, start[0] = declared.group(1), "\n"
        else:
            separator = _find_separator(start, expect)
        rows = _rows(chain(start, lines), separator, path.name)
        table = table_from_rows(rows, path.name, expect=expect, only=only, set_aside=set_aside)
    if assumed:
        table.notes.insert(0, assumed)
    return _with_decimal(table, separator, path.name)


def _rows(lines: Iterable[str], separator: str, source: str) -> Iterator[Row]:
    reader = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    line = 1
    with suppress(csv.Error):  # a value past the module's size limit, from an open quote
        for cells in reader:
            if cells == [_END]:
                return
            if reader.line_num > line and cells[-1].endswith(_END):
                break
            yield line, cells
            line = reader.line_num + 1
    raise InputError(
        tr(
            "A quote (\") on line {line} of '{file}' is never closed. Mend that line, or export "
            "the file again if it was cut short."
        ).format(line=line, file=source)
    )


def _find_separator(lines: Sequence[str], expect: Sequence[str]) -> str:
    """The one that shows the expected names, or else splits the most lines evenly."""

    def score(separator: str) -> tuple[bool, int]:
        sample: list[Row] = []
        with suppress(csv.Error):
            sample.extend(enumerate(csv.reader(lines, delimiter=separator, skipinitialspace=True)))
        widths = Counter(len(cells) for _, cells in sample if not is_blank(cells))
        del widths[1]
        header = row_naming(sample, expect)
        if header is None:
            return False, max(widths.values(), default=0)
        return True, widths[len(sample[header][1])]

    scores = {separator: score(separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > (False, 0) else ","


def _with_decimal(table: TextTable, separator: str, source: str) -> TextTable:
    """The file's own numbers decide the decimal mark, and failing that its separator."""
    samples = [column[:2000].tolist() for column in table.columns.values()]
    decimal = decimal_mark(samples)
    if decimal is None and separator == ",":
        decimal = "."
    if decimal is None and separator == ";":
        decimal = ","
        for sample in samples:
            if example := parse_numbers(sample).ambiguous:
                table.notes.append(
                    tr(
                        "'{file}' is separated by semicolons, so '{text}' was read as {number:g}. "
                        "If that is wrong, save the file with commas between its values."
                    ).format(
                        file=source,
                        text=example,
                        number=parse_numbers([example], decimal=",").values[0],
                    )
                )
                break
    return replace(table, decimal=decimal)
