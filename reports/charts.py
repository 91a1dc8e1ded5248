"""Charts: lines and scatter plots, bars, histograms and cumulative curves."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Floats
from ..common.palette import station_colour
from ..common.progress import Progress
from ..common.text import tr
from ..solvers.due import SLACK, time_bins
from . import formats
from .drawing import INK, RED, Key, literal, to_image

MOST_BINS = 60
"""A histogram has one more bin for everything beyond these."""

_SHAPES = {"scatter": "dot", "bars": "area", "dashed": "dashed"}


@dataclass(frozen=True, eq=False)
class Series:
    label: str
    """Empty to leave it out of the legend."""
    x: ArrayLike
    y: ArrayLike
    style: str = "line"
    """``line``, ``dashed``, ``marked`` (a line with dots), ``steps``, ``scatter`` or ``bars``."""
    colour: str = ""
    low: ArrayLike | None = None
    """With ``high``, an interval around ``y``."""
    high: ArrayLike | None = None


@dataclass(frozen=True)
class Mark:
    """A labelled dashed line across a chart at ``x``, or at ``y``."""

    label: str
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True, eq=False)
class Chart:
    """Series on two number axes."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    marks: Sequence[Mark] = ()
    note: str = ""
    percent: bool = False
    """``y`` holds shares from 0 to 1."""
    whole_x: bool = False
    from_zero: bool = True
    """Whether the y axis includes zero."""
    x_range: tuple[float, float] | None = None
    bar_width: float = 1.0
    """The stretch of x that the bars at one value share."""

    @property
    def legends(self) -> list[list[Key]]:
        keys = [
            Key(series.label, series.colour or station_colour(i), _SHAPES.get(series.style, "line"))
            for i, series in enumerate(self.series)
            if series.label
        ]
        return [keys]

    def image(self, progress: Progress, kind: str) -> bytes:
        return to_image(self.draw, 2.75, progress, kind)

    def draw(self, figure: Any) -> None:
        from matplotlib.ticker import MaxNLocator

        axes = figure.add_subplot()
        for index, series in enumerate(self.series):
            self._plot(axes, series, series.colour or station_colour(index))
        marks = self.marks
        if self.x_range:
            low, high = axes.set_xlim(*self.x_range)
            marks = [mark for mark in marks if mark.x is None or low <= mark.x <= high]
        _draw_marks(axes, marks)
        if self.from_zero:
            bottom, top = axes.get_ylim()
            axes.set_ylim(0 if axes.dataLim.y0 >= 0 else bottom, max(top, 0))
        axes.xaxis.set_major_locator(MaxNLocator(12, integer=self.whole_x, steps=[1, 2, 5, 10]))
        _write_ticks(axes.xaxis, percent=False)
        _write_ticks(axes.yaxis, percent=self.percent)
        axes.set(xlabel=literal(self.x_label), ylabel=literal(self.y_label, 45))
        axes.grid(axis="y")
        _fit(figure)

    def _plot(self, axes: Any, series: Series, colour: str) -> None:
        x, y = _finite(series.x), _finite(series.y)
        if series.style == "bars":
            bars = [other for other in self.series if other.style == "bars"]
            width = 0.88 * self.bar_width / len(bars)
            x = x + (bars.index(series) - (len(bars) - 1) / 2) * width
            axes.bar(x, y, width, color=colour)
        elif series.style == "scatter":
            many = len(x) > 500
            size, alpha = (2.5, 0.3) if many else (5, 0.85)
            axes.plot(x, y, "o", color=colour, ms=size, mew=0, alpha=alpha, rasterized=many)
        else:
            axes.plot(
                x,
                y,
                color=colour,
                linewidth=1.8,
                linestyle="--" if series.style == "dashed" else "-",
                drawstyle="steps-post" if series.style == "steps" else "default",
                marker="o" if series.style == "marked" else "",
                markersize=4,
            )
        if series.low is not None and series.high is not None:
            low, high = _finite(series.low), _finite(series.high)
            if series.style in ("bars", "scatter"):
                axes.vlines(x, low, high, color=INK, linewidth=0.8)
            else:
                axes.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0)


@dataclass(frozen=True, eq=False)
class Bars:
    """Horizontal bars: for each named category, one bar from each series."""

    title: str
    x_label: str
    categories: Sequence[str]
    series: Mapping[str, ArrayLike]
    colours: Sequence[str] = ()
    """One for each series; or, with a single series, one for each category."""
    marks: Sequence[Mark] = ()
    note: str = ""
    percent: bool = False

    @property
    def legends(self) -> list[list[Key]]:
        keys = [Key(label, self._colour(index)) for index, label in enumerate(self.series)]
        return [keys] if len(keys) > 1 else []

    def image(self, progress: Progress, kind: str) -> bytes:
        rows = len(self.categories) * (0.12 + 0.09 * len(self.series))
        return to_image(self.draw, min(0.9 + rows, 8.5), progress, kind)

    def draw(self, figure: Any) -> None:
        axes, places = figure.add_subplot(), np.arange(len(self.categories))
        thickness, single = 0.76 / max(len(self.series), 1), len(self.series) == 1
        for index, values in enumerate(self.series.values()):
            colour = list(self.colours) if single and self.colours else self._colour(index)
            offset = (index - (len(self.series) - 1) / 2) * thickness
            axes.barh(places + offset, _finite(values), thickness, color=colour)
        every = max(math.ceil(len(places) / 64), 1)  # more names than this would overlap
        axes.set_yticks(places[::every])
        axes.set_yticklabels([literal(name, 36) for name in self.categories[::every]])
        axes.set(ylim=(len(places) - 0.4, -0.6), xlabel=literal(self.x_label))
        axes.tick_params(axis="y", length=0)
        _write_ticks(axes.xaxis, percent=self.percent)
        _draw_marks(axes, self.marks)
        axes.grid(axis="x")
        _fit(figure)

    def _colour(self, index: int) -> str:
        return self.colours[index] if self.colours else station_colour(index)


