"""How real engines are modelled, and the values that this adds to a run's."""

from __future__ import annotations

from pathlib import Path

from ...common.text import tr
from ...study.calibration import TYPICAL_ENGINE, Calibration, load_calibration
from ...study.plans.expectation import Expected
from ...study.study import Study
from ..running.form import Form
from ..running.inputs import Inputs

BEST_CASE, TYPICAL = range(2)


def calibration_files() -> str:
    return tr("Calibrations and studies (*.json *.gpkg)")


def define_response(form: Form, real: bool, default: int = BEST_CASE) -> None:
    with form.added_later():
        form.choice(
            "RESPONSE_MODEL",
            tr("Engines"),
            [tr("Street speeds alone: the best case"), tr("A typical engine")],
            tr(
                "A typical engine takes time to start, is sometimes held up and is sometimes out, "
                "so it predicts the share of calls on time. It comes from two large cities, and "
                "is untested in the country."
            ),
            default=default,
            opens_on=TYPICAL if real else None,
        )
    form.file(
        "CALIBRATION",
        tr("Calibration, in place of those"),
        calibration_files(),
        tr('Your own engines, from "Calibrate from records". Use it with the same streets.'),
        optional=True,
    )
    with form.section(tr("Travel")):
        form.number(
            "HOUR",
            tr("Hour of the day, for a calibration"),
            None,
            tr("From 0 to 24. Empty: the whole day."),
            maximum=24,
        )


def read_response(run: Inputs) -> Calibration | None:
    if run.given("CALIBRATION"):
        return load_calibration(Path(run.text("CALIBRATION")))
    return TYPICAL_ENGINE if run.choice("RESPONSE_MODEL") == TYPICAL else None


def _labels() -> dict[str, str]:
    return {
        "EXPECTED_SHARE": tr("Share of calls expected within the limit (0 to 1)"),
        "EXPECTED_MEAN": tr("Expected mean time (minutes)"),
        "EXPECTED_P90": tr("Expected 90th percentile (minutes)"),
    }


def define_expected(form: Form, *, current: bool = False) -> None:
    """With ``current``, also for the plan that another is compared with."""
    for name, label in _labels().items():
        form.output_number(name, label)
        if current:
            form.output_number(f"CURRENT_{name}", tr("Current plan: {figure}").format(figure=label))
    form.output_number(
        "RECORDED_SHARE", tr("Share of a calibration's records within the limit (0 to 1)")
    )


def expected_values(
    study: Study, expected: Expected, current: Expected | None = None
) -> dict[str, float]:
    values = {"RECORDED_SHARE": study.recorded_share}
    for prefix, found in (("", expected), ("CURRENT_", current)):
        if found is not None:
            values.update(
                zip((prefix + name for name in _labels()), (found.share, found.mean, found.p90))
            )
    return values
