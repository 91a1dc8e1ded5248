"""What the dock must live through."""

import gc
import threading

import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsVectorFileWriter,
)
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget

from firecover.study.scenarios.engine import Engine
from firecover.study.scenarios.scenario import Scenario
from firecover.study.scenarios.search import Search
from firecover.tests.support.qgis import ORIGIN, column, make_layer
from firecover.tests.support.whatif import LAYERS, LEFT, strip_town, wait_until
from firecover.ui.whatif import session
from firecover.ui.whatif.canvas.group import own_layers

MOVED = pytest.approx(20.5 / 21, abs=0.015)
"""The mean once West stands at km 2."""


@pytest.fixture
def hold(monkeypatch):
    """Makes the next call of a method, once it has its answer, wait until it is let go."""
    reached, free = threading.Event(), threading.Event()

    def patch(owner, name):
        real = getattr(owner, name)

        def held(*args):
            answer = real(*args)
            if not reached.is_set():
                reached.set()
                free.wait(20)
            return answer

        monkeypatch.setattr(owner, name, held)
        return reached, free

    yield patch
    free.set()


def on_disk(folder):
    town = strip_town()
    for name in set(LAYERS) & set(town):
        path, options = str(folder / f"{name}.gpkg"), QgsVectorFileWriter.SaveVectorOptions()
        context = QgsProject.instance().transformContext()
        QgsVectorFileWriter.writeAsVectorFormatV3(town[name], path, context, options)
        town[name] = path
    return town


def test_late_figures_never_overwrite_a_newer_edit(town, hold):
    shown = []
    town.session.live.figures_ready.connect(lambda result: shown.append(result.scenario))
    reached, free = hold(Engine, "evaluate")
    town.press((0, 0))
    town.move((1000, 0))
    town.release((1000, 0))
    wait_until(reached.is_set)
    town.press((1000, 0))
    town.move((2000, 0))
    town.release((2000, 0))
    free.set()
    town.settle()
    assert shown == [town.session.scenario]
    assert town.mean == MOVED


def test_a_late_search_never_overwrites_a_newer_edit(town, hold):
    reached, free = hold(Search, "one_more")
    town.dock.advisor.one_more()
    wait_until(reached.is_set)
    town.press((0, 0))
    town.move((2000, 0))
    town.release((2000, 0))
    free.set()
    town.settle()
    assert town.mean == MOVED
    assert "search was stopped" in town.dock.notice.text()


@pytest.mark.parametrize("blow", ["cancel", "remove", "close", "unload"])
def test_a_blow_in_mid_preparation(desktop, hold, blow):
    reached, free = hold(Engine, "evaluate")
    desktop.choose(strip_town())
    QTest.mouseClick(desktop.dock.setup.start, LEFT)
    wait_until(lambda: reached.is_set() and desktop.dock.work.bar.value() > 0)
    assert desktop.dock.work.isVisible()
    if blow == "cancel":
        QTest.mouseClick(desktop.dock.work.cancel, LEFT)
    elif blow == "remove":
        desktop.project.removeMapLayer(desktop.layers["NETWORK"].id())
        assert "'streets' was removed" in desktop.dock.notice.text()
    elif blow == "close":
        desktop.project.clear()
    else:
        threading.Timer(0.05, free.set).start()
        desktop.unload()
    free.set()
    wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
    assert not own_layers(desktop.project)
    if blow != "unload":
        assert (desktop.session.engine, desktop.session.running) == (None, False)
        assert not desktop.dock.work.isVisible()
        desktop.begin(strip_town())
        assert desktop.mean == pytest.approx(1.5)


def test_a_layer_removed_in_mid_search_stops_it_and_keeps_the_scenario(town, hold):
    town.drag((0, 0), (2000, 0))
    reached, free = hold(Search, "one_more")
    town.dock.advisor.one_more()
    wait_until(reached.is_set)
    town.project.removeMapLayer(town.layers["DEMAND"].id())
    free.set()
    town.settle()
    assert not own_layers(town.project)
    assert town.canvas.mapTool() is town.pan
    assert town.dock.setup.layers["DEMAND"].currentLayer() is None
    assert town.visible(town.layers["SITES"])
    town.begin(strip_town())
    assert town.mean == MOVED


def test_its_own_layers_come_back_after_the_user_deletes_them(town):
    root = town.project.layerTreeRoot()
    town.project.removeMapLayers([layer.id() for layer in own_layers(town.project).values()])
    root.removeChildNode(root.findGroup("What if"))
    town.drag((0, 0), (2000, 0))
    assert column(town.drawn("first"), "workload") == [10, 11]
    assert town.visible(town.drawn("coverage"))


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", ""])
def test_a_changed_project_crs_changes_no_figure(town, crs):
    town.click((1500, 300))
    town.look_at(town.layers["DEMAND"], QgsCoordinateReferenceSystem(crs))
    town.canvas.setRotation(30)
    town.settle()
    assert town.mean == pytest.approx(1.5)
    route = town.dock.selection.routes.bands[0].asGeometry()
    assert town.canvas.extent().contains(route.boundingBox().center())
    town.drag((0, 0), (2000, 0))
    assert town.mean == pytest.approx(20.5 / 21, abs=0.04)


