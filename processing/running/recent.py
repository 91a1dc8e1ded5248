"""What dialogs and the dock carry on from: the study, and the last run that had stations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ...study.plans.outcome import Outcome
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
_study: dict[str, Any] = {}
_AFTER_THE_RUN = "newer"

COLOURS: dict[str, int] = {}
"""Those that stations have had on the map, by ``Outcome.keys``."""

_STATIONS = (("TODAY", "TODAY_ID"), ("EXISTING", "EXISTING_ID"), ("SITES", "SITE_ID"))
_OF_STATIONS = ("SITES", "SITE_ID", "SITE_ROLE", "TURNOUT_FIELD", "SITE_JURISDICTION")


def remember_colours(outcome: Outcome) -> None:
    COLOURS.update(zip(outcome.keys, outcome.colour_places.tolist()))


def set_study(parameters: Mapping[str, Any]) -> None:
    """The dock's, by the names of the common parameters. Its stations are SITES."""
    _study.clear()
    _study.update(parameters, **{_AFTER_THE_RUN: True} if parameters else {})


def from_study(algorithm: Any, study: Mapping[str, Any] = _study) -> dict[str, Any]:
    """The values that an algorithm's dialog opens with."""
    takes = {d.name(): d for d in algorithm.parameterDefinitions() if not d.isDestination()}
    given = {name: value for name, value in study.items() if name not in _OF_STATIONS}
    if "SITES" in takes and takes["SITES"].flags() & takes["SITES"].Flag.FlagOptional:
        given.update(SITES=study.get("CANDIDATES"), SITE_ID=study.get("CANDIDATE_ID"))
        homes = [pair for pair in _STATIONS[:2] if pair[0] in takes]
    else:
        homes = [pair for pair in _STATIONS if pair[0] in takes]
    for layer, field in homes[:1]:
        given.update({name: study.get(name) for name in _OF_STATIONS[2:]})
        given.update({layer: study.get("SITES"), field: study.get("SITE_ID")})
    if "PRIORITIES" in takes and "INPUT" in takes:
        given["INPUT"] = study.get("RECORDS")
    if "ROAD_CLASS_FIELD" in takes:
        given["ROAD_CLASS_FIELD"] = given.pop("CLASS_FIELD", None)
    if "SPLIT_ZONES" not in takes:  # its limit means something else
        given.pop("LIMIT", None)
    return {name: given[name] for name in takes if given.get(name) is not None}


def latest() -> LastRun | None:
    return _runs[-1] if _runs else None


def plan_settings(project: Any, *, own: bool = True) -> dict[str, Any]:
    """What the menu's dialogs open with: the last run's zones and streets, or all its ``own``.

    Left to itself, QGIS offers the active layer as the zones, which after a run is its stations.
    """
    run = latest()
    if run is None or _study.get(_AFTER_THE_RUN):
        return {}
    layers = {
        name: layer_id if project.mapLayer(layer_id) is not None else None
        for name, (layer_id, _) in run.inputs.items()
    }
    if not layers.get("DEMAND"):
        return {}
    given = {name: v for name, v in {**run.settings, **layers}.items() if v is not None}
    if own and run.algorithm == "planstations":
        return given
    return {
        name: given[name]
        for name in ("DEMAND", "WEIGHT", "NETWORK", "OSM_FILE", "CALIBRATION")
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
    _study.pop(_AFTER_THE_RUN, None)
    _runs[:] = [LastRun(run.algorithm.name(), settings, inputs, outputs, partial)]
