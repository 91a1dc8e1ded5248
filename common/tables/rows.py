"""From rows of text to named columns: finds the header, and leaves out what is not data."""

from __future__ import annotations

import re
import unicodedata
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np

from ..arrays import Ints, Objects
from ..errors import InputError, TooLargeError
from ..text import listing, tr
from .numbers import is_number

Row = tuple[int, list[str]]
"""A line number, and that line's cells."""

SAMPLE_ROWS = 200
MOST_CELLS = 100_000_000
_HEADER_WITHIN = 40
_CHUNK_ROWS = 2_000
_SPACES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\ufeff": None, "\u200b": None})
_UNIT = re.compile(
    r"[-–%]|[(\[][^\d]*[²2]?[)\]]|k?m[²2]?|mi|miles|min|minutes|sec|seconds|km/h|mph"
)
TOTAL_WORDS = (
    "totals?|totale?s?|totaal|totalt|sum|summe|gesamt|insgesamt|suma|soma|somme|razem"
    "|итого|合计|合計"
)
_TOTAL = re.compile(rf"(grand )?({TOTAL_WORDS})\s*:?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class TextTable:
    names: list[str]
    """Every column of the file, in its order."""
    columns: dict[str, Objects]
    """Trimmed text, so that ids keep their leading zeros. An empty cell is ``""``."""
    lines: Ints
    """The line of the file on which each row starts, from 1."""
    decimal: str | None = None
    """The file's decimal mark, as a hint for ``parse_numbers``."""
    notes: list[str] = field(default_factory=list)
    """What was assumed or left out, in words for the user."""
    overlong: list[Row] = field(default_factory=list)
    """Rows with more cells than the header, where the caller asked to have them set aside."""

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, name: str) -> str | None:
        """The column that ``name`` means, whatever its case, spaces and underscores."""
        return find_name(self.names, name)


