"""The toolbox is the reference: the same question gives the same figures and layers."""

import geopandas
import numpy as np
import pandas
import pyproj
import pytest
import shapely

from firecover import api
from firecover.processing.sample import SAMPLE
from firecover.spatial.streets.download.request import projection_data
from firecover.tests.support.qgis import rows, run, shapes
from firecover.tests.support.report import Page

pytestmark = pytest.mark.filterwarnings("ignore::firecover.api.FireCoverWarning")

LAYERS = ("STATIONS", "ASSIGNMENTS", "FIRST_DUE", "SECOND_DUE", "COVERAGE")


@pytest.fixture(scope="module", autouse=True)
def projections():
    """The tests' virtual environment has Debian's pyproj, which cannot find its data from there."""
    pyproj.datadir.set_data_dir(projection_data()["PROJ_DATA"])


@pytest.fixture(scope="module")
def town():
    return {
        "DEMAND": SAMPLE / "zones.geojson",
        "DEMAND_ID": "zone",
        "WEIGHT": "people",
        "SITES": SAMPLE / "sites.geojson",
        "SITE_ID": "name",
        "NETWORK": run("networkfromosm", "OUTPUT", INPUT=SAMPLE / "streets.osm")["OUTPUT"],
    }


def study_of(sites, **more):
    given = {"weight": "people", "zone_id": "zone", "site_id": "name", **more}
    return api.Study(
        SAMPLE / "zones.geojson", streets=SAMPLE / "streets.osm", sites=SAMPLE / sites, **given
    )


@pytest.fixture(scope="module")
def study():
    return study_of("sites.geojson")


@pytest.fixture(scope="module")
def today():
    return study_of("stations.geojson")


def assert_same(frame, layer):
    assert [name for name in frame if name != "geometry"] == layer.fields().names()
    ours = pandas.DataFrame(frame).drop(columns="geometry", errors="ignore").astype(object)
    assert len(ours) == layer.featureCount()
    for row, expected in zip(ours.where(ours.notna(), None).to_dict("records"), rows(layer)):
        assert row == pytest.approx(expected, rel=1e-6, abs=1e-6)
    if layer.isSpatial():
        assert frame.crs == layer.crs().authid()
        assert shapely.area(frame.geometry.values) == pytest.approx(
            shapely.area(shapes(layer)), rel=1e-4
        )
        assert frame.total_bounds == pytest.approx(shapely.total_bounds(shapes(layer)))


@pytest.mark.parametrize(
    ("algorithm", "given", "ask", "more"),
    [
        (
            "minimizetraveltime",
            {"COUNT": 4, "SECOND_CHANCE": 0.3, "ALTERNATIVES": 2},
            lambda s: s.minimize_travel_time(4, second_chance=0.3, alternatives=2),
            (*LAYERS, "RANKING", "RANKED_STATIONS", "SHARES"),
        ),
        (
            "minimizestations",
            {"LIMIT": 3, "SHARE": 80},
            lambda s: s.minimize_stations(limit=3, share=0.8),
            LAYERS[:2],
        ),
        (
            "maximizecoverage",
            {"COUNT": 3, "COVER": 2},
            lambda s: s.maximize_coverage(3, cover="gradual"),
            LAYERS[:2],
        ),
        ("minimizeworsttime", {"COUNT": 3}, lambda s: s.minimize_worst_time(3), LAYERS[:2]),
        (
            "balanceworkload",
            {"COUNT": 2, "TOLERANCE": 10},
            lambda s: s.balance_workload(2, tolerance=0.1),
            LAYERS[:2],
        ),
        (
            "tradeoffcurve",
            {"LAST": 4},
            lambda s: s.trade_off_curve(last=4),
            ("STEPS", "STEP_STATIONS"),
        ),
    ],
)
def test_every_model_gives_what_its_algorithm_gives(town, study, algorithm, given, ask, more):
    expected, result = run(algorithm, *more, **town, **given), ask(study)
    for name in ("MEAN_MINUTES", "COVERED_SHARE", "OBJECTIVE", "STATUS"):
        assert getattr(result, name.lower()) == pytest.approx(expected[name])
    for name in more:
        assert_same(getattr(result, name.lower()), expected[name])


