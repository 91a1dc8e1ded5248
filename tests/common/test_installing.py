"""Real pip, against a folder of made-up wheels and no registry."""

import importlib
import sys
import zipfile

import numpy as np
import pytest

from firecover.common import installing, packages
from firecover.common.errors import Cancelled, FireCoverError
from firecover.common.progress import Progress


def wheel(folder, name, version, *needs):
    info = f"{name}-{version}.dist-info"
    lines = [f"Name: {name}", f"Version: {version}", *(f"Requires-Dist: {n}" for n in needs)]
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as archive:
        archive.writestr(f"{name}/__init__.py", f"__version__ = {version!r}")
        archive.writestr(f"{info}/METADATA", "\n".join(["Metadata-Version: 2.1", *lines]))
        archive.writestr(
            f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any"
        )
        archive.writestr(f"{info}/RECORD", "")


@pytest.fixture
def shelf(tmp_path, monkeypatch):
    """Where pip finds wheels. ``hosepipe`` is a package that the plugin wants."""
    folder = tmp_path / "wheels"
    folder.mkdir()
    wheel(folder, "numpy", "99.0")
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(folder))
    monkeypatch.setitem(
        packages.PACKAGES, "hosepipe", packages.Package("hosepipe", "Hosepipe", "1.0")
    )
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield folder
    sys.modules.pop("hosepipe", None)


def test_a_package_arrives_with_what_it_needs_but_never_another_numpy(shelf, tmp_path):
    wheel(shelf, "hosepipe", "1.0", "numpy>=1", "nozzle")
    wheel(shelf, "hosepipe", "2.0", "numpy>=99", "nozzle")
    wheel(shelf, "nozzle", "0.3")
    assert installing.can_install("hosepipe")
    assert sorted(installing.install(["hosepipe"], tmp_path / "home", Progress())) == [
        "hosepipe",
        "nozzle",
    ]
    assert importlib.import_module("hosepipe").__version__ == "1.0"
    assert not installing.can_install("hosepipe")
    assert list((tmp_path / "home").rglob("numpy*")) == []
    assert packages.installed_version("numpy") == np.__version__


def test_a_package_that_needs_another_numpy_is_refused(shelf, tmp_path):
    wheel(shelf, "hosepipe", "2.0", "numpy>=99")
    with pytest.raises(FireCoverError, match="Upgrade QGIS"):
        installing.install(["hosepipe"], tmp_path / "home", Progress())
    assert list((tmp_path / "home").iterdir()) == []


def test_a_scipy_that_is_too_old_is_not_offered(monkeypatch):
    monkeypatch.setitem(packages.PACKAGES, "scipy", packages.Package("scipy", "SciPy", "99"))
    assert not packages.available("scipy")
    assert not installing.can_install("scipy")


def test_cancel_installs_nothing(shelf, tmp_path):
    wheel(shelf, "hosepipe", "1.0")
    lines = []
    with pytest.raises(Cancelled):
        installing.install(
            ["hosepipe"], tmp_path / "home", Progress(lambda: bool(lines), on_info=lines.append)
        )
    assert list((tmp_path / "home").iterdir()) == []


def test_the_dialog_installs_only_when_asked(shelf, tmp_path, qgis_app, monkeypatch):
    from firecover.tests.support.desktop import wait_for
    from firecover.ui import packages as dialogs

    wheel(shelf, "hosepipe", "1.0")
    monkeypatch.setattr(dialogs, "_uses", lambda: {"numpy": "All", "hosepipe": "Water"})
    monkeypatch.setattr(dialogs, "package_home", lambda: tmp_path / "home")
    dialog = dialogs.PackagesDialog()
    assert dialog.ticked() == ["hosepipe"]
    assert not (tmp_path / "home").exists()
    dialog.button.click()
    wait_for(lambda: dialog.task is None)
    assert "Installed hosepipe" in dialog.message.text()
    assert "hosepipe" in dialog.log.toPlainText()
    assert (dialog.ticked(), dialog.button.isEnabled()) == ([], False)
