"""The dock as it is used. A pixel is about 9 m, or 0.009 minutes on the strip town's road."""

import pytest
import shapely
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

from firecover.processing.running import recent
from firecover.study.scenarios.scenario import Scenario
from firecover.tests.support.qgis import column, make_layer, run, shapes
from firecover.tests.support.whatif import LEFT, RIGHT, strip_town, wait_until
from firecover.ui.whatif.canvas.drawing import View


def about(weighted_minutes):
    return pytest.approx(weighted_minutes / 21, abs=0.015)


def square_km(layer):
    return pytest.approx((shapely.area(shapes(layer)) / 1e6).tolist(), abs=0.01)


def test_an_empty_dock_says_what_to_do(desktop, monkeypatch):
    monkeypatch.setattr(recent, "_runs", [])
    dock = desktop.dock
    assert (dock.objectName(), dock.isVisible()) == ("FireCoverWhatIf", False)
    QTest.mouseClick(desktop.toolbar.widgetForAction(desktop.whatif.action), LEFT)
    assert dock.isVisible()
    assert "press Show today" in dock.notice.text()
    assert not dock.setup.start.isEnabled()
    assert not any(tool.action().isEnabled() for tool in dock.toolbar.tools.values())
    QTest.mouseClick(dock.setup.last_run, LEFT)
    assert "No run has" in dock.notice.text()


def test_a_drag_changes_the_figures_the_districts_and_the_coverage(town):
    assert town.figures["Mean"] == ("1:30", "0 s")
    assert square_km(town.drawn("first")) == [2.4, 2.4]
    coverage = shapes(town.drawn("coverage"))[0]
    town.drag((0, 0), (2000, 0))
    assert town.mean == about(20.5)
    assert town.figures["Worst"][1] in ("−59 s", "−60 s")
    assert town.figures["Within 2:00"] == ("100.0%", "+33.3")
    assert town.workloads == {"West": ("10", "+4"), "East": ("11", "−4")}
    assert square_km(town.drawn("first")) == [3.2, 1.6]
    assert square_km(town.drawn("second")) == [1.6, 3.2]
    assert not coverage.contains(shapely.Point(2000, 0))
    assert shapes(town.drawn("coverage"))[0].contains(shapely.Point(2000, 0))
    histogram = town.dock.figures.histogram
    assert (histogram.before[8:].sum(), histogram.after[8:].sum()) == (7, 0)
    assert not histogram.grab().isNull()
    assert shapely.get_x(shapes(town.layers["SITES"])).tolist() == [0, 6000]
    assert not any(layer.isEditable() for layer in town.layers.values())


def test_figures_follow_the_mouse_and_escape_puts_the_station_back(town):
    town.press((0, 0))
    for x in (500, 1000, 2000):
        town.move((x, 0))
    town.settle()
    assert town.mean == about(20.5)
    assert town.session.scenario == Scenario()
    QTest.keyClick(town.canvas, Qt.Key.Key_Escape)
    town.release((2000, 0))
    town.settle()
    assert town.mean == about(31.5)
    assert town.session.scenario == Scenario()


def test_a_drag_on_open_ground_pans_the_map(town):
    before = town.canvas.center().x()
    town.drag(town.pixel((3000, 200)), town.pixel((4000, 200)))
    assert town.canvas.center().x() - before == pytest.approx(-1000, abs=20)
    assert town.session.scenario == Scenario()


