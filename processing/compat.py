"""Everything that differs between QGIS 3.22 and 4, or between Qt 5 and Qt 6."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsField, QgsLegendStyle, QgsProcessingContext
from qgis.PyQt import QtCore
from qgis.PyQt.QtCore import QVariant
from qgis.PyQt.QtGui import QFont

from ..common.text import tr

QGIS_VERSION: int = Qgis.QGIS_VERSION_INT

if QGIS_VERSION >= 33800:
    _Type = QtCore.QMetaType.Type
    _TYPES = {str: _Type.QString, int: _Type.LongLong, float: _Type.Double}
    _MOMENT, _SHORT = _Type.QDateTime, _Type.Int
    _NESTED = (_Type.QVariantMap, _Type.QVariantList, _Type.QStringList)
else:
    _TYPES = {str: QVariant.String, int: QVariant.LongLong, float: QVariant.Double}
    _MOMENT, _SHORT = QVariant.DateTime, QVariant.Int
    _NESTED = (QVariant.Map, QVariant.List, QVariant.StringList)

LOADS_INTO_GROUPS = hasattr(QgsProcessingContext.LayerDetails, "layerSortKey")
"""From 3.32 Processing can group and order the layers that it loads."""


def make_field(name: str, kind: type) -> QgsField:
    """A field for ``str``, ``int``, ``float`` or ``datetime`` values."""
    return QgsField(name, _TYPES.get(kind, _MOMENT))


def python_type(field: QgsField) -> type | None:
    """``str``, ``int`` or ``float`` for a field that holds one of them."""
    if field.type() == _SHORT:
        return int
    return next((kind for kind, own in _TYPES.items() if field.type() == own), None)


def is_nested(field: QgsField) -> bool:
    """Whether a field holds lists or JSON objects."""
    return field.type() in _NESTED


def layer_filters(kinds: Any) -> Any:
    """Filters for a layer picker. From 3.34 a bare number chooses a deprecated overload."""
    return Qgis.LayerFilters(kinds) if hasattr(Qgis, "LayerFilters") else kinds


def plain(values: Any) -> list[Any]:
    """Attribute values with NULL as None. Qt 5 gives an empty QVariant."""
    return [None if type(value) is QVariant else value for value in values]


def is_placeholder(value: Any, field: QgsField) -> bool:
    """Whether this stands for what the database fills in on saving, such as "Autogenerate".

    Older releases give that text, whatever the field's type, and newer ones a class of its own.
    """
    is_text_for_number = isinstance(value, str) and field.isNumeric()
    return is_text_for_number or type(value).__name__ == "QgsUnsetAttributeValue"


def restrictions(source: Any) -> list[str]:
    """How a layer parameter is cut down to some features, in words. Filters came with 3.32."""
    found = []
    if getattr(source, "selectedFeaturesOnly", False):
        found.append(tr("selected features only"))
    if getattr(source, "filterExpression", ""):
        found.append(tr("only where {filter}").format(filter=source.filterExpression))
    if getattr(source, "featureLimit", -1) != -1:
        found.append(tr("at most {n:,} {n:feature|features}").format(n=source.featureLimit))
    return found


def set_text_size(item: Any, points: float, *, bold: bool = False) -> None:
    """Of a layout's item. Labels have a text format from 3.24."""
    look = item.textFormat() if hasattr(item, "textFormat") else None
    font = QFont()
    font.setBold(bold)
    font.setPointSizeF(points)
    if look is None:
        item.setFont(font)
    else:
        look.setFont(font)
        look.setSize(points)
        item.setTextFormat(look)


def set_legend_size(legend: Any, points: float) -> None:
    for part in (QgsLegendStyle.Style.SymbolLabel, QgsLegendStyle.Style.Subgroup):
        set_text_size(legend.rstyle(part), points, bold=part == QgsLegendStyle.Style.Subgroup)
