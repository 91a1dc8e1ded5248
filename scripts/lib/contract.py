"""Records the public names of a release, which tests then hold every later change to.

scripts/python scripts/lib/contract.py
"""

import json
import tempfile
from pathlib import Path

from firecover.processing.provider import algorithm_files, algorithm_named
from firecover.tests.support.data import ROOT
from firecover.tests.support.examples import examples
from firecover.tests.support.qgis import run, start

RELEASED = ROOT / "tests" / "product" / "released.json"


def sinks(name):
    algorithm = algorithm_named(name)
    return [d.name() for d in algorithm.parameterDefinitions() if d.type() == "sink"]


def names_of(name, result):
    """An algorithm's parameters, outputs, numbered choices and the fields of a run's layers."""
    algorithm = algorithm_named(name)
    parameters = algorithm.parameterDefinitions()
    return {
        "parameters": [f"{d.name()}:{d.type()}" for d in parameters],
        "outputs": [output.name() for output in algorithm.outputDefinitions()],
        "choices": [
            f"{d.name()}={number}: {option}"
            for d in parameters
            if d.type() == "enum"
            for number, option in enumerate(d.options())
        ],
        "fields": [
            f"{s}.{f}" for s in sinks(name) if s in result for f in result[s].fields().names()
        ],
    }


if __name__ == "__main__":
    start()
    with tempfile.TemporaryDirectory() as folder:
        given, entries = examples(Path(folder)), []
        for name in (path.stem for path in algorithm_files()):
            result = run(name, *sinks(name), **given[name]) if name in given else {}
            lines = (f'  "{k}": {json.dumps(v)}' for k, v in names_of(name, result).items())
            entries.append(f' "{name}": {{\n' + ",\n".join(lines) + "\n }")
    RELEASED.write_text("{\n" + ",\n".join(entries) + "\n}\n")
