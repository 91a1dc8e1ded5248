"""A whole study as the tables of one GeoPackage. docs/what-if.md describes the format."""

from __future__ import annotations

import hashlib
import json
import re
import sqlite3
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import InputError
from ...common.files.databases import read_entries
from ...common.progress import Progress
from ...common.text import tr
from ...spatial.focal import as_points
from ..calibration import CALIBRATION_TABLE
from ..layers.layer import Layer
from ..layers.output import Output, Shapes, as_columns
from ..streets.network import network_output
from . import saved
from .book import Book
from .engine import Engine, Result
from .saved import Saved, Setup
from .scenario import Scenario

VERSION = 1
STUDY_TABLE = "firecover_study"
INPUT_TABLES = {
    "DEMAND": "zones",
    "NETWORK": "streets",
    "SITES": "stations",
    "CANDIDATES": "candidates",
    "BUILDINGS": "buildings",
}


@dataclass(frozen=True)
class Stored:
    """What a study's file says of itself."""

    saved: Saved
    """Its setup's layers are tables of the file."""
    tables: list[str]
    """Those that are the study's own."""
    calibrated: bool


def read_stored(path: Path) -> Stored | None:
    """None for a file that holds no study."""
    try:
        entries = read_entries(path, STUDY_TABLE)
        if not entries:
            return None
        if int(entries["version"]) <= VERSION:
            tables = list(map(str, json.loads(entries["tables"])))
            return Stored(saved.loads(entries["scenarios"]), tables, CALIBRATION_TABLE in tables)
    except InputError:
        raise
    except (sqlite3.Error, KeyError, TypeError, ValueError) as error:
        text = tr("The study in '{path}' is damaged ({error}). Open an earlier copy of it.")
        raise InputError(text.format(path=path, error=error)) from None
    text = tr("'{path}' was saved by a newer Fire Cover. Update the plugin to use it.")
    raise InputError(text.format(path=path))


def stamp_of(book: Book) -> str:
    text = saved.dumps(Saved(book=Book(book.pages)))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def about_output(setup: Setup, book: Book, tables: Collection[str]) -> Output:
    """``setup`` has the settings that go with the stored inputs."""
    layers = {name: table for name, table in INPUT_TABLES.items() if table in tables}
    entries = {
        "version": str(VERSION),
        "scenarios": saved.dumps(
            Saved(replace(setup, layers=layers), book, True, "", stamp_of(book))
        ),
        "tables": json.dumps(sorted({*tables, STUDY_TABLE})),
    }
    return Output({"key": list(entries), "value": list(entries.values())})


def copy_of(layer: Layer) -> Output:
    """With its feature ids, by which scenarios know the stations that have no name."""
    ids = layer.labels.tolist()
    usable = all(isinstance(n, int) and n >= 0 for n in ids) and ids == sorted(set(ids))
    return Output({"fid": np.array(ids, dtype=int)} if usable else {}, Shapes.of(layer), layer)


def derived_inputs(engine: Engine) -> dict[str, Output]:
    """The network and the buildings as the engine uses them, by the names of their parameters."""
    study, made = engine.study, {}
    if study.network is not None:
        keep = study.network.other_attributes()
        made["NETWORK"] = network_output(study.network.network, engine.frame, study.crs, keep=keep)
    if study.demand.parts is not None and len(xy := study.demand.parts.buildings):
        points = Shapes.from_meters(as_points(xy), "Point", engine.frame, study.crs)
        made["BUILDINGS"] = Output({"number": np.arange(len(xy)) + 1}, points)
    return made


def table_name(title: str, taken: Collection[str]) -> str:
    """Plain enough for any GIS."""
    stem = re.sub(r"\W+", "_", title.casefold()).strip("_")[:40] or "scenario"
    stem = f"s_{stem}" if re.match(r"\d|gpkg|rtree|sqlite", stem) else stem
    tried = (stem, *(f"{stem}_{number}" for number in range(2, len(taken) + 3)))
    return next(name for name in tried if name not in taken)


def figures_output(engine: Engine, results: Mapping[str, Result], progress: Progress) -> Output:
    """A row for today and for each scenario, by their names."""
    among = [result.scenario for result in results.values()]
    counted = results if engine.counts_units(among) else {}
    units = {name: engine.against_today(each, progress, among) for name, each in counted.items()}
    rows: list[dict[str, Any]] = [
        {
            "scenario": name,
            "stations": len(result.stations),
            "mean_min": result.outcome.figures.mean,
            "max_min": result.outcome.figures.worst,
            "cov_share": result.outcome.figures.covered_share,
            "exp_share": result.outcome.expected.share,
            "exp_mean": result.outcome.expected.mean,
            "exp_p90": result.outcome.expected.p90,
            **(units[name][1].figures if units else {}),
            "change": " ".join(
                engine.verdict(result, units.get(name) if result.scenario != Scenario() else None)
            ),
        }
        for name, result in results.items()
    ]
    return Output(as_columns(rows))
