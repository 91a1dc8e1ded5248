import numpy as np
import pytest
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
)

from firecover.tests.support.qgis import Feedback, column, make_layer, rows, run
from firecover.tests.support.report import Page, number
from firecover.tests.support.runs import MILE, recorded_runs
from firecover.tests.support.towns import grid_network

CONSTANTS = ("CURVE_A", "CURVE_B", "CURVE_C", "CURVE_D")


def test_a_known_curve_is_recovered(tmp_path):
    miles, minutes, bad = recorded_runs(3000, 1.2, 2.8, 0.9, 1)
    runs = make_layer(None, "runs", km=miles * 1.609344, seconds=minutes * 60)
    settings = {"TIME_FIELD": "seconds", "TIME_UNIT": 1, "DISTANCE_FIELD": "km", "DISTANCE_UNIT": 1}
    fit = run("fittraveltime", "OUTPUT", RUNS=runs, REPORT=tmp_path / "fit.html", **settings)
    assert (fit["CURVE_B"], fit["CURVE_C"]) == pytest.approx((1.2, 2.8), rel=0.04)
    assert np.array(column(fit["OUTPUT"], "used"))[bad].mean() < 0.1
    noise = np.delete(minutes, bad).mean() / 50**0.5 * (2 / np.pi) ** 0.5
    assert fit["HELD_OUT_MAE"] == pytest.approx(noise, rel=0.1)
    page = Page(tmp_path / "fit.html")
    assert "Travel time against distance" in page.pictures
    own, rands, *_ = page.tables["Error on runs left out"]
    assert number(own["Mean error"]) < number(rands["Mean error"])


def test_the_results_feed_the_travel_time_settings_in_a_model():
    miles, minutes, _ = recorded_runs(3000, 1.2, 2.8, 0.9, 1)
    runs = make_layer(None, m=miles * MILE, travel_min=minutes)
    zone, site = make_layer([(2 * MILE, 0)]), make_layer([(0, 0)])
    source, model = QgsProcessingModelChildParameterSource, QgsProcessingModelAlgorithm("m", "g")
    for name, settings in (
        ("fittraveltime", {"RUNS": runs, "DISTANCE_FIELD": "m"}),
        ("traveltimes", {"DEMAND": zone, "SITES": site, "DETOUR_FACTOR": 1}),
    ):
        step = QgsProcessingModelChildAlgorithm(f"firecover:{name}")
        step.setChildId(name)
        for key, value in settings.items():
            step.addParameterSources(key, [source.fromStaticValue(value)])
        for key in (*CONSTANTS, "SPEED_FACTOR") if name == "traveltimes" else ():
            step.addParameterSources(key, [source.fromChildOutput("fittraveltime", key)])
        if name == "traveltimes":
            output = QgsProcessingModelOutput("times")
            output.setChildOutputName("OUTPUT")
            step.setModelOutputs({"times": output})
        model.addChildAlgorithm(step)
    model.updateDestinationParameters()
    (destination,) = (parameter.name() for parameter in model.destinationParameterDefinitions())
    context = QgsProcessingContext()
    results = model.create().run({destination: "memory:"}, context, Feedback(), {}, False)[0]
    matrix = context.getMapLayer(results[destination])
    assert column(matrix, "minutes") == pytest.approx([2.8 * 0.9**0.5 + 1.2 * 1.1], rel=0.02)


def test_each_period_has_its_own_curve():
    miles, minutes, _ = recorded_runs(3000, 1.7, 2.1, 0.38, 2)
    hours = np.arange(3000) % 24
    minutes *= np.where((hours >= 22) | (hours < 6), 1.3, 1)
    stamps = [f"25/03/2020 {hour}:10" for hour in hours]
    runs = make_layer(None, m=miles * MILE, travel_min=minutes, hour=hours, at=stamps)
    for field in ("hour", "at"):
        settings = {"HOUR_FIELD": field, "PERIODS": "6, 22", "OUTPUT_HOUR": 3}
        fit = run("fittraveltime", "CURVES", RUNS=runs, DISTANCE_FIELD="m", **settings)
        assert column(fit["CURVES"], "period") == ["All day", "6 to 22 h", "22 to 6 h"]
        assert column(fit["CURVES"], "curve_b")[1:] == pytest.approx([1.7, 1.7 * 1.3], rel=0.04)
        assert fit["CURVE_B"] == column(fit["CURVES"], "curve_b")[2]


