import itertools
from dataclasses import replace

import numpy as np
import pytest
import shapely
from qgis.core import QgsVectorLayer

from firecover.common.errors import ImpossibleError, InputError
from firecover.common.progress import Progress
from firecover.processing.sample import SAMPLE
from firecover.spatial.routing.graph import Graph
from firecover.tests.support.qgis import ORIGIN, column, make_layer, rows, run, shapes
from firecover.tests.support.report import Page
from firecover.tests.support.towns import grid_network, grid_zones, network
from firecover.tests.support.whatif import degrees, make_engine, strip_town
from firecover.ui.whatif.model.export import export_package, export_report
from firecover.ui.whatif.model.scenario import Kind, Scenario, StreetEdit
from firecover.ui.whatif.model.search import Goal, Search
from firecover.ui.whatif.model.sites import to_degrees

pytestmark = pytest.mark.usefixtures("qgis_app")


def evaluate(engine, scenario):
    return engine.evaluate(scenario, Progress())


def street_edit(engine, kind, *points, kmh=0.0):
    return StreetEdit(kind, degrees(engine, *points), kmh, kind.value)


def test_each_kind_of_edit_gives_the_times_worked_by_hand():
    engine = make_engine(strip_town())
    west, east = engine.roster.sites
    cut = Scenario().with_street(street_edit(engine, Kind.BARRIER, (1200, -90), (1200, 90)))
    bypass = street_edit(engine, Kind.ROAD, (1000, 0), (1000, 100), (1400, 100), (1400, 0), kmh=30)
    flood = street_edit(engine, Kind.AREA, (2100, -90), (2900, -90), (2900, 90), (2100, 90))
    for scenario, minutes in (
        (Scenario(), [0.5, 1.5, 2.5, 2.5, 1.5, 0.5]),
        (Scenario().move(west, *degrees(engine, (2000, 0))), [1.5, 0.5, 0.5, 1.5, 1.5, 0.5]),
        (Scenario().set_open(east, False), [0.5, 1.5, 2.5, 3.5, 4.5, 5.5]),
        (cut, [0.5, 4.5, 3.5, 2.5, 1.5, 0.5]),
        (cut.with_street(bypass), [0.5, 2.3, 3.3, 2.5, 1.5, 0.5]),
        (Scenario().with_street(flood), [0.5, 1.5, np.inf, 2.5, 1.5, 0.5]),
    ):
        assert evaluate(engine, scenario).minutes == pytest.approx(minutes)


def test_a_road_joins_at_its_corners_and_bridges_what_lies_between():
    streets = network([[(0, y), (4000, y)] for y in (0, 1000, 2000)])
    zones, station = make_layer([(1500, 1000), (1500, 2000)]), make_layer([(0, 0)])
    engine = make_engine({"DEMAND": zones, "NETWORK": streets, "SITES": station})
    over = street_edit(engine, Kind.ROAD, (500, 0), (500, 2000), kmh=60)
    via = street_edit(engine, Kind.ROAD, (500, 0), (500, 1000), (500, 2000), kmh=60)
    assert evaluate(engine, Scenario(streets=(over,))).minutes == pytest.approx([np.inf, 3.5])
    assert evaluate(engine, Scenario(streets=(via,))).minutes == pytest.approx([2.5, 3.5])


def test_closing_a_bridge_leaves_the_street_beneath_it_open():
    streets = network([[(0, 0), (4000, 0)], [(2000, -2000), (2000, 2000)]])
    zones, station = make_layer([(3000, 0)]), make_layer([(0, 0)])
    engine = make_engine({"DEMAND": zones, "NETWORK": streets, "SITES": station})
    closure = street_edit(engine, Kind.CLOSURE, (2000, 5))
    assert evaluate(engine, Scenario(streets=(closure,))).minutes == pytest.approx([3.0])


def test_edits_that_do_nothing_are_named():
    engine = make_engine(strip_town())
    far = (3000, 2000), (3500, 2000)
    edits = street_edit(engine, Kind.BARRIER, *far), street_edit(engine, Kind.ROAD, *far, kmh=40)
    gone = replace(engine.roster.sites[0], key="station:Old")
    scenario = Scenario(streets=edits).add_site(*degrees(engine, (0, 9000)), "Moor", open=True)
    notes = " ".join(evaluate(engine, scenario.set_open(gone, False)).notes)
    for words in ("barrier touches no street", "road joins no street", "'Moor'", "'Old'"):
        assert words in notes


