"""A calibration: what a department's records say of its engines, and the file that keeps it."""

from __future__ import annotations

import json
import math
import sqlite3
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..common.arrays import Floats
from ..common.errors import InputError
from ..common.files.databases import read_entries
from ..common.text import tr
from ..solvers.expected.absence import Absence
from ..solvers.expected.model import TYPICAL, Pace, ResponseModel
from ..solvers.expected.smooth import PERIODS, Grid
from ..solvers.expected.spread import Spread, Tail

FORMAT, VERSION = "firecover-calibration", 1
CALIBRATION_TABLE = "firecover_calibration"
"""In the GeoPackage of a study or a scenario."""
MOST_BYTES = 5_000_000

FEW_RUNS = 300
"""With fewer, a share is uncertain by over four points, and the typical engine weighs in."""

_STEPS = np.arange(361) / 6
"""Every ten seconds for an hour."""
_METERS_A_DEGREE = 111_195.0

LonLat = tuple[float, float]


def on_plane(degrees: Floats, origin: LonLat) -> Floats:
    """Metres east and north of the origin, near enough for smooth values, whatever the CRS."""
    east, north = (degrees - origin).T
    east = ((east + 180) % 360 - 180) * math.cos(math.radians(origin[1]))
    return np.column_stack([east, north]) * _METERS_A_DEGREE


@dataclass(frozen=True)
class Recorded:
    """Recorded times, in sum."""

    count: int
    mean: float
    median: float
    p90: float
    shares: tuple[float, ...]
    """Within each ten seconds."""

    @staticmethod
    def of(minutes: Floats) -> Recorded:
        shares = np.searchsorted(np.sort(minutes), _STEPS + 1e-7) / len(minutes)
        median, p90 = np.quantile(minutes, [0.5, 0.9]).tolist()
        return Recorded(len(minutes), float(minutes.mean()), median, p90, tuple(shares.tolist()))

    def share(self, limit: float) -> float:
        return float(np.interp(limit, _STEPS, self.shares))

    def percentile(self, share: float) -> float:
        return float(np.interp(share, self.shares, _STEPS, right=np.inf))


@dataclass(frozen=True)
class Station:
    name: str
    at: LonLat
    turnout: float
    """The median, in minutes."""
    load: float
    """Its units' busy hours an hour. 0 where the records do not say."""


@dataclass(frozen=True, eq=False)
class Calibration:
    model: ResponseModel
    """Its trips leave turnout out."""
    out: float
    """The share of calls whose nearest station was out."""
    origin: LonLat = (0.0, 0.0)
    """Of the plane on which the model's places lie."""
    with_turnout: bool = False
    """Whether the times are counted from dispatch."""
    turnout: float = 0.0
    """The median. It is assumed where the times include it but do not part it from travel."""
    turnouts: Recorded | None = None
    stations: tuple[Station, ...] = ()
    recorded: Recorded | None = None
    """The first arrivals. None for the typical engine."""
    period: str = ""
    street_kmh: float = 0.0
    """The mean speed of the network that it was fitted on."""
    access_speed: float = 0.0
    trial: tuple[float, ...] = ()
    """On runs that the fit did not see: their number, a limit, and the shares within it that were
    predicted and recorded."""

    @property
    def start(self) -> float:
        """The minutes that even the shortest trip takes, with any turnout."""
        return self.model.pace.start + self.with_turnout * self.turnout

    @property
    def typical(self) -> bool:
        return self.recorded is None


TYPICAL_ENGINE = Calibration(TYPICAL, TYPICAL.absence.away)


def leaning_note() -> str:
    return tr(
        "So few records cannot carry a fit alone, so it leans on the typical engine, which comes "
        "from large cities and is untested in the country."
    )


def to_json(calibration: Calibration) -> str:
    """docs/methods/expected.md describes the format."""
    content = {"format": FORMAT, "version": VERSION, **asdict(calibration)}
    if not calibration.trial:
        del content["trial"]
    lines = (f"  {json.dumps(key)}: {json.dumps(_plain(content[key]))}" for key in content)
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple, np.ndarray)):
        return [_plain(item) for item in value]
    return round(float(value), 6) if isinstance(value, float) else value


