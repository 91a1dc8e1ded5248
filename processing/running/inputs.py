"""What a run is given: its settings and its input layers."""

from __future__ import annotations

import copy
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorLayer,
)

from ...common.errors import InputError, needs
from ...common.progress import Progress
from ...common.tables.files import is_text_file, tables_in_zip
from ...common.text import tr
from ...study.layers.frame import Crs
from ...study.layers.layer import Layer, as_text
from ...study.layers.text_files import read_text_file
from ...study.layers.tidying import tidied
from ..compat import plain, restrictions
from ..layers.crs import QgisCrs, wgs84
from ..layers.package_reading import read_package
from ..layers.reading import (
    file_of,
    has_nulls,
    is_plain_text,
    is_spreadsheet,
    mend_code_page,
    read_features,
    read_spreadsheet,
    warn_of_discarded_lines,
    warn_of_other_layers,
)
from .command import without_secrets
from .form import ANY_GEOMETRY, POINTS

Same = TypeVar("Same", bound="Inputs")


class Inputs:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: Mapping[str, Any],
        context: QgsProcessingContext,
        progress: Progress,
    ) -> None:
        self.algorithm, self.parameters, self.context = algorithm, dict(parameters), context
        self.progress = progress
        self.as_given = dict(parameters)
        """Whatever stands in for some of them later."""
        self._layers: dict[str, Layer] = {}
        self._sources: dict[str, str] = {}
        self._defaults: QgsProcessingAlgorithm | None = None

    def with_inputs(self: Same, **sources: str) -> Same:
        """This run with some inputs taken from other parameters: ``SITES="PROPOSED"``.

        Like the next, it shares this run's outputs and the layers that have been read.
        """
        changed = copy.copy(self)
        changed.parameters = {
            **self.parameters,
            **{name: self.parameters.get(source) for name, source in sources.items()},
        }
        changed._sources = {**self._sources, **sources}
        return changed

    def with_defaults(self: Same, other: QgsProcessingAlgorithm, **fixed: Any) -> Same:
        """This run with another algorithm's further parameters, ``fixed`` or at their defaults."""
        changed = copy.copy(self)
        changed._defaults = other
        changed.parameters = {**self.parameters, **fixed}
        return changed

    def _owner(self, name: str) -> QgsProcessingAlgorithm:
        own = self.algorithm.parameterDefinition(name) is not None
        return self.algorithm if own or self._defaults is None else self._defaults

    def label(self, name: str) -> str:
        """What the dialog calls a parameter, for messages."""
        name = self._sources.get(name, name)
        return self._owner(name).parameterDefinition(name).description()

    def given(self, name: str) -> bool:
        """Whether the algorithm has this parameter, with a value or a default."""
        definition = self._owner(name).parameterDefinition(name)
        if definition is None:
            return False
        return not (_blank(self.raw(name)) and _blank(definition.defaultValue()))

    def needs(self, *names: str) -> InputError:
        """The error for when the chosen settings need one of these parameters, and none is set."""
        return needs(*map(self.label, names))

    def number(self, name: str) -> float:
        value = self._owner(name).parameterAsDouble(self.parameters, name, self.context)
        if not math.isfinite(value):  # NaN passes QGIS's own check of the range
            raise InputError(
                tr('"{label}" is {value}. Give a number.').format(
                    label=self.label(name), value=value
                )
            )
        return value

    def optional_number(self, name: str) -> float | None:
        return self.number(name) if self.given(name) else None

    def numbers(self, name: str, wanted: str = "") -> list[float]:
        """The numbers listed in a text. ``wanted`` says what to give, if it holds anything else."""
        text = self.text(name).strip()
        # Commas are decimal marks only where something else stands between the numbers.
        apart = re.sub(r",\s", " ", text) if re.search(r"[\s;]", text) else text.replace(",", " ")
        try:
            return [float(word.replace(",", ".")) for word in apart.replace(";", " ").split()]
        except ValueError:
            raise self.refusal(name, wanted or tr("numbers with spaces between them")) from None

    def refusal(self, name: str, wanted: str) -> InputError:
        """The error for a text that cannot be used."""
        return InputError(
            tr("\"{label}\" is '{text}'. Give {wanted}.").format(
                label=self.label(name), text=self.text(name).strip(), wanted=wanted
            )
        )

    def integer(self, name: str) -> int:
        return self._owner(name).parameterAsInt(self.parameters, name, self.context)

    def flag(self, name: str) -> bool:
        return self._owner(name).parameterAsBoolean(self.parameters, name, self.context)

    def choice(self, name: str) -> int:
        return self._owner(name).parameterAsEnum(self.parameters, name, self.context)

    def text(self, name: str) -> str:
        """A text, a field's name or a file's path. Empty where there is none."""
        if not self.given(name):
            return ""
        return self._owner(name).parameterAsString(self.parameters, name, self.context)

    def crs(self, name: str) -> Crs | None:
        chosen = self._owner(name).parameterAsCrs(self.parameters, name, self.context)
        return QgisCrs.of(chosen, self.context.transformContext())

    @property
    def degrees(self) -> Crs:
        """Longitude and latitude, for data that comes in no layer."""
        return wgs84(self.context.transformContext())

    def texts(self, name: str) -> list[str]:
        """The names from a parameter that takes several fields."""
        value = self.raw(name)
        if isinstance(value, (list, tuple)):
            return [str(item) for item in value]
        return [item for item in self.text(name).split(";") if item]

    def raw(self, name: str) -> Any:
        """The value as it was given, out of whatever QGIS wraps it in."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        elif isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        return plain([value])[0]

    def map_layer(self, name: str) -> QgsVectorLayer | None:
        """The QGIS layer behind a parameter."""
        value = self.raw(name)
        if isinstance(value, str) and value:
            value = QgsProcessingUtils.mapLayerFromString(value, self.context)
        return value if isinstance(value, QgsVectorLayer) else None

    def layer_ids(self) -> set[str]:
        """Those of the QGIS layers that this run reads."""
        definitions = self.algorithm.parameterDefinitions()
        layers = (self.map_layer(d.name()) for d in definitions if d.type() == "source")
        return {layer.id() for layer in layers if layer is not None}

    def is_partial(self, name: str) -> bool:
        """Whether only some of a layer's features are to be used."""
        return bool(restrictions(self.parameters.get(name)))

    def layer(
        self,
        name: str,
        progress: Progress | None = None,
        *,
        may_be_empty: bool = False,
        set_aside: bool = False,
    ) -> Layer:
        """With ``set_aside``, a text file's broken lines go to ``overlong`` and raise no error."""
        name = self._sources.get(name, name)
        if name not in self._layers:
            read = self._read(name, progress or self.progress.part(0, 0), set_aside)
            kinds = self._owner(name).parameterDefinition(name).dataTypes()
            as_points = any(int(kind) in (int(POINTS), int(ANY_GEOMETRY)) for kind in kinds)
            self._layers[name] = (
                read if set_aside else tidied(read, self.degrees if as_points else None)
            )
        layer = self._layers[name]
        if not len(layer) and not may_be_empty:
            raise layer.error(
                tr(
                    'it has no features to use as "{label}". Check its filter and selection, or '
                    "choose another layer."
                ).format(label=self.label(name))
            )
        return layer

    def optional_layer(
        self, name: str, progress: Progress | None = None, *, may_be_empty: bool = False
    ) -> Layer | None:
        return self.layer(name, progress, may_be_empty=may_be_empty) if self.given(name) else None

    def _read(self, name: str, progress: Progress, set_aside: bool) -> Layer:
        layer, value = self.map_layer(name), self.raw(name)
        path = None
        if is_text_file(value) and (layer is None or tables_in_zip(Path(value))):
            path = Path(value)
        elif layer is not None and is_plain_text(layer) and not self.is_partial(name):
            path = file_of(layer)
        fields = [
            field
            for definition in self.algorithm.parameterDefinitions()
            if definition.type() == "field" and definition.parentLayerParameterName() == name
            for field in self.texts(definition.name())
        ]
        if path is not None:
            encoding = self.text("ENCODING") or (
                layer is not None and layer.dataProvider().encoding()
            )
            return read_text_file(
                path, progress, expect=fields, encoding=encoding or None, set_aside=set_aside
            )
        source = self._owner(name).parameterAsSource(self.parameters, name, self.context)
        if source is None or (layer is not None and not layer.isValid()):
            value = value if layer is None else without_secrets(layer.source())
            raise InputError(
                tr(
                    "\"{label}\" could not be opened from '{value}'. Check that it is still there, "
                    "and is a vector layer."
                ).format(label=self.label(name), value=as_text(value))
            )
        context = self.context.transformContext()
        if layer is None:
            return read_features(source, context, progress)
        if is_spreadsheet(layer):
            read = read_spreadsheet(layer, source, context, progress, expect=fields)
        else:
            whole = None if self.is_partial(name) else read_package(layer, context, progress)
            read = whole or read_features(source, context, progress)
            read.has_nulls = has_nulls(layer)
            warn_of_discarded_lines(layer, read)
            mend_code_page(layer, read)
        warn_of_other_layers(layer, read)
        return read


def _blank(value: Any) -> bool:
    value = plain([value])[0]
    return value is None or (isinstance(value, (str, list)) and not value)
