"""The parameters of a response standard."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingParameterMatrix

from ...common.errors import InputError
from ...common.files.staging import save_text
from ...common.text import listing, names, tr
from ...solvers.evaluation import rule_text
from ...solvers.evaluation.presets import presets
from ...solvers.evaluation.standards import Standard
from ...study.evaluation.standard import Yardstick, load_standard, with_rules
from ...study.layers.layer import as_text
from ..compat import plain
from ..running.form import TABLE, Form
from ..running.run import Run


def rules_help() -> str:
    """For the help panel, which stays in sight beside the table of rules."""
    cells = tr(
        'To add a rule of your own, fill in a row of "Rules to add or change". Arrival: 1 '
        "engine, 2 units or 17 firefighters. Limit: 4 min, 240 s, 1.5 mi or 2 km. Clock: "
        "travel, turnout, or a sum such as call + turnout + travel. Target: 90% or mean. "
        "Classes: urban; suburban. Only the name and the limit are needed."
    )
    named = (f"{each.name}: {listing(rule.name for rule in each.rules)}." for each in presets())
    return "\n\n".join(
        ["", cells, " ".join([tr("To change a preset's rule, use its name."), *named])]
    )


def define_standard(form: Form) -> None:
    define_rules(form)
    form.field(
        "CLASS_FIELD",
        tr("Class of each zone, for the standard"),
        "DEMAND",
        tr(
            "NFPA 1710 has rules for house, apartments and high-rise; NFPA 1720 for urban, "
            "suburban and rural. Without it, those rules are not assessed."
        ),
    )
    with form.advanced():
        form.number(
            "CALL_MINUTES",
            tr("Call handling time (minutes)"),
            Yardstick.call_minutes,
            tr("Counts only in rules whose clock starts at the call."),
        )


def define_rules(form: Form, default: int = 0) -> None:
    form.choice(
        "STANDARD",
        tr("Response standard"),
        [tr("None, or only my own rules"), *(standard.name for standard in presets())],
        tr("The presets come from secondary sources: check them against your own copy."),
        default=default,
    )
    headers = [tr("Name"), tr("Arrival"), tr("Limit"), tr("Clock"), tr("Target"), tr("Classes")]
    form.add(
        QgsProcessingParameterMatrix(
            "RULES", tr("Rules to add or change"), 1, False, headers, None, True
        ),
        tr(
            "A row with the name of one of the standard's rules changes the cells that you fill "
            "in, and the limit 'off' drops it. Any other row is a new rule: by default the first "
            "unit's travel, for 90% of all demand."
        ),
    )
    with form.advanced():
        form.file(
            "STANDARD_FILE",
            tr("Saved standard, in place of a preset"),
            tr("JSON files (*.json)"),
            tr('A file from "Standard as used". It can be edited as text.'),
            optional=True,
        )


def define_standard_outputs(form: Form) -> None:
    form.output_layer(
        "PERFORMANCE",
        tr("Modelled performance against the standard"),
        TABLE,
        tr("A row for each rule and area. It is made only when there is a standard."),
    )
    form.output_file(
        "SAVED_STANDARD",
        tr("Standard as used"),
        tr("JSON files (*.json)"),
        tr("The rules with your changes, to load in a later run."),
        by_default=False,
    )


def read_yardstick(run: Run) -> Yardstick:
    return Yardstick(read_standard(run), run.text("CLASS_FIELD"), run.number("CALL_MINUTES"))


def read_standard(run: Run) -> Standard:
    """The chosen standard with the user's changes, which is also saved if that is asked for."""
    standard = [Standard(tr("Own rules")), *presets()][run.choice("STANDARD")]
    if run.given("STANDARD_FILE"):
        if standard.rules:
            run.progress.warn(
                tr("The saved standard is used in place of {name}.").format(name=standard.name)
            )
        standard = load_standard(Path(run.text("STANDARD_FILE")))
    standard = with_rules(standard, _rule_rows(run))
    if run.wants("SAVED_STANDARD"):
        if not standard.rules:
            raise InputError(tr("There is no standard to save. Choose a preset, or add rules."))
        save_text(run.file("SAVED_STANDARD"), rule_text.to_json(standard))
    return standard


def _rule_rows(run: Run) -> list[list[str]]:
    cells = plain(run.algorithm.parameterAsMatrix(run.parameters, "RULES", run.context))
    if cells and all(isinstance(cell, list) for cell in cells):  # scripts may give a list of rows
        cells = [cell for row in cells for cell in plain(row)]
    texts, width = [as_text(cell) for cell in cells], len(rule_text.KEYS)
    if any(texts) and len(texts) % width:
        raise InputError(
            tr(
                '"{label}" has {n} cells, but each rule has {width}: {keys}. Keep the empty cells, '
                "and on a command line use no comma within one."
            ).format(
                label=run.label("RULES"), n=len(texts), width=width, keys=names(rule_text.KEYS)
            )
        )
    rows = (texts[start : start + width] for start in range(0, len(texts), width))
    return [row for row in rows if any(row)]