def test_a_drop_far_from_any_street_is_refused_with_the_reason(town):
    town.drag((0, 0), (2000, 1500))
    assert town.session.scenario == Scenario()
    assert "m from the nearest street" in town.dock.notice.text()
    assert "West stays where it was" in town.dock.notice.text()
    town.look_at(town.layers["DEMAND"], QgsCoordinateReferenceSystem("EPSG:4326"))
    town.canvas.setCenter(QgsPointXY(9, 200))
    town.use("station")
    town.click(town.canvas.rect().center())
    assert "far outside" in town.dock.notice.text()


@pytest.mark.parametrize("points", [False, True])
def test_the_last_station_closed_and_reopened(desktop, points):
    given = strip_town()
    if points:
        given["DEMAND"] = make_layer([(1000 * k + 500, 0) for k in range(6)], people=range(1, 7))
    desktop.begin(given)
    desktop.use("toggle")
    desktop.click((0, 0), (6000, 0))
    assert desktop.figures["Mean"] == ("–", "–")
    assert desktop.figures["Not reached"] == ("6", "+6")
    assert "No station is open" in desktop.dock.notice.text()
    assert desktop.drawn("first").featureCount() == 0
    assert not desktop.dock.grab().isNull()
    desktop.click((6000, 0))
    assert desktop.mean == pytest.approx(45.5 / 21)
    assert "No station" not in desktop.dock.notice.text()


def test_edits_with_qgis_own_tools_are_picked_up_before_they_are_saved(town):
    layer, study = town.layers["SITES"], town.session.engine.study

    def after(edit):
        engine = town.session.engine
        edit()
        wait_until(lambda: town.session.engine is not engine)
        town.settle()

    def point(x):
        return QgsGeometry.fromPointXY(QgsPointXY(ORIGIN[0] + x, ORIGIN[1]))

    town.use("toggle")
    town.click((6000, 0))
    assert not town.visible(layer)
    layer.startEditing()
    assert town.visible(layer)
    after(lambda: layer.changeGeometry(1, point(3000)))
    assert town.mean == pytest.approx(31.5 / 21)
    assert town.workloads["East"] == ("–", "−6")
    added = QgsFeature(layer.fields())
    added.setGeometry(point(5500))
    after(lambda: layer.addFeature(added))
    assert len(town.workloads) == 3
    after(layer.rollBack)
    assert not town.visible(layer)
    assert town.mean == pytest.approx(80.5 / 21)
    assert town.session.engine.study is study  # the zones and streets were not read again
    zones = town.layers["DEMAND"]
    zones.startEditing()
    after(lambda: zones.changeAttributeValue(1, 0, 100))
    assert town.workloads["West"][0] == "120"
    zones.changeAttributeValue(1, 0, -1)
    wait_until(lambda: "figures are from before" in town.dock.notice.text())
    zones.rollBack()


def test_scenarios_come_back_when_the_project_is_opened(desktop, tmp_path):
    desktop.begin(on_disk(tmp_path))
    desktop.pick("New, from today", desktop.dock.scenarios.manage)
    desktop.pick("Duplicate", desktop.dock.scenarios.manage)
    desktop.drag((0, 0), (2000, 0))
    assert desktop.project.isDirty()
    ids = {layer.id() for layer in own_layers(desktop.project).values()}
    desktop.project.write(str(tmp_path / "town.qgz"))
    desktop.project.clear()
    desktop.settle()
    assert (desktop.session.engine, desktop.session.scenario) == (None, Scenario())
    desktop.dock.close()
    desktop.project.read(str(tmp_path / "town.qgz"))
    desktop.settle()
    assert desktop.dock.isVisible()
    assert desktop.dock.scenarios.names.currentText() == "Scenario 1 (2)"
    assert desktop.mean == MOVED
    assert {layer.id() for layer in own_layers(desktop.project).values()} == ids
    assert column(desktop.drawn("first"), "workload") == [10, 11]
    assert not desktop.project.isDirty()
    desktop.dock.setup.stop.click()
    desktop.settle()
    assert desktop.visible(desktop.session.layer("SITES"))
    assert not own_layers(desktop.project)


def test_scenarios_of_a_newer_version_are_never_lost(desktop):
    newer = '{"version": 99, "future": true}'
    desktop.project.writeEntry(session.SCOPE, session.ENTRY, newer)
    desktop.session.restore()
    assert "newer Fire Cover" in desktop.dock.notice.text()
    assert desktop.project.readEntry(session.SCOPE, session.ENTRY)[0] == newer
    desktop.begin(strip_town())
    assert desktop.project.readEntry(session.SCOPE, session.UNREAD_ENTRY)[0] == newer


def test_unloading_leaves_nothing_behind_and_reloading_carries_on(town):
    town.drag((0, 0), (2000, 0))
    town.click((1500, 300))
    town.use("barrier")
    town.click((3000, 300))
    town.unload()
    gc.collect()
    assert not town.findChild(QDockWidget, "FireCoverWhatIf")
    assert not town.toolbar.actions()
    assert not town.menu.actions()
    assert town.canvas.mapTool() is town.pan
    assert not [item for item in town.canvas.scene().items() if isinstance(item, QgsRubberBand)]
    assert set(town.project.mapLayers().values()) == set(town.layers.values())
    assert not town.project.layerTreeRoot().findGroups()
    assert not [thread for thread in threading.enumerate() if "whatif" in thread.name]
    town.layers["SITES"].startEditing()
    town.layers["SITES"].rollBack()
    town.load()
    town.settle()
    assert town.mean == MOVED
