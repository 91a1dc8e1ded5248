"""Imports run one way and make no circle, even those inside functions or for types alone."""

import ast
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

import pytest

from firecover.scripts.lib.package import ROOT, shipped_files

TREES = {
    path.relative_to(ROOT).with_suffix("").parts: ast.parse(path.read_text())
    for path in shipped_files()
    if path.suffix == ".py"
}
BELOW = {"common", "solvers", "spatial", "shapely"}
MAY_IMPORT = {
    "common": set(),
    "solvers": {"common"},
    "spatial": {"common", "shapely", "osgeo"},
    "study": BELOW,
    "reports": {*BELOW, "study"},
    "api": {*BELOW, "study", "reports", "pyproj"},
    "processing": {*BELOW, "study", "reports", "osgeo", "qgis"},
    "ui": {*BELOW, "study", "reports", "processing", "osgeo", "qgis"},
}
WATCHED = {*MAY_IMPORT, "shapely", "osgeo", "qgis", "firecover", "pyproj", "multiprocessing"}
OPTIONAL = {"pandas", "geopandas", "networkx", "matplotlib", "jinja2", "osmnx", "pulp", "highspy"}


def imported(module, nodes):
    """What some statements import, as tuples of names. Ours are files, as in ``TREES``."""
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield tuple(node.module.split("."))
        elif isinstance(node, ast.ImportFrom):
            base = (*module[: -node.level], *filter(None, (node.module or "").split(".")))
            for alias in node.names:
                named = (*base, alias.name)
                files = (named, (*named, "__init__"), base, (*base, "__init__"))
                yield next(file for file in files if file in TREES)


IMPORTS = [(m, other) for m, tree in TREES.items() for other in imported(m, ast.walk(tree))]


def circle(pairs):
    graph = defaultdict(set)
    for module, other in pairs:
        graph[module].add(other)
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return ["/".join(parts) for parts in error.args[1]]
    return []


def as_siblings(module, other):
    """An import, as one between two entries of the deepest folder that holds both files."""
    depth = next(place for place, pair in enumerate(zip(module, other)) if pair[0] != pair[1])
    return module[: depth + 1], other[: depth + 1]


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    forbidden = WATCHED - MAY_IMPORT[folder] - {folder}
    found = [(module, other) for module, other in IMPORTS if module[0] == folder]
    assert found
    assert [pair for pair in found if pair[1][0] in forbidden] == []


def test_neither_files_nor_folders_import_each_other_in_a_circle():
    assert circle(as_siblings(*pair) for pair in IMPORTS if pair[1] in TREES) == []


def test_a_circle_of_folders_is_found():
    pairs = [(("a", "x"), ("b", "x")), (("b", "y"), ("a", "y"))]
    assert circle(pairs) == []
    assert set(circle(as_siblings(*pair) for pair in pairs)) == {"a", "b"}


def test_under_algorithms_there_are_only_algorithms_and_the_dock_uses_none():
    inside = ("processing", "algorithms")
    files = [module for module in TREES if module[:2] == inside and module[-1] != "__init__"]
    assert files
    for module in files:
        defined = {getattr(node, "name", "") for node in ast.walk(TREES[module])}
        assert len(module) == 4, module
        assert "displayName" in defined, module
    assert [pair for pair in IMPORTS if pair[1][:2] == inside and pair[0][:2] != inside] == []


def test_optional_packages_are_not_imported_at_start_up():
    """QGIS never loads ``api``."""
    found = [(m, other) for m, tree in TREES.items() for other in imported(m, tree.body)]
    assert [pair for pair in found if pair[1][0] in OPTIONAL and pair[0][0] != "api"] == []
