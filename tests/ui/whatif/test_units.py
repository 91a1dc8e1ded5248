"""Units and crews in the dock. The toolbox, and Erlang's formula, are the references."""

import json

import pytest
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

from firecover.common.errors import InputError
from firecover.common.progress import Progress
from firecover.solvers.evaluation.fleet import Unit
from firecover.study.scenarios.scenario import Scenario
from firecover.tests.support import department
from firecover.tests.support.qgis import make_layer, rows, run
from firecover.tests.support.report import Page, number
from firecover.tests.support.towns import grid_network, grid_zones
from firecover.tests.support.whatif import (
    LEFT,
    RIGHT,
    evaluate,
    make_engine,
    strip_town,
    wait_until,
)
from firecover.ui.whatif.write_back import write_back

ENDS, NAMES = [(0, 0), (6000, 0)], ["West", "East"]
WEST, EAST = "station:West", "station:East"
ENGINE, BUSY, FORCE = Unit("engine", "", 4), "Within 2:00, engines busy", "Force of 7 within 3:00"


def staffed(units=("Engine 1 (4), ladder (3)", "1"), **more):
    sites = make_layer(ENDS, "stations", name=NAMES, apparatus=list(units), **more)
    return {**strip_town(), "SITES": sites, "FORCE_CREW": 7, "FORCE_LIMIT": 3.0}


def opened(desktop, parameters, alarms=2):
    desktop.begin(parameters)
    desktop.dock.tabs.setCurrentWidget(desktop.dock.units)
    desktop.dock.units.load.alarms.setValue(alarms)
    desktop.settle()
    return desktop


@pytest.fixture
def town(desktop):
    return opened(desktop, staffed())


def listed(town, column=1):
    tops = (row for (_, place), row in town.dock.units.rows.items() if place < 0)
    return {
        top.text(0): [(u.text(0), u.text(column)) for u in map(top.child, range(top.childCount()))]
        for top in tops
    }


def shown(town):
    found = town.dock.figures.unit_rows.values()
    return {title.text(): value.text() for title, value, _ in found if not title.isHidden()}


def spot(town, key, place):
    panel = town.dock.units
    return panel.tree.visualItemRect(panel.rows[key, place]).center()


def choose(town, key, place):
    QTest.mouseClick(town.dock.units.tree.viewport(), LEFT, pos=spot(town, key, place))


def drag(town, start, end):
    view, at = town.dock.units.tree.viewport(), QPointF(end)
    QTest.mousePress(view, LEFT, pos=start)
    no_button, no_key = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(view, QMouseEvent(QEvent.Type.MouseMove, at, no_button, LEFT, no_key))
    QApplication.sendEvent(
        view, QMouseEvent(QEvent.Type.MouseButtonRelease, at, LEFT, no_button, no_key)
    )
    town.settle()


def second_engine(town, key=EAST):
    choose(town, key, -1)
    menu = town.dock.units.add.menu()
    menu.aboutToShow.emit()
    town.pick("Engine", menu)


def written(town, ask):
    advisor = town.dock.advisor
    advisor.exported.disconnect()  # which would open the file
    ask(advisor)
    wait_until(lambda: not advisor.exporting.busy)


