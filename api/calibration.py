"""A calibration from a department's records, as the toolbox makes it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ..common.errors import InputError
from ..common.files.staging import save_text
from ..common.progress import Progress
from ..common.tables.dates import DateOrder
from ..common.text import tr
from ..reports.records.calibration import calibration_report
from ..solvers.locate.request import one_of
from ..study import calibration as stored
from ..study.layers.frame import WGS84
from ..study.records import calibrating
from ..study.records.arrivals import ArrivalFields
from ..study.records.settings import ExportSettings, Meaning
from ..study.settings import TravelSettings, Unit, Wording
from .choices import column, member, number, optional_number
from .frames import Data, crs_named, index_name, read_layer
from .log import new_progress
from .results import Answer
from .streets import read_streets


class Calibration(Answer):
    """Its four figures are for runs that were held back from a fit."""

    def __init__(self, found: calibrating.Calibrated, wording: Wording, progress: Progress) -> None:
        super().__init__("", partial(calibration_report, found, wording), progress)
        self._text, self.run_count = stored.to_json(found.calibration), len(found.runs)
        self.expected_share, self.recorded_share, self.expected_p90, self.recorded_p90 = (
            found.held_back
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """The file that the toolbox and the dock take too."""
        save_text(path, self._text)


def calibrate(
    records: Data,
    stations: Data,
    streets: Any,
    *,
    site_id: str = "",
    unit_types: str | Sequence[str] = "",
    call_types: str | Sequence[str] = "",
    priorities: str | int | Sequence[str | int] = "",
    time: str = "",
    time_unit: str = "minutes",
    with_turnout: bool = False,
    station: str = "",
    hour: str = "",
    columns: Mapping[str, str] | None = None,
    crs: Any = WGS84,
    date_order: str = "detect",
    limit: float | None = None,
    access_speed: float = TravelSettings.access_speed,
    max_snap: float = TravelSettings.max_snap,
    miles: bool = False,
) -> Calibration:
    """From a raw dispatch export, or a table whose column ``time`` holds durations.

    ``columns`` names those that are not found by themselves: ``incident``, ``received``, ``date``,
    ``dispatched``, ``en_route``, ``arrived``, ``available``, ``unit``, ``unit_type``,
    ``call_type``, ``priority``, ``x``, ``y`` and ``location``.
    """
    export = ExportSettings(
        {member(Meaning, key, "column"): column(name) for key, name in (columns or {}).items()},
        crs_named(crs),
        date_order=member(DateOrder, date_order, "date_order"),
        unit_types=_listed(unit_types),
        call_types=_listed(call_types),
        priorities=_listed(priorities),
    )
    unit = member(Unit, one_of(time_unit, ("minutes", "seconds", "hours"), "time_unit"), "")
    settings = calibrating.CalibrationSettings(
        export,
        ArrivalFields(column(time), unit, with_turnout, column(station), column(hour)),
        column(site_id or index_name(stations)),
        TravelSettings(
            access_speed=number(access_speed, "access_speed"), max_snap=number(max_snap, "max_snap")
        ),
        optional_number(limit, "limit", 0.01),
    )
    progress = new_progress()
    layers = (
        read_layer(records, tr("records"), progress, as_it_is=True),
        read_layer(stations, tr("stations"), progress),
    )
    return Calibration(
        calibrating.calibrate(*layers, read_streets(streets, progress), settings, progress),
        Wording(miles=miles),
        progress,
    )


def read_response(given: Any) -> stored.Calibration | None:
    if given is None:
        return None
    if isinstance(given, Calibration):
        return stored.from_json(given._text)
    if not isinstance(given, (str, os.PathLike)):
        raise InputError(tr("The response must be 'typical', a calibration or the path of one."))
    return stored.TYPICAL_ENGINE if given == "typical" else stored.load_calibration(Path(given))


def _listed(words: Any) -> str | list[str]:
    if isinstance(words, str):
        return words
    return [str(word) for word in (words if isinstance(words, Iterable) else [words])]
