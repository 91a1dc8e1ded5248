"""The plugin as users get it: away from the checkout, in a clean profile."""

import configparser
import shutil
import sys
import zipfile

import pytest
import tomllib

from firecover.processing.provider import algorithm_files
from firecover.processing.sample import sample_plan
from firecover.scripts.lib.chains import Chain
from firecover.scripts.lib.package import ROOT, shipped_files, write_zip
from firecover.tests.support.examples import examples
from firecover.tests.support.outside import NOT_BUNDLED, QGIS_PROCESS, Outside
from firecover.tests.support.qgis import run


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    with zipfile.ZipFile(write_zip(tmp_path_factory.mktemp("dist"))) as opened:
        yield opened


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository of the files as they are now, committed or not."""
    outside = Outside(tmp_path_factory.mktemp("git"))
    folder = outside.folder / "fire-cover"
    shutil.copytree(
        ROOT, folder, ignore=shutil.ignore_patterns(".*", "demo", "dist", "__pycache__")
    )
    identity = ("-c", "user.name=Test", "-c", "user.email=test@example.invalid")
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "Snapshot"]):
        assert outside.call("git", "-C", folder, *command).returncode == 0
    return folder.as_uri()


@pytest.fixture(scope="module")
def sample_mean():
    return run("planstations", **sample_plan())["MEAN_MINUTES"]


def main_job(outside):
    town = sample_plan(outside.plugins / "firecover" / "resources" / "sample")
    outputs = {
        "FIRST_DUE": outside.folder / "first due.gpkg",
        "REPORT": outside.folder / "plan.html",
    }
    results = outside.results("firecover:planstations", **town, **outputs)
    assert all(path.stat().st_size > 10_000 for path in outputs.values())
    return results["MEAN_MINUTES"]


def test_the_zip_meets_the_plugin_repositorys_rules(archive):
    names = archive.namelist()
    assert {name.split("/")[0] for name in names} == {"firecover"}
    assert {"firecover/LICENSE", "firecover/__init__.py"} <= set(names)
    assert sum(entry.compress_size for entry in archive.infolist()) < 25e6
    assert [name for name in names if b"\0" in archive.read(name)] == []
    assert [name for name in names if "/." in name or "__pycache__" in name] == []
    metadata = configparser.ConfigParser()
    metadata.read_string(archive.read("firecover/metadata.txt").decode())
    general = metadata["general"]
    assert all(
        general[key] for key in ("name", "description", "about", "author", "email", "repository")
    )
    assert (general["qgisMinimumVersion"], general["qgisMaximumVersion"]) == ("3.22", "4.99")
    assert "supportsQt6" not in general
    assert f"firecover/{general['icon']}" in names
    assert (
        general["version"]
        == tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    )


def test_the_main_job_runs_from_the_zip_with_only_the_bundled_packages(
    archive, tmp_path, sample_mean
):
    outside = Outside(tmp_path, without=NOT_BUNDLED)
    archive.extractall(outside.plugins)
    assert main_job(outside) == pytest.approx(sample_mean)


def test_the_main_job_runs_from_a_git_clone(repository, tmp_path, sample_mean):
    outside = Outside(tmp_path)
    assert outside.call("git", "clone", repository, outside.plugins / "firecover").returncode == 0
    assert main_job(outside) == pytest.approx(sample_mean)


def test_every_algorithm_runs_in_a_model_in_qgis_process_with_the_bundled_packages(tmp_path):
    chain, given = Chain("Everything", "Each algorithm once."), examples(tmp_path)
    for name, inputs in given.items():
        chain.step(name, **inputs)
    assert chain.model.validate() == (True, [])
    chain.save(tmp_path / "all.model3")
    outside = Outside(tmp_path, without=NOT_BUNDLED).link_checkout()
    done = outside.call(QGIS_PROCESS, "run", tmp_path / "all.model3")
    assert done.returncode == 0, done.stderr[-2000:]
    assert f"Executed {len(given)} algorithm" in done.stdout


def test_pip_gives_the_same_package_from_a_wheel_and_from_git(repository, tmp_path):
    outside = Outside(tmp_path, without=["qgis", "shapely", "osgeo"])
    pip, offline = (
        (sys.executable, "-m", "pip"),
        ("--no-deps", "--no-index", "--no-build-isolation"),
    )
    assert outside.call(*pip, "wheel", *offline, ROOT).returncode == 0
    expected = {path.relative_to(ROOT): path.read_bytes() for path in shipped_files()}
    for number, source in enumerate([next(tmp_path.glob("*.whl")), f"git+{repository}"]):
        target = tmp_path / f"target{number}"
        done = outside.call(*pip, "install", *offline, "--no-compile", "--target", target, source)
        assert done.returncode == 0, done.stderr
        files = filter(lambda path: path.is_file(), (target / "firecover").rglob("*"))
        assert {p.relative_to(target / "firecover"): p.read_bytes() for p in files} == expected
    code = (
        f"import sys; sys.path.insert(0, {str(target)!r}); from firecover import solvers;"
        "print(solvers.minimize_travel_time([[1, 4], [9, 2]], [1, 1], 1).objective)"
    )
    assert outside.python(code).stdout.strip() == "6.0"


@pytest.mark.parametrize(
    ("lacking", "message"),
    [
        ({"without": ["scipy"]}, "SciPy 1.9 or later, but it is not installed"),
        ({"without": ["shapely"]}, "Shapely 2.0 or later, but it is not installed"),
        ({"stand_ins": {"shapely": "__version__ = '1.8.5'"}}, "this QGIS has 1.8.5"),
        ({"stand_ins": {"scipy": "__version__ = '1.5.1'"}}, "this QGIS has 1.5.1"),
    ],
)
def test_the_plugin_loads_without_its_packages_and_says_what_it_needs(tmp_path, lacking, message):
    outside = Outside(tmp_path, **lacking).link_checkout()
    done = outside.process("firecover:planstations", **sample_plan())
    assert done.returncode != 0
    assert message in done.stdout + done.stderr
    assert "Traceback" not in done.stderr


def test_the_desktop_without_shapely_lists_every_algorithm_and_offers_the_installer(tmp_path):
    (tmp_path / "steps.py").write_text(
        "from qgis.core import QgsApplication\n"
        "from firecover.tests.support.desktop import menu_entries\n"
        "def steps(found):\n"
        "    listed = QgsApplication.processingRegistry().providerById('firecover').algorithms()\n"
        "    found.update(menu=list(menu_entries()), titles=[a.displayName() for a in listed])\n"
    )
    found = Outside(tmp_path, without=["shapely"]).link_checkout().desktop(tmp_path / "steps.py")
    assert "Python packages…" in found["menu"]
    assert "Plan stations" in found["titles"]
    assert len(found["titles"]) == len(list(algorithm_files()))


def test_the_demo_writes_a_map_a_geopackage_and_a_project_that_opens(tmp_path):
    from qgis.core import QgsProject

    outside = Outside(tmp_path)
    for count in (2, 4):  # the second run replaces the first
        done = outside.call(ROOT / "scripts" / "demo", "démo d'été", "--count", count)
        assert done.returncode == 0, done.stderr
    moved = (tmp_path / "démo d'été").rename(tmp_path / "moved")
    assert (moved / "plan.png").stat().st_size > 100_000
    project = QgsProject()
    assert project.read(str(moved / "plan.qgz"))
    assert all(layer.isValid() for layer in project.mapLayers().values())
    assert project.mapLayersByName("Stations")[0].featureCount() == 4
