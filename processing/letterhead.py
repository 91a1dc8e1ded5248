"""What reports take from the user's settings and locale: a name, a logo, units and paper."""

from __future__ import annotations

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QBuffer, QIODevice, QLocale, Qt
from qgis.PyQt.QtGui import QImage

from ..common.progress import Progress
from ..common.text import tr

DEPARTMENT, LOGO = "firecover/department", "firecover/logo"
_MILES = ("US", "GB", "LR", "MM", "PR", "GU")
_LETTER = ("US", "CA", "MX", "PH", "CL", "CO", "VE", "CR", "GT", "PA", "SV", "NI", "PR", "BZ")
_LOGO_PIXELS = 600, 240


def logo_files() -> str:
    return tr("Pictures (*.png *.jpg *.jpeg *.svg)")


def _country() -> str:
    return QLocale().name().rpartition("_")[2]


def uses_miles() -> bool:
    return _country() in _MILES


def uses_letter() -> bool:
    return _country() in _LETTER


def remembered(key: str) -> str:
    return str(QgsSettings().value(key, "") or "")


def logo_png(path: str, progress: Progress) -> bytes:
    """Drawn anew, so that a page gets nothing of the file but its picture."""
    if not path:
        return b""
    image, buffer = QImage(path), QBuffer()
    if image.isNull():
        progress.warn(tr("The logo could not be read, and is left out. Choose a PNG or JPEG."))
        return b""
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    fitted = Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
    image.scaled(*_LOGO_PIXELS, *fitted).save(buffer, "PNG")
    return bytes(buffer.data())
