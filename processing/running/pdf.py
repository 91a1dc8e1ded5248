"""Sets a report on paper with Qt, which every QGIS has. Any thread may."""

from __future__ import annotations

import errno
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, Qt
from qgis.PyQt.QtGui import (
    QColor,
    QFont,
    QImage,
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextDocument,
)

from ...common.files.staging import save_bytes
from ...common.progress import Progress
from ...common.text import tr
from ...reports.page import macros

_DPI = 360
_POINT = _DPI / 72
_MARGIN_MM, _FOOT, _LOGO = 15, 20 * _POINT, (130 * _POINT, 42 * _POINT)
_FONTS = ["Segoe UI", "Helvetica Neue", "Roboto", "Liberation Sans", "Arial", "DejaVu Sans"]
_SQUEEZE, _FEWEST_ROWS = 0.4, 16
"""A table is broken across pages only if it has more rows."""


@dataclass(frozen=True)
class _Piece:
    content: Any
    """A text, a PNG, or None for a rule."""
    height: float
    gap: float = 0.0
    """Above it."""


def write_pdf(path: Path, page: Mapping[str, Any], progress: Progress) -> None:
    """``page`` is a report ``laid_out`` with PNG pictures."""
    provenance, buffer = page["report"].provenance, QBuffer()
    title = provenance.title or page["report"].title
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer, sizes = QPdfWriter(buffer), QPageSize.PageSizeId
    writer.setPageSize(QPageSize(sizes.Letter if provenance.letter else sizes.A4))
    writer.setPageMargins(QMarginsF(*[_MARGIN_MM] * 3, 8), QPageLayout.Unit.Millimeter)
    writer.setResolution(_DPI)
    writer.setTitle(title)
    writer.setCreator("Fire Cover")
    sheets = _Sheets(writer)
    sheets.opening(page, title)
    for section in page["sections"]:
        progress.check()
        sheets.section(section["title"], section["blocks"], section["new_page"])
    sheets.annex(page)
    painter = QPainter(writer)
    try:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        sheets.paint(painter, title, provenance.logo, progress)
    finally:
        painter.end()
    save_bytes(path, bytes(buffer.data()))


