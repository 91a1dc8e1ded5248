"""The last run that placed or evaluated stations, for what-if and the menu to carry on from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .inputs import Inputs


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


def plan_settings(project: Any) -> dict[str, Any]:
    """What Plan stations opens with: its own last settings, or another run's zones and streets.

    Left to itself, QGIS offers the active layer as the zones, which after a run is its stations.
    """
    run = latest()
    if run is None:
        return {}
    layers = {
        name: layer_id if project.mapLayer(layer_id) is not None else None
        for name, (layer_id, _) in run.inputs.items()
    }
    if not layers.get("DEMAND"):
        return {}
    given = {name: v for name, v in {**run.settings, **layers}.items() if v is not None}
    if run.algorithm == "planstations":
        return given
    return {
        name: given[name]
        for name in ("DEMAND", "WEIGHT", "NETWORK", "CALIBRATION")
        if name in given
    }


def remember(run: Inputs, outputs: dict[str, str]) -> None:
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
