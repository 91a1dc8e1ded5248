import numpy as np
import pytest
from qgis.core import QgsProcessingException

from firecover.tests.support.qgis import column, make_layer, rows, run
from firecover.tests.support.report import Page


def forecast(layer, **settings):
    return run(
        "forecastdemand", "OUTPUT", "COEFFICIENTS", INPUT=layer, INCIDENTS_FIELD="calls", **settings
    )


def test_savsars_fit_is_recovered_through_bad_records_and_applied_to_kuwait(tmp_path):
    rng = np.random.default_rng(1)
    people = rng.uniform(2000, 80_000, 400)
    calls = rng.poisson(3 * (146 + 0.0042 * people))
    calls[:10] *= 10
    people[10:20] *= 10
    settings = {"PREDICTORS": ["people"], "YEARS": 3, "REPORT": tmp_path / "report.html"}
    zones, kuwait = (
        make_layer(None, calls=calls, people=people),
        make_layer(None, people=[40e3, 25e3]),
    )
    result = forecast(zones, DROP_OUTLIERS=True, FUTURE=kuwait, **settings)
    assert column(result["COEFFICIENTS"], "estimate") == pytest.approx([146, 0.0042], rel=0.02)
    assert column(result["OUTPUT"], "forecast") == pytest.approx([314, 251], rel=0.01)
    assert Page(tmp_path / "report.html").tables["Coefficients"][1]["Term"] == "people"
    kept = forecast(zones, **settings)
    assert column(kept["OUTPUT"], "outlier")[:20] == [1] * 20
    assert "Leave outliers out of the fit" in kept.log


def test_poisson_rates_by_land_use_through_bad_records():
    rng = np.random.default_rng(2)
    people, shops = rng.uniform(500, 5000, 600), np.arange(600) % 3 == 0
    calls = rng.poisson(2 * people * np.where(shops, 0.06, 0.02))
    calls[:30] *= 10
    use = np.where(shops, rng.choice(["Shops", "shops "], 600), "Homes")
    zones = make_layer(None, calls=calls, people=people, later=people * 1.5, use=use)
    settings = {"EXPOSURE": "people", "PROJECTED_EXPOSURE": "later", "CATEGORIES": ["use"]}
    result = forecast(zones, MODEL=1, YEARS=2, DROP_OUTLIERS=True, **settings)
    assert np.exp(column(result["COEFFICIENTS"], "estimate")) == pytest.approx([0.02, 3], rel=0.02)
    expected = people * 1.5 * np.where(shops, 0.06, 0.02)
    assert column(result["OUTPUT"], "forecast") == pytest.approx(expected, rel=0.02)


def test_projected_values_by_hand():
    zones = make_layer(None, calls=[1, 2, 6, None], now=[10, 20, 30, 20], later=[0, 20, 50, None])
    result = forecast(zones, PREDICTORS=["now"], PROJECTED=["later"])  # calls = now / 4 − 2
    found = rows(result["OUTPUT"])
    assert [row["forecast"] for row in found] == pytest.approx([0, 3, 10.5, None])
    assert [row["adjusted"] for row in found] == pytest.approx([0.5, 2, 11, None])
    for words in ("below 0", "far outside", "no count of incidents", "result is empty"):
        assert words in result.log
    positive = forecast(zones, MODEL=1, PREDICTORS=["now"], PROJECTED=["later"])
    assert column(positive["OUTPUT"], "forecast")[0] > 0


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "Nothing explains"),
        ({"PREDICTORS": ["a"], "PROJECTED": ["a", "b"]}, "one field for each"),
        ({"EXPOSURE": "a"}, "the fit is linear"),
        ({"PREDICTORS": ["a", "b"]}, "'b' adds nothing"),
    ],
)
def test_settings_that_give_no_fit(settings, message):
    with pytest.raises(QgsProcessingException, match=message):
        forecast(make_layer(None, calls=[1, 2, 4], a=[1, 2, 3], b=[2, 4, 6]), **settings)