def histogram(
    title: str,
    minutes: Mapping[str, ArrayLike],
    weights: ArrayLike | None = None,
    *,
    step: float = 0.5,
    x_label: str = "",
    y_label: str = "",
    marks: Sequence[Mark] = (),
    colours: Sequence[str] = (),
    note: str = "",
) -> Chart:
    """The share of all weight in each step of time. A bin includes its upper edge."""
    samples = {label: np.asarray(values, dtype=float) for label, values in minutes.items()}
    needed = max(math.ceil(_longest(samples) / step / (1 + SLACK)), 1)
    bins = min(needed, MOST_BINS + 1)
    if needed > bins:
        beyond = tr("The last bar holds everything beyond {end:g}.").format(end=MOST_BINS * step)
        note = f"{note} {beyond}".strip()
    series = []
    for index, (label, values) in enumerate(samples.items()):
        shares, reached = _shares(values, weights), np.isfinite(values)
        heights = np.bincount(time_bins(values[reached], step, bins), shares[reached], bins)
        colour = colours[index] if colours else ""
        series.append(Series(label, (np.arange(bins) + 0.5) * step, heights, "bars", colour))
    return Chart(
        title,
        x_label or tr("Travel time (minutes)"),
        y_label or tr("Share of demand"),
        series,
        marks,
        note,
        percent=True,
        x_range=(0, _reach(bins * step, marks)),
        bar_width=step,
    )


def cumulative(
    title: str,
    minutes: Mapping[str, ArrayLike],
    weights: ArrayLike | None = None,
    *,
    x_label: str = "",
    y_label: str = "",
    marks: Sequence[Mark] = (),
    colours: Sequence[str] = (),
    note: str = "",
) -> Chart:
    """The share of all weight reached by each time. What is never reached keeps it below 100%."""
    samples = {label: np.asarray(values, dtype=float) for label, values in minutes.items()}
    end, series = _reach(_longest(samples) * 1.02, marks), []
    for index, (label, values) in enumerate(samples.items()):
        order = np.argsort(values)[: np.isfinite(values).sum()]
        x, y = np.r_[0, values[order]], np.r_[0, np.cumsum(_shares(values, weights)[order])]
        if len(x) > 1500:  # finer than a page can show
            grid = np.linspace(0, x[-1], 1500)
            x, y = grid, y[np.searchsorted(x, grid, side="right") - 1]
        colour = colours[index] if colours else ""
        series.append(Series(label, np.r_[x, end], np.r_[y, y[-1]], "steps", colour))
    return Chart(
        title,
        x_label or tr("Travel time (minutes)"),
        y_label or tr("Share of demand reached"),
        series,
        marks,
        note,
        percent=True,
        x_range=(0, end),
    )


def _fit(figure: Any) -> None:
    """Twice, since axes that have grown can take finer ticks with wider labels."""
    figure.tight_layout(pad=0.5)
    figure.tight_layout(pad=0.5)


def _finite(values: ArrayLike) -> Floats:
    numbers = np.asarray(values, dtype=float)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _longest(samples: Mapping[str, Floats]) -> float:
    return max((float(v[np.isfinite(v)].max(initial=0)) for v in samples.values()), default=0.0)


def _reach(end: float, marks: Sequence[Mark]) -> float:
    """The end of a time axis: far enough for the marks, unless one would squeeze the data."""
    near = [mark.x * 1.04 for mark in marks if mark.x is not None and mark.x <= 5 * end]
    return max([end, *near]) or 1.0


def _shares(values: Floats, weights: ArrayLike | None) -> Floats:
    weight = np.ones(len(values)) if weights is None else np.asarray(weights, dtype=float)
    return weight / (weight.sum() or 1.0)


def _write_ticks(axis: Any, *, percent: bool) -> None:
    from matplotlib.ticker import FuncFormatter

    def write(value: float, _: object) -> str:
        if percent:
            return formats.amount(round(value * 100, 9)) + "%"
        return f"{round(value, 12) + 0.0:,.12g}".replace("-", "−")

    axis.set_major_formatter(FuncFormatter(write))


def _draw_marks(axes: Any, marks: Sequence[Mark]) -> None:
    line = {"color": RED, "linewidth": 0.9, "linestyle": (0, (4, 3))}
    words = {"color": RED, "textcoords": "offset points", "fontsize": 8, "va": "bottom"}
    for mark in marks:
        label = literal(mark.label)
        if mark.x is not None and math.isfinite(mark.x):
            axes.axvline(mark.x, **line)
            place = ("data", "axes fraction")
            axes.annotate(label, (mark.x, 1), (0, 2), xycoords=place, ha="center", **words)
        if mark.y is not None and math.isfinite(mark.y):
            axes.axhline(mark.y, **line)
            place = ("axes fraction", "data")
            axes.annotate(label, (0, mark.y), (4, 2), xycoords=place, ha="left", **words)
