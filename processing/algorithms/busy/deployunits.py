"""Where so many units should stand, and how few would do."""

from __future__ import annotations

from typing import Any

from ....common.text import tr
from ....reports.busy.units import findings, units_report
from ....solvers.busy.fleet import MOST_UNITS
from ....solvers.evaluation.fleet import MOST_CREW
from ....study.busy.deploying import deploy_units
from ....study.busy.staffing import BusyHours, Target, UnitQuestion
from ...dialogs.busy import define_layers, define_traffic, define_values, read_load, write_prospects
from ...dialogs.guided import Guided
from ...dialogs.locating import define_proof, define_search, proof_values, read_search
from ...dialogs.location import read_amount
from ...dialogs.standard import define_standard, read_yardstick
from ...dialogs.study import define_inputs, define_settings, read_study
from ...running.form import POINTS, TABLE, Form
from ...running.run import Run

_OVER_THE_DAY = {
    "MEAN_MINUTES": "mean_minutes",
    "COVERED_SHARE": "covered_share",
    "FIRST_DUE_SHARE": "first_due_share",
    "ALL_OUT_SHARE": "all_out_share",
    "EXPECTED_SHARE": "share",
    "EXPECTED_MEAN": "mean",
}


class DeployUnits(Guided):
    def displayName(self) -> str:
        return tr("Deploy units")

    def shortHelpString(self) -> str:
        return tr(
            "Places engines and ladders, several to a station where that pays, so that the most "
            "alarms are answered in time although units are often out. It can instead find the "
            "fewest engines for a target.\n\n"
            "With today's units given, it also says which unit to add, move or take out of "
            "service first.\n\n"
            "The goal is the first engine's share in time, or a whole standard with its full "
            "force. Small fleets are proven best by the exact hypercube model. A simulation checks "
            "the gain over today's fleet, or over one engine to a site.\n\n"
            'The values are those that "Availability of units" gives for the engines.'
        )

    def define(self, form: Form) -> None:
        define_inputs(form)
        _count(
            form,
            "UNIT_COUNT",
            tr("Number of engines"),
            tr("Staffed all day. Empty: as many as today."),
            1,
        )
        form.field(
            "UNITS_FIELD",
            tr("Units at each station"),
            "SITES",
            tr("Today's, such as 2 or '2 engines, ladder (3)'. A site that is empty has none."),
        )
        define_traffic(form)
        with form.section(tr("Ladders and crews")):
            _count(
                form,
                "LADDER_COUNT",
                tr("Number of ladders"),
                tr("Empty: as many as today. Only a standard asks for them."),
            )
            form.number(
                "LADDER_SHARE",
                tr("Share of the alarms that also take a ladder (%)"),
                100 * UnitQuestion.other_share,
                tr(
                    "The same holds for today's units of any other type, which stay where they are."
                ),
                maximum=100,
            )
            for name, label in (
                ("CREW", tr("Firefighters on an engine")),
                ("LADDER_CREW", tr("Firefighters on a ladder")),
            ):
                form.number(
                    name,
                    label,
                    UnitQuestion.crew,
                    tr("Where today's units state none."),
                    maximum=MOST_CREW,
                    whole=True,
                )
        with form.section(tr("Engines for the busy hours")):
            _count(
                form,
                "PEAK_COUNT",
                tr("Number of engines staffed only in the busy hours"),
                tr("They come on top of the others."),
            )
            form.number(
                "PEAK_HOURS",
                tr("Busy hours in a day"),
                BusyHours.hours,
                tr("Such as 12, from 8:00 to 20:00."),
                minimum=1,
                maximum=23,
            )
            form.number(
                "PEAK_SHARE",
                tr("Share of the alarms that come in them (%)"),
                100 * BusyHours.alarm_share,
                tr('"Recorded performance" counts the calls by hour.'),
                minimum=1,
                maximum=99,
            )
        _define_target(form)
        with form.section(tr("Room and moves")):
            _count(
                form,
                "MAX_MOVES",
                tr("Most of today's units that may move"),
                tr("Empty: any number."),
            )
            _count(form, "MOST_UNITS", tr("Most units at a station"), tr("Empty: any number."), 1)
            form.field(
                "MOST_UNITS_FIELD",
                tr("Most units at each site"),
                "SITES",
                tr("Such as its bays. Where it is empty, the common number holds."),
            )
        with form.section(tr("Standard, in place of the time limit")):
            define_standard(form)
        define_settings(form)
        define_search(form)
        define_layers(form, tr("Each zone's expected time, and its chances."))
        form.output_layer(
            "UNITS",
            tr("Units"),
            POINTS,
            tr("A point for each kind of unit at each station, with the change from today."),
        )
        form.output_layer(
            "CHANGES",
            tr("What to change first"),
            TABLE,
            tr("The best single additions, moves and removals."),
        )
        define_values(form)
        define_proof(form)
        form.output_number("SIMULATED_GAIN", tr("Simulated gain in the share in time (0 to 1)"))

    def execute(self, run: Run) -> dict[str, Any]:
        progress, question = run.progress, _read_question(run)
        study = read_study(run, progress.part(0, 0.15))
        plan = deploy_units(
            study,
            question,
            read_load(run).traffic(study),
            read_search(run),
            progress.part(0.15, 0.85),
        )
        for text in findings(plan):
            progress.info(text)
        first = plan.states[0]
        values = write_prospects(
            run,
            first.prospects,
            tr("Not reached"),
            progress.part(0.85, 0.9),
            plan.station_columns(),
        )
        run.write("UNITS_OUT", first.units_out_output())
        run.write("UNITS", plan.units_output(), visible=False)
        run.write("CHANGES", plan.changes_output())
        if run.wants("REPORT"):
            run.publish(units_report(plan), progress.part(0.9, 1, tr("Writing the report")))
        return {
            **values,
            **{name: plan.over_the_day(figure) for name, figure in _OVER_THE_DAY.items()},
            **proof_values(plan.plan),
            "SIMULATED_GAIN": None if plan.gain is None else plan.gain.value,
        }


