"""The document for a whole study, and the dispatch records that go into it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext

from ...common.errors import InputError
from ...common.files.staging import save_text, writing
from ...common.progress import Progress
from ...common.text import tr
from ...reports.document.document import study_document
from ...reports.page import Provenance, fill, laid_out
from ...solvers.evaluation.presets import presets
from ...study.calibration import Calibration
from ...study.comparison.comparison import Comparison
from ...study.comparison.dossier import Dossier
from ...study.layers.layer import Layer
from ...study.performance.performance import Performance, measure_performance
from ...study.performance.targets import Targets
from ...study.records.calibrating import calibrate
from ...study.settings import Settings
from ..provider import algorithm_named
from ..running.command import describe_run
from ..running.form import TABLE, Form
from ..running.inputs import Inputs
from ..running.pdf import write_pdf
from ..running.run import Run
from .records import read_calibration_settings, read_export_settings

_OUTPUTS = ("DOCUMENT", "DOCUMENT_HTML")
_FOR_RECORDS = ("PRIORITIES", "SITE_ID", "ACCESS_SPEED", "MAX_SNAP")


def define_records(form: Form) -> None:
    with form.section(tr("Dispatch records")):
        form.layer(
            "RECORDS",
            tr("Dispatch records"),
            [TABLE],
            tr("The figures are calibrated on them, and the document says what they show."),
            optional=True,
        )
        form.text(
            "PRIORITIES",
            tr("Only these priorities"),
            tr("Those that run with lights and siren, with commas between them."),
        )


def define_document(form: Form) -> None:
    help = tr("The recommendation and the case for it, with a page for each station.")
    for name, label, kinds in zip(
        _OUTPUTS,
        (tr("Document for the council"), tr("Document for the council, as a web page")),
        (tr("PDF files (*.pdf)"), tr("HTML files (*.html)")),
    ):
        form.output_file(name, label, kinds, help, by_default=False)


class RecordsInput:
    """An export that is read as it comes. ``given`` has the study's parameters."""

    def __init__(
        self, export: Layer, sites: Layer, streets: Layer | None, given: Mapping[str, Any]
    ) -> None:
        self._export, self._sites, self._streets = export, sites, streets
        self._given = {name: given[name] for name in _FOR_RECORDS if name in given}

    def _as(self, algorithm: str, work: Callable[[Inputs], Any], progress: Progress) -> Any:
        own = algorithm_named(algorithm)
        try:
            return work(Inputs(own, self._given, QgsProcessingContext(), progress))
        except InputError as error:
            cure = tr('"{name}" in the toolbox has all settings for an export.')
            raise InputError(f"{error} {cure.format(name=own.displayName())}") from None

    def calibration(self, progress: Progress) -> Calibration:
        if (streets := self._streets) is None:
            raise InputError(tr("Dispatch records need the streets too. Choose those, or neither."))

        def work(given: Inputs) -> Calibration:
            settings = read_calibration_settings(given)
            return calibrate(self._export, self._sites, streets, settings, progress).calibration

        found = self._as("calibrate", work, progress)
        if found.with_turnout:
            text = tr(
                "The records do not part turnout from travel, so every time includes turnout. "
                "Check that the time limit allows for it."
            )
            progress.warn(text)
        return found

    def performance(self, progress: Progress, targets: Targets | None = None) -> Performance:
        def work(given: Inputs) -> Performance:
            return measure_performance(
                self._export,
                read_export_settings(given),
                targets or Targets.of(presets()[0]),
                progress,
                sites=self._sites,
                site_id=given.text("SITE_ID"),
                streets=self._streets,
            )

        return self._as("recordedperformance", work, progress)


def read_records(run: Inputs, streets: Layer | None, progress: Progress) -> RecordsInput | None:
    if not run.given("RECORDS"):
        return None
    export = run.layer("RECORDS", progress.part(0, 1, tr("Reading the records")), set_aside=True)
    return RecordsInput(export, run.layer("SITES"), streets, run.parameters)


def calibrated(settings: Settings, records: RecordsInput | None, progress: Progress) -> Settings:
    """A calibration that is given takes the records' place."""
    if records is None or not (settings.response is None or settings.response.typical):
        return settings
    return replace(settings, response=records.calibration(progress))


def write_document(
    run: Run, comparison: Comparison, records: RecordsInput | None, *, recommended: bool
) -> None:
    """Call it after all warnings."""
    paths = [run.file(name) if run.wants(name) else None for name in _OUTPUTS]
    if not any(paths):
        return
    progress, standard = run.progress.part(0.9, 1), comparison.criteria.yardstick.standard
    targets = Targets.of(standard) if standard.rules else None
    name = tr("The proposal")
    dossier = Dossier(
        comparison.current,
        {name: comparison} if comparison.news or comparison.shift.affected_zones else {},
        name * recommended,
        None if records is None else records.performance(progress.part(0, 0.2), targets),
    )
    provenance = describe_run(run.algorithm, run.as_given, run.context, progress)
    save_document(dossier, provenance, *paths, progress=progress.part(0.2, 1))


def save_document(
    dossier: Dossier,
    provenance: Provenance,
    pdf: Path | None,
    html: Path | None,
    *,
    progress: Progress,
) -> None:
    report = study_document(dossier, progress.part(0, 0.2, tr("Writing the document")))
    page = laid_out(replace(report, provenance=provenance), progress.part(0.2, 0.8), "png")
    if html is not None:
        save_text(html, fill("page.html", **page))
    if pdf is not None:
        with writing(pdf):
            write_pdf(pdf, page, progress.part(0.8, 1))
