"""The wheel, in a Python that has neither QGIS nor the system's GDAL."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from firecover.tests.support.data import ROOT


@pytest.fixture(scope="module")
def python(tmp_path_factory, plain_python):
    target = tmp_path_factory.mktemp("installed")
    offline = ("--no-deps", "--no-index", "--no-build-isolation")
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "-q", *offline, "--target", target, ROOT],
        check=True,
    )

    def call(*arguments, folder):
        done = subprocess.run(
            [plain_python, *arguments],
            env={"PYTHONPATH": str(target), "HOME": str(folder)},
            cwd=folder,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    return call


def test_cambridge_has_the_figures_that_networkx_and_spopt_give(python, data, tmp_path):
    script = Path(__file__).with_name("without_qgis.py")
    found = json.loads(python(script, data / "cambridge", folder=tmp_path))
    assert found["today"] == pytest.approx([1.319, 2.146, 4.81], rel=0.01)
    assert found["within"] == pytest.approx([0.866, 0.997], rel=0.01)
    assert found["both_ways"] == pytest.approx(1.160, rel=0.01)
    assert found["fewer"] == pytest.approx([1.401, 1.488, 1.580], rel=0.01)
    assert found["anywhere"] == pytest.approx(1.111, rel=0.01)
    assert found["fewest"] == [12, 8, 6]
    assert found["real_districts"] >= 0.85


def test_the_manuals_example_prints_what_it_says(python, tmp_path):
    code = (ROOT / "docs" / "python.md").read_text().split("```python\n")[1].split("```")[0]
    assert python("-c", code, folder=tmp_path) == code.rpartition("# ")[2].strip()
    assert "first due" in (tmp_path / "plan.html").read_text()
    assert (tmp_path / "districts.gpkg").exists()
