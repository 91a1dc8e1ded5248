"""Builds an algorithm's dialog, one line for each parameter."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ...common.text import tr
from ..letterhead import logo_files

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
ANY_GEOMETRY = QgsProcessing.SourceType.TypeVectorAnyGeometry
TABLE = QgsProcessing.SourceType.TypeVector

SECTION = "firecover_section"

_Flag = QgsProcessingParameterDefinition.Flag
_Number = QgsProcessingParameterNumber.Type


class Form:
    """Each method adds a parameter from its name, its label and a sentence or two of help."""

    def __init__(self, algorithm: QgsProcessingAlgorithm) -> None:
        self._algorithm = algorithm
        self._advanced = self._added = False
        self._topic = ""
        self._section: list[str] = []

    @contextmanager
    def advanced(self) -> Iterator[None]:
        """Parameters added inside this block appear under Advanced."""
        before, self._advanced = self._advanced, True
        yield
        self._advanced = before

    @contextmanager
    def section(self, title: str, *needs: str) -> Iterator[None]:
        """Advanced parameters in a box of their own, shown once one that it ``needs`` is set."""
        before, self._section = self._section, [title, *needs]
        with self.advanced():
            yield
        self._section = before

    @contextmanager
    def topic(self, title: str, *needs: str) -> Iterator[None]:
        """A section whose labels begin with its title, since they would be unclear in a model."""
        before, self._topic = self._topic, title
        with self.section(title, *needs):
            yield
        self._topic = before

    def has(self, name: str) -> bool:
        return self._algorithm.parameterDefinition(name) is not None

    @contextmanager
    def added_later(self) -> Iterator[None]:
        """For parameters that an earlier release's algorithm lacked.

        They are optional, since the designer refuses a saved model that has no value for one.
        """
        before, self._added = self._added, True
        yield
        self._added = before

    def add(self, parameter: QgsProcessingParameterDefinition, help: str = "") -> None:
        """Any kind of QGIS parameter. A name that is already there keeps its first definition."""
        if self.has(parameter.name()):
            return
        if self._section:
            parameter.setMetadata({**parameter.metadata(), SECTION: self._section})
        parameter.setHelp(help)
        if self._added:
            parameter.setFlags(parameter.flags() | _Flag.FlagOptional)
        if self._topic:
            parameter.setDescription(f"{self._topic}: {parameter.description()}")
        if self._advanced:
            parameter.setFlags(parameter.flags() | _Flag.FlagAdvanced)
        self._algorithm.addParameter(parameter)

    def layer(
        self, name: str, label: str, kinds: Sequence[Any], help: str = "", *, optional: bool = False
    ) -> None:
        self.add(QgsProcessingParameterFeatureSource(name, label, kinds, optional=optional), help)

    def field(
        self,
        name: str,
        label: str,
        layer: str,
        help: str = "",
        *,
        optional: bool = True,
        default: str | None = None,
        several: bool = False,
    ) -> None:
        """A field of any type, since numbers are often held as text."""
        parameter = QgsProcessingParameterField(
            name, label, default, layer, allowMultiple=several, optional=optional
        )
        self.add(parameter, help)

    def number(
        self,
        name: str,
        label: str,
        default: float | None,
        help: str = "",
        *,
        minimum: float | None = 0,
        maximum: float | None = None,
        whole: bool = False,
        optional: bool | None = None,
    ) -> None:
        """Without a default it is optional, unless ``optional`` says otherwise."""
        kind = _Number.Integer if whole else _Number.Double
        optional = default is None if optional is None else optional
        parameter = QgsProcessingParameterNumber(name, label, kind, default, optional)
        if minimum is not None:
            parameter.setMinimum(minimum)
        if maximum is not None:
            parameter.setMaximum(maximum)
        if not whole:  # 500.000 m reads as half a million in much of the world
            decimals = 1 if default is not None and default >= 10 else 3
            parameter.setMetadata({"widget_wrapper": {"decimals": decimals}})
        self.add(parameter, help)

    def flag(self, name: str, label: str, default: bool, help: str = "") -> None:
        self.add(QgsProcessingParameterBoolean(name, label, default), help)

    def choice(
        self,
        name: str,
        label: str,
        options: Sequence[str],
        help: str = "",
        *,
        default: int = 0,
        opens_on: int | None = None,
    ) -> None:
        """Where a dialog ``opens_on`` a better choice, scripts keep their ``default``."""
        parameter = QgsProcessingParameterEnum(name, label, list(options), False, default)
        if opens_on is not None:
            parameter.setGuiDefaultValueOverride(opens_on)
        self.add(parameter, help)

    def text(self, name: str, label: str, help: str = "", *, default: str | None = None) -> None:
        self.add(QgsProcessingParameterString(name, label, default, optional=True), help)

    def file(
        self, name: str, label: str, kinds: str, help: str = "", *, optional: bool = False
    ) -> None:
        """``kinds`` is a filter such as ``"JSON files (*.json)"``."""
        kinds += ";;" + tr("All files (*.*)")  # or QGIS refuses PLAN.JSON, and gives no reason
        self.add(QgsProcessingParameterFile(name, label, optional=optional, fileFilter=kinds), help)

    def output_layer(
        self,
        name: str,
        label: str,
        kind: Any,
        help: str = "",
        *,
        optional: bool = True,
        by_default: bool = True,
    ) -> None:
        """The label becomes the layer's name. On the map, earlier outputs lie above later ones."""
        parameter = QgsProcessingParameterFeatureSink(name, label, kind, None, optional, by_default)
        self.add(parameter, help)

    def output_file(
        self, name: str, label: str, kinds: str, help: str = "", *, by_default: bool = True
    ) -> None:
        parameter = QgsProcessingParameterFileDestination(
            name, label, kinds, None, True, by_default
        )
        self.add(parameter, help)

    def output_report(self, help: str = "") -> None:
        with self.section(tr("Maps and report")):
            self.text("REPORT_TITLE", tr("Title of the report"), tr("Such as the study's name."))
            remembered = tr("Without it: the one last given for a document in the panel.")
            self.text("DEPARTMENT", tr("Department's name"), remembered)
            self.file("LOGO", tr("Department's logo"), logo_files(), remembered, optional=True)
            if self.has("SPLIT_ZONES"):
                self._words_of_a_study()
        help = help or tr("One page that opens offline and prints well.")
        title = tr("Report: {question}").format(question=self._algorithm.displayName())
        self.output_file("REPORT", title, tr("HTML files (*.html)"), help)

    def _words_of_a_study(self) -> None:
        self.text(
            "DEMAND_NAME",
            tr("What the weight counts"),
            tr("Such as residents or calls. Without it, it is guessed from the field's name."),
        )
        with self.added_later():
            self.choice(
                "REPORT_DISTANCE",
                tr("Distances in the report"),
                [tr("Kilometres"), tr("Miles"), tr("As the locale has them")],
                tr("Layers always hold metres."),
                default=2,
            )

    def output_number(self, name: str, label: str) -> None:
        self._algorithm.addOutput(QgsProcessingOutputNumber(name, label))

    def output_text(self, name: str, label: str) -> None:
        self._algorithm.addOutput(QgsProcessingOutputString(name, label))
