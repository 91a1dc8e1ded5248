import numpy as np
import pytest
import shapely
from qgis.core import QgsProject, QgsVectorLayer

from firecover.common.errors import InputError
from firecover.common.progress import Progress
from firecover.processing.sample import SAMPLE
from firecover.study.scenarios.roster import to_degrees
from firecover.study.scenarios.scenario import Kind, Scenario, StreetEdit
from firecover.tests.support.qgis import column, make_layer, rows, run, shapes
from firecover.tests.support.towns import grid_network, grid_zones
from firecover.tests.support.whatif import (
    degrees,
    evaluate,
    make_engine,
    split,
    street_edit,
    strip_town,
)
from firecover.ui.whatif.export import Export

pytestmark = pytest.mark.usefixtures("qgis_app")


def exporting(parameters):
    engine, context = make_engine(parameters), QgsProject.instance().transformContext()
    return engine, Export(engine, split(parameters)[1], context)


def sample_town():
    streets = run("networkfromosm", "OUTPUT", INPUT=SAMPLE / "streets.osm")["OUTPUT"]
    files = {"DEMAND": "zones", "SITES": "stations", "CANDIDATES": "sites"}
    layers = {name: str(SAMPLE / f"{stem}.geojson") for name, stem in files.items()}
    return {**layers, "NETWORK": streets, "WEIGHT": "people", "DEMAND_ID": "zone"}


def bordered_town():
    """In degrees, with every setting that a site or a zone can have of its own."""
    random, crs = np.random.default_rng(1), "EPSG:4326"
    zones = grid_zones(
        6,
        people=random.integers(0, 50, 36),
        risk=random.choice([1.0, 2.5], 36),
        most=random.choice([1.5, 3.0], 36),
        town=["Ash", "Ash", "Ash", "Elm", "Elm", "Elm"] * 6,
    )
    stations = make_layer([(100, 30), (2900, 2000), (500, 2520)], out=[1.0, None, 0.2])
    layers = {"DEMAND": zones, "NETWORK": grid_network(6), "SITES": stations}
    return {
        **{
            name: run("native:reprojectlayer", "OUTPUT", INPUT=layer, TARGET_CRS=crs)["OUTPUT"]
            for name, layer in layers.items()
        },
        "WEIGHT": "people",
        "WEIGHT_FACTOR": "risk",
        "LIMIT_FIELD": "most",
        "TURNOUT": 0.5,
        "TURNOUT_FIELD": "out",
        "DEMAND_JURISDICTION": "town",
        "SPEED_FACTOR": 0.8,
        "MUTUAL_AID": True,
        "AID_DELAY": 0.7,
    }


def town_without_streets():
    return {**strip_town(), "NETWORK": None}


def random_edit(engine, scenario, random):
    sites, result = engine.roster.under(scenario), evaluate(engine, scenario)
    site, zones = sites[random.integers(len(sites))], engine.study.demand.places.xy
    xy = zones[random.integers(len(zones))] + random.normal(0, 350, (3, 2))
    points, choice = to_degrees(engine.frame, xy), random.integers(9)
    if choice < 2:
        return scenario.move(result.stations[random.integers(len(result.stations))], points[0])
    if choice == 2:
        return scenario.add_site(points[0], "New", open=True)
    if choice == 3:
        return scenario.set_open(site, not site.open or len(result.stations) == 1)
    if choice == 4 and scenario.streets:
        return scenario.without_street(random.integers(len(scenario.streets)))
    spots = [result.layout.nearest(tuple(point), 5000) for point in xy[:2]]
    if spots[0] is None:
        return scenario
    if choice == 5:
        return scenario.with_street(StreetEdit(Kind.BARRIER, points))
    if choice == 6:
        return scenario.with_street(StreetEdit(Kind.AREA, points))
    ends = to_degrees(engine.frame, [spot.xy for spot in spots])
    if choice == 7:
        return scenario.with_street(StreetEdit(Kind.ROAD, (ends[0], points[2], ends[1]), 70))
    return scenario.with_street(StreetEdit(Kind.CLOSURE, ends[:1]))


