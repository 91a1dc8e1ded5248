"""What the dialogs that build or write a street network share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsProcessing

from ...common.progress import Progress
from ...spatial.network import Network
from ...study.layers.frame import Crs, Frame
from ...study.layers.layer import Layer
from ...study.layers.output import Output
from ...study.streets.network import network_output
from .. import styles
from ..provider import algorithm_named
from ..running.run import Run


def write_network(
    run: Run,
    name: str,
    network: Network,
    frame: Frame,
    crs: Crs,
    *,
    extra: Mapping[str, Any] | None = None,
    keep: Layer | None = None,
    visible: bool = True,
) -> None:
    if run.wants(name):
        output = network_output(network, frame, crs, extra=extra, keep=keep)
        run.write(name, output, style=styles.streets, visible=visible)


def layer_from(
    run: Run, algorithm_id: str, progress: Progress, layers: Mapping[str, Layer], **parameters: Any
) -> Layer:
    """The ``OUTPUT`` of another Fire Cover algorithm, with no detour through a QGIS layer."""
    made: dict[str, Output] = {}

    class Step(Run):
        def write(self, name: str, output: Output, **look: Any) -> None:
            made[name] = output

    parameters["OUTPUT"] = QgsProcessing.TEMPORARY_OUTPUT
    step = Step(algorithm_named(algorithm_id), parameters, run.context, progress)
    step.algorithm.execute(step.with_layers(**layers))
    return made["OUTPUT"].as_layer(step.label("OUTPUT"), progress)