def _count(form: Form, name: str, label: str, help: str, least: int = 0) -> None:
    form.number(name, label, None, help, minimum=least, maximum=MOST_UNITS, whole=True)


def _define_target(form: Form) -> None:
    with form.section(tr("The fewest engines for a target")):
        form.flag(
            "FEWEST",
            tr("Find the fewest engines"),
            False,
            tr("In place of their number. The target is the one below, or the standard's."),
        )
        form.number(
            "TARGET",
            tr("Share of the alarms in time (%)"),
            None,
            tr("Empty: 90, unless a number of engines must be in."),
            minimum=1,
            maximum=100,
        )
        _count(
            form,
            "ENGINES_IN",
            tr("Engines that must be in"),
            tr("Valinsky's question: as many as a large fire needs at once."),
            1,
        )
        form.number(
            "RISK",
            tr("Share of the time that fewer may be in (%)"),
            100 * Target.risk,
            tr("1% is 88 hours a year."),
            minimum=1e-4,
            maximum=99,
        )


def _read_question(run: Run) -> UnitQuestion:
    def count(name: str) -> int | None:
        return run.integer(name) if run.given(name) else None

    share, target = run.optional_number("TARGET"), None
    if run.flag("FEWEST") or share or count("ENGINES_IN"):
        target = Target(share and share / 100, count("ENGINES_IN"), run.number("RISK") / 100)
    question = UnitQuestion(
        engines=count("UNIT_COUNT"),
        ladders=count("LADDER_COUNT"),
        units_field=run.text("UNITS_FIELD"),
        max_moves=count("MAX_MOVES"),
        room=read_amount(run, "MOST_UNITS", "MOST_UNITS_FIELD"),
        crew=run.integer("CREW"),
        ladder_crew=run.integer("LADDER_CREW"),
        other_share=run.number("LADDER_SHARE") / 100,
        busy_hours=BusyHours(
            count("PEAK_COUNT") or 0, run.number("PEAK_HOURS"), run.number("PEAK_SHARE") / 100
        ),
        yardstick=read_yardstick(run),
        target=target,
    )
    for name, unused in (
        ("UNIT_COUNT", target is not None),
        ("TARGET", bool(question.yardstick.standard.rules)),
    ):
        if unused and run.given(name):
            text = tr('"{label}" is set, but is not used for this goal.')
            run.progress.warn(text.format(label=run.label(name)))
    return question
