"""Maps of Shapely geometries in metres, north up, with a scale bar."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, product
from string import ascii_uppercase
from typing import Any, Protocol, Union

import numpy as np
import shapely

from ..common.arrays import Floats, Ints, Objects, objects
from ..common.palette import UNREACHED, ramp
from ..common.progress import Progress
from ..common.text import tr
from .drawing import FAINT, INK, RED, WIDTH, Key, ink_on, literal, to_image

Geometries = Union[Sequence[Any], Objects]
Colours = Union[str, Sequence[str], Objects]
"""One ``#rrggbb`` for all, or one for each geometry."""

_POINT, _LINE, _POLYGON = 0, 1, 3


@dataclass(frozen=True, eq=False)
class Shapes:
    """Polygons, lines or points, in any mix. Missing and empty geometries are passed over."""

    geometries: Geometries
    colours: Colours = "#e4e7eb"
    """``none`` leaves polygons unfilled."""
    outline: str = "#ffffff"
    width: float = 0.3
    """Of lines and outlines, in points."""
    size: float = 4.0
    """Of dots, in points."""
    opacity: float = 1.0
    frames: bool = True
    """Whether the map must show all of it. False for a backdrop, such as the streets."""

    def draw(self, axes: Any, order: int) -> None:
        from matplotlib.collections import PathCollection

        parts, source = _parts(self.geometries)
        colours, kinds = _each(self.colours, self.geometries)[source], shapely.get_type_id(parts)
        common = {"zorder": order, "rasterized": True}
        for colour in dict.fromkeys(colours):  # one path for each colour draws far faster
            mine = colours == colour
            for kind, face, edge in ((_POLYGON, colour, self.outline), (_LINE, "none", colour)):
                if (chosen := mine & (kinds == kind)).any():
                    paths = PathCollection(
                        _paths(parts[chosen], kind),
                        facecolors=_faded(face, self.opacity),
                        edgecolors=_faded(edge, self.opacity),
                        linewidths=self.width,
                        capstyle="round" if self.width > 0.5 else "butt",  # round is slow
                        joinstyle="round" if self.width > 0.5 else "bevel",
                        **common,
                    )
                    axes.add_collection(paths, autolim=False)
            if (chosen := mine & (kinds == _POINT)).any():
                x, y = shapely.get_coordinates(parts[chosen]).T
                dots = {"color": colour, "ms": self.size, "alpha": self.opacity}
                axes.plot(x, y, "o", mec="#52606d", mew=0.2, **dots, **common)


@dataclass(frozen=True, eq=False)
class Pins:
    """Stations: numbered markers, named in the legend so that no name hides another."""

    geometries: Geometries
    names: Sequence[str]
    colours: Colours = INK
    tags: Sequence[str] = ()
    """What each marker says. Without them, the number in its name, or else one made up."""
    frames: bool = True
    listed: bool = True
    """Whether the legend names them."""

    @property
    def keys(self) -> list[Key]:
        tags = self.tags or pin_tags(self.names)
        colours = _each(self.colours, self.geometries)
        return [Key(*entry[:2], "pin", entry[2]) for entry in zip(self.names, colours, tags)]

    def draw(self, axes: Any, order: int) -> None:
        size = 14 if len(self.names) <= 25 else 11
        for key, geometry in zip(self.keys, self.geometries):
            if geometry is None or geometry.is_empty:
                continue
            x, y = geometry.centroid.coords[0][:2]
            axes.plot(x, y, "o", ms=size + 2, color=INK, mew=0, zorder=order)
            axes.plot(x, y, "o", ms=size, color=key.colour, mec="white", mew=0.9, zorder=order)
            font = {"size": size * (0.55 if len(key.tag) < 3 else 0.4), "weight": "bold"}
            place = {"ha": "center", "va": "center_baseline", "zorder": order, "clip_on": True}
            axes.text(x, y, literal(key.tag), color=ink_on(key.colour), **font, **place)