class _Sheets:
    def __init__(self, writer: QPdfWriter) -> None:
        self._writer, self._html = writer, macros("print.html")
        self._width, self._height = writer.width(), writer.height() - _FOOT
        self._pages: list[list[tuple[float, _Piece]]] = [[]]
        self._y = 0.0
        self._font = QFont()
        self._font.setFamilies(_FONTS)
        self._font.setPixelSize(round(9.5 * _POINT))

    def _text(self, html: str, gap: float = 5, *, narrower: float = 0) -> _Piece:
        """Sizes are in dots. PyQt can lose a document's layout that is asked for on a thread."""
        text = QTextDocument()
        text.setUseDesignMetrics(True)
        text.setDefaultFont(self._font)
        text.setDocumentMargin(0)
        text.setDefaultStyleSheet(str(self._html.style()))
        text.setHtml(f"<body>{html}</body>")
        text.setTextWidth(self._width - narrower)
        return _Piece(text, text.size().height(), gap * _POINT)

    def _heading(self, title: str) -> list[_Piece]:
        if not title:
            return []
        return [self._text(self._html.paragraph(title, 13, 700), 12), _Piece(None, _POINT, _POINT)]

    def _turn(self) -> None:
        if self._pages[-1]:
            self._pages.append([])
        self._y = 0.0

    def _fits(self, pieces: Sequence[_Piece]) -> bool:
        return self._y + sum(piece.gap + piece.height for piece in pieces) <= self._height

    def _put(self, *pieces: _Piece) -> None:
        """On one page, where that can be."""
        if not self._fits(pieces):
            self._turn()
        for piece in pieces:
            if not self._fits([piece]):
                self._turn()
            top = self._y + piece.gap * bool(self._y)
            self._pages[-1].append((top, piece))
            while top + piece.height > self._height + 1:  # it is longer than a page
                top -= self._height
                self._pages.append([(top, piece)])
            self._y = top + piece.height

    def _squeezed(self, pieces: list[_Piece]) -> list[_Piece]:
        """A picture shrinks a little, sooner than leave half a page empty."""
        over = self._y + sum(piece.gap + piece.height for piece in pieces) - self._height + 1
        return [
            replace(piece, height=piece.height - over)
            if isinstance(piece.content, bytes) and 0 < over < _SQUEEZE * piece.height
            else piece
            for piece in pieces
        ]

    def opening(self, page: Mapping[str, Any], title: str) -> None:
        html, report = self._html, page["report"]
        logo = (_LOGO[0] + 8 * _POINT) * bool(report.provenance.logo)
        origin = f"{report.provenance.department or 'Fire Cover'} · {page['date'][:10]}"
        self._put(self._text(html.origin(origin), narrower=logo))
        self._put(self._text(html.paragraph(title, 19, 700), 1, narrower=logo))
        self._y = max(self._y, _LOGO[1] * bool(logo))
        for place, text in enumerate(page["answer"]):
            self._put(self._text(html.paragraph(text) if place else html.paragraph(text, 12, 700)))
        self._put(self._text(html.headlines(report.headlines)))

    def section(self, title: str, blocks: Sequence[Mapping[str, Any]], new_page: bool) -> None:
        if new_page:
            self._turn()
        above = self._heading(title)
        for block in blocks:
            if block["kind"] == "table":
                self._table(above, block)
            else:
                for pieces in self._groups(block):
                    self._put(*self._squeezed([*above, *pieces]))
                    above = []
            above = []

    def _groups(self, block: Mapping[str, Any]) -> Iterator[list[_Piece]]:
        html = self._html
        if block["kind"] == "paragraph":
            yield [self._text(html.paragraph(block["text"]))]
        elif block["kind"] == "bullets":
            yield from ([self._text(html.bullet(line), 2)] for line in block["lines"])
        else:
            picture, image = block["picture"], QImage.fromData(block["data"])
            yield [
                self._text(html.paragraph(picture.title, 9.5, 700), 8),
                _Piece(block["data"], self._width * image.height() / image.width(), 2 * _POINT),
                *(self._text(html.legend(keys), 3) for keys in picture.legends if keys),
                *[self._text(html.note(picture.note), 2)] * bool(picture.note),
            ]

    def _table(self, above: list[_Piece], block: Mapping[str, Any]) -> None:
        """Each page has as many rows as fit, under the columns' titles."""
        html, table, rows = self._html, block["table"], block["rows"]
        if table.title:
            above = [*above, self._text(html.paragraph(table.title, 9.5, 700), 10)]
        note = f"{block['more']} {table.note}".strip()
        below = [self._text(html.note(note), 2)] * bool(note)

        def part(count: int) -> list[_Piece]:
            body = self._text(html.table(table.columns, rows[:count]), 3 if table.title else 8)
            return [*above, body, *below * (count >= len(rows))]

        while not self._fits(part(len(rows))) and len(rows) > 1:
            low, high = 0, len(rows)
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if self._fits(part(middle)) else (low, middle)
            if not self._y or (low > _FEWEST_ROWS / 2 and len(rows) > _FEWEST_ROWS):
                self._put(*part(max(low, 1)))
                rows, above = rows[max(low, 1) :], []
            self._turn()
        self._put(*part(len(rows)))

    def annex(self, page: Mapping[str, Any]) -> None:
        html, words, provenance = self._html, page["words"], page["report"].provenance
        lines = page["warnings"] or [words["nothing_left_out"]]
        self.section(words["annex"], [{"kind": "bullets", "lines": lines}], True)
        above = self._heading(words["repeat"])
        for label, value in provenance.settings:
            self._put(*above, self._text(html.setting(label, _breakable(value)), 2))
            above = []
        if provenance.command:
            command = self._text(html.paragraph(provenance.command, 7.5), 2)
            self._put(self._text(html.note(words["command"]), 8), command)
        credit = words["credit"] and f"{words['credit']} openstreetmap.org/copyright"
        self._put(self._text(html.note(f"{words['modelled']} {provenance.software} {credit}"), 10))

    def paint(self, painter: QPainter, title: str, logo: bytes, progress: Progress) -> None:
        for number, pieces in enumerate(self._pages):
            progress.step(number / len(self._pages))
            if number and not self._writer.newPage():
                raise OSError(errno.EIO, tr("Qt could not begin a page"))
            for top, piece in pieces:
                self._paint(painter, top, piece)
            foot = tr("{title} · page {n} of {pages}")
            foot = foot.format(title=title[:90], n=number + 1, pages=len(self._pages))
            self._paint(painter, self._height + 8 * _POINT, self._text(self._html.note(foot)))
            if logo and not number:
                image = QImage.fromData(logo)
                size = image.size().scaled(*map(int, _LOGO), Qt.AspectRatioMode.KeepAspectRatio)
                place = QRectF(self._width - size.width(), 0, size.width(), size.height())
                painter.drawImage(place, image)

    def _paint(self, painter: QPainter, top: float, piece: _Piece) -> None:
        place = QRectF(0, top, self._width, piece.height)
        if piece.content is None:
            painter.fillRect(place, QColor("#1f2933"))
        elif isinstance(piece.content, bytes):
            image = QImage.fromData(piece.content)
            spare = (self._width - piece.height * image.width() / image.height()) / 2
            painter.drawImage(place.adjusted(spare, 0, -spare, 0), image)
        else:
            painter.save()
            painter.translate(0, top)
            piece.content.drawContents(painter, QRectF(0, max(-top, 0), self._width, self._height))
            painter.restore()


def _breakable(text: str) -> str:
    """A table never breaks a word, and a path is one."""
    return " ".join("\u200b".join(word) if len(word) > 50 else word for word in text.split(" "))