def test_only_what_changed_is_searched_and_drawn_again(monkeypatch):
    stations = make_layer([(0, 0), (4000, 0), (0, 4000), (4000, 4000)])
    engine = make_engine({"DEMAND": grid_zones(8), "NETWORK": grid_network(8), "SITES": stations})
    before = engine.baseline.outcome.districts(0, Progress())
    searches, search = [], Graph.field
    monkeypatch.setattr(Graph, "field", lambda *args: searches.append(1) or search(*args))
    moved = Scenario().move(engine.roster.sites[0], *degrees(engine, (1000, 0)))
    after = evaluate(engine, moved).outcome.districts(0, Progress())
    assert len(searches) == 1
    assert after[0] is not before[0]
    assert after[3] is before[3]
    evaluate(engine, moved.with_street(street_edit(engine, Kind.CLOSURE, (2200, 2000))))
    assert len(searches) == 1


def test_coverage_after_a_barrier_follows_the_streets_that_are_left():
    engine = make_engine(strip_town())
    cut = Scenario().with_street(street_edit(engine, Kind.BARRIER, (1200, -90), (1200, 90)))
    edges, bands = evaluate(engine, cut).outcome.coverage(Progress())
    for x, minutes in ((1100, 1.1), (1300, 4.7), (3700, 2.3)):
        band = np.flatnonzero(shapely.contains_xy(bands, x + ORIGIN[0], ORIGIN[1]))
        assert band.tolist() == [np.searchsorted(edges, minutes)]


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
    engine, scenario, random = make_engine(town()), Scenario(), np.random.default_rng(seed)
    for _ in range(25):
        scenario = random_edit(engine, scenario, random)
    result = evaluate(engine, scenario)
    given = export_package(engine, scenario, tmp_path / "plan.gpkg", Progress(), maps=False)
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
    engine, path = make_engine({**strip_town(), "SITES": stations}), tmp_path / "plan's.gpkg"
    barrier = street_edit(engine, Kind.BARRIER, (1200, -90), (1200, 90))
    export_package(engine, Scenario(streets=(barrier,)), path, Progress())
    assert QgsVectorLayer(f"{path}|layername=barriers").featureCount() == 1
    scenario = Scenario().set_open(engine.roster.sites[0], False)
    scenario = scenario.add_site(*degrees(engine, (1000, 0)), "=Mill", open=True)
    export_package(engine, scenario, path, Progress())

    def layer(name):
        return QgsVectorLayer(f"{path}|layername={name}")

    found = [(row["site_id"], row["workload"], row["units"]) for row in rows(layer("stations"))]
    assert found == [("East", 15, "engine"), ("=Mill", 6, None)]
    assert shapely.area(shapes(layer("first_due"))) == pytest.approx([2.4e6, 2.4e6])
    assert layer("first_due").renderer().type() == "categorizedSymbol"
    assert column(layer("other_sites"), "name") == ["West"]
    assert not layer("barriers").isValid()
    assert {file.suffix for file in tmp_path.iterdir()} <= {".gpkg", ".gpkg-wal", ".gpkg-shm"}


def test_the_report_compares_the_scenario_with_the_baseline(tmp_path):
    engine, path = make_engine(strip_town()), tmp_path / "report.html"
    west, east = engine.roster.sites
    export_report(engine, Scenario().set_open(east, False), path, tmp_path / "a.gpkg", Progress())
    assert "1.50" in Page(path).text
    assert f"{80.5 / 21:.2f}" in Page(path).text
    nobody = Scenario().set_open(east, False).set_open(west, False)
    with pytest.raises(InputError, match="needs an open station"):
        export_report(engine, nobody, path, tmp_path / "a.gpkg", Progress())


def test_plain_centre_lines_serve_as_streets_with_a_note():
    engine = make_engine({**strip_town(), "NETWORK": make_layer(["LINESTRING(0 0,6000 0)"])})
    assert engine.baseline.outcome.figures.mean == pytest.approx(1.5 * 60 / 40)
    assert "not a built network" in engine.notes[0]