def load_calibration(path: Path) -> Calibration:
    try:
        if path.suffix.lower() == ".gpkg" and path.is_file():
            if text := read_entries(path, CALIBRATION_TABLE).get("calibration"):
                return from_json(text)
            raise InputError(tr("It is not a study with a calibration."))
        if path.stat().st_size > MOST_BYTES:
            raise InputError(tr("It is too large to be one."))
        return from_json(path.read_bytes())
    except OSError as error:
        cause = tr("It cannot be read ({error}).").format(error=error.strerror)
    except (InputError, sqlite3.Error) as error:
        cause = str(error)
    text = tr("Calibration '{path}': {cause} Choose a file that \"Calibrate from records\" wrote.")
    raise InputError(text.format(path=path, cause=cause))


def from_json(text: str | bytes) -> Calibration:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(tr("It is not JSON, or is cut short.")) from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(tr("It is JSON of another kind."))
    if content.get("version") != VERSION:
        raise InputError(
            tr(
                "It has version {found}, and this release reads version {ours}: update Fire Cover."
            ).format(found=json.dumps(content.get("version")), ours=VERSION)
        )
    try:
        return _calibration(content)
    except KeyError as error:
        raise InputError(tr("It lacks {name}.").format(name=error)) from None
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(tr("It is damaged: {error}.").format(error=error)) from None


def _numbers(within: Any, name: str, least: float, most: float, *shape: int) -> Any:
    """A number, or an array of this shape, in which -1 stands for any length."""
    values = np.array(within[name], dtype=float)
    fits = len(shape) == values.ndim and all(n in (-1, m) for n, m in zip(shape, values.shape))
    if not (fits and ((values >= least) & (values <= most)).all()):
        text = tr("'{name}' must hold numbers from {least:g} to {most:g}")
        raise ValueError(text.format(name=name, least=least, most=most))
    return values if len(shape) > 1 else tuple(values.tolist()) if shape else float(values)


def _calibration(content: Any) -> Calibration:
    def recorded(found: Any) -> Recorded:
        times = (_numbers(found, name, 0, 1e6) for name in ("mean", "median", "p90"))
        shares = _numbers(found, "shares", 0, 1, len(_STEPS))
        return Recorded(
            int(_numbers(found, "count", 1, 1e12)), next(times), next(times), next(times), shares
        )

    stations = (
        Station(
            str(s["name"]),
            _numbers(s, "at", -360, 360, 2),
            _numbers(s, "turnout", 0, 1e3),
            _numbers(s, "load", 0, 1e3),
        )
        for s in content["stations"]
    )
    return Calibration(
        _model(content["model"]),
        _numbers(content, "out", 0, 0.99),
        _numbers(content, "origin", -360, 360, 2),
        bool(content["with_turnout"]),
        _numbers(content, "turnout", 0, 1e3),
        content["turnouts"] and recorded(content["turnouts"]),
        tuple(stations),
        recorded(content["recorded"]),
        str(content["period"]),
        _numbers(content, "street_kmh", 0, 1e4),
        _numbers(content, "access_speed", 0, 1e4),
        _numbers(content, "trial", 0, 1e12, 4) if content.get("trial") else (),
    )


def _model(model: Any) -> ResponseModel:
    pace, spread, absence, places = (
        model[name] for name in ("pace", "spread", "absence", "places")
    )
    early, late = (
        Tail(_numbers(tail, "scale", 1e-5, 100), _numbers(tail, "freedom", 1, 1e3))
        for tail in (spread["early"], spread["late"])
    )
    hours, hours_out = (
        _numbers(model, name, 0.01, 100, PERIODS) if model[name] else ()
        for name in ("hours", "hours_out")
    )
    return ResponseModel(
        Pace(
            _numbers(pace, "start", 0, 1e3),
            _numbers(pace, "factor", 0.01, 1e3),
            _numbers(pace, "reach", 0, 1e6),
        ),
        Spread(
            _numbers(spread, "cushion", 0.01, 1e3), early, late, _numbers(spread, "longest", 0, 1e3)
        ),
        Absence(
            _numbers(absence, "away", 0, 0.99),
            _numbers(absence, "tie", 1e-3, 1e3),
            _numbers(absence, "strain", 0, 100),
        ),
        places
        and Grid(
            _numbers(places, "corner", -1e8, 1e8, 2),
            _numbers(places, "spacing", 1, 1e7),
            _numbers(places, "values", -5, 5, -1, -1),
        ),
        hours,
        hours_out,
    )
