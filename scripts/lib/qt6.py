"""Finds code that runs on Qt 5 but not on Qt 6, or that QGIS 3.22 lacks."""

import ast
import enum
import importlib

GONE = {"QVariant", "QRegExp", "QRegExpValidator", "QDesktopWidget", "QTextCodec", "resources_rc"}
GONE_METHODS = {"exec_", "print_", "toTime_t", "setMargin"}
TOO_NEW = {
    "WkbType",
    "GeometryType",
    "ProcessingSourceType",
    "DistanceUnit",
    "RenderUnit",
    "LayerType",
}
"""Enums that moved into ``Qgis`` after 3.22. Their old owners still have them."""


def _is_enum_member(value):
    return isinstance(value, enum.Enum) or type(type(value)).__name__ == "enumtype"


def qt6_faults(source):
    """Each as "line: what". The classes that the source imports are looked up in this QGIS."""
    tree, classes, faults = ast.parse(source), {}, []
    for node in ast.walk(tree):
        if isinstance(node, (ast.Import, ast.ImportFrom)):
            module = getattr(node, "module", None) or ""
            for alias in node.names:
                if (module or alias.name).startswith(("PyQt", "sip")) or alias.name in GONE:
                    faults.append(f"{node.lineno}: {module} {alias.name}")
                elif module.startswith("qgis."):
                    found = getattr(importlib.import_module(module), alias.name, None)
                    classes[alias.asname or alias.name] = found
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            owner = getattr(node.value, "id", "")
            unscoped = _is_enum_member(getattr(classes.get(owner), node.attr, None))
            if unscoped or node.attr in GONE_METHODS or (owner == "Qgis" and node.attr in TOO_NEW):
                faults.append(f"{node.lineno}: {ast.unparse(node)}")
    return faults
