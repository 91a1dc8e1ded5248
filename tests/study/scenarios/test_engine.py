from dataclasses import replace

import numpy as np
import pytest
import shapely

from firecover.common.progress import Progress
from firecover.spatial.routing.graph import Graph
from firecover.study.scenarios.scenario import Kind, Scenario
from firecover.tests.support.qgis import ORIGIN, make_layer
from firecover.tests.support.towns import grid_network, grid_zones, network
from firecover.tests.support.whatif import degrees, evaluate, make_engine, street_edit, strip_town

pytestmark = pytest.mark.usefixtures("qgis_app")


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


def test_plain_centre_lines_serve_as_streets():
    engine = make_engine({**strip_town(), "NETWORK": make_layer(["LINESTRING(0 0,6000 0)"])})
    assert engine.baseline.outcome.figures.mean == pytest.approx(1.5 * 60 / 40)


def test_stations_with_no_name_or_the_same_name_are_kept_apart():
    stations = make_layer([(0, 0), (3000, 0), (6000, 0), None], name=["A", "A", None, "Lost"])
    engine = make_engine({**strip_town(), "SITES": stations, "SITE_ID": "name"})
    assert engine.baseline.outcome.ids == ["A", "A (2)", "Station 3"]
    closed = evaluate(engine, Scenario().set_open(engine.roster.sites[1], False))
    assert closed.outcome.figures.mean == pytest.approx(1.5)
    assert "no geometry" in engine.roster.notes[0]
