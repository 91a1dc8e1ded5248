"""Offers the files under ``algorithms/`` to the toolbox. Loads whatever packages are missing."""

from __future__ import annotations

import ast
import importlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingProvider,
)
from qgis.PyQt.QtGui import QIcon

from ..common.errors import MissingPackageError
from ..common.packages import ESSENTIAL, require
from ..common.resources import RESOURCES
from .running.algorithm import ICON, Algorithm, group_titles
from .running.form import Form


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "firecover"

    def name(self) -> str:
        return "Fire Cover"

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def loadAlgorithms(self) -> None:
        for path in algorithm_files():
            self.addAlgorithm(load_algorithm(path))
        # A model finds its steps in the registry, which holds a provider only once it has loaded.
        if QgsApplication.processingRegistry().providerById(self.id()) and not missing_package():
            for path in sorted((RESOURCES / "models").glob("*.model3")):
                model = QgsProcessingModelAlgorithm()
                model.fromFile(str(path))
                self.addAlgorithm(model)

    def register(self) -> None:
        QgsApplication.processingRegistry().addProvider(self)
        self.refreshAlgorithms()


def missing_package() -> str:
    """Why no algorithm can run, or nothing if they can."""
    try:
        for package in ESSENTIAL:
            require(package)
    except MissingPackageError as error:
        return str(error)
    return ""


def algorithm_files() -> Iterator[Path]:
    for group in group_titles():
        for path in sorted((Path(__file__).parent / "algorithms" / group).glob("*.py")):
            if path.stem != "__init__":
                yield path


def algorithm_named(algorithm_id: str) -> Algorithm:
    """A new instance, with its parameters defined."""
    algorithm = load_algorithm(next(p for p in algorithm_files() if p.stem == algorithm_id))
    algorithm.initAlgorithm()
    return algorithm


def load_algorithm(path: Path) -> Algorithm:
    if reason := missing_package():
        return Unavailable(path, reason)
    module = importlib.import_module(f"{__package__}.algorithms.{path.parent.name}.{path.stem}")
    (found,) = (
        value
        for value in vars(module).values()
        if isinstance(value, type)
        and issubclass(value, Algorithm)
        and value.__module__ == module.__name__
    )
    return found()


class Unavailable(Algorithm):
    """Stands in the toolbox for an algorithm that lacks a package, and says which."""

    def __init__(self, path: Path, reason: str) -> None:
        super().__init__()
        self._path, self._reason = path, reason

    def name(self) -> str:
        return self._path.stem

    def groupId(self) -> str:
        return self._path.parent.name

    def displayName(self) -> str:
        """The text in the real algorithm's ``displayName``, read without importing it."""
        for node in ast.walk(ast.parse(self._path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.FunctionDef) and node.name == "displayName":
                parts = ast.walk(node.body[-1])
                return next(str(part.value) for part in parts if isinstance(part, ast.Constant))
        return self.name()

    def shortHelpString(self) -> str:
        return self._reason

    def createInstance(self) -> Unavailable:
        return Unavailable(self._path, self._reason)

    def define(self, form: Form) -> None:
        pass

    def canExecute(self) -> tuple[bool, str]:
        return False, self._reason

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: Any
    ) -> dict[str, Any]:
        raise QgsProcessingException(self._reason)
