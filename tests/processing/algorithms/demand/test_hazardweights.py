import numpy as np
import pytest
from qgis.core import QgsProcessingException
from shapely import box

from firecover.tests.support.qgis import column, make_layer, run
from firecover.tests.support.report import Page


def test_chance_times_loss_summed_by_zone(tmp_path):
    points = [(1, 1), (2, 2), (10, 5), (15, 5), (99, 99)]
    result = run(
        "hazardweights",
        "OUTPUT",
        "ZONE_WEIGHTS",
        styled=True,
        STRUCTURES=make_layer(
            points, p=[0.1, 0.01, 0.5, None, 1], loss=["1,000.0", "200", "2", "5", "7"]
        ),
        CHANCE_FIELD="p",
        LOSS_FIELD="loss",
        ZONES=make_layer([box(0, 0, 10, 10), box(10, 0, 20, 10)]),
        REPORT=tmp_path / "report.html",
    )
    assert column(result["OUTPUT"], "hazard") == [100, 2, 1, None, 7]
    assert column(result["ZONE_WEIGHTS"], "weight") == [103, 0]
    assert column(result["ZONE_WEIGHTS"], "structures") == [3, 1]
    assert "with a hazard of 7, lies in no zone" in Page(tmp_path / "report.html").text


def test_a_score_is_recovered_from_noisy_ratings_with_bad_records(tmp_path):
    rng = np.random.default_rng(1)
    floors, wood = rng.integers(1, 12, 1000), rng.random(1000) < 0.4
    true = 5 + 3 * floors + 12 * wood
    ratings = np.round(true + rng.normal(0, 1, 1000))[:200]
    ratings[:10] *= 10
    frame = np.where(wood, "wood", "brick")
    structures = make_layer(None, floors=floors, frame=frame, rating=[*ratings, *[None] * 800])
    result = run(
        "hazardweights", "OUTPUT", "COEFFICIENTS", REPORT=tmp_path / "report.html",
        STRUCTURES=structures, RATED=structures, RATING_FIELD="rating",
        METHOD=1, PREDICTORS=["floors"], CATEGORIES=["frame"], DROP_OUTLIERS=True,
    )  # fmt: skip
    assert column(result["COEFFICIENTS"], "term") == ["(constant)", "floors", "frame = wood"]
    assert column(result["COEFFICIENTS"], "estimate") == pytest.approx([5, 3, 12], abs=0.4)
    assert column(result["OUTPUT"], "hazard") == pytest.approx(true, abs=0.5)
    assert result["OUTLIER_COUNT"] == 10


def test_a_kind_that_nobody_rated_gets_no_score():
    result = run(
        "hazardweights", "OUTPUT", METHOD=1, CATEGORIES=["use"], RATING_FIELD="rating",
        STRUCTURES=make_layer(None, use=["HOUSE", "school", "refinery"]),
        RATED=make_layer(None, Use=["house", "school"], rating=[1, 8]),
    )  # fmt: skip
    assert column(result["OUTPUT"], "hazard") == pytest.approx([1, 8, None])
    assert "never saw: 'refinery'" in result.log


@pytest.mark.parametrize(("method", "message"), [(0, "Chance of fire"), (1, "Rating")])
def test_a_missing_field_is_named(method, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("hazardweights", "OUTPUT", STRUCTURES=make_layer([(0, 0)]), METHOD=method)