@dataclass(frozen=True, eq=False)
class Labels:
    """Words at a point inside each geometry."""

    geometries: Geometries
    texts: Sequence[str]
    frames: bool = False
    above: bool = False
    """Whether they stand clear of that point."""

    def draw(self, axes: Any, order: int) -> None:
        box = {"boxstyle": "round,pad=0.2", "fc": "white", "ec": "none", "alpha": 0.8}
        for text, geometry in zip(self.texts, self.geometries):
            if geometry is not None and not geometry.is_empty:
                x, y = geometry.representative_point().coords[0][:2]
                place = {"ha": "center", "va": "center", "zorder": order, "clip_on": True}
                shift = {"xytext": (0, 13 * self.above), "textcoords": "offset points"}
                axes.annotate(literal(text, 40), (x, y), size=7.5, bbox=box, **shift, **place)


@dataclass(frozen=True, eq=False)
class Arrows:
    """An arrow from the start of each line to its end."""

    geometries: Geometries
    colour: str = RED
    frames: bool = True

    def draw(self, axes: Any, order: int) -> None:
        arrow = {"arrowstyle": "-|>", "color": self.colour, "lw": 2, "shrinkA": 8, "shrinkB": 8}
        for line in self.geometries:
            start, end = shapely.get_coordinates(line)[[0, -1]]
            axes.annotate("", end, start, arrowprops={**arrow, "mutation_scale": 16}, zorder=order)


@dataclass(frozen=True, eq=False)
class Surface:
    """A raster whose first row is its northern edge. NaN is see-through."""

    values: Floats
    bounds: tuple[float, float, float, float]
    """West, south, east, north."""
    stops: Sequence[str]
    """Colours from the least value to the greatest."""
    frames: bool = True
    span: tuple[float, float] | None = None
    """The values at the ends of the colours, if not the least and the greatest."""

    @property
    def geometries(self) -> Geometries:
        return [shapely.box(*self.bounds)]

    def draw(self, axes: Any, order: int) -> None:
        from matplotlib.colors import ListedColormap

        west, south, east, north = self.bounds
        colours = ListedColormap(ramp(self.stops, 128))
        image = axes.imshow(self.values, colours, extent=(west, east, south, north), zorder=order)
        image.set_clim(self.span)


class Layer(Protocol):
    @property
    def geometries(self) -> Geometries: ...

    @property
    def frames(self) -> bool: ...

    def draw(self, axes: Any, order: int) -> None: ...


@dataclass(frozen=True, eq=False)
class Map:
    title: str
    layers: Sequence[Layer]
    """Bottom first."""
    legend: Sequence[Key] = ()
    note: str = ""
    tallest: float = 5.2
    """Inches."""
    around: Geometries = ()
    """All that it must show, where that is not all of its layers."""

    @property
    def legends(self) -> list[Sequence[Key]]:
        pins = [
            key
            for layer in self.layers
            if isinstance(layer, Pins) and layer.listed
            for key in layer.keys
        ]
        return [self.legend, [key for key in pins if not _tells_all(key, len(pins))]]

    def image(self, progress: Progress, kind: str) -> bytes:
        centre, span = self._frame()
        height = min(max(WIDTH * span[1] / span[0], 2.5), self.tallest)
        half = max(span[0] / WIDTH, span[1] / height) * np.array([WIDTH, height]) / 2

        def draw(figure: Any) -> None:
            axes = figure.add_axes((0.002, 0.002, 0.996, 0.996), facecolor="#fbfbfa")
            (west, south), (east, north) = centre - half, centre + half
            axes.set(xlim=(west, east), ylim=(south, north), autoscale_on=False)
            for index, layer in enumerate(self.layers):
                progress.step(0.5 * index / len(self.layers))
                layer.draw(axes, index + 3)
            axes.set(xlim=(west, east), ylim=(south, north), xticks=[], yticks=[], aspect="auto")
            for spine in axes.spines.values():
                spine.set(visible=True, color=FAINT)
            _draw_scale(figure, (east - west) / 0.996, height)

        return to_image(draw, height, progress, kind)

    def _frame(self) -> tuple[Floats, Floats]:
        framing = [layer for layer in self.layers if layer.frames] or self.layers
        shown = [self.around] if len(self.around) else [layer.geometries for layer in framing]
        boxes = [shapely.bounds(_array(geometries)) for geometries in shown]
        corners = np.concatenate([np.empty((0, 4)), *boxes]).reshape(-1, 2)
        corners = corners[np.isfinite(corners).all(axis=1)]
        if not len(corners):
            corners = np.zeros((1, 2))
        low, high = corners.min(axis=0), corners.max(axis=0)
        return (low + high) / 2, high - low + max(0.07 * (high - low).max(), 100)


