"""From today's stations to the best change of them, in one dialog."""

from __future__ import annotations

from dataclasses import astuple, replace
from typing import Any

from ....common.progress import Progress
from ....common.text import tr
from ....reports.evaluation.comparison import improvement_report
from ....study.comparison import outputs
from ....study.comparison.comparison import Comparison, compare_improvement
from ....study.comparison.improving import Improvement, improve
from ....study.layers.layer import Layer
from ....study.location.changing import Goal, Question
from ....study.settings import Settings, SiteFields
from ...dialogs.document import (
    calibrated,
    define_document,
    define_records,
    read_records,
    write_document,
)
from ...dialogs.guided import Guided
from ...dialogs.locating import define_proof, define_search, proof_values, read_search
from ...dialogs.plans import define_outputs, read_drawing, write_outputs
from ...dialogs.streets import read_streets, write_network
from ...dialogs.study import (
    define_demand,
    define_network,
    define_settings,
    define_sites,
    read_settings,
    read_study,
)
from ...running.form import ANY_GEOMETRY, LINES, POINTS, POLYGONS, Form
from ...running.recent import remember_colours
from ...running.run import Run
from ...styles import evaluation as looks


class ImproveStations(Guided):
    def displayName(self) -> str:
        return tr("Improve today's stations")

    def shortHelpString(self) -> str:
        return tr(
            "Says where the next station should go, or which should move or close, and what that "
            "gains against today.\n\n"
            "Choose your zones and their weight, the streets as you have them, and today's "
            "stations. Then say how many to add, move or close.\n\n"
            "Without candidate sites, up to 1,000 street junctions among the demand are tried. A "
            "station stays as it is if a field called role says 'required', or if the streets do "
            "not reach it."
        )

    def define(self, form: Form) -> None:
        define_demand(form)
        define_network(form)
        form.layer("TODAY", tr("Today's stations"), [POINTS, POLYGONS], tr("One feature for each."))
        form.field("TODAY_ID", tr("Their names"), "TODAY", tr("Without it: a field such as name."))
        for name, label, help in (
            ("ADD", tr("Stations to add"), tr("At the best sites.")),
            (
                "MOVE",
                tr("Stations to move, at most"),
                tr("One moves only if that gains something."),
            ),
            ("CLOSE", tr("Stations to close"), tr("Those that are least missed.")),
        ):
            form.number(name, label, 0, help, whole=True)
        self.parameterDefinition("ADD").setGuiDefaultValueOverride(1)
        form.choice(
            "GOAL",
            tr("Goal"),
            [tr("Least mean time"), tr("Most on time"), tr("Least worst time")],
            tr("What makes one change better than another."),
        )
        with form.section(tr("Candidate sites")):
            define_sites(form, label=tr("Candidate sites"), help=tr("Without them, some are made."))
        define_settings(form, released=False, sites="TODAY")
        define_records(form)
        define_search(form)
        form.output_layer(
            "STATION_CHANGES",
            tr("Stations kept, moved, opened and closed"),
            POINTS,
            tr("With each one's workload today and afterwards."),
            by_default=False,
        )
        define_outputs(form)
        form.output_layer(
            "CHANGES",
            tr("Minutes gained and lost"),
            ANY_GEOMETRY,
            tr("Every zone today and afterwards. A change above 0 is a longer wait."),
        )
        form.output_layer("STREETS_USED", tr("Streets"), LINES, tr("The network that was used."))
        define_document(form)
        form.output_text("ANSWER", tr("The change, in words"))
        form.output_number("TODAY_MEAN_MINUTES", tr("Today: weighted mean time (minutes)"))
        form.output_number("TODAY_COVERED_SHARE", tr("Today: share within the limit (0 to 1)"))
        form.output_number("TODAY_EXPECTED_SHARE", tr("Today: share expected on time (0 to 1)"))
        define_proof(form)

    def execute(self, run: Run) -> dict[str, Any]:
        progress = run.progress
        of_today = run.with_inputs(SITES="TODAY", SITE_ID="TODAY_ID")
        streets = read_streets(run, progress.part(0, 0.1))
        records = read_records(of_today, streets, progress.part(0.1, 0.12))
        settings = calibrated(read_settings(run), records, progress.part(0.12, 0.15))
        found = _improved(run, settings, streets, progress.part(0.15, 0.6))
        comparison = compare_improvement(found, read_drawing(run), progress.part(0.6, 0.65))
        today, outcome, pairing = comparison.current, comparison.proposed, comparison.pairing
        remember_colours(today)
        change = pairing.status[pairing.after >= 0][pairing.after[pairing.after >= 0].argsort()]
        values = write_outputs(
            run, outcome, progress.part(0.65, 0.85), station_columns={"change": change}
        )
        _write_changes(run, comparison)
        if (used := outcome.study.network) is not None:
            keep, crs = used.other_attributes(), outcome.study.crs
            write_network(run, "STREETS_USED", used.network, used.frame, crs, keep=keep)
        write_document(run, comparison, records, recommended=True)
        run.report(lambda: improvement_report(comparison), log=False)
        progress.info(answer := " ".join(comparison.verdict))
        return {
            **values,
            **proof_values(found.plan),
            "ANSWER": answer,
            "TODAY_MEAN_MINUTES": today.figures.mean,
            "TODAY_COVERED_SHARE": today.figures.covered_share,
            "TODAY_EXPECTED_SHARE": today.expected.share,
        }


def _improved(
    run: Run, settings: Settings, streets: Layer | None, progress: Progress
) -> Improvement:
    own = replace(settings.sites, id=run.text("TODAY_ID"), role="")
    today = read_study(
        run.with_inputs(SITES="TODAY"),
        progress.part(0, 0.5),
        streets=streets,
        settings=replace(settings, sites=own, trusts_roles=True),
    )
    sites, fields = run.optional_layer("SITES"), settings.sites
    if (
        sites is not None
    ):  # they have the stations' fields of turnout and jurisdiction, or lack them
        fields = SiteFields(
            fields.id, fields.role, *(sites.find(f) or "" for f in astuple(fields)[2:])
        )
    goal = Goal.usual(today)[run.choice("GOAL")]
    question = Question(goal, *map(run.integer, ("ADD", "MOVE", "CLOSE")))
    if question == Question(goal):
        progress.warn(tr("No station is to be added, moved or closed, so the answer is today."))
    return improve(
        today,
        question,
        read_search(run),
        progress.part(0.5, 1),
        sites=sites,
        fields=fields if sites is not None else None,
        matrix=run.optional_layer("MATRIX"),
    )


def _write_changes(run: Run, comparison: Comparison) -> None:
    if run.wants("CHANGES"):
        style = looks.changes(comparison.zone_classes)
        run.write("CHANGES", outputs.changes_output(comparison), style=style, shading=True)
        run.show_only("CHANGES")
    if run.wants("STATION_CHANGES"):
        style = looks.station_changes(comparison.pairing.status.tolist())
        run.write(
            "STATION_CHANGES",
            outputs.station_changes_output(comparison),
            style=style,
            visible=False,
        )