def clean(cell: str) -> str:
    """Trimmed, with one spelling for accents and for spaces."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_SPACES)
    return cell.strip()


def name_key(name: str) -> str:
    return re.sub(r"[\s_-]+", "", clean(name)).casefold()


def word_key(word: str) -> str:
    """What stays the same when a keyword is typed in another case, width or spacing."""
    return " ".join(unicodedata.normalize("NFKC", word).casefold().split()).rstrip(".")


def find_name(names: Sequence[str], name: str) -> str | None:
    if name in names:
        return name
    return next((other for other in names if name_key(other) == name_key(name)), None)


def is_blank(cells: Sequence[str]) -> bool:
    return not "".join(cells).strip()


def row_naming(sample: Sequence[Row], expect: Sequence[str]) -> int | None:
    """The first row of the sample that holds every expected name."""
    wanted = {name_key(name) for name in expect if name}
    for index, (_, cells) in enumerate(sample[:_HEADER_WITHIN] if wanted else ()):
        if wanted <= {name_key(cell) for cell in cells}:
            return index
    return None


def table_from_rows(
    rows: Iterator[Row],
    source: str,
    *,
    expect: Sequence[str] = (),
    only: Sequence[str] | None = None,
    set_aside: bool = False,
) -> TextTable:
    """Gather rows into columns. ``source`` names the file in messages.

    The header is the row that holds the ``expect`` names, or else the first full one. ``only``
    limits the columns kept. With ``set_aside`` a row that is too long is no error.
    """
    sample = list(islice(rows, SAMPLE_ROWS))
    if all(is_blank(cells) for _, cells in sample):
        raise InputError(tr("'{file}' is empty. Export it again.").format(file=source))
    at = row_naming(sample, expect)
    at = _first_full_row(sample) if at is None else at
    header_line, header = sample[at]
    names = _column_names(header)
    wanted = {find_name(names, name) for name in (names if only is None else only)}
    parts: dict[str, list[Objects]] = {name: [] for name in names if name in wanted}
    notes = []
    if not all(is_blank(cells) for _, cells in sample[:at]):
        notes.append(
            tr(
                "'{file}': the column names were taken from line {line}, and the text above it "
                "was left out."
            ).format(file=source, line=header_line)
        )
    if at + 1 < len(sample) and _is_units(sample[at + 1][1]):
        at += 1
        notes.append(
            tr("'{file}': line {line} holds units, and was left out.").format(
                file=source, line=sample[at][0]
            )
        )
    overlong: list[Row] = []
    lines = array("q")
    body = _data_rows(chain(sample[at + 1 :], rows), header, source, notes, overlong)
    while chunk := list(islice(body, _CHUNK_ROWS)):
        if overlong and not set_aside:
            break
        lines.extend(line for line, _ in chunk)
        _check_size(len(lines) * len(parts), source)
        for name, cells in zip(names, zip(*(cells for _, cells in chunk))):
            if name in parts:
                parts[name].append(_clean_column(cells))
    if overlong and not set_aside:
        raise InputError(
            tr(
                "Line {line} of '{file}' has {n} values, but there are {width} column names. Put "
                "quotes around any value that holds the separator, such as a decimal comma."
            ).format(line=overlong[0][0], file=source, n=len(overlong[0][1]), width=len(names))
        )
    columns = {name: np.concatenate([np.empty(0, object), *part]) for name, part in parts.items()}
    for name, cell in zip(list(names), header):
        if is_blank([cell]) and name in columns and not any(columns[name]):
            names.remove(name)
            del columns[name]
    return TextTable(names, columns, np.array(lines, int), notes=notes, overlong=overlong)


def _first_full_row(sample: Sequence[Row]) -> int:
    filled = [[cell for cell in map(clean, cells) if cell] for _, cells in sample]
    counts = sorted(len(cells) for cells in filled if cells)
    usual = counts[len(counts) * 3 // 4]
    # A header may leave a column or two unnamed, as R and pandas do for their row numbers.
    first = next(
        index
        for index, cells in enumerate(filled)
        if len(cells) >= usual * 0.75
        or (cells and len(cells) == usual - 1 and not sample[index][1][0].strip())
    )
    # Numbers under a shorter row of words are data with stray separators, and no header.
    above = filled[first - 1] if first else []
    if len(above) > 1 and any(map(is_number, filled[first])) and not any(map(is_number, above)):
        return first - 1 if len(sample[first - 1][1]) < len(sample[first][1]) else first
    # In a narrow table, "Exported,2024-05-01" is as full as the header after the empty line.
    for index in range(first + 2, min(first + 8, len(filled) - 1)):
        cells = filled[index]
        if (
            not filled[index - 1]
            and len(cells) >= usual
            and not any(character.isdigit() for character in "".join(cells))
            and any(map(is_number, filled[index + 1]))
            and not all(any(map(is_number, row)) for row in filled[first + 1 : index] if row)
        ):
            return index
    return first


def _column_names(header: Sequence[str]) -> list[str]:
    """Unnamed and repeated columns are named as GDAL names them."""
    names: list[str] = []
    for position, cell in enumerate(header, 1):
        name = stem = clean(cell) or f"field_{position}"
        copy = 1
        while name in names:
            copy += 1
            name = f"{stem}_{copy}"
        names.append(name)
    return names


def _data_rows(
    rows: Iterator[Row], header: list[str], source: str, notes: list[str], overlong: list[Row]
) -> Iterator[Row]:
    """Rows as wide as the header, without empty ones, repeats of the header, or a totals row."""
    width = len(header)
    repeats: list[int] = []
    held: Row | None = None
    for line, cells in rows:
        if not (cells and cells[0].strip()) and is_blank(cells):
            continue
        if len(cells) > width and not is_blank(cells[width:]):
            overlong.append((line, cells))
        elif cells == header:
            repeats.append(line)
        else:
            if held:
                yield held
            held = line, cells if len(cells) == width else (cells + [""] * width)[:width]
    if repeats:
        notes.append(
            tr(
                "'{file}': the column names are repeated on line {lines}, which was left out."
            ).format(file=source, lines=listing(repeats))
        )
    if held and _is_footer(held[1]):
        notes.append(
            tr("'{file}': line {line} is a total or a footer, and was left out.").format(
                file=source, line=held[0]
            )
        )
    elif held:
        yield held


def _is_units(cells: Sequence[str]) -> bool:
    words = [cell for cell in map(clean, cells) if cell]
    return bool(words) and all(map(_UNIT.fullmatch, words))


def _is_footer(cells: Sequence[str]) -> bool:
    words = [cell for cell in map(clean, cells) if cell and not is_number(cell)]
    return len(words) == 1 and (words[0] == "```" or bool(_TOTAL.fullmatch(words[0])))


def _clean_column(cells: Sequence[str]) -> Objects:
    # Equal cells share one string, which halves the memory that a dispatch export takes.
    distinct = dict.fromkeys(cells)
    cleaned = dict(
        zip(distinct, map(str.strip if "".join(distinct).isascii() else clean, distinct))
    )
    column = np.empty(len(cells), object)
    column[:] = list(map(cleaned.__getitem__, cells))
    return column


def _check_size(cells: int, source: str) -> None:
    if cells > MOST_CELLS:
        raise TooLargeError(
            tr(
                "'{file}' has more than {most:,} values. Export fewer rows or fewer columns."
            ).format(file=source, most=MOST_CELLS)
        )