def test_empty_stations_and_candidates_layers_are_a_blank_sheet(tmp_path):
    engine = make_engine({**strip_town(), "SITES": make_layer([]), "CANDIDATES": make_layer([])})
    assert engine.baseline.outcome.figures.unreached == 6
    assert not engine.notes
    export_package(engine, Scenario(), tmp_path / "none.gpkg", Progress())
    zones = QgsVectorLayer(f"{tmp_path}/none.gpkg|layername=assignments")
    assert column(zones, "first_id") == [None] * 6


def test_stations_with_no_name_or_the_same_name_are_kept_apart():
    stations = make_layer([(0, 0), (3000, 0), (6000, 0), None], name=["A", "A", None, "Lost"])
    engine = make_engine({**strip_town(), "SITES": stations, "SITE_ID": "name"})
    assert engine.baseline.outcome.ids == ["A", "A (2)", "Station 3"]
    closed = evaluate(engine, Scenario().set_open(engine.roster.sites[1], False))
    assert closed.outcome.figures.mean == pytest.approx(1.5)
    assert "no geometry" in engine.roster.notes[0]


# Searches, against brute force on a road where a time is a difference of kilometres

KM = np.array([0.4, 1.3, 2.2, 3.1, 3.9, 5.2])


def cost(goal, stations):
    minutes = np.abs(np.arange(6)[:, None] + 0.5 - np.array(stations)).min(axis=1)
    weights = np.arange(1, 7) / 21
    return [minutes @ weights, weights[minutes > 1.0 + 1e-9].sum(), minutes.max()][goal]


@pytest.fixture(scope="module")
def searching(qgis_app):
    candidates = make_layer([(1000 * km, 0) for km in KM])
    return make_engine({**strip_town(), "LIMIT": 1.0, "CANDIDATES": candidates})


def search(engine, goal, scenario=None, anywhere=False):
    return Search(engine, evaluate(engine, scenario or Scenario()), goal, anywhere, Progress())


def kilometres(engine, proposal):
    return [(s.xy[0] - ORIGIN[0]) / 1000 for s in evaluate(engine, proposal.scenario).stations]


@pytest.mark.parametrize("goal", Goal)
def test_the_searches_find_what_brute_force_finds(searching, goal):
    west, east = searching.roster.sites[:2]
    more = kilometres(searching, search(searching, goal).one_more())
    assert more[:2] == [0, 6]
    assert cost(goal, more) == pytest.approx(min(cost(goal, [0, 6, km]) for km in KM))
    placed = kilometres(searching, search(searching, goal).best_place(west.key))
    assert placed[1] == 6
    assert cost(goal, placed) == pytest.approx(min(cost(goal, [km, 6]) for km in KM))
    best = kilometres(searching, search(searching, goal).the_rest())
    pairs = itertools.combinations([0, 6, *KM], 2)
    assert cost(goal, best) == pytest.approx(min(cost(goal, pair) for pair in pairs))
    kept = Scenario().set_role(east, "required")
    rest = kilometres(searching, search(searching, goal, kept).the_rest())
    assert rest[1] == 6
    assert cost(goal, rest) == pytest.approx(cost(goal, placed))
    gains = [cost(goal, [0, 6]) - cost(goal, [0, 6, km]) for km in KM]
    assert search(searching, goal).heat().gains == pytest.approx(gains)


def test_an_excluded_site_is_never_chosen_and_a_best_station_stays(searching):
    first = search(searching, Goal.MEAN).one_more()
    (winner,) = (site for site in searching.roster.sites if site.key == first.changed[0])
    barred = Scenario().set_role(winner, "excluded")
    assert search(searching, Goal.MEAN, barred).one_more().changed != first.changed
    best = search(searching, Goal.MEAN).the_rest().scenario
    assert search(searching, Goal.MEAN, best).the_rest().scenario == best


def test_searches_start_from_no_stations_and_say_when_there_is_nothing_to_try():
    engine = make_engine({**strip_town(), "SITES": None})
    assert kilometres(engine, search(engine, Goal.MEAN, anywhere=True).one_more()) == pytest.approx(
        [4.5]  # the weighted median
    )
    assert search(engine, Goal.MEAN, anywhere=True).heat().peaks[0] == 1  # heaviest first
    with pytest.raises(ImpossibleError, match="no candidate"):
        search(engine, Goal.MEAN)