def test_an_evaluation_gives_what_its_algorithm_gives(town, today, tmp_path):
    layers = ("STATIONS", "ASSIGNMENTS", "SUMMARY", "HISTOGRAM", "PERFORMANCE", "FORCE", "GAPS")
    given = {**town, "SITES": SAMPLE / "stations.geojson", "STANDARD": 1}
    expected = run("evaluatestations", *layers, **given, REPORT=tmp_path / "toolbox.html")
    result = today.evaluate(standard="nfpa 1710")
    for name in layers:
        assert_same(getattr(result, name.lower()), expected[name])
    result.write_report(tmp_path / "python.html")
    assert Page(tmp_path / "python.html").tables == Page(tmp_path / "toolbox.html").tables


def test_a_comparison_gives_what_its_algorithm_gives(town, study, today):
    layers = ("CHANGES", "LIMIT_CHANGES", "STATION_CHANGES", "CLOSING_COSTS", "SUMMARY")
    proposed = run("minimizetraveltime", "STATIONS", **town, COUNT=4)["STATIONS"]
    flooded = run(
        "applybarriers", "OUTPUT", NETWORK=town["NETWORK"], BARRIERS=SAMPLE / "flood.geojson"
    )
    given = {**town, "SITES": SAMPLE / "stations.geojson", "PROPOSED_NETWORK": flooded["OUTPUT"]}
    expected = run("compareplans", *layers, **given, PROPOSED=proposed)
    streets = api.with_barriers(SAMPLE / "streets.osm", SAMPLE / "flood.geojson")
    result = today.compare(study.minimize_travel_time(4), streets=streets)
    assert result.mean_change == pytest.approx(expected["MEAN_CHANGE"])
    assert result.current.mean_minutes == pytest.approx(expected["CURRENT_MEAN_MINUTES"])
    for name in layers:
        assert_same(getattr(result, name.lower()), expected[name])


def test_an_improvement_on_split_zones_gives_what_its_algorithm_gives():
    given = {"DEMAND_ID": "zone", "WEIGHT": "people", "TODAY_ID": "name", "LIMIT": 1.5}
    files = {"DEMAND": "zones.geojson", "TODAY": "stations.geojson", "OSM_FILE": "streets.osm"}
    given.update({name: SAMPLE / file for name, file in files.items()})
    expected = run("improvestations", "CHANGES", ADD=1, MOVE=1, GOAL=1, **given)
    today = study_of("stations.geojson", response="typical", split_zones=True, limit=1.5)
    result = today.improve(add=1, move=1, goal="on_time")
    assert result.answer == expected["ANSWER"]
    assert_same(result.changes, expected["CHANGES"])


def test_achievability_gives_what_its_algorithm_gives():
    areas = SAMPLE / "zones.geojson"
    expected = run("achievability", DEMAND=areas, WEIGHT="people", CELL_SIZE=400)
    assert api.Study(areas, weight="people").achievability(
        cell_size=400
    ).best_score == pytest.approx(expected["SCORE"])


def test_a_calibration_and_its_goals_are_those_of_the_toolbox(town, tmp_path):
    records, stations = SAMPLE / "incidents.csv", SAMPLE / "stations.geojson"
    made = run(
        "calibrate",
        INPUT=records,
        SITES=stations,
        NETWORK=town["NETWORK"],
        CALIBRATION=tmp_path / "c.json",
    )
    calibration = api.calibrate(records, stations, SAMPLE / "streets.osm")
    assert calibration.expected_share == pytest.approx(made["EXPECTED_SHARE"], abs=1e-4)
    expected = run("maximizecoverage", COVER=4, CALIBRATION=made["CALIBRATION"], **town)
    result = study_of("sites.geojson", response=calibration).maximize_coverage(3, cover="on_time")
    for name in ("EXPECTED_SHARE", "EXPECTED_MEAN", "RECORDED_SHARE"):
        assert getattr(result, name.lower()) == pytest.approx(expected[name], abs=1e-3)
    assert "untested" in study_of("stations.geojson", response="typical").evaluate().basis


def points(x, crs="EPSG:32632", **columns):
    spots = shapely.points(np.add(x, 500_000), 5_000_000)
    return geopandas.GeoDataFrame(columns, geometry=spots, crs=crs)


@pytest.fixture
def road():
    """3 km at 60 km/h."""
    line = shapely.LineString([(500_000, 5_000_000), (503_000, 5_000_000)])
    return api.streets_from_lines(geopandas.GeoSeries([line], crs=32632), default_speed=60)


