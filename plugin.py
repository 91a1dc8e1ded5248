"""Adds Fire Cover to QGIS, and takes it away again."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication

from .common.text import use_translator


class FireCoverPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        use_translator(lambda text: QCoreApplication.translate("@default", text))
