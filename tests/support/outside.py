"""QGIS's own programs, started away from the checkout with a clean profile."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from .data import ROOT

QGIS_PROCESS = shutil.which("qgis_process.bin") or "qgis_process"
"""Debian 12's wrapper passes an option that its program refuses."""

NOT_BUNDLED = ("osmnx", "pulp", "highspy", "openpyxl")
"""What the Windows and macOS installers leave out."""


class Outside:
    def __init__(self, folder, *, without=(), stand_ins=None):
        """``without`` names packages to hide. ``stand_ins`` gives modules' source, by name."""
        self.folder = folder
        self.profile = folder / "profiles" / "default"
        self.plugins = self.profile / "python" / "plugins"
        self.plugins.mkdir(parents=True)
        (self.profile / "QGIS").mkdir()
        shutil.copy(ROOT / "scripts" / "lib" / "QGIS3.ini", self.profile / "QGIS")
        site = folder / "site"
        site.mkdir()
        hiding = f"import sys\nsys.modules.update(dict.fromkeys({list(without)!r}))\n"
        for name, source in {"sitecustomize": hiding, **(stand_ins or {})}.items():
            (site / f"{name}.py").write_text(source)
        self.environment = {
            **os.environ,
            "PATH": "/usr/bin:/bin",
            "PYTHONPATH": os.pathsep.join([str(site), sysconfig.get_path("purelib")]),
            "QGIS_CUSTOM_CONFIG_PATH": str(folder),
            "QT_QPA_PLATFORM": "offscreen",
        }

    def link_checkout(self):
        (self.plugins / "firecover").symlink_to(ROOT)
        return self

    def call(self, *command, **environment):
        return subprocess.run(
            ["timeout", "-k", "5", "200", *map(str, command)],  # it ends a whole process group
            cwd=self.folder,
            env={**self.environment, **environment},
            capture_output=True,
            text=True,
        )

    def process(self, algorithm, **parameters):
        """Call ``qgis_process run``."""
        pairs = (f"{name}={value}" for name, value in parameters.items())
        return self.call(QGIS_PROCESS, "run", algorithm, "--json", "--", *pairs)

    def results(self, algorithm, **parameters):
        done = self.process(algorithm, **parameters)
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
        return json.loads(done.stdout[done.stdout.index("{") :])["results"]

    def desktop(self, script):
        """Run a script's ``steps(found)`` in the real desktop, and return ``found``."""
        answer = self.folder / "found.json"
        answer.unlink(missing_ok=True)
        done = self.call(
            *("xvfb-run", "-a", "-s", "-screen 0 1600x1000x24"),
            *("qgis", "--nologo", "--noversioncheck", "--profiles-path", self.folder),
            *("--code", Path(__file__).with_name("desktop_driver.py")),
            QT_QPA_PLATFORM="xcb",
            FIRECOVER_STEPS=str(script),
            FIRECOVER_FOUND=str(answer),
        )
        assert answer.exists(), done.stderr.partition("Extension modules:")[0][-3000:]
        found = json.loads(answer.read_text())
        assert not found["errors"], found["errors"][0]
        assert done.returncode == 0, done.stderr.partition("Extension modules:")[0][-3000:]
        return found

    def python(self, code, **environment):
        return self.call(sys.executable, "-c", code, **environment)
