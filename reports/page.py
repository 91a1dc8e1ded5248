"""A report: one HTML page that needs no other file, no network and no scripts."""

from __future__ import annotations

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any, Union

from ..common.files.staging import save_text
from ..common.packages import require
from ..common.progress import Progress
from ..common.resources import RESOURCES
from ..common.text import tr
from .drawing import Picture
from .formats import MISSING, Format

TEMPLATES = RESOURCES / "report"


@dataclass(frozen=True)
class Headline:
    """A figure in large type, such as ``Headline("1:19", "Mean travel time")``."""

    value: str
    label: str
    note: str = ""


@dataclass(frozen=True)
class Column:
    title: str
    format: Format | None = None
    """One of ``formats``. Without one the column holds text. Text is always shown as it is."""


@dataclass(frozen=True)
class Cell:
    """A value with a swatch, or in a tone: ``good``, ``bad`` or ``strong``."""

    value: Any
    colour: str = ""
    tone: str = ""


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    """Cells beyond the last column are not shown."""
    note: str = ""
    most: int = 200
    """Rows beyond this many are counted, not shown."""


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


Block = Union[str, Bullets, Table, Picture]
"""Text is a paragraph. Charts and maps are pictures."""


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    new_page: bool = False
    """Whether it begins a page in print."""


@dataclass(frozen=True)
class Provenance:
    """Whose report it is, and what is needed to repeat its run."""

    settings: Sequence[tuple[str, str]] = ()
    command: str = ""
    software: str = ""
    title: str = ""
    """The user's own title for the report."""
    department: str = ""
    logo: bytes = b""
    """A PNG."""
    letter: bool = False
    """Whether it prints on Letter, and not on A4."""


@dataclass(frozen=True)
class Report:
    title: str
    answer: Sequence[str]
    """Paragraphs in plain words. The first is the answer itself."""
    headlines: Sequence[Headline] = ()
    sections: Sequence[Section] = ()
    provenance: Provenance = Provenance()
    osm: bool | None = None
    """Whether OpenStreetMap data was used. None, for streets of unknown origin, credits it too."""
    printable: Callable[[str], str] = str
    """Takes out of a warning what must not be published."""


def write_report(path: str | Path, report: Report, progress: Progress) -> None:
    """Write the page. It lists ``progress.warnings`` as what was left out, so write it last."""
    save_text(path, render(report, progress))


def render(report: Report, progress: Progress) -> str:
    return fill("page.html", **laid_out(report, progress))


def laid_out(report: Report, progress: Progress, kind: str = "svg") -> dict[str, Any]:
    """What a template shows: its words, and its pictures drawn as ``svg`` or ``png``."""
    sections = [section for section in report.sections if section.blocks]
    total, done, shown = sum(len(section.blocks) for section in sections), 0, []
    for section in sections:
        blocks = []
        for block in section.blocks:
            blocks.append(_shown(block, progress.part(done / total, (done + 1) / total), kind))
            done += 1
        shown.append({"title": section.title, "blocks": blocks, "new_page": section.new_page})
    logo = report.provenance.logo
    return {
        "report": report,
        "answer": [report.answer] if isinstance(report.answer, str) else report.answer,
        "sections": shown,
        "annexed": any(section.new_page for section in sections),
        "warnings": [report.printable(text) for text in progress.warnings],
        "date": f"{datetime.now().astimezone():%Y-%m-%d %H:%M}",
        "words": _words(report),
        "logo": _address(logo, "png") if logo else "",
    }


def fill(template: str, **values: Any) -> str:
    return _templates().get_template(template).render(**values)


def macros(template: str) -> Any:
    return _templates().get_template(template).module


@cache
def _templates() -> Any:
    jinja2 = require("jinja2")
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(str(TEMPLATES)),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def _address(data: bytes, kind: str) -> str:
    kind = "svg+xml" if kind == "svg" else kind
    return f"data:image/{kind};base64,{base64.b64encode(data).decode('ascii')}"


def _shown(block: Block, progress: Progress, kind: str) -> dict[str, Any]:
    if isinstance(block, str):
        return {"kind": "paragraph", "text": block}
    if isinstance(block, Bullets):
        return {"kind": "bullets", "lines": block.items}
    if isinstance(block, Table):
        hidden = len(block.rows) - block.most
        return {
            "kind": "table",
            "table": block,
            "rows": [
                [_cell(value, column) for value, column in zip(row, block.columns)]
                for row in block.rows[: block.most]
            ],
            "more": tr("Rows not shown: {n:,}.").format(n=hidden) if hidden > 0 else "",
        }
    data = block.image(progress, kind)
    return {"kind": "picture", "picture": block, "data": data, "source": _address(data, kind)}


def _cell(value: Any, column: Column) -> dict[str, Any]:
    cell = value if isinstance(value, Cell) else Cell(value)
    if cell.value is None:
        text = MISSING
    elif isinstance(cell.value, str) or column.format is None:
        text = str(cell.value)
    else:
        text = column.format(cell.value)
    return {"text": text, "number": bool(column.format), "colour": cell.colour, "tone": cell.tone}


def _words(report: Report) -> dict[str, str]:
    credits = {
        True: tr("Street data © OpenStreetMap contributors, under the Open Database License:"),
        None: tr(
            "Any OpenStreetMap data used here is © OpenStreetMap contributors, under the Open "
            "Database License:"
        ),
        False: "",
    }
    return {
        "annex": tr("Annex: what was left out, and why"),
        "left_out": tr("What was left out, and why"),
        "nothing_left_out": tr("Nothing was left out, and the run gave no warnings."),
        "see_warnings": tr("Read these figures with the notes on what was left out ({n})."),
        "repeat": tr("Annex: inputs and settings"),
        "command": tr("To repeat the run from a command line:"),
        "modelled": tr(
            "Times are minutes and seconds. Modelled figures are estimates, not a finding of "
            "compliance."
        ),
        "credit": credits[report.osm],
    }
