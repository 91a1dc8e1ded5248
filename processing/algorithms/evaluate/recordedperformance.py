"""A dispatch export against a standard."""

from __future__ import annotations

from typing import Any

from ....common.text import tr
from ....reports.records.performance import late_shading, performance_report
from ....solvers.evaluation.recorded import STRETCHES, TOTAL, Cause
from ....study.performance import outputs
from ....study.performance.performance import measure_performance
from ....study.performance.targets import HANDLING_MINUTES, Targets
from ... import styles
from ...dialogs.guided import Guided
from ...dialogs.records import define_columns, define_export, define_filters, read_export_settings
from ...dialogs.standard import define_rules, read_standard, rules_help
from ...dialogs.streets import define_streets, read_streets
from ...dialogs.study import define_sites, local_wording
from ...running.form import POLYGONS, TABLE, Form
from ...running.run import Run

_P90 = ("HANDLING_P90", "TURNOUT_P90", "TRAVEL_P90", "TOTAL_P90")


class RecordedPerformance(Guided):
    def displayName(self) -> str:
        return tr("Recorded performance")

    def shortHelpString(self) -> str:
        purpose = tr(
            "Says what you achieved, by your dispatch records: call handling, turnout, travel and "
            "total time against a standard, for the first unit and the full force, and how busy "
            "the units are.\n\n"
            "It gives each late call's main cause, and so how many a new station could cure.\n\n"
            "Choose the export as it comes, and list the priorities that run with lights and "
            "siren. The report shows no address and no single call."
        )
        return purpose + rules_help()

    def define(self, form: Form) -> None:
        define_export(form)
        define_sites(form, label=tr("Stations"), optional=False, roles=False)
        define_streets(form, tr("To tell who was first due. Without them: the straight line."))
        define_filters(form)
        define_rules(form, default=1)
        form.number(
            "HANDLING_LIMIT",
            tr("Target for call handling (seconds)"),
            round(60 * HANDLING_MINUTES),
            tr("From the call to the first dispatch. The default is NFPA 1710's."),
        )
        with form.section(tr("Columns")):
            define_columns(form, rates=False)
        with form.advanced():
            form.number(
                "CREW",
                tr("Firefighters on a unit"),
                4,
                tr("It turns a force into a number of units."),
                minimum=1,
                whole=True,
            )
        form.output_layer("LATE", tr("Share of calls that were late"), POLYGONS, tr("In squares."))
        groups = tr("For all calls, and by station, unit, call type, priority, hour and year.")
        for name, label, help in (
            ("TIMES", tr("90th percentiles and shares in time"), groups),
            ("CAUSES", tr("Late calls by cause"), groups),
            (
                "PERFORMANCE",
                tr("Recorded performance against the standard"),
                tr("A row for each rule."),
            ),
            ("UNITS", tr("Time busy of each unit"), tr("On all calls, whichever are measured.")),
            ("OVERLAPS", tr("Calls by how many others were going"), tr("In the whole area.")),
        ):
            form.output_layer(name, label, TABLE, help)
        form.output_layer(
            "LATE_CALLS",
            tr("Each late call"),
            TABLE,
            tr("By incident number, with its cause. It is not for publishing."),
            by_default=False,
        )
        form.output_report()
        for name, label in (
            ("CALL_COUNT", tr("Number of calls with an arrival")),
            (_P90[0], tr("Call handling: 90th percentile (minutes)")),
            (_P90[1], tr("First unit's turnout: 90th percentile (minutes)")),
            (_P90[2], tr("First unit's travel: 90th percentile (minutes)")),
            (_P90[3], tr("First unit's total time: 90th percentile (minutes)")),
            ("FORCE_P90", tr("Full force's total time: 90th percentile (minutes)")),
            ("ON_TIME_SHARE", tr("Share of calls within the target for the total (0 to 1)")),
            ("LATE_COUNT", tr("Number of late calls")),
            ("DISTANCE_COUNT", tr("Number that were late mainly by distance")),
            ("FIRST_DUE_SHARE", tr("Share where the first-due station came first (0 to 1)")),
            ("OVERLAP_SHARE", tr("Share that began while another call was going (0 to 1)")),
        ):
            form.output_number(name, label)

    def execute(self, run: Run) -> dict[str, Any]:
        progress = run.progress
        targets = Targets.of(
            read_standard(run), run.number("HANDLING_LIMIT") / 60, run.integer("CREW")
        )
        found = measure_performance(
            run.layer("INPUT", progress.part(0, 0.2, tr("Reading the export")), set_aside=True),
            read_export_settings(run),
            targets,
            streets=read_streets(run, progress.part(0.2, 0.4)),
            progress=progress.part(0.4, 0.9),
            sites=run.layer("SITES"),
            site_id=run.text("SITE_ID"),
        )
        if run.wants("LATE"):
            late = outputs.late_output(found)
            style = styles.shaded(late_shading(late.columns["late_share"]), "late_share")
            run.write("LATE", late, style=style, shading=True)
        for name, output in (
            ("TIMES", outputs.times_output),
            ("CAUSES", outputs.causes_output),
            ("PERFORMANCE", outputs.rules_output),
            ("UNITS", outputs.units_output),
            ("OVERLAPS", outputs.overlaps_output),
            ("LATE_CALLS", outputs.late_calls_output),
        ):
            if run.wants(name):
                run.write(name, output(found))
        run.report(lambda: performance_report(found, local_wording()))
        whole, going = found.groups[0], found.going[0]
        return {
            "CALL_COUNT": whole.first.calls,
            **{name: whole.first.p90[stretch] for name, stretch in zip(_P90, STRETCHES)},
            "FORCE_P90": whole.force.p90[TOTAL],
            "ON_TIME_SHARE": whole.first.shares[TOTAL],
            "LATE_COUNT": whole.late,
            "DISTANCE_COUNT": whole.causes[Cause.DISTANCE]
            if whole.causes.any() or not whole.late
            else None,
            "FIRST_DUE_SHARE": whole.first_due_share,
            "OVERLAP_SHARE": going.clip(max=1).mean(),
        }
