"""Kolesar and Walker's move-ups: which units should stand in at empty houses."""

from __future__ import annotations

from functools import partial
from typing import Any

from ....common.text import tr
from ....reports.busy.moveups import move_up_report, move_up_verdict, zone_states
from ....study.busy.moveups import CoverRule, MoveUpRules, UnitsOut, choose_move_ups
from ... import styles
from ...dialogs.busy import define_houses, read_houses
from ...dialogs.guided import Guided
from ...dialogs.plans import write_coverage
from ...dialogs.response import define_expected, expected_values
from ...dialogs.study import define_settings
from ...running.form import ANY_GEOMETRY, LINES, POINTS, POLYGONS, Form
from ...running.run import Run
from ...styles.busy import arrows_style, houses_style


class MoveUps(Guided):
    def displayName(self) -> str:
        return tr("Move-ups")

    def shortHelpString(self) -> str:
        return tr(
            "Given the stations that a large incident has emptied, says which units should move up "
            "to which of them.\n\n"
            "It restores as much cover as it can without opening a new gap, with the fewest moves, "
            "and then with the least travel. With chains, several units each make a short move in "
            "place of one long one."
        )

    def define(self, form: Form) -> None:
        define_houses(form)
        form.text(
            "EMPTY",
            tr("Empty stations"),
            tr("Their names or ids, with semicolons or commas between them."),
        )
        form.field(
            "OUT_FIELD",
            tr("Or: units out at each station"),
            "SITES",
            tr("A number, or yes for all of them. Empty: none."),
        )
        form.choice(
            "COVER_RULE",
            tr("A zone is covered if it has a unit"),
            [tr("Within the time limit"), tr("In one of its nearest stations")],
            tr("The second rule is Kolesar and Walker's. It asks more where stations are dense."),
        )
        form.number(
            "MAX_MOVES", tr("Most moves"), None, tr("Without it: as many as help."), whole=True
        )
        with form.added_later():
            form.flag(
                "CHAINS",
                tr("Allow chains, to keep every move short"),
                MoveUpRules.chains,
                tr(
                    "A unit may move into a station that another has just left. The longest move "
                    'is made as short as it can be, with more units moving, up to "Most moves".'
                ),
            )
        define_settings(form)
        with form.advanced():
            form.number(
                "NEAREST_HOUSES",
                tr("Number of nearest stations"),
                MoveUpRules.nearest,
                tr("For the second rule of cover."),
                minimum=1,
                whole=True,
            )
            form.number(
                "MAX_MOVE_MINUTES", tr("Longest move (minutes)"), None, tr("Without it: no limit.")
            )
            form.field(
                "STAY_FIELD",
                tr("Stations whose units must stay"),
                "SITES",
                tr("Yes or no. Empty: they may move."),
            )
            form.number(
                "MAX_SECONDS",
                tr("Longest search (seconds)"),
                MoveUpRules.max_seconds,
                tr("After this time the best moves so far come back."),
            )
        form.output_layer(
            "STATIONS", tr("Stations"), POINTS, tr("With the units in each, before and after.")
        )
        form.output_layer(
            "MOVES",
            tr("Move-ups"),
            LINES,
            tr("An arrow for each unit that moves. With chains, it has its chain and its step."),
        )
        form.output_layer(
            "ASSIGNMENTS",
            tr("Cover before and after"),
            ANY_GEOMETRY,
            tr("Every zone's nearest staffed station before and after, and whether it is covered."),
        )
        bands = tr("Bands of the first unit's travel time.")
        form.output_layer("COVERAGE", tr("Coverage after the moves"), POLYGONS, bands)
        form.output_layer("COVERAGE_BEFORE", tr("Coverage before the moves"), POLYGONS, bands)
        form.output_report()
        define_expected(form, current=True)
        for name, label in (
            ("MOVE_COUNT", tr("Number of moves")),
            ("MOVE_MINUTES", tr("Total travel of the moves (minutes)")),
            ("LONGEST_MOVE", tr("Longest single move (minutes)")),
            ("COVERED_BEFORE", tr("Share of all demand covered before the moves (0 to 1)")),
            ("COVERED_SHARE", tr("Share of all demand covered after the moves (0 to 1)")),
            ("COVERED_FULL", tr("Share of all demand covered with every unit in (0 to 1)")),
            ("MEAN_BEFORE", tr("Weighted mean time before the moves (minutes)")),
            ("MEAN_MINUTES", tr("Weighted mean time after the moves (minutes)")),
        ):
            form.output_number(name, label)
        form.output_text("STATUS", tr("optimal if proven, else feasible"))

    def execute(self, run: Run) -> dict[str, Any]:
        progress = run.progress
        houses = read_houses(run, progress.part(0, 0.3))
        rules = MoveUpRules(
            cover=CoverRule(run.choice("COVER_RULE")),
            nearest=run.integer("NEAREST_HOUSES"),
            most_moves=run.integer("MAX_MOVES") if run.given("MAX_MOVES") else None,
            longest_move=run.optional_number("MAX_MOVE_MINUTES"),
            stay_field=run.text("STAY_FIELD"),
            max_seconds=run.number("MAX_SECONDS"),
            chains=run.flag("CHAINS"),
        )
        out = UnitsOut(run.text("EMPTY"), run.text("OUT_FIELD"))
        moved = choose_move_ups(houses, out, rules, progress.part(0.3, 0.6))
        progress.info(move_up_verdict(moved))
        drawing = progress.part(0.6, 0.85, tr("Drawing the cover"))
        run.write(
            "STATIONS", moved.stations_output(), style=partial(houses_style, chains=rules.chains)
        )
        run.write("MOVES", moved.moves_output(), style=arrows_style)
        by_cover = styles.categories("cover", zone_states(), opacity=0.8)
        run.write("ASSIGNMENTS", moved.assignments_output(), style=by_cover, shading=True)
        write_coverage(run, moved.after, drawing.part(0, 0.6), visible=False)
        write_coverage(
            run, moved.before, drawing.part(0.6, 1), name="COVERAGE_BEFORE", visible=False
        )
        if run.wants("REPORT"):
            writing = progress.part(0.85, 1, tr("Writing the report"))
            run.publish(move_up_report(moved, rules), writing)
        found = moved.found
        return {
            "MOVE_COUNT": len(found.moves),
            "MOVE_MINUTES": moved.move_minutes,
            "LONGEST_MOVE": found.longest,
            "COVERED_BEFORE": moved.share(found.before),
            "COVERED_SHARE": moved.share(found.after),
            "COVERED_FULL": moved.share(found.possible),
            "MEAN_BEFORE": moved.before.figures.mean,
            "MEAN_MINUTES": moved.after.figures.mean,
            "STATUS": found.status,
            **expected_values(houses.study, moved.after.expected, moved.before.expected),
        }
