"""What every Fire Cover algorithm shares. This file needs no package but QGIS."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QIcon

from ...common.errors import FireCoverError
from ...common.progress import Progress
from ...common.resources import RESOURCES
from ...common.tables.files import is_text_file
from ...common.text import tr
from .form import Form
from .lifetime import watched

if TYPE_CHECKING:
    from .run import Run

ICON = str(RESOURCES / "icons" / "firecover.svg")


def group_titles() -> dict[str, str]:
    """The folders of ``algorithms/``. The toolbox sorts by title, so the titles are numbered."""
    titles = {
        "start": tr("Start here"),
        "demand": tr("Demand and sites"),
        "streets": tr("Streets"),
        "locate": tr("Locate"),
        "busy": tr("Busy units"),
        "regions": tr("Regions"),
        "evaluate": tr("Evaluate"),
    }
    return {key: f"{place}. {title}" for place, (key, title) in enumerate(titles.items(), 1)}


class Algorithm(QgsProcessingAlgorithm):
    """A subclass gives ``displayName``, ``shortHelpString``, ``define`` and ``execute``.

    Its id is the name of its file, and its group is the name of that file's folder.
    """

    def define(self, form: Form) -> None:
        raise NotImplementedError

    def execute(self, run: Run) -> dict[str, Any]:
        """Do the work, hand layers to ``run.write``, and return the numbers and texts."""
        raise NotImplementedError

    def layer_order(self) -> list[str]:
        """The outputs as they lie on the map, the top one first."""
        return [definition.name() for definition in self.destinationParameterDefinitions()]

    def name(self) -> str:
        return type(self).__module__.split(".")[-1]

    def groupId(self) -> str:
        return type(self).__module__.split(".")[-2]

    def group(self) -> str:
        return group_titles()[self.groupId()]

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.define(Form(self))

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """GDAL cannot open some CSV files that we read, such as those in UTF-16."""
        checked = dict(parameters)
        for name, value in parameters.items():
            definition = self.parameterDefinition(name)
            is_source = definition is not None and definition.type() == "source"
            if is_source and is_text_file(value):
                checked[name] = QgsVectorLayer("None", name, "memory")
        return super().checkParameterValues(checked, context)

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: Any
    ) -> bool:
        # A task only borrows these, and whoever started it may let go of them.
        self._borrowed = parameters, context, feedback
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        feedback = feedback or QgsProcessingFeedback()
        try:
            from .run import Run

            run = Run(self, parameters, context, _progress(feedback))
            with watched(feedback, run.layer_ids):
                return run.complete()
        except FireCoverError as error:
            message = str(error)
        except MemoryError:
            message = tr("Memory ran out. Use fewer zones or sites, or a smaller street network.")
        except OSError as error:
            message = tr(
                "A file could not be read or written: {error}. Check that its folder exists and "
                "has room, and that no other program has the file open."
            ).format(error=error)
        # Raised outside the handler, so that QGIS shows the message with no chain of causes.
        raise QgsProcessingException(message)


def _progress(feedback: QgsProcessingFeedback) -> Progress:
    return Progress(
        cancelled=feedback.isCanceled,
        on_fraction=lambda share: feedback.setProgress(max(100 * share, feedback.progress())),
        on_stage=feedback.setProgressText,
        on_info=feedback.pushInfo,
        on_warning=feedback.pushWarning,
    )