def _tells_all(pin: Key, count: int) -> bool:
    """Among many, pin 12 needs no line in the legend to say that it is Station 12."""
    return count > 20 and pin.label == tr("Station {n}").format(n=pin.tag)


def classed(
    values: Floats, edges: Sequence[float], colours: Sequence[str], missing: str = UNREACHED
) -> Objects:
    """A colour for each value: the first up to and including ``edges[0]``, the last beyond all."""
    classes = np.where(np.isfinite(values), np.searchsorted(edges, values), len(colours))
    return np.array([*colours, missing], dtype=object)[classes]


def pin_tags(names: Sequence[str]) -> list[str]:
    """A pin marked 8 must not be Station 9: numbered names keep theirs, and others get letters."""
    found = (re.findall(r"(?<!\d)\d{1,3}(?!\d)", str(name)) for name in names)
    own = [numbers[0] if len(numbers) == 1 else "" for numbers in found]
    if not any(own):
        return [str(place + 1) for place in range(len(names))]
    letters = ("".join(word) for size in count(1) for word in product(ascii_uppercase, repeat=size))
    return [tag if tag and own.count(tag) == 1 else next(letters) for tag in own]


def _array(geometries: Geometries) -> Objects:
    if isinstance(geometries, np.ndarray):
        return geometries
    return objects(geometries)


def _each(colours: Colours, geometries: Geometries) -> Objects:
    return np.broadcast_to(np.asarray(colours, dtype=object), len(geometries))


def _parts(geometries: Geometries) -> tuple[Objects, Ints]:
    """The single points, lines and polygons, each with the row that it came from."""
    parts, source = _array(geometries), np.arange(len(geometries))
    while (shapely.get_type_id(parts) > _POLYGON).any():
        parts, parent = shapely.get_parts(parts, return_index=True)
        source = source[parent]
    present = ~(shapely.is_missing(parts) | shapely.is_empty(parts))
    return parts[present], source[present]


def _paths(parts: Objects, kind: int, batch: int = 2000) -> list[Any]:
    from matplotlib.path import Path

    paths = []
    for start in range(0, len(parts), batch):
        some = parts[start : start + batch]
        if kind == _POLYGON:  # a hole is only drawn as one if it runs against its shell
            some = shapely.get_rings(shapely.normalize(some))
        points, line = shapely.get_coordinates(some, return_index=True)
        codes = np.where(np.diff(line, prepend=-1) > 0, Path.MOVETO, Path.LINETO)
        paths.append(Path(points, codes))
    return paths


def _faded(colour: str, opacity: float) -> Any:
    from matplotlib.colors import to_rgba

    return "none" if colour == "none" else [to_rgba(colour, opacity)]


def _draw_scale(figure: Any, width: float, height: float) -> None:
    """Kilometres above the bar, and miles below it."""
    start, wide = 0.008, 0.183
    bar = figure.add_axes((0.006, 0.04 / height, wide, 0.32 / height), facecolor="#ffffffc0")
    bar.set(xlim=(0, wide), ylim=(-1, 1), xticks=[], yticks=[])
    for spine in bar.spines.values():
        spine.set_visible(False)
    units = ((1000.0, tr("{length:g} km"), 1), (1609.344, tr("{length:g} mi"), -1))
    for meters, words, side in units:
        room = width / 6 / meters
        power = 10.0 ** math.floor(math.log10(room))
        length = max(step * power for step in (1, 2, 5) if step * power <= room * 1.001)
        end, tick = start + length * meters / width, side * 0.25
        bar.plot([start, start, end, end], [tick, 0, 0, tick], linewidth=0.8, color=INK)
        bar.text(start + 0.006, side * 0.5, words.format(length=length), size=7, va="center")
