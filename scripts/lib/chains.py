"""Builds a Processing model in a few lines, laid out as the model designer would show it."""

from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.PyQt.QtCore import QPointF


class Chain:
    def __init__(self, title, summary):
        self.model = QgsProcessingModelAlgorithm(title, "8. Ready-made chains", "chains")
        self.model.setHelpContent({"ALG_DESC": summary, "SHORT_DESCRIPTION": summary})
        self._inputs = []

    def _input(self, definition):
        component = QgsProcessingModelParameter(definition.name())
        component.setPosition(QPointF(130, 60 + 90 * len(self._inputs)))
        self.model.addModelParameter(definition, component)
        self._inputs.append(definition.name())
        self.model.setParameterOrder(self._inputs)
        return Source.fromModelParameter(definition.name())

    def layer(self, name, label, *kinds):
        return self._input(QgsProcessingParameterFeatureSource(name, label, list(kinds)))

    def field(self, name, label, layer):
        return self._input(QgsProcessingParameterField(name, label, None, layer, optional=True))

    def file(self, name, label):
        return self._input(QgsProcessingParameterFile(name, label))

    def flag(self, name, label, default):
        return self._input(QgsProcessingParameterBoolean(name, label, default))

    def number(self, name, label, default):
        return self._input(
            QgsProcessingParameterNumber(name, label, defaultValue=default, minValue=1)
        )

    def borrow(self, algorithm, *names):
        """Inputs like these parameters of an algorithm, by their names, to hand to steps."""
        lender = QgsApplication.processingRegistry().algorithmById(f"firecover:{algorithm}")
        copies = {name: lender.parameterDefinition(name).clone() for name in names}
        for name, copy in copies.items():
            copy.setName(name.lower())
        return {name: self._input(copy) for name, copy in copies.items()}

    def step(self, algorithm, shown=None, /, **parameters):
        """Add an algorithm. ``shown`` names those of its outputs that are the model's.

        Returns a function from the name of an output to a value for later steps.
        """
        place = len(self.model.childAlgorithms())
        child = QgsProcessingModelChildAlgorithm(f"firecover:{algorithm}")
        child.generateChildId(self.model)
        child.setDescription(child.algorithm().displayName())
        child.setPosition(QPointF(480 + 90 * place, 80 + 170 * place))
        defaults = {  # the designer wants a value for each parameter that is not optional
            d.name(): d.defaultValue()
            for d in child.algorithm().parameterDefinitions()
            if not (d.isDestination() or d.flags() & d.Flag.FlagOptional)
        }
        for name, value in {**defaults, **parameters}.items():
            source = value if isinstance(value, Source) else Source.fromStaticValue(value)
            child.addParameterSources(name, [source])
        outputs = {}
        for row, (name, label) in enumerate((shown or {}).items()):
            outputs[label] = QgsProcessingModelOutput(label, label)
            outputs[label].setChildOutputName(name)
            outputs[label].setPosition(child.position() + QPointF(330, 45 * row))
        child.setModelOutputs(outputs)
        step = self.model.addChildAlgorithm(child)
        return lambda output: Source.fromChildOutput(step, output)

    def save(self, path):
        self.model.updateDestinationParameters()
        if not self.model.toFile(str(path)):
            raise OSError(f"could not write {path}")