@pytest.mark.parametrize("engines", [0, 1])
@pytest.mark.parametrize(("stations", "method"), [(4, 1), (20, 2)])
def test_the_figures_are_those_of_the_algorithms(qgis_app, engines, stations, method):
    places = [(500 * (k % 5), 500 * (k // 5) + 70 * k % 400) for k in range(stations)]
    rest = ["engine (3)"] * (stations - 3)
    common = {
        "DEMAND": grid_zones(people=list(range(1, 17))),
        "NETWORK": grid_network(),
        "WEIGHT": "people",
        "LIMIT": 1.0 + engines,
        "RESPONSE_MODEL": engines,
        "UNITS_FIELD": "units",
    }
    load, force = {"ALARMS_PER_HOUR": 3, "SERVICE_MINUTES": 40}, {"FORCE_CREW": 12}
    force["FORCE_LIMIT"] = 1.5 + engines
    today = make_layer(places, units=["engine, ladder", "engine, ladder", "engine", *rest])
    engine = make_engine({**common, **load, **force, "SITES": today, "ALARMS_PER_HOUR:ladder": 1})
    first, _, third = engine.roster.sites[:3]
    result = evaluate(engine, Scenario().move_unit(first, 0, third))
    found = engine.against_today(result, Progress())[1]

    common["SITES"] = make_layer(places, units=["ladder", "engine, ladder", "2", *rest])
    busy = {**common, **load, "METHOD": method, "IMPROVE_ORDER": False}
    pumps = run("availability", "STATIONS", **busy)
    busy.update(UNIT_TYPE="ladder", ALARMS_PER_HOUR=1, SERVICE_MINUTES=30)
    for kind, made in (("engine", pumps), ("ladder", run("availability", "STATIONS", **busy))):
        shares = [row["busy"] for row in rows(made["STATIONS"]) for _ in range(row["units"])]
        assert found.busy[found.deployment.fleet.of_kind(kind)] == pytest.approx(shares)
    assert found.exact == (method == 1)
    assert vars(found.expected) == pytest.approx(
        {name: pumps[f"EXPECTED_{name.upper()}"] for name in ("share", "mean", "p90")}
    )
    assert 0 < found.force < 1
    assert found.force == pytest.approx(run("evaluatestations", **common, **force)["FORCE_SHARE"])


def test_a_calibration_gives_the_load_of_its_records(qgis_app, tmp_path):
    file = tmp_path / "c.json"
    run("calibrate", **{**department.parameters(tmp_path), "CALIBRATION": file})
    content = json.loads(file.read_text())
    content["model"]["absence"]["strain"] = 1
    for station in content["stations"]:
        station["load"] = 0.25
    file.write_text(json.dumps(content))
    given = {**department.town(), "DEMAND": grid_zones(8), "CALIBRATION": str(file)}
    load = make_engine(given).duty.load("engine")
    assert load.alarms_per_hour * load.service_minutes / 60 == 0.25 * len(content["stations"])
    assert not make_engine({**given, "ALARMS_PER_HOUR": 0}).duty.loaded


def test_without_units_or_a_load_nothing_more_is_worked_out(desktop):
    desktop.begin(strip_town())
    assert (desktop.session.live.units, shown(desktop), desktop.mean) == (None, {}, 1.5)
    desktop.dock.tabs.setCurrentWidget(desktop.dock.units)
    desktop.settle()
    assert listed(desktop) == {"West": [("Engine", "4")], "East": [("Engine", "4")]}
    assert shown(desktop) == {"Force of 17 within 8:00": "0.0%"}


def test_plain_fields_are_proposed_and_read(desktop):
    opened(desktop, staffed(["2 engines, L1", "none"], crew=[11, 0]))
    assert listed(desktop) == {
        "West": [("Engine", "4"), ("Engine", "4"), ("L1", "3")],
        "East (closed)": [],
    }
    # At a load of 1, Erlang's formula turns away 1/5 from two units, and 1/2 from one.
    assert [share for _, share in listed(desktop, 2)["West"]] == ["40.0%", "40.0%", "50.0%"]
    assert "exact" in desktop.dock.figures.basis.text()


def test_a_field_that_holds_no_units_is_not_proposed_and_is_refused(desktop):
    parameters = staffed(["1", "(?)"])
    desktop.choose(parameters)
    assert desktop.dock.setup.fields["UNITS_FIELD"].currentField() == ""
    with pytest.raises(InputError, match=r"station 'East'.* is not a unit\. Write"):
        make_engine({**parameters, "UNITS_FIELD": "apparatus"})


def test_a_second_engine_raises_the_share_in_time_until_it_is_undone(town):
    before = shown(town)
    second_engine(town)
    assert number(shown(town)[BUSY]) > number(before[BUSY]) + 0.1
    assert town.dock.verdict.text() == "Add one engine to East, with a crew of 4."
    town.push(town.dock.toolbar.undo)
    assert (shown(town), listed(town)["East"]) == (before, [("Engine", "4")])


def test_a_unit_is_dragged_in_the_list_and_back_on_the_map(town):
    assert shown(town)[FORCE] == "28.6%"  # the western half has 6 of 21 people
    drag(town, spot(town, WEST, 1), spot(town, EAST, 0))
    assert listed(town) == {"West": [("Engine 1", "4")], "East": [("Engine", "4"), ("Ladder", "3")]}
    assert shown(town)[FORCE] == "71.4%"
    assert town.dock.verdict.text().startswith("Move one ladder from West to East.")
    drag(town, spot(town, EAST, 1), QPoint(-5, -500))
    assert "Drop a unit on a station" in town.dock.notice.text()
    west = town.canvas.viewport().mapToGlobal(town.pixel(ENDS[0]))
    drag(town, spot(town, EAST, 1), town.dock.units.tree.viewport().mapFromGlobal(west))
    assert shown(town)[FORCE] == "28.6%"


def test_a_station_closes_with_its_last_unit_but_not_with_its_last_engine(town):
    choose(town, WEST, 0)
    QTest.keyClick(town.dock.units.tree, Qt.Key.Key_Delete)
    town.settle()
    assert "West has no engine. It stays first due" in town.dock.notice.text()
    # East's one engine is in half of the time, and within 2:00 of 11 of the 21.
    assert (town.mean, shown(town)[BUSY]) == (1.5, "26.2%")
    town.dock.units.remove.click()
    town.settle()
    assert "West has no unit left, so it is closed" in town.dock.notice.text()
    assert town.mean == pytest.approx(45.5 / 21)
    drag(town, spot(town, EAST, 0), spot(town, WEST, -1))
    assert listed(town) == {"West": [("Engine", "4")], "East (closed)": []}
    choose(town, WEST, 0)
    town.dock.units.remove.click()
    town.settle()
    assert shown(town)[BUSY] == shown(town)[FORCE] == "0.0%"
    town.dock.commands.set_open(town.session.site(EAST), True)
    assert listed(town)["East"] == [("Engine", "4")]


def test_the_saved_study_keeps_units_and_loads(town, tmp_path):
    second_engine(town)
    town.dock.commands.units.set_crew(town.session.site(WEST), 1, 2)
    town.settle()
    before, path = (listed(town), shown(town)), tmp_path / "study.gpkg"
    town.dock.keeper.save_as(path)
    figures = rows(QgsVectorLayer(f"{path}|layername=figures"))
    assert [(row["units"], row["crew"]) for row in figures] == [(3, 11), (4, 14)]
    assert "Change the crew of one ladder at West from 3 to 2." in figures[1]["change"]
    town.project.clear()
    town.session.open(path)
    town.settle()
    assert (listed(town), shown(town)) == before


def test_compare_and_the_export_give_the_docks_figures(town, tmp_path):
    second_engine(town)
    figures, compare, path = shown(town), town.dock.compare, tmp_path / "s.gpkg"
    town.dock.tabs.setCurrentWidget(compare)
    town.settle()
    assert [compare.tree.topLevelItem(1).text(n) for n in (3, 4)] == [figures[BUSY], "100.0%"]
    written(town, lambda advisor: advisor.export(path))
    table = rows(QgsVectorLayer(f"{path}|layername=settings"))
    given = {row["parameter"]: json.loads(row["value"]) for row in table}
    for name, layer in (("DEMAND", "assignments"), ("SITES", "stations"), ("NETWORK", "network")):
        given[name] = f"{path}|layername={layer}"
    assert run("evaluatestations", **given)["FORCE_SHARE"] == 1
    unit = rows(QgsVectorLayer(f"{path}|layername=units"))[0]
    given = {name: given[name] for name in given if not name.startswith("FORCE")}
    given.update(ALARMS_PER_HOUR=unit["alarms_h"], SERVICE_MINUTES=unit["serve_min"])
    share = run("availability", **given, IMPROVE_ORDER=False)["COVERED_SHARE"]
    assert share == pytest.approx(number(figures[BUSY]), abs=5e-4)


def test_units_are_written_back_where_a_field_can_hold_them(desktop):
    town = opened(desktop, staffed(crew=[7, 5]))
    drag(town, spot(town, WEST, 0), spot(town, EAST, 0))
    write_back(town.session)
    found = [(row["apparatus"], row["crew"]) for row in rows(town.layers["SITES"])]
    assert found == [("ladder (3)", 3), ("engine (5), Engine 1 (4)", 9)]
    assert town.session.scenario == Scenario()
    town.layers["SITES"].rollBack()


def test_units_stay_in_the_scenario_where_no_field_can(desktop):
    town = opened(desktop, strip_town())
    second_engine(town)
    write_back(town.session)
    assert town.session.scenario.edit_of(EAST).units == (ENGINE, ENGINE)
    assert "no field can hold them" in town.dock.notice.text()
    town.layers["SITES"].rollBack()


def test_half_of_a_move_is_never_written_back(desktop):
    town = opened(desktop, staffed(units=(2, 1)))
    town.dock.commands.units.add(town.session.site(EAST), [Unit("ladder")])
    town.settle()
    drag(town, spot(town, WEST, 0), spot(town, EAST, 0))
    scenario = town.session.scenario
    write_back(town.session)
    assert [row["apparatus"] for row in rows(town.layers["SITES"])] == [2, 1]
    assert set(town.session.scenario.sites) == set(scenario.sites)
    town.layers["SITES"].rollBack()


def test_a_new_station_has_an_engine_and_gets_a_ladder_from_the_maps_menu(desktop):
    town = opened(desktop, strip_town())
    town.click((3000, 0), button=RIGHT)
    town.pick("Add a station here")
    town.click((3000, 0), button=RIGHT)
    menu = QApplication.activePopupWidget()
    town.pick("Ladder", next(a.menu() for a in menu.actions() if a.text() == "Add a unit"))
    menu.close()
    both = [("Engine", "4"), ("Ladder", "4")]
    assert listed(town)["New station 1"] == both
    write_back(town.session)
    wait_until(lambda: len(town.session.engine.roster.sites) == 3)
    town.settle()
    assert listed(town)["New station 1"] == both
    (note,) = town.session.notes  # one ladder has the engines' load of 1
    assert note.startswith("For ladders: The units cannot carry this load.")
    town.layers["SITES"].rollBack()


def test_the_document_can_recommend_a_change_of_units_alone(town, tmp_path):
    second_engine(town)
    town.dock.commands.units.add(town.session.site(WEST), [Unit("<b>{x}", "", 2)])
    town.settle()
    figures, busy = shown(town), listed(town, 2)["East"][0][1]
    written(town, lambda advisor: advisor.document(tmp_path / "d.pdf", "", "Scenario 1"))
    page = Page(tmp_path / "d.html")
    assert "Recommendation: Add one <b>{x} to West, with a crew of 2. Add one engine" in page.text
    assert "no gain" not in page.text
    side = {row["Figure"]: row for row in page.tables["The options side by side"]}
    assert (side[FORCE]["Today"], side[FORCE]["Scenario 1"]) == ("28.6%", "100.0%")
    assert page.headlines[BUSY] == side[BUSY]["Scenario 1"] == figures[BUSY]
    housed = page.tables["Units of East, as recommended"]
    assert [(row["Type"], row["Crew"], row["Busy"]) for row in housed] == [
        ("engine", "4", busy)
    ] * 2
