"""What can be imitated of macOS and Windows."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from firecover.common import child
from firecover.common.files.staging import save_text
from firecover.processing.sample import SAMPLE
from firecover.solvers.programs import highs, solve
from firecover.tests.support import disks
from firecover.tests.support.outside import Outside
from firecover.tests.support.programs import BEST, knapsack


def test_the_python_of_the_macos_bundle_starts(tmp_path, monkeypatch):
    """Its program knows only the prefix that it was built for, which no Mac has."""
    contents, name = tmp_path / "QGIS 4.app" / "Contents", "python{}.{}".format(*sys.version_info)
    (contents / "MacOS").mkdir(parents=True)
    (contents / "Frameworks" / "lib").mkdir(parents=True)
    (contents / "Frameworks" / "lib" / name).symlink_to(Path(os.__file__).parent)
    program = contents / "MacOS" / name
    data = Path(sys.executable).resolve().read_bytes()
    assert b"/usr\0" in data
    program.write_bytes(data.replace(b"/usr\0", b"/nil\0"))
    program.chmod(0o755)
    assert subprocess.run([program, "-c", "pass"], capture_output=True).returncode
    monkeypatch.setattr(sys, "executable", str(contents / "MacOS" / "QGIS"))
    for prefix in ("exec_prefix", "base_prefix"):
        monkeypatch.setattr(sys, prefix, str(contents / "Frameworks"))
    assert child.python_executable() == str(program)
    assert solve(knapsack(), engine="CBC").objective == BEST


def test_a_child_that_may_not_load_highspy_uses_scipy(tmp_path, monkeypatch):
    assert highs.usable()
    (tmp_path / "highspy.py").write_text("raise ImportError('different Team IDs')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(highs, "MOST_ENTRIES_IN_PROCESS", 0)
    assert solve(knapsack()).objective == BEST


def test_cbc_takes_any_temporary_folder_even_one_that_cannot_be_cleared(tmp_path, monkeypatch):
    (tmp_path / "Łukasz van Dyk").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "Łukasz van Dyk"))

    def in_use(*_, **__):
        raise PermissionError

    monkeypatch.setattr(os, "rmdir", in_use)
    assert solve(knapsack(), engine="CBC").objective == BEST


def test_files_are_made_in_a_folder_with_ordinary_rights(tmp_path, monkeypatch):
    """Windows turns the mode 700 into an access list, which files keep when they are renamed."""
    modes, make = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode: (modes.append(mode), make(path, mode)))
    save_text(tmp_path / "report.html", "text")
    assert set(modes) == {0o777}


def test_the_oldest_pulp_solves(plain_python):
    code = (
        "import pulp, numpy; from firecover.solvers.programs import Builder, solve; b = Builder(); "
        "x = b.variables(2, cost=numpy.array([-3.0, -2.0]), integer=True); "
        "b.put(b.rows(1, upper=1), x, 1); "
        "print(pulp.__version__, solve(b.build(), engine='CBC').objective)"
    )
    done = subprocess.run([plain_python, "-c", code], capture_output=True)
    assert done.stdout.split() == [b"2.8.0", b"-3.0"], done.stderr


def sleep_long(folder):
    (folder / "started").write_text(str(os.getpid()))
    time.sleep(60)


def test_a_child_ends_when_qgis_is_killed(tmp_path):
    code = (
        "import sys, pathlib; from firecover.tests.product import test_platforms as t; "
        "t.child.run_in_child(t.sleep_long, pathlib.Path(sys.argv[1]), t.child.Progress())"
    )
    with subprocess.Popen([sys.executable, "-c", code, tmp_path]) as parent:
        while not ((tmp_path / "started").exists() and (tmp_path / "started").read_text()):
            assert parent.poll() is None
            time.sleep(0.05)
        parent.send_signal(signal.SIGKILL)
    command = Path(f"/proc/{(tmp_path / 'started').read_text()}/cmdline")
    give_up = time.monotonic() + 20
    while command.exists() and command.read_bytes():
        assert time.monotonic() < give_up
        time.sleep(0.05)


def test_the_command_line_fails_on_a_full_disk(tmp_path):
    outside = Outside(tmp_path).link_checkout()
    (tmp_path / "disk").mkdir()
    with disks.small_disk(tmp_path / "disk") as disk, disks.leaving(disk, 8192):
        done = outside.process(
            "firecover:focalpoints", DEMAND=SAMPLE / "zones.geojson", OUTPUT=disk / "z.xlsx"
        )
    assert (done.returncode != 0, "No space left" in done.stdout + done.stderr) == (True, True)
