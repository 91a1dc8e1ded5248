import numpy as np
import pytest
from qgis.core import QgsProcessingException
from shapely import box

from firecover.tests.support.qgis import column, make_layer, run
from firecover.tests.support.report import Page, number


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


HISTORY = {"METHOD": 2, "FIRES_FIELD": "fires", "YEARS": 10, "PAST_LOSS_FIELD": "loss"}


def history(count=20_000, slope=0.12):
    """Ten years of fires from known coefficients, and each structure's true loss a year."""
    rng = np.random.default_rng(2)
    floors, wood = rng.integers(1, 8, count), rng.random(count) < 0.4
    minutes = rng.uniform(1, 9, count)
    chance = np.exp(-4.5 + 0.25 * floors + 0.7 * wood)
    loss = np.exp(9 + 0.1 * floors + 0.4 * wood + slope * minutes)
    fires = rng.poisson(10 * chance)
    columns = {"floors": floors, "frame": np.where(wood, "wood", "brick"), "minutes": minutes}
    return {**columns, "fires": fires, "loss": rng.gamma(fires, loss)}, chance * loss


def fitted(columns, *outputs, points=None, **settings):
    fields = {"PREDICTORS": ["floors"], "CATEGORIES": ["frame"], "TRAVEL_FIELD": "minutes"}
    given = {"STRUCTURES": make_layer(points, **columns), **HISTORY, **fields, **settings}
    return run("hazardweights", "OUTPUT", *outputs, **given)


@pytest.mark.parametrize("yes_no", [False, True])
def test_chance_and_loss_are_recovered_from_a_history(yes_no, tmp_path):
    columns, true = history()
    if yes_no:
        columns["fires"] = np.where(columns["fires"] > 0, "Yes", "no")
    result = fitted(columns, "COEFFICIENTS", "LOSS_COEFFICIENTS", REPORT=tmp_path / "r.html")
    for table, known in (
        (result["COEFFICIENTS"], [-4.5, 0.25, 0.7]),
        (result["LOSS_COEFFICIENTS"], [9, 0.1, 0.12, 0.4]),
    ):
        misses = np.abs(np.subtract(column(table, "estimate"), known))
        assert (misses < np.minimum(3 * np.array(column(table, "std_error")), 0.1)).all()
    assert column(result["OUTPUT"], "hazard") == pytest.approx(true, rel=0.12)
    assert result["MINUTE_COST"] == pytest.approx(true.sum() * np.expm1(0.12), rel=0.12)
    assert not result.warnings
    page = Page(tmp_path / "r.html")
    assert "One minute more to every structure would cost" in page.text
    assert "no better" not in page.text
    lowest, *_, highest = page.tables["The loss: held-out structures"]
    assert number(highest["Recorded loss"]) > 3 * number(lowest["Recorded loss"])


def test_a_history_by_hand():
    """Houses: 20 fires in 1,000 structure-years, at 5 each. Shops: 30 in 500, at 40 each."""
    fires = [1] * 20 + [0] * 79 + [None] + [2] * 10 + [1] * 10 + [0] * 30
    loss = [0, 10] * 10 + [None] * 80 + [80] * 10 + [40] * 9 + [None] + [0] * 30
    structures = make_layer(None, use=["house"] * 100 + ["shop"] * 50, fires=fires, loss=loss)
    result = run("hazardweights", "OUTPUT", STRUCTURES=structures, CATEGORIES=["use"], **HISTORY)
    for field, ends in {
        "fit_chance": [0.02, 0.06],
        "fit_loss": [5, 40],
        "hazard": [0.1, 2.4],
    }.items():
        assert column(result["OUTPUT"], field)[::149] == pytest.approx(ends)
    assert result["MINUTE_COST"] is None
    assert "'fires' is empty (NULL) in 1 row, taken as 0" in result.log
    assert "1 structure burned with no value in 'loss'" in result.log


def test_zones_sum_the_cost_of_a_minute_and_the_loss_has_its_own_fields():
    result = fitted(
        history(600)[0], "ZONE_WEIGHTS", "LOSS_COEFFICIENTS", LOSS_CATEGORIES=["frame"],
        points=[(k + 0.5, 1) for k in range(600)], ZONES=make_layer([box(0, 0, 200, 2)]),
    )  # fmt: skip
    assert column(result["LOSS_COEFFICIENTS"], "term") == ["(constant)", "minutes", "frame = wood"]
    inside = sum(column(result["OUTPUT"], "per_minute")[:200])
    assert column(result["ZONE_WEIGHTS"], "per_minute") == pytest.approx([inside])


def test_a_minute_that_costs_nothing_is_not_priced(tmp_path):
    fitted(history(600, slope=0)[0], REPORT=tmp_path / "r.html")
    page = Page(tmp_path / "r.html")
    assert "does not show that loss grows with travel time: the fit gives" in page.text
    assert "Yearly cost of a minute" not in page.headlines


def test_one_huge_loss_is_named_and_kept():
    columns = history(600)[0]
    columns["loss"][columns["loss"].argmax()] *= 100
    result = fitted(columns, DROP_OUTLIERS=True)
    assert f"'{columns['loss'].argmax() + 1}' alone has" in result.log
    assert "is not used for a fire history" in result.log
    assert result["OUTLIER_COUNT"] == 0


@pytest.mark.parametrize(
    ("field", "change", "message"),
    [
        ("fires", lambda c: c["fires"] / 10, "not a whole number"),
        ("fires", lambda c: ["yes", "maybe"] * 300, "must be one of 'yes'"),
        ("fires", lambda c: ["yes"] * 600, "needs 30 structures without a fire, and there are 0"),
        ("loss", lambda c: c["loss"] + 1, "a loss where no fire is recorded"),
        ("loss", lambda c: c["loss"] * 0, "too thin.*structures with a loss, and there are 0"),
        ("frame", lambda c: ["straw", *c["frame"][1:]], "too thin.*'straw'.*Merge"),
        ("frame", lambda c: [""] * 600, "'frame' is empty in every row"),
        ("floors", lambda c: (c["fires"] == 0) * c["floors"], "'floors' is the same for every"),
        ("minutes", lambda c: c["minutes"] * 60, "not in minutes"),
        ("minutes", lambda c: [3 if n else None for n in c["fires"]], "has not burned"),
    ],
)
def test_a_history_that_cannot_be_fitted(field, change, message):
    columns = history(600)[0]
    with pytest.raises(QgsProcessingException, match=message):
        fitted({**columns, field: change(columns)})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "too thin.*needs 30 structures with a fire"),
        ({"YEARS": None}, "years of records"),
        ({"PREDICTORS": ["fires"]}, "'fires' is the history itself"),
    ],
)
def test_a_short_history_and_wrong_settings(settings, message):
    with pytest.raises(QgsProcessingException, match=message):
        fitted(history(60)[0], **settings)