@pytest.mark.parametrize(
    ("town", "seed"),
    [(sample_town, 1), (bordered_town, 2), (bordered_town, 3), (town_without_streets, 4)],
)
def test_after_random_edits_the_figures_equal_evaluatestations_on_the_export(town, seed, tmp_path):
    (engine, export), scenario, random = exporting(town()), Scenario(), np.random.default_rng(seed)
    for _ in range(25):
        scenario = random_edit(engine, scenario, random)
    result = evaluate(engine, scenario)
    given = export.package(scenario, tmp_path / "plan.gpkg", Progress(), maps=False)
    given["SITES"] = given.pop("PROPOSED")
    if "PROPOSED_NETWORK" in given:
        given["NETWORK"] = given.pop("PROPOSED_NETWORK")
    found = run("evaluatestations", "STATIONS", "ASSIGNMENTS", **given)

    figures = result.outcome.figures
    assert figures != engine.baseline.outcome.figures
    names = ("MEAN_MINUTES", "P90_MINUTES", "MAX_MINUTES", "COVERED_SHARE", "UNREACHED_COUNT")
    assert [found[name] for name in names] == pytest.approx(list(vars(figures).values()))
    assert column(found["STATIONS"], "workload") == pytest.approx(list(result.workloads.values()))
    ids = [*result.outcome.ids, None]
    for rank, field in enumerate(("first_id", "second_id")):
        assert column(found["ASSIGNMENTS"], field) == [
            ids[n] for n in result.outcome.stations(rank)
        ]


def test_the_baseline_equals_evaluatestations_on_the_users_own_layers():
    parameters = bordered_town()
    figures, found = (
        make_engine(parameters).baseline.outcome.figures,
        run("evaluatestations", **parameters),
    )
    assert (figures.mean, figures.covered_share) == pytest.approx(
        (found["MEAN_MINUTES"], found["COVERED_SHARE"])
    )


def test_the_geopackage_holds_the_scenario_and_replaces_an_older_one(tmp_path):
    stations = make_layer([(0, 0), (6000, 0)], name=["West", "East"], units=["ladder", "engine"])
    (engine, export), path = (
        exporting({**strip_town(), "SITES": stations}),
        tmp_path / "plan's.gpkg",
    )
    barrier = street_edit(engine, Kind.BARRIER, (1200, -90), (1200, 90))
    export.package(Scenario(streets=(barrier,)), path, Progress())
    assert QgsVectorLayer(f"{path}|layername=barriers").featureCount() == 1
    scenario = Scenario().set_open(engine.roster.sites[0], False)
    scenario = scenario.add_site(*degrees(engine, (1000, 0)), "=Mill", open=True)
    export.package(scenario, path, Progress())

    def layer(name):
        return QgsVectorLayer(f"{path}|layername={name}")

    found = [(row["site_id"], row["workload"], row["units"]) for row in rows(layer("stations"))]
    assert found == [("East", 15, "engine"), ("=Mill", 6, None)]
    assert shapely.area(shapes(layer("first_due"))) == pytest.approx([2.4e6, 2.4e6])
    assert layer("first_due").renderer().type() == "categorizedSymbol"
    assert column(layer("other_sites"), "name") == ["West"]
    assert not layer("barriers").isValid()
    assert {file.suffix for file in tmp_path.iterdir()} <= {".gpkg", ".gpkg-wal", ".gpkg-shm"}


def test_an_export_keeps_other_layers_and_never_takes_their_names(tmp_path):
    _, export = exporting(strip_town())
    for mine in ("hydrants", "stations"):
        run("focalpoints", DEMAND=grid_zones(), OUTPUT=f"{tmp_path}/{mine}.gpkg|layername={mine}")
    export.package(Scenario(), tmp_path / "hydrants.gpkg", Progress())
    with pytest.raises(InputError, match="its own called 'stations'"):
        export.package(Scenario(), tmp_path / "stations.gpkg", Progress())
    for mine in ("hydrants", "stations"):
        assert len(rows(QgsVectorLayer(f"{tmp_path}/{mine}.gpkg|layername={mine}"))) == 16


def test_empty_stations_and_candidates_layers_are_a_blank_sheet(tmp_path):
    engine, export = exporting(
        {**strip_town(), "SITES": make_layer([]), "CANDIDATES": make_layer([])}
    )
    assert engine.baseline.outcome.figures.unreached == 6
    assert not engine.notes
    export.package(Scenario(), tmp_path / "none.gpkg", Progress())
    zones = QgsVectorLayer(f"{tmp_path}/none.gpkg|layername=assignments")
    assert column(zones, "first_id") == [None] * 6
