"""Rules of the source that can be checked by reading it."""

import ast
import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from firecover.scripts.lib.package import ROOT, shipped_files
from firecover.scripts.lib.qt6 import qt6_faults
from firecover.scripts.lib.qt6_names import member_names

SOURCES = {
    path.relative_to(ROOT): path.read_text() for path in shipped_files() if path.suffix == ".py"
}


def test_the_syntax_is_that_of_python_3_9():
    for path, text in SOURCES.items():
        tree = ast.parse(text, str(path), feature_version=(3, 9))
        notes = (
            getattr(node, key, None) for node in ast.walk(tree) for key in ("annotation", "returns")
        )
        if any("|" in ast.unparse(note) for note in notes if note):
            assert "from __future__ import annotations" in text, path
        assert not re.search(r"zip\(.*strict=|slots=True|kw_only=|import .*\bpairwise\b", text), (
            path
        )


def test_text_for_users_can_be_extracted_for_translation():
    calls = (
        (str(path), node)
        for path, text in SOURCES.items()
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr"
    )
    assert [(p, n.lineno) for p, n in calls if not isinstance(n.args[0], ast.Constant)] == []


def test_every_message_is_given_the_values_that_it_names():
    """A message on a rare path would otherwise fail with a traceback just when it is needed."""
    faults, checked = [], 0
    for path, text in SOURCES.items():
        for call in ast.walk(ast.parse(text)):
            if not (isinstance(call, ast.Call) and getattr(call.func, "attr", "") == "format"):
                continue
            message, given = call.func.value, {keyword.arg for keyword in call.keywords}
            if getattr(getattr(message, "func", None), "id", "") == "tr" and None not in given:
                checked += 1
                if not set(re.findall(r"\{(\w+)", message.args[0].value)) <= given:
                    faults.append((str(path), call.lineno))
    assert checked
    assert faults == []


def test_the_source_keeps_to_what_qt_6_has(qgis_app):
    compat = Path("processing/compat.py")
    faults = {str(path): qt6_faults(text) for path, text in SOURCES.items() if path != compat}
    assert {path: found for path, found in faults.items() if found} == {}


@pytest.mark.parametrize(
    "line",
    [
        "from PyQt5.QtCore import Qt",
        "from qgis.PyQt.QtCore import Qt\nQt.AlignLeft",
        "from qgis.core import QgsWkbTypes\nQgsWkbTypes.Point",
        "from qgis.core import Qgis\nQgis.WkbType.Point",
        "from qgis.core import Qgis\nQgis.Warning",
        "from qgis.PyQt.QtWidgets import QDialogButtonBox\nQDialogButtonBox.Ok",
        "from qgis.PyQt.QtCore import QVariant",
        "from qgis.PyQt.QtCore import QRegExp",
        "dialog.exec_()",
        "from . import resources_rc",
    ],
)
def test_the_qt_6_check_finds_faults(qgis_app, line):
    assert qt6_faults(line)


def faults_in_pyqt6(python, sources):
    from qgis import core, gui

    ours = {
        n.name for text in SOURCES.values() for n in ast.walk(ast.parse(text)) if hasattr(n, "name")
    }
    kinds = [c for module in (core, gui) for c in vars(module).values() if isinstance(c, type)]
    elsewhere = {
        name for kind in (*kinds, str, list, dict, set, Path, np.ndarray) for name in vars(kind)
    }
    given = {"sources": sources, "qt5": sorted(member_names("PyQt5") - ours - elsewhere)}
    script = ROOT / "scripts" / "lib" / "qt6_names.py"
    done = subprocess.run(
        [python, "-I", script],
        input=json.dumps(given),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return {path: found for path, found in json.loads(done.stdout).items() if found}


def test_every_qt_name_is_in_real_pyqt6(qgis_app, plain_python):
    sources = {str(path): text for path, text in SOURCES.items() if "qgis" in text}
    # Its other branch is for QGIS before 3.38.
    compat = sources["processing/compat.py"]
    sources["processing/compat.py"] = re.sub(r"QVariant\.\w+", "None", compat)
    wrong = {
        "enum": "from qgis.PyQt.QtCore import Qt\nQt.AlignLeft",
        "alias": "from qgis.PyQt.QtCore import Qt\n_Button = Qt.MouseButton\n_Button.MidButton",
        "class": "from qgis.PyQt.QtWidgets import QDesktopWidget",
        "method": "moment.toTime_t()",
    }
    found = faults_in_pyqt6(plain_python, {**sources, **wrong})
    assert {path: found[path] for path in found if path not in wrong} == {}
    assert set(found) == set(wrong)