def test_adding_closing_undo_and_redo(town):
    town.use("station")
    town.click((3000, 0))
    assert town.mean == about(17.5)
    town.use("toggle")
    town.click((0, 0))
    assert town.mean == about(19.5)
    assert town.workloads["West"] == ("–", "−6")
    town.push(town.dock.toolbar.undo)
    QTest.keyClick(town.canvas, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    town.settle()
    assert town.mean == about(31.5)
    assert not town.dock.toolbar.undo.isEnabled()
    town.push(town.dock.toolbar.redo)
    assert town.mean == about(17.5)
    town.dock.stations.rows["station:East"].setCheckState(0, Qt.CheckState.Unchecked)
    town.settle()
    assert town.workloads["East"] == ("–", "−15")


def test_roles_from_the_right_click_menu_bind_the_search(town):
    town.use("candidate")
    town.click((2500, 0), (4500, 0))
    assert town.mean == about(31.5)
    town.click((4500, 0), button=RIGHT)
    town.pick("Excluded")
    town.click((0, 0), button=RIGHT)
    town.pick("Required")
    assert column(town.drawn("candidates"), "role") == ["candidate", "excluded"]
    assert "West (required)" in town.workloads
    town.dock.tabs.setCurrentWidget(town.dock.improve)
    QTest.mouseClick(town.dock.improve.the_rest, LEFT)
    town.settle()
    assert "is better than where" in town.dock.notice.text()  # km 4.5 would be better
    QTest.mouseClick(town.dock.improve.one_more, LEFT)
    town.settle()
    assert town.mean == about(17)
    assert "Open New site 1" in town.dock.verdict.text()


def test_best_place_moves_the_station_that_was_clicked(town):
    town.click((6000, 0), button=RIGHT)
    town.pick("Best place for this station")
    assert shapely.get_x(shapes(town.drawn("stations"))) == pytest.approx([0, 4500])


def test_a_barrier_and_then_a_road_around_it(town):
    town.use("barrier")
    town.click((1200, -300), (1200, 300), (5200, 300), (5200, -300))
    for _ in range(2):
        QTest.keyClick(town.canvas, Qt.Key.Key_Backspace)
    town.click((1200, 300), button=RIGHT)
    assert town.mean == about(40.5)
    town.use("road")
    town.dock.speed.setValue(60)
    town.click((900, 40), (900, 300), (1300, 300), (1300, -40))
    town.click((1300, 0), button=RIGHT)
    assert town.mean == about(31.5 + 0.6 * 5)
    assert column(town.drawn("lines"), "name") == ["Barrier 1", "New road 1"]
    town.click((1200, -250), button=RIGHT)
    town.pick("Remove Barrier 1")
    assert town.mean == about(31.5)


def test_a_barrier_that_ends_on_its_start_closes_an_area(town):
    town.use("barrier")
    town.click((2100, -200), (2900, -200), (2900, 200), (2100, 200), (2100, -200))
    assert town.figures["Not reached"] == ("1", "+1")
    assert town.drawn("areas").featureCount() == 1


def test_a_click_closes_a_street_and_another_reopens_it(town):
    town.use("closure")
    town.click((1200, 30))
    assert town.mean == about(40.5)
    town.click((1200, 30))
    assert town.session.scenario == Scenario()


def test_a_click_on_a_zone_shows_who_is_due_and_their_routes(town):
    town.click((1500, 300))
    tree = town.dock.zone.tree
    assert town.dock.tabs.currentWidget() is town.dock.zone
    due = [[tree.topLevelItem(row).text(c) for c in range(3)] for row in range(2)]
    assert due == [["1", "West", "1:30"], ["2", "East", "4:30"]]
    lengths = {round(band.asGeometry().length()) for band in town.dock.selection.routes.bands}
    assert lengths == {1500, 4500}
    town.click((1500, 2000))
    assert not town.dock.selection.routes.bands


def test_the_views_show_gains_losses_and_the_heat_map(town):
    town.drag((0, 0), (2000, 0))
    town.dock.view.setCurrentIndex(View.GAINS)
    assert town.visible(town.drawn("gains"))
    assert not town.visible(town.drawn("coverage"))
    ground = zip(column(town.drawn("gains"), "change"), shapes(town.drawn("gains")))
    assert [shape.bounds[::2] for text, shape in ground if "Loses" in text] == [(0, 1000)]
    assert "sooner (blue): 9. Later (red): 1." in town.dock.caption.text()
    town.dock.view.setCurrentIndex(View.HEAT)
    town.settle()
    assert max(column(town.drawn("heat"), "gain")) == about(9.5)  # at km 4.5
    town.push(town.dock.toolbar.undo)
    assert max(column(town.drawn("heat"), "gain")) == about(17)  # at km 3.5


def test_scenarios_stand_side_by_side(town):
    town.drag((0, 0), (2000, 0))
    town.pick("New, from today", town.dock.scenarios.manage)
    town.use("toggle")
    town.click((6000, 0))
    panel, table = town.dock.compare, town.dock.compare.full.table
    town.dock.tabs.setCurrentWidget(panel)
    town.settle()
    rows = [panel.tree.topLevelItem(row) for row in range(3)]
    assert [rows[2].text(c) for c in range(4)] == ["Scenario 2", "3:50", "5:30", "14.3%"]
    assert [row.font(1).bold() for row in rows] == [False, True, False]
    QTest.mouseClick(panel.more, LEFT)
    assert table.isVisible()
    found = {
        table.verticalHeaderItem(row).text(): [table.item(row, c).text() for c in range(3)]
        for row in range(table.rowCount())
    }
    assert found["Stations"] == ["2", "2", "1"]
    assert found["Mean"][::2] == ["1:30", "3:50"]
    assert found["Workload: East"] == ["15", "11", "–"]
    QTest.mouseClick(panel.tree.viewport(), LEFT, pos=panel.tree.visualItemRect(rows[1]).center())
    town.settle()
    assert town.mean == about(20.5)


def test_an_export_runs_in_the_background_and_never_over_a_layer_in_use(town, tmp_path):
    path = tmp_path / "plan.gpkg"
    town.dock.advisor.export(path)
    town.settle()
    town.project.addMapLayer(QgsVectorLayer(f"{path}|layername=stations", "Mine"))
    written = path.stat().st_ino
    town.dock.advisor.export(path)
    town.settle()
    assert "'Mine' is read from that file" in town.dock.notice.text()
    assert path.stat().st_ino == written
    town.dock.advisor.export(path / "under a file.gpkg")
    town.settle()
    assert "could not be written" in town.dock.notice.text()


@pytest.mark.parametrize("to_file", [False, True])
def test_one_click_carries_on_from_the_last_run(desktop, tmp_path, to_file):
    given = {**strip_town(), "TURNOUT": 1.0, "SPEED_FACTOR": 0.5, "SITE_ID": "name"}
    given["SITES"] = make_layer([(0, 0), (2000, 0), (5000, 0)], name=["A", "B", "C"])
    desktop.project.addMapLayers([given[name] for name in ("DEMAND", "NETWORK", "SITES")])
    if to_file:
        found = run("minimizetraveltime", COUNT=2, STATIONS=tmp_path / "out.gpkg", **given)
    else:
        found = run("minimizetraveltime", "STATIONS", COUNT=2, **given)
        desktop.project.addMapLayer(found["STATIONS"])
    desktop.dock.setUserVisible(True)
    QTest.mouseClick(desktop.dock.setup.last_run, LEFT)
    desktop.settle()
    assert desktop.mean == pytest.approx(found["MEAN_MINUTES"])
    assert [(s.name, s.open) for s in desktop.session.sites] == [
        ("B", True),
        ("C", True),
        ("A", False),
    ]
    assert desktop.dock.setup.fields["WEIGHT"].currentField() == "people"


def test_the_form_offers_the_results_that_a_reopened_project_holds(desktop):
    given = strip_town()
    found = run("evaluatestations", "STATIONS", "ASSIGNMENTS", "FIRST_DUE", **given)
    outputs = [found[name] for name in ("STATIONS", "ASSIGNMENTS", "FIRST_DUE")]
    desktop.project.addMapLayers([given["NETWORK"], *outputs])
    desktop.dock.setUserVisible(True)
    desktop.dock.setup.choices["RESPONSE_MODEL"].setCurrentIndex(0)
    QTest.mouseClick(desktop.dock.setup.start, LEFT)
    desktop.settle()
    assert desktop.mean == pytest.approx(1.5)
    assert desktop.drawn("streets").featureCount() == 6
    assert not any(map(desktop.visible, [given["NETWORK"], *outputs]))


def test_stations_reach_the_users_layer_only_when_asked_and_as_unsaved_edits(town):
    layer = town.layers["SITES"]
    town.drag((0, 0), (2000, 0))
    town.use("station")
    town.click((4000, 0))
    town.use("toggle")
    town.click((6000, 0))
    mean, engine = town.mean, town.session.engine
    town.pick("Apply to the stations layer", town.dock.scenarios.send)
    wait_until(lambda: town.session.engine is not engine)
    town.settle()
    assert sorted(column(layer, "name")) == ["New station 1", "West"]
    assert town.mean == pytest.approx(mean)
    assert town.figures["Mean"][1] == "0 s"
    layer.rollBack()
    assert column(layer, "name") == ["West", "East"]


@pytest.mark.parametrize("key", [Qt.Key.Key_Delete, Qt.Key.Key_Backspace])
def test_either_delete_key_closes_the_selected_station_and_never_reaches_qgis(town, key):
    passed_on = []
    town.canvas.keyPressed.connect(lambda event: passed_on.append(event.isAccepted()))
    QTest.keyClick(town.canvas, key)
    town.session.select("station:East")
    QTest.keyClick(town.canvas, key)
    town.settle()
    assert town.workloads["East"][0] == "–"
    assert not any(passed_on)
