"""An algorithm's inputs and settings, as words and as a command."""

from __future__ import annotations

import os
import re
import shlex
from typing import Any

from qgis.core import Qgis, QgsProcessingFeatureSourceDefinition, QgsProcessingParameterDefinition

from ...common.progress import Progress
from ...common.resources import version
from ...common.text import tr
from ...reports.page import Provenance
from .. import letterhead
from ..compat import restrictions

_TEMPORARY = ("TEMPORARY_OUTPUT", "memory:")
_SECRET = re.compile(
    r"""(?ix) \b(password|pwd|passwd|token|access_token|api_?key|key|secret)=
    ('(?:\\.|[^'])*'|"[^"]*"|[^\s&;|]*) | (?<=://)[^/@\s]+@"""
)


def describe_run(
    algorithm: Any, parameters: dict[str, Any], context: Any, progress: Progress
) -> Provenance:
    """Every input that has a value, but for passwords and untouched advanced settings."""
    settings: list[tuple[str, str]] = []
    command = ["qgis_process", "run", algorithm.id(), "--"]
    for definition in algorithm.parameterDefinitions():
        name = definition.name()
        if definition.isDestination():
            where: Any = parameters.get(name)
            where = where.sink.staticValue() if hasattr(where, "sink") else where
            if isinstance(where, str) and where and not where.startswith(_TEMPORARY):
                command.append(f"{name}={without_secrets(where)}")
            continue
        value = parameters.get(name)
        value = definition.defaultValue() if value is None else value
        if value is None or (isinstance(value, (str, list)) and not value) or str(value) == "NULL":
            continue
        words, arguments = _described(algorithm, definition, {name: value}, context)
        if not words.strip(", "):  # a table with only empty cells
            continue
        advanced = definition.flags() & QgsProcessingParameterDefinition.Flag.FlagAdvanced
        if advanced and value == definition.defaultValue():
            continue
        settings.append((definition.description(), without_secrets(words)))
        command += [f"{name}={without_secrets(argument)}" for argument in arguments]
    title, department, logo = (
        algorithm.parameterAsString(parameters, name, context).strip()
        for name in ("REPORT_TITLE", "DEPARTMENT", "LOGO")
    )
    return Provenance(
        settings,
        command_line(command, windows=os.name == "nt"),
        _software(),
        title,
        department or letterhead.remembered(letterhead.DEPARTMENT),
        letterhead.logo_png(logo or letterhead.remembered(letterhead.LOGO), progress),
        letterhead.uses_letter(),
    )


def command_line(words: list[str], *, windows: bool) -> str:
    """Windows's command prompt knows no single quotes, and takes ``""`` for a double one."""
    if not windows:
        return shlex.join(words)
    escaped = (re.sub(r'(\\*)("|\Z)', r"\1\1\2\2", word) for word in words)
    return " ".join(
        word if re.fullmatch(r"[\w.:=/\\-]+", word) else f'"{safe}"'
        for word, safe in zip(words, escaped)
    )


def without_secrets(source: str) -> str:
    """Reports are handed around, and a database layer's source can hold its password."""
    return _SECRET.sub(lambda found: f"{found[1]}=…" if found[1] else "", source)


def _described(
    algorithm: Any, definition: Any, given: dict[str, Any], context: Any
) -> tuple[str, list[str]]:
    name, kind = definition.name(), definition.type()
    value = given[name]
    if kind in ("source", "vector"):
        return _layer(algorithm, name, given, context)
    if kind == "enum":
        chosen = algorithm.parameterAsEnums(given, name, context)
        options = definition.options()
        return ", ".join(options[i] for i in chosen), [",".join(str(i) for i in chosen)]
    if kind == "boolean":
        ticked = algorithm.parameterAsBoolean(given, name, context)
        return (tr("Yes"), ["true"]) if ticked else (tr("No"), ["false"])
    if kind in ("number", "distance", "duration"):
        number = f"{algorithm.parameterAsDouble(given, name, context):.15g}"
        return number, [number]
    if kind == "matrix":
        cells = [_text(cell) for cell in algorithm.parameterAsMatrix(given, name, context)]
        return ", ".join(cells), [",".join(cells)]
    if isinstance(value, (list, tuple)):
        items = [item.source() if hasattr(item, "source") else str(item) for item in value]
        return ", ".join(items), [";".join(items)] if kind == "field" else items
    text = algorithm.parameterAsString(given, name, context) or str(value)
    return text, [text]


def _layer(algorithm: Any, name: str, given: dict[str, Any], context: Any) -> tuple[str, list[str]]:
    value = given[name]
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source.staticValue()
    layer = algorithm.parameterAsVectorLayer({name: value}, name, context)
    if layer is None:
        return str(value), [str(value)]
    source = layer.source()
    if layer.providerType() == "memory":
        source, words = layer.name(), tr("{name} (a temporary layer: save it to repeat the run)")
    else:
        words = "{name} ({source})"
        if layer.providerType() != "ogr":
            source = f"{layer.providerType()}://{source}"
    words = words.format(name=layer.name(), source=source)
    return ", ".join([words, *restrictions(given[name])]), [source]


def _text(cell: Any) -> str:
    return "" if cell is None or str(cell) == "NULL" else str(cell)


def _software() -> str:
    return tr("Made with Fire Cover {version} in QGIS {qgis}.").format(
        version=version(),
        qgis=Qgis.QGIS_VERSION.split("-")[0],
    )
