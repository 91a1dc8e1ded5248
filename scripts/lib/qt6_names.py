"""Looks up the Qt names that the source uses in real PyQt6. Runs in a Python without QGIS.

It reads ``{"sources": {path: text}, "qt5": [every name on a Qt 5 class]}`` and prints the faults.
"""

import ast
import importlib
import json
import sys

MOVED = {"QAction", "QActionGroup", "QShortcut", "QUndoCommand", "QUndoStack"}
"""``qgis.PyQt.QtWidgets`` still offers these, from QtGui."""
MODULES = ("QtCore", "QtGui", "QtWidgets")


def member_names(package):
    modules = [importlib.import_module(f"{package}.{name}") for name in MODULES]
    classes = [c for module in modules for c in vars(module).values() if isinstance(c, type)]
    return {name for kind in classes for name in dir(kind)}


def _imported(module, name):
    module = module.replace("qgis.PyQt", "PyQt6")
    if module == "PyQt6":
        return importlib.import_module(f"PyQt6.{name}")
    return getattr(importlib.import_module("PyQt6.QtGui" if name in MOVED else module), name)


def faults(source, gone):
    """``gone`` are the methods of Qt 5 that no class of Qt 6 has."""
    tree, known, found = ast.parse(source), {}, []

    def resolve(node):
        if isinstance(node, ast.Attribute) and (owner := resolve(node.value)) is not None:
            return getattr(owner, node.attr)
        return known.get(getattr(node, "id", None))

    nodes = sorted((n for n in ast.walk(tree) if hasattr(n, "lineno")), key=lambda n: n.lineno)
    for node in nodes:
        try:
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis.PyQt"):
                for alias in node.names:
                    known[alias.asname or alias.name] = _imported(node.module, alias.name)
            elif isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
                known[node.targets[0].id] = resolve(node.value)
            elif isinstance(node, ast.Attribute):
                resolve(node)
            elif isinstance(node, ast.Call) and getattr(node.func, "attr", "") in gone:
                raise AttributeError(f"no class has {node.func.attr}")
        except (AttributeError, ImportError) as error:
            found.append(f"{node.lineno}: {error}")
    return sorted(set(found))


if __name__ == "__main__":
    given = json.load(sys.stdin)
    removed = set(given["qt5"]) - member_names("PyQt6")
    print(json.dumps({path: faults(text, removed) for path, text in given["sources"].items()}))
