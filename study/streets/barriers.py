"""A street network with barriers on it."""

from __future__ import annotations

from dataclasses import dataclass

from ...common.progress import Progress
from ...common.text import tr
from ...spatial.streets.barriers import REACH_METERS, Effect, Features, apply_barriers
from ..layers.frame import Frame
from ..layers.layer import Layer
from ..layers.output import Output
from .network import network_output, read_network


@dataclass(frozen=True)
class BarrierSettings:
    effect: Effect = Effect.BLOCK
    value: float = 2
    """The minutes to add, or the factor."""
    value_field: str = ""
    crossing_minutes: float = 0
    crossing_minutes_field: str = ""
    spare_bridges: bool = False
    reach: float = REACH_METERS
    """Metres from a point barrier or a crossing to its street."""


def streets_with_barriers(
    layer: Layer,
    barriers: Layer,
    settings: BarrierSettings,
    progress: Progress,
    *,
    crossings: Layer | None = None,
) -> Output:
    """``layer`` is a built network. The result keeps its CRS and its other attributes."""
    before = read_network(layer)
    frame, openings = before.frame, None
    if crossings is not None:
        openings = _features(
            crossings, settings.crossing_minutes_field, settings.crossing_minutes, frame
        )
    network = apply_barriers(
        before.network,
        _features(barriers, settings.value_field, settings.value, frame),
        progress.part(0.2, 1, tr("Applying the barriers")),
        effect=settings.effect,
        crossings=openings,
        spare_structures=settings.spare_bridges,
        reach=settings.reach,
    )
    return network_output(network, frame, layer.known_crs, keep=before.other_attributes())


def _features(layer: Layer, field: str, usual: float, frame: Frame) -> Features:
    if not len(layer):
        layer.warn(tr("it has no features, so it changes nothing."))
        return Features(layer.labels)
    values = layer.numbers(field, empty=usual) if field else usual
    return Features(layer.geometries(frame), values, layer.name, list(layer.labels))
