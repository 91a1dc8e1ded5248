"""What charts and maps share: a Matplotlib figure that is safe on a worker thread.

Words stay text in the SVG, and legends are HTML, so the browser finds a font for any script.
"""

from __future__ import annotations

import io
import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Protocol

from ..common.packages import require
from ..common.progress import Progress

INK, FAINT, RED = "#1f2933", "#d9dee3", "#b3261e"
WIDTH = 7.2
"""Inches: the text width of a printed page."""

_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "firecover",
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 8.5,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": "#7b8794",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "xtick.color": "#52606d",
    "ytick.color": "#52606d",
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "agg.path.chunksize": 20_000,
}

# Matplotlib's settings and font cache are global, and two algorithms can run at once.
_TURN = threading.Lock()


@dataclass(frozen=True)
class Key:
    """One entry of a legend. The shape is ``area``, ``line``, ``dashed``, ``dot`` or ``pin``."""

    label: str
    colour: str
    shape: str = "area"
    tag: str = ""
    """What is written in a pin."""

    @property
    def ink(self) -> str:
        return ink_on(self.colour)


class Picture(Protocol):
    @property
    def title(self) -> str: ...

    @property
    def note(self) -> str: ...

    @property
    def legends(self) -> Sequence[Sequence[Key]]: ...

    def image(self, progress: Progress, kind: str) -> bytes: ...


def load_matplotlib() -> Any:
    """It takes half a second, the first time."""
    matplotlib = require("matplotlib")
    import_module("matplotlib.figure")
    return matplotlib


def to_image(draw: Callable[[Any], None], height: float, progress: Progress, kind: str) -> bytes:
    """Call ``draw`` with an empty figure, whatever style other plugins have given Matplotlib."""
    matplotlib = load_matplotlib()
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure

    defaults = {k: v for k, v in matplotlib.rcParamsDefault.items() if k != "backend"}
    while not _TURN.acquire(timeout=0.2):
        progress.check()
    try:
        with warnings.catch_warnings(), matplotlib.rc_context({**defaults, **_STYLE}):
            warnings.filterwarnings("ignore", message="Glyph|Matplotlib currently does not support")
            figure = Figure(figsize=(WIDTH, height))
            canvas = (FigureCanvasSVG if kind == "svg" else FigureCanvasAgg)(figure)
            draw(figure)
            progress.check()
            output = io.BytesIO()
            if kind == "svg":
                figure.set_dpi(72)
                canvas.print_figure(output, format=kind, dpi=200, metadata={"Date": None})
            else:
                _save_small(figure, canvas, output)
            return output.getvalue()
    finally:
        _TURN.release()


def _save_small(figure: Any, canvas: Any, output: io.BytesIO) -> None:
    """As a PNG of 256 colours, which is a third of the size. Matplotlib brings Pillow."""
    from PIL import Image

    figure.set_dpi(170)
    pixels, size = canvas.print_to_buffer()
    image = Image.frombytes("RGBA", size, pixels).convert("RGB")
    image.quantize(method=2, dither=0).save(output, "PNG", compress_level=3)  # by octree


def literal(text: object, most: int = 110) -> str:
    """Text that Matplotlib draws as it is: no formulas, and nothing that XML forbids."""
    line = "".join(letter if letter.isprintable() else " " for letter in str(text))
    return (line if len(line) <= most else line[: most - 1] + "…").replace("$", r"\$")


def can_write(axes: Any, text: str) -> bool:
    """In an SVG the browser finds a font. A PNG has only Matplotlib's."""
    from matplotlib.font_manager import findfont, get_font

    known = get_font(findfont("DejaVu Sans")).get_char_index
    return not hasattr(axes.figure.canvas, "print_to_buffer") or all(known(ord(c)) for c in text)


def ink_on(colour: str) -> str:
    """Dark or white, whichever reads better on a ``#rrggbb`` colour."""
    red, green, blue = bytes.fromhex(colour[1:7])
    return INK if 0.299 * red + 0.587 * green + 0.114 * blue > 145 else "#ffffff"
