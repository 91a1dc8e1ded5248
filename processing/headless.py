"""Starts QGIS without its desktop, for scripts and notebooks."""

from __future__ import annotations

import atexit
import os
from functools import cache

from qgis.analysis import QgsNativeAlgorithms
from qgis.core import QgsApplication, QgsCoordinateTransform

from .provider import Provider

_providers: list[Provider] = []
"""QGIS does not keep the Python half of a provider alive."""


@cache
def start_qgis(profile: str = "") -> QgsApplication:
    """Start QGIS if it is not running, and register Fire Cover. ``profile`` holds its settings."""
    app = QgsApplication.instance()
    if app is None:
        if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY") or os.name == "nt"):
            os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        app = QgsApplication([], True, profile)
        app.initQgis()
        # QGIS would empty this cache after PROJ has gone, and now and then crash on the way out.
        atexit.register(lambda: QgsCoordinateTransform.invalidateCache())
    registry = QgsApplication.processingRegistry()
    if registry.providerById("native") is None:
        registry.addProvider(QgsNativeAlgorithms(registry))
    if registry.providerById("firecover") is None:
        _providers.append(Provider())
        _providers[-1].register()
    return app
