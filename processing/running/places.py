"""The files that a run reads and writes, so that no output destroys an input or another output."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from osgeo import gdal

from ...common.errors import InputError
from ...common.files.staging import companions
from ...common.tables.files import is_text_file
from ...common.text import names, tr
from ..layers.gdal_mode import open_dataset
from ..layers.reading import file_of, layer_name_of, layers_in_file
from ..layers.writing import holds_many_layers, stored_name
from .inputs import Inputs


@dataclass(frozen=True)
class Place:
    label: str
    path: Path
    layer: str | None = None
    """The one layer that is meant, in a file of many."""

    def overlaps(self, other: Place) -> bool:
        if self.layer and other.layer and self.layer.casefold() != other.layer.casefold():
            return False
        both_there = self.path.exists() and other.path.exists()
        return (both_there and self.path.samefile(other.path)) or bool(
            self._spellings() & other._spellings()
        )

    def _spellings(self) -> set[str]:
        """Windows and macOS make no difference of case, and GDAL none in an ending."""
        path = self.path.resolve()
        return {str(part).casefold() for part in (path, *companions(path))}


def refuse_overlap(output: Place, others: Iterable[Place]) -> None:
    for other in others:
        if output.overlaps(other):
            raise InputError(
                tr(
                    '"{output}" would overwrite \'{file}\', which is also "{other}". '
                    "Choose another file, or a layer of its own in a GeoPackage."
                ).format(output=output.label, file=other.path, other=other.label)
            )


def layers_shown(project: Any, outputs: Iterable[Place]) -> list[Any]:
    """The layers of a project whose data lies where these outputs go."""
    targets = [
        replace(place, layer=stored_name(place.path, place.layer))
        if holds_many_layers(place.path)
        else place
        for place in outputs
    ]
    layers = project.mapLayers().values() if project is not None and targets else ()
    return [
        layer
        for layer in layers
        if (path := file_of(layer)) is not None
        and any(Place("", path, layer_name_of(layer)).overlaps(place) for place in targets)
    ]


def refuse_edited(layers: Iterable[Any]) -> None:
    """Their edits would be saved into a file that is gone, or onto other features."""
    if edited := [layer.name() for layer in layers if layer.isEditable()]:
        raise InputError(
            tr(
                "The results would replace {layers}, which you are editing. Stop editing first, "
                "or choose another file."
            ).format(layers=names(edited))
        )


def input_places(run: Inputs) -> Iterator[Place]:
    for definition in run.algorithm.parameterDefinitions():
        name = definition.name()
        if not run.given(name):
            continue
        if definition.type() == "file":
            yield Place(run.label(name), Path(run.text(name)))
        elif definition.type() == "source" and is_text_file(run.raw(name)):
            yield Place(run.label(name), Path(run.raw(name)))  # GDAL may be unable to open it
        elif definition.type() == "source" and (layer := run.map_layer(name)) is not None:
            yield from _layer_places(run.label(name), layer)


def _layer_places(label: str, layer: Any) -> Iterator[Place]:
    path = file_of(layer)
    if path is None:
        return
    # Listing a text file's layers would read all of it.
    if layer.providerType() != "ogr" or is_text_file(path):
        yield Place(label, path)
        return
    named = layer_name_of(layer)
    listed: list[Any] = [named] if named else layers_in_file(layer)
    yield from (Place(label, path, name) for name in listed or [None])
    if path.is_dir():
        yield from (Place(label, file) for file in path.iterdir() if file.stem in listed)
    elif path.suffix.lower() == ".vrt":
        dataset = open_dataset(path, gdal.OF_VECTOR)
        files = dataset.GetFileList() if dataset else []
        yield from (Place(label, Path(file)) for file in files)
