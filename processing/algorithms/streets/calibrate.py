"""A department's records, stations and streets to the calibration that every model takes."""

from __future__ import annotations

from typing import Any

from ....common.files.staging import save_text
from ....common.text import tr
from ....reports.records.calibration import calibration_report
from ....study.calibration import to_json
from ....study.records.arrivals import ArrivalFields
from ....study.records.calibrating import calibrate
from ...dialogs.guided import Guided
from ...dialogs.records import (
    define_columns,
    define_export,
    define_filters,
    read_calibration_settings,
)
from ...dialogs.streets import define_blocks, define_streets, read_blocked_streets
from ...dialogs.study import define_access, define_sites, local_wording
from ...running.form import Form
from ...running.run import Run


class Calibrate(Guided):
    def displayName(self) -> str:
        return tr("Calibrate from records")

    def shortHelpString(self) -> str:
        return tr(
            "Learns from your dispatch records how your engines really do: their start-up and "
            "speed, where and when they are slower, how much trips vary, and how often the nearest "
            "station is out. With the file that it writes, every model and the dock predict the "
            "share of calls that you will reach in time.\n\n"
            "Choose the export as it comes, the stations as they were then, and the streets that "
            "you will plan with. The columns are found by their names, and units are matched to "
            "stations. List the priorities that run with lights and siren.\n\n"
            'For a table with one duration for each incident, set "Time taken".\n\n'
            "The report tries the fit on days that it did not see. The file holds no incident."
        )

    def define(self, form: Form) -> None:
        define_export(form)
        define_sites(form, label=tr("Stations"), optional=False, roles=False)
        define_streets(form, tr("Those that you will plan with."))
        define_filters(form)
        form.field(
            "TIME_FIELD",
            tr("Time taken, for a table of durations"),
            "INPUT",
            tr("By the first unit. Without it, times come from the export's clock times."),
        )
        form.choice(
            "TIME_UNIT",
            tr("Unit of the time taken"),
            [tr("Minutes"), tr("Seconds")],
            tr("Durations such as 4:30 and 0:04:30 need none."),
        )
        form.flag(
            "WITH_TURNOUT",
            tr("The times include turnout"),
            ArrivalFields.with_turnout,
            tr(
                "For clock times, count from the dispatch and not from setting out. Every time "
                "and limit in later runs then includes turnout."
            ),
        )
        form.number(
            "LIMIT",
            tr("Time limit for the report (minutes)"),
            None,
            tr("Empty: 4, and 80 s more with turnout. The calibration serves for any limit."),
            minimum=0.01,
        )
        with form.advanced():
            form.field(
                "STATION_FIELD",
                tr("Station or unit that came"),
                "INPUT",
                tr("Without it: the unit's name, or a column called station. Not the district."),
            )
            form.field(
                "HOUR_FIELD",
                tr("Hour or time of day, for a table of durations"),
                "INPUT",
                tr("Without it: the time of the call, or a column called hour."),
            )
            define_columns(form, rates=False)
            define_blocks(form)
            define_access(form)
        form.output_file(
            "CALIBRATION",
            tr("Calibration"),
            tr("Calibrations (*.json)"),
            tr('Save it to a file of your own, and choose that as "Calibration" in later runs.'),
        )
        form.output_report()
        for name, label in (
            ("RUN_COUNT", tr("Number of runs in the fit")),
            ("EXPECTED_SHARE", tr("Runs held back: share predicted within the limit (0 to 1)")),
            ("RECORDED_SHARE", tr("Runs held back: share recorded within the limit (0 to 1)")),
            ("EXPECTED_P90", tr("Runs held back: predicted 90th percentile (minutes)")),
            ("RECORDED_P90", tr("Runs held back: recorded 90th percentile (minutes)")),
            ("START_MINUTES", tr("Start-up, with any turnout (minutes)")),
            ("TIME_FACTOR", tr("Time taken for each minute at street speeds")),
            ("OUT_SHARE", tr("Share of calls whose nearest station is out (0 to 1)")),
        ):
            form.output_number(name, label)

    def execute(self, run: Run) -> dict[str, Any]:
        progress = run.progress
        records = run.layer(
            "INPUT", progress.part(0, 0.1, tr("Reading the export")), set_aside=True
        )
        sites, streets = run.layer("SITES"), read_blocked_streets(run, progress.part(0.1, 0.3))
        if streets is None:
            raise run.needs("OSM_FILE", "NETWORK")
        settings = read_calibration_settings(run)
        found = calibrate(records, sites, streets, settings, progress.part(0.3, 0.95))
        if run.wants("CALIBRATION"):
            save_text(run.file("CALIBRATION"), to_json(found.calibration))
        held, calibration = found.held_back, found.calibration
        run.report(lambda: calibration_report(found, local_wording(), progress))
        return {
            "RUN_COUNT": len(found.runs),
            "EXPECTED_SHARE": held.expected_share,
            "RECORDED_SHARE": held.recorded_share,
            "EXPECTED_P90": held.expected_p90,
            "RECORDED_P90": held.recorded_p90,
            "START_MINUTES": calibration.start,
            "TIME_FACTOR": calibration.model.pace.factor,
            "OUT_SHARE": calibration.out,
        }
