"""The last run that placed or evaluated stations, for the what-if dock to carry on from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .run import Run


@dataclass(frozen=True)
class LastRun:
    algorithm: str
    settings: dict[str, Any]
    """The numbers, choices and field names that were given."""
    inputs: dict[str, tuple[str, str]]
    """For each layer parameter, the layer's id and its source."""
    outputs: dict[str, str]
    """For each output, the id of its temporary layer, or its file."""
    partial: bool = False
    """Whether any input was cut down to some of its features."""


_runs: list[LastRun] = []


def latest() -> LastRun | None:
    return _runs[-1] if _runs else None


def remember(run: Run, outputs: dict[str, str]) -> None:
    if "STATIONS" not in outputs:
        return
    settings, inputs = {}, {}
    for definition in run.algorithm.parameterDefinitions():
        name, value = definition.name(), run.parameters.get(definition.name())
        layer = run.map_layer(name) if definition.type() == "source" else None
        if layer is not None:
            inputs[name] = layer.id(), layer.source()
        elif isinstance(value, (str, int, float)) and not definition.isDestination():
            settings[name] = value
    partial = any(map(run.is_partial, inputs))
    _runs[:] = [LastRun(run.algorithm.name(), settings, inputs, outputs, partial)]
