"""A scenario's report, and the document for the whole study, from the dock's own figures."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from qgis.core import QgsProcessingContext

from ...common.errors import InputError
from ...common.files.staging import Staging
from ...common.progress import Progress
from ...common.text import listing, tr
from ...processing.dialogs.document import save_document
from ...processing.provider import algorithm_named
from ...processing.running.command import describe_run
from ...reports.evaluation.comparison import comparison_report
from ...reports.page import write_report
from ...study.comparison.dossier import Dossier
from ...study.scenarios.engine import Engine
from ...study.scenarios.scenario import Scenario
from ...study.scenarios.units import units_text
from .inputs import Snapshot, read_records
from .session import Session


class Publisher:
    """Make it on the main thread. It then writes on any, whatever happens to the project."""

    def __init__(self, session: Session, engine: Engine, title: str) -> None:
        self._engine, self._settings = engine, dict(session.setup.settings)
        self._scenarios = {page.name: page.scenario for page in session.book.pages}
        layers = {name: session.layer(name) for name in session.setup.layers}
        where = session.project.transformContext()
        self._layers = {name: Snapshot(layer, where) for name, layer in layers.items()}
        context, noting = QgsProcessingContext(), Progress()
        context.setProject(session.project)
        given = {**self._settings, **session.setup.layers, "REPORT_TITLE": title}
        self._provenance = describe_run(algorithm_named("compareplans"), given, context, noting)
        self._file, self._notes = (
            session.file,
            [*engine.notes, *engine.roster.notes, *noting.warnings],
        )

    def _dossier(
        self, scenarios: dict[str, Scenario], recommended: str, progress: Progress
    ) -> Dossier:
        engine, options, among, today = self._engine, {}, list(scenarios.values()), None
        if engine.counts_units(among):
            today = engine.readiness(engine.baseline, engine.is_exact(among), progress.part(0, 0))
        for note in (*self._notes, *(today.notes if today else ())):
            progress.warn(note)
        for done, (name, scenario) in enumerate(scenarios.items()):
            part = progress.part(done / len(scenarios), (done + 1) / len(scenarios))
            result = engine.evaluate(scenario, part)
            for note in result.notes:
                progress.warn(f"{name}: {note}")
            if not (engine.baseline.stations and result.stations):
                text = tr("{name}: it takes an open station, both today and in the scenario.")
                raise InputError(text.format(name=name))
            options[name] = found = engine.comparison(result, progress.part(1, 1), among)
            for note in found.readiness[1].notes if found.readiness else ():
                progress.warn(f"{name}: {note}")
        kept = tr("The command gives today's figures. The study's file has the scenarios.")
        rows = [(tr("Scenario: {name}").format(name=n), _edits(s)) for n, s in scenarios.items()]
        rows.append((tr("The study's file"), f"{self._file or tr('Not saved yet')}. {kept}"))
        self._provenance = replace(self._provenance, settings=[*self._provenance.settings, *rows])
        return Dossier(engine.baseline.outcome, options, recommended, readiness=today)

    def report(self, name: str, path: Path, progress: Progress) -> None:
        scenarios = {name: self._scenarios.get(name, Scenario())}
        comparison = self._dossier(scenarios, name, progress.part(0, 0.3)).options[name]
        report = replace(comparison_report(comparison), provenance=self._provenance)
        write_report(path, report, progress.part(0.3, 1))

    def document(self, recommended: str, path: Path, progress: Progress) -> None:
        """The PDF at ``path``, and the web page beside it."""
        scenarios = {name: each for name, each in self._scenarios.items() if each != Scenario()}
        dossier = self._dossier(scenarios, recommended, progress.part(0, 0.1))
        if "RECORDS" in self._layers:
            network, reading = self._engine.study.network, progress.part(0.1, 0.2)
            streets = None if network is None else network.layer
            records = read_records(self._layers, streets, self._settings, reading)
            dossier = replace(dossier, performance=records.performance(progress.part(0.2, 0.3)))
        with Staging() as staging:
            pdf, html = staging.stage(path), staging.stage(path.with_suffix(".html"))
            save_document(dossier, self._provenance, pdf, html, progress=progress.part(0.3, 1))
            staging.commit(progress)


def _edits(scenario: Scenario) -> str:
    """With latitudes and longitudes, so that they can be made again."""
    edits = []
    for site in scenario.sites:
        state = {True: tr("open"), False: tr("closed"), None: ""}[site.open]
        name = site.name or site.key.partition(":")[2]
        units = "" if site.units is None else f"[{units_text(site.units)}]"
        edits.append(" ".join(filter(None, (name, state, site.at and _place(site.at), units))))
    edits += [f"{e.name} {' '.join(map(_place, e.points[:12]))}" for e in scenario.streets]
    return listing(edits, most=len(edits))


def _place(at: tuple[float, float]) -> str:
    return f"({at[1]:.5f}, {at[0]:.5f})"