def test_results_are_in_the_zones_crs_with_their_columns_as_they_were(road):
    zones = (
        points(
            [1000, 3000],
            kind=pandas.Categorical(["a", None]),
            homes=pandas.array([None, 2]),
            seen=pandas.to_datetime(["2020-01-02", None]),
            flag=[True, False],
        )
        .to_crs(4326)
        .set_axis(["x", "y"])
    )
    result = api.Study(zones, streets=road, sites=points([0]).to_crs(3857)).evaluate()
    assert result.assignments.first_min.tolist() == pytest.approx([1, 3], rel=1e-3)
    assert result.assignments.demand_id.tolist() == ["x", "y"]
    assert result.stations.crs == result.first_due.crs == zones.crs
    pandas.testing.assert_frame_equal(result.assignments[zones.columns], zones)


def test_results_line_up_with_a_frame_in_any_order(road, tmp_path):
    zones = points([500, 1000, 3000]).iloc[[2, 0, 1]]
    zones["centre"] = zones.centroid
    study = api.Study(zones, streets=road, sites=points([0], name=["A"]).set_index("name"))
    result = study.evaluate()
    zones["minutes"] = result.assignments.first_min
    assert (
        zones.minutes.tolist()
        == zones.join(study.times).A.tolist()
        == pytest.approx([3, 0.5, 1], rel=1e-3)
    )
    result.assignments.to_file(tmp_path / "zones.gpkg")
    result.stations.to_file(tmp_path / "stations.gpkg")


def test_a_studys_times_serve_as_a_matrix_but_not_for_stations_elsewhere(road):
    zones, sites = points([500, 3000]), points([0, 2000])
    study = api.Study(zones, sites=sites, matrix=api.Study(zones, sites=sites, streets=road).times)
    assert study.evaluate().mean_minutes == pytest.approx(0.75, rel=1e-3)
    assert study.evaluate(sites.iloc[1:]).mean_minutes == pytest.approx(1.25, rel=1e-3)
    with pytest.raises(api.InputError, match="stand elsewhere"):
        study.evaluate(sites.iloc[1:].reset_index(drop=True))


def test_a_balanced_plan_is_not_taken_for_nearest_station_districts_in_silence(today):
    assert "nearest station goes" in today.compare(today.balance_workload()).warnings[-1]


def test_each_result_lists_only_its_own_warnings(road):
    study = api.Study(points([0, 3000], people=[5, None]), weight="people", streets=road)
    with pytest.warns(api.FireCoverWarning, match="has no effect"):
        first = study.minimize_travel_time(1, whole_zones=True)
    second = study.minimize_travel_time(1)
    assert len(first.warnings) == 2
    assert second.warnings == first.warnings[:1]
    assert "taken as 0" in second.warnings[0]


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: api.Study(points([0], None)), "no CRS"),
        (lambda: api.Study(points([0]).iloc[:0]), "no rows"),
        (lambda: api.Study([1, 2]), "Give a GeoDataFrame"),
        (lambda: api.Study("nowhere.gpkg"), "could not be opened"),
        (lambda: api.Study(points([0]), weight="people"), "no field 'people'"),
        (lambda: api.Study(points([0]), access_speed=-1), "access_speed is -1"),
        (lambda: api.Study(points([0])).minimize_stations(share=90), "from 0 to 1"),
        (lambda: api.Study(points([0])).maximize_coverage(1, cover="most"), "'backup'"),
        (lambda: api.Study(points([0]), measure="meters"), "limit in that unit"),
        (lambda: api.Study(points([0]), weight=points([0]).geometry), "Give its name"),
        (lambda: api.Study(points([0])).balance_workload(1, tolerance=10), "from 0 to 1"),
        (lambda: api.Study(points([0])).maximize_coverage(1, busy_share=0.6), "cover='expected'"),
        (lambda: api.streets_from_osm(SAMPLE / "streets.osm", uniform_speed=-30), "is -30"),
        (lambda: api.streets_from_graph("nowhere.graphml"), "that exists"),
        (lambda: api.Study(points([0])).evaluate(), "no stations"),
        (lambda: api.Study(points([0])).evaluate(points([0]), standard="1710"), "'NFPA 1710'"),
    ],
)
def test_bad_input_is_named(ask, message):
    with pytest.raises(api.InputError, match=message):
        ask()
