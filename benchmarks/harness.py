"""What the benchmarks share: each case runs in a fresh process, which gives its peak memory."""

import importlib
import json
import os
import pickle
import platform
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Clock:
    seconds: float = 0.0
    cpu: float = 0.0
    """Seconds of all threads, and of child processes that have ended."""


@contextmanager
def timed():
    """``with timed() as clock: ...`` leaves the wall time in ``clock.seconds``."""
    clock, start, used = Clock(), time.perf_counter(), sum(os.times()[:4])
    yield clock
    clock.seconds, clock.cpu = time.perf_counter() - start, sum(os.times()[:4]) - used


def in_fresh_process(function, *args, peer=False, python=sys.executable):
    """Return ``function(*args)``, which must be plain JSON data, and the peak memory in MB.

    With ``peer`` it runs among the peers' packages (spopt, a current SciPy), where there is no
    QGIS. The function's module must import there, as in any other ``python``.
    """
    python = os.environ["FIRECOVER_PEER_PYTHON"] if peer else python
    module = sys.modules[function.__module__].__spec__.name
    with tempfile.TemporaryDirectory() as folder:
        exchange = Path(folder) / "call"
        exchange.write_bytes(pickle.dumps((module, function.__name__, args)))
        subprocess.run([python, "-m", __name__, str(exchange)], check=True)
        return json.loads(exchange.read_text())


def print_machine():
    import numpy
    import scipy

    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next((x.split(":")[1].strip() for x in lines if "model name" in x), platform.machine())
    print(
        f"{model}, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}; Python "
        f"{platform.python_version()}, NumPy {numpy.__version__}, SciPy {scipy.__version__}\n"
    )


def print_row(*cells, header=False):
    """One line of a Markdown table."""
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)
    if header:
        print("|" + "---|" * len(cells))


def _answer(exchange):
    module, name, args = pickle.loads(exchange.read_bytes())
    result = getattr(importlib.import_module(module), name)(*args)
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    exchange.write_text(json.dumps([result, peak]))


if __name__ == "__main__":
    _answer(Path(sys.argv[1]))
