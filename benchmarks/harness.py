"""What the benchmarks share: each case runs in a fresh process, which gives its peak memory."""

import multiprocessing
import os
import platform
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Clock:
    seconds: float = 0.0


@contextmanager
def timed():
    """``with timed() as clock: ...`` leaves the wall time in ``clock.seconds``."""
    clock, start = Clock(), time.perf_counter()
    yield clock
    clock.seconds = time.perf_counter() - start


def _with_peak(function, args):
    result = function(*args)
    status = Path("/proc/self/status").read_text()
    return result, int(status.split("VmHWM:")[1].split()[0]) / 1024


def in_fresh_process(function, *args):
    """Return ``function(*args)`` and the peak memory of its process in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, args).result()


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
