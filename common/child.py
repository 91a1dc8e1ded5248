"""Work in a child Python, for code that holds the GIL, cannot be cancelled or can crash QGIS.

``multiprocessing`` is of no use here: on Windows it starts more copies of QGIS.
"""

from __future__ import annotations

import contextlib
import json
import os
import signal
import subprocess  # nosec B404
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from . import errors
from .files.folders import scratch
from .progress import Progress
from .resources import ROOT
from .text import tr

# The plugin's folder may have any name, and must stay off sys.path.
_START = """
import importlib, importlib.util, json, pathlib, sys
root, paths, module, function, folder, parent = json.loads(sys.argv[1])
sys.path[:] = paths
spec = importlib.util.spec_from_file_location(
    "firecover", root + "/__init__.py", submodule_search_locations=[root])
sys.modules["firecover"] = importlib.util.module_from_spec(spec)
from firecover.common.child import end_with
from firecover.common.errors import FireCoverError
end_with(parent)
folder = pathlib.Path(folder)
try:
    getattr(importlib.import_module("firecover." + module), function)(folder)
except FireCoverError as error:
    (folder / "error.json").write_text(json.dumps([type(error).__name__, str(error)]))
    sys.exit(1)
"""


def python_executable() -> str:
    """The interpreter of this QGIS. On Windows and macOS ``sys.executable`` is QGIS itself."""
    running = Path(sys.executable)
    if running.name.lower().startswith("python"):
        return str(running)
    versioned = f"python{sys.version_info.major}.{sys.version_info.minor}"
    prefix = Path(sys.exec_prefix)
    for folder in (prefix, prefix / "bin", running.parent, running.parent / "bin"):
        for name in ("python.exe", versioned, "python3", "python"):
            if (folder / name).is_file():
                return str(folder / name)
    raise errors.FireCoverError(
        tr("QGIS's Python program was not found in '{folder}'. Reinstall QGIS.").format(
            folder=prefix
        )
    )


def _home() -> dict[str, str]:
    """In the macOS bundle, Python finds its library only when told where that is."""
    embedded = not Path(sys.executable).name.lower().startswith("python")
    return {"PYTHONHOME": sys.base_prefix} if embedded and sys.platform != "win32" else {}


def end_with(parent: int) -> None:
    """In a child: stop solving or downloading if QGIS is killed."""

    starter = os.getppid()

    def watch() -> None:
        if sys.platform == "win32":
            import _winapi

            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
            os._exit(1)
        else:
            with contextlib.suppress(ProcessLookupError):
                while os.getppid() == starter:
                    os.kill(parent, 0)  # which only asks whether it is there
                    time.sleep(0.5)
            os.killpg(0, signal.SIGKILL)  # with a solver's own program

    threading.Thread(target=watch, daemon=True).start()


def run_python(
    arguments: Sequence[str],
    progress: Progress,
    *,
    environment: Mapping[str, str] | None = None,
    seconds: float | None = None,
    on_line: Callable[[str], None] | None = None,
) -> tuple[int, str]:
    """Run Python to its end, and return its exit code and what it printed.

    Cancel ends the child at once. So does the passing of ``seconds``, with a ``TimeoutError``.
    """
    started = time.monotonic()
    printed: list[str] = []
    with scratch() as folder:
        path = folder / "log"
        with path.open("ab") as log, path.open("rb") as reader:
            child = subprocess.Popen(  # nosec B603
                [python_executable(), *arguments],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                cwd=folder,
                env={
                    **os.environ,
                    **_home(),
                    "PYTHONUNBUFFERED": "1",
                    "PYTHONIOENCODING": "utf-8",
                    **(environment or {}),
                },
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                start_new_session=True,
            )
            try:
                pending = b""
                while True:
                    code = child.poll()
                    *lines, pending = (pending + reader.read()).split(b"\n")
                    for line in lines if code is None or not pending else [*lines, pending]:
                        printed.append(line.decode(errors="replace").rstrip())
                        if on_line:
                            on_line(printed[-1])
                    if code is not None:
                        return code, "\n".join(printed)
                    progress.check()
                    if seconds is not None and time.monotonic() - started > seconds:
                        raise TimeoutError
                    time.sleep(0.02)
            finally:
                _end(child)


def _end(child: subprocess.Popen[bytes]) -> None:
    """End a child and whatever it started, such as a solver's own program."""
    if child.poll() is None:
        with contextlib.suppress(OSError):
            if sys.platform == "win32":
                ender = Path(os.environ.get("SYSTEMROOT", "C:/Windows")) / "System32/taskkill.exe"
                subprocess.run(  # nosec B603
                    [str(ender), "/F", "/T", "/PID", str(child.pid)],
                    capture_output=True,
                    creationflags=subprocess.CREATE_NO_WINDOW,
                )
            else:
                os.killpg(child.pid, signal.SIGKILL)
    child.kill()
    child.wait()


def run_in_child(
    function: Callable[[Path], None],
    folder: Path,
    progress: Progress,
    *,
    environment: Mapping[str, str] | None = None,
    seconds: float | None = None,
    on_line: Callable[[str], None] | None = None,
) -> None:
    """Call ``function(folder)``, a top-level function of this plugin, in a child process.

    The two sides exchange JSON and ``.npz`` files in the folder. A ``FireCoverError`` raised in the
    child is raised again here.
    """
    module = function.__module__[len(__name__) - len("common.child") :]
    paths = [str(Path(p).resolve()) for p in sys.path if p and Path(p).resolve() != ROOT]
    place = str(folder.resolve())
    call = json.dumps([str(ROOT), paths, module, function.__name__, place, os.getpid()])
    code, printed = run_python(
        ["-c", _START, call], progress, environment=environment, seconds=seconds, on_line=on_line
    )
    if code == 0:
        return
    if (folder / "error.json").exists():
        kind, message = json.loads((folder / "error.json").read_text())
        raise getattr(errors, kind, errors.FireCoverError)(message)
    last = printed.strip().rpartition("\n")[2]
    raise errors.FireCoverError(
        tr(
            "A helper process stopped with code {code}: {last} If memory ran out, try a smaller "
            "area or fewer sites."
        ).format(code=code, last=last)
    )