@pytest.mark.parametrize("named", [True, False])
def test_distances_and_the_speed_factor_come_from_the_network(named):
    rng = np.random.default_rng(3)
    xy = np.column_stack([rng.uniform(10, 1990, 600), rng.integers(0, 5, 600) * 500.0])
    trips = np.column_stack([xy.sum(axis=1), (2000 - xy).sum(axis=1)])
    station = rng.integers(0, 2, 600) if named else trips.argmin(axis=1)
    meters = trips[np.arange(600), station]
    minutes = meters / 1000 / 0.8 * rng.gamma(100, 0.01, 600)
    minutes[:30] += 20
    fit = run(
        "fittraveltime",
        "OUTPUT",
        RUNS=make_layer(xy, travel_min=minutes, unit=[f"E0{k + 1}" for k in station]),
        SITES=make_layer([(0, 0), (2000, 2000)], site_id=["Station 1", "Station 2"]),
        STATION_FIELD="unit" if named else None,
        NETWORK=grid_network(),
    )
    assert column(fit["OUTPUT"], "meters") == pytest.approx(meters)
    assert fit["SPEED_FACTOR"] == pytest.approx(0.8, rel=0.015)
    assert ("'E01' = 'Station 1'" if named else "the nearest one is assumed") in fit.log


def test_durations_as_text_and_runs_that_cannot_be_used():
    times = [f"{1 + k}:00" for k in range(1, 31)] + ["0:00", "soon", "0:04:30"]
    runs = make_layer(None, travel_min=times, miles=[*range(1, 31), 1, 1, None])
    fit = run("fittraveltime", "OUTPUT", RUNS=runs, DISTANCE_FIELD="miles", DISTANCE_UNIT=2)
    assert (fit["CURVE_A"], fit["CURVE_B"]) == pytest.approx((1, 1), rel=0.01)
    last = [(row["minutes"], row["reason"]) for row in rows(fit["OUTPUT"])[30:]]
    assert last == [
        (0, "No time above 0"),
        (None, "No time above 0"),
        (4.5, "No distance or route"),
    ]


def test_a_wrong_unit_and_a_missing_distance_are_named():
    miles, minutes, _ = recorded_runs(100, 1.7, 2.1, 0.38, 1)
    runs = make_layer(None, miles=miles, travel_min=minutes)
    assert "the usual speed" in run("fittraveltime", RUNS=runs, DISTANCE_FIELD="miles").log
    shuffled = make_layer(None, m=miles[::-1] * MILE, travel_min=minutes)
    assert "no better than" in run("fittraveltime", RUNS=shuffled, DISTANCE_FIELD="m").log
    with pytest.raises(QgsProcessingException, match=r"Distance.*Stations"):
        run("fittraveltime", RUNS=runs)


def test_san_franciscos_engines(data, tmp_path):
    folder = data / "san-francisco"
    runs = run("importincidents", "RUNS", INPUT=folder / "dispatches.csv", UNIT_TYPES="engine")
    run(
        "fittraveltime",
        RUNS=runs["RUNS"],
        SITES=folder / "stations.geojson",
        SITE_ID="common_name",
        STATION_FIELD="unit_id",
        REPORT=tmp_path / "fit.html",
    )
    errors = [
        number(r["Mean error"])
        for r in Page(tmp_path / "fit.html").tables["Error on runs left out"]
    ]
    assert errors[0] == min(errors)
