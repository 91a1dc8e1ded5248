"""Run cards and a street locator, after Fairfax County's: who goes where, in what order."""

from __future__ import annotations

from typing import Any

from ....common.text import tr
from ....reports.evaluation.cards import cards_report
from ....study.evaluation import cards
from ...dialogs.guided import Guided
from ...dialogs.stations import (
    define_depth,
    define_stations,
    read_deployment,
    wants_streets,
)
from ...dialogs.study import define_settings
from ...running.form import ANY_GEOMETRY, LINES, TABLE, Form
from ...running.run import Run
from ...styles import evaluation as looks


class RunCards(Guided):
    def displayName(self) -> str:
        return tr("Run cards")

    def shortHelpString(self) -> str:
        return tr(
            "Lists the units of each type in the order in which they would arrive, for each zone "
            "and for each street segment.\n\nEach type has its own columns, named by its first "
            "letters: eng_1 is the first-due engine, and eng_1_min its time. Save any output as "
            "CSV or XLSX to hand it to dispatchers."
        )

    def define(self, form: Form) -> None:
        define_stations(form, tr("Stations"))
        define_depth(form, cards.DEPTH)
        define_settings(form)
        form.output_layer(
            "STREET_CARDS",
            tr("Run cards for streets"),
            LINES,
            tr("A row for each segment, with its cross streets, timed at its middle."),
        )
        form.output_layer(
            "ZONE_CARDS", tr("Run cards for zones"), ANY_GEOMETRY, tr("A row for each zone.")
        )
        form.output_layer(
            "CARD_LIST",
            tr("Run cards as a list"),
            TABLE,
            tr("A row for each zone and unit, with its station and crew, for a dispatch system."),
            by_default=False,
        )
        form.output_report()
        form.output_number("STATION_COUNT", tr("Number of stations"))
        form.output_number("UNIT_COUNT", tr("Number of units"))
        form.output_number("UNREACHED_COUNT", tr("Number of zones not reached"))

    def execute(self, run: Run) -> dict[str, Any]:
        progress = run.progress
        deployment = read_deployment(run, progress.part(0, 0.4))
        result = cards.run_cards(deployment, run.integer("DEPTH"), progress.part(0.4, 0.48))
        if run.wants("ZONE_CARDS"):
            style = looks.by_station(deployment, opacity=0.35)
            run.write("ZONE_CARDS", cards.zone_cards_output(result), style=style, shading=True)
        if run.wants("CARD_LIST"):
            run.write("CARD_LIST", cards.card_list_output(result))
        if wants_streets(run, deployment.study, "STREET_CARDS"):
            streets = cards.street_cards_output(result, progress.part(0.48, 0.8))
            run.write("STREET_CARDS", streets, style=looks.by_station(deployment))
        if run.wants("REPORT"):
            writing = progress.part(0.8, 1, tr("Writing the report"))
            run.publish(cards_report(result, writing.part(0, 0)), writing)
        return {
            "STATION_COUNT": len(deployment.sites),
            "UNIT_COUNT": len(deployment.fleet),
            "UNREACHED_COUNT": result.outcome.figures.unreached,
        }
