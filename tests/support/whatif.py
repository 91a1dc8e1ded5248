"""The what-if engine alone, and the dock on a real canvas that takes real mouse events."""

import time
from functools import cache

import numpy as np
from qgis.core import QgsApplication, QgsCoordinateTransform, QgsPointXY, QgsProject, QgsVectorLayer
from qgis.gui import QgsLayerTreeMapCanvasBridge, QgsMapCanvas, QgsMapToolPan, QgsMessageBar
from qgis.PyQt.QtCore import QEvent, QEventLoop, QPoint, QPointF, QSize, Qt, QTimer
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QMainWindow, QMenu

from firecover.common.progress import Progress
from firecover.study.scenarios.roster import to_degrees
from firecover.study.scenarios.scenario import StreetEdit
from firecover.ui.whatif import WhatIf
from firecover.ui.whatif.canvas.group import own_layers
from firecover.ui.whatif.inputs import Snapshot, prepare_engine

from .qgis import ORIGIN, make_layer, start
from .towns import road

LAYERS = ("DEMAND", "NETWORK", "SITES", "CANDIDATES", "RECORDS", "BUILDINGS")
LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton


def strip_town():
    """Six zones along a road that takes a minute a kilometre, with stations at both ends.

    Zone k is centred at km k + 0.5 and weighs k + 1. The times are 0.5, 1.5, 2.5, 2.5, 1.5 and
    0.5 minutes, so the mean is 31.5 / 21 = 1.5.
    """
    corners = [(1000 * k, 1000 * k + 1000) for k in range(6)]
    boxes = [f"POLYGON(({a} -400,{b} -400,{b} 400,{a} 400,{a} -400))" for a, b in corners]
    return {
        "DEMAND": make_layer(boxes, "zones", people=[1, 2, 3, 4, 5, 6]),
        "NETWORK": road(6),
        "SITES": make_layer([(0, 0), (6000, 0)], "stations", name=["West", "East"]),
        "WEIGHT": "people",
        "LIMIT": 2.0,
    }


def split(parameters):
    """Layers, opened if they are files, and the other settings."""
    layers = {
        name: QgsVectorLayer(value, name.lower()) if isinstance(value, str) else value
        for name, value in parameters.items()
        if name in LAYERS and value is not None
    }
    return layers, {name: value for name, value in parameters.items() if name not in LAYERS}


def make_engine(parameters):
    layers, settings = split(parameters)
    context = QgsProject.instance().transformContext()
    return prepare_engine(
        {n: Snapshot(x, context) for n, x in layers.items()}, settings, Progress()
    )


def degrees(engine, *points):
    """Metres from ``ORIGIN``, as a scenario keeps them."""
    return to_degrees(engine.frame, np.add(points, ORIGIN))


def evaluate(engine, scenario):
    return engine.evaluate(scenario, Progress())


def street_edit(engine, kind, *points, kmh=0.0):
    return StreetEdit(kind, degrees(engine, *points), kmh, kind.value)


def wait_until(done, seconds=60):
    """Run the event loop as the desktop does, asleep between events."""
    loop, timer, end = QEventLoop(), QTimer(), time.monotonic() + seconds
    timer.timeout.connect(lambda: (done() or time.monotonic() > end) and loop.quit())
    timer.start(10)
    loop.exec()
    timer.stop()
    assert done(), "timed out"


class Desktop(QMainWindow):
    """A window with the little of ``iface`` that the dock uses."""

    def __init__(self):
        start()
        super().__init__()
        self.project, self.canvas = QgsProject.instance(), QgsMapCanvas(self)
        self.canvas.setCachingEnabled(True)
        self.bridge = QgsLayerTreeMapCanvasBridge(self.project.layerTreeRoot(), self.canvas, self)
        self.bridge.setAutoSetupOnFirstLayer(False)
        self.setCentralWidget(self.canvas)
        self.toolbar, self.menu = self.addToolBar("Fire Cover"), QMenu(self)
        self.pan, self._pan = QgsMapToolPan(self.canvas), self.addToolBar("QGIS").addAction("Pan")
        self._pan.triggered.connect(lambda: self.canvas.setMapTool(self.pan))
        self.bar = QgsMessageBar()
        self.resize(1200, 800)
        self.show()

    def mapCanvas(self):
        return self.canvas

    def messageBar(self):
        return self.bar

    def actionPan(self):
        return self._pan

    def mainWindow(self):
        return self

    def iconSize(self, docked=False):
        return QSize(16, 16)

    def load(self):
        self.whatif = WhatIf(self, self.toolbar, self.menu)
        self.dock, self.session = self.whatif.dock, self.whatif.session

    def unload(self):
        self.whatif.unload()
        self.whatif = self.dock = self.session = None
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def shut(self):
        if self.whatif is not None:
            self.unload()
        wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
        self.project.clear()
        self.canvas.setRotation(0)
        wait_until(lambda: not self.canvas.isDrawing())

    def choose(self, parameters):
        """Add the layers, open the dock and fill in its form."""
        self.layers, settings = split(parameters)
        self.project.addMapLayers(list(self.layers.values()))
        self.dock.setUserVisible(True)
        form = self.dock.setup
        for name, layer in self.layers.items():
            form.layers[name].setLayer(layer)
        for name in ("RESPONSE_MODEL", "SPLIT_ZONES"):
            form.choices[name].setCurrentIndex(settings.pop(name, 0))
        for name, box in form.files.items():
            box.setFilePath(settings.pop(name, ""))
        for name, value in settings.items():
            if name in form.fields:
                form.fields[name].setField(value)
            else:
                form.numbers[name].setValue(value)
        self.look_at(self.layers["DEMAND"], self.layers["DEMAND"].crs())

    def begin(self, parameters):
        self.choose(parameters)
        QTest.mouseClick(self.dock.setup.start, LEFT)
        self.settle()

    def look_at(self, layer, crs):
        QApplication.processEvents()
        self.crs = layer.crs()
        self.project.setCrs(crs)
        self.canvas.setDestinationCrs(crs)
        extent = self.canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
        self.canvas.setExtent(extent.buffered(extent.width() * 0.15))

    def settle(self):
        dock = self.dock
        lanes = (self.session.live, dock.selection.routing, dock.advisor.comparing)
        tasks = QgsApplication.taskManager()
        errands = (self.session.preparing, dock.advisor.searching, dock.advisor.heating)
        workers = (*lanes, *errands, dock.advisor.exporting)
        wait_until(lambda: not any(w.busy for w in workers) and not tasks.countActiveTasks())

    # The mouse. Places are metres from ORIGIN, or pixels.

    def pixel(self, place):
        if isinstance(place, QPoint):
            return place
        onto_map = QgsCoordinateTransform(
            self.crs, self.canvas.mapSettings().destinationCrs(), self.project
        )
        point = onto_map.transform(QgsPointXY(*np.add(place, ORIGIN)))
        found = self.canvas.getCoordinateTransform().transform(point)
        return QPoint(round(found.x()), round(found.y()))

    def press(self, place, button=LEFT):
        QTest.mousePress(self.canvas.viewport(), button, pos=self.pixel(place))

    def release(self, place, button=LEFT):
        QTest.mouseRelease(self.canvas.viewport(), button, pos=self.pixel(place))

    def move(self, place, held=LEFT):
        """Qt 5's own ``QTest.mouseMove`` needs a real cursor."""
        at, no_key = QPointF(self.pixel(place)), Qt.KeyboardModifier.NoModifier
        event = QMouseEvent(QEvent.Type.MouseMove, at, at, Qt.MouseButton.NoButton, held, no_key)
        QApplication.sendEvent(self.canvas.viewport(), event)

    def click(self, *places, button=LEFT):
        for place in places:
            self.move(place, Qt.MouseButton.NoButton)
            self.press(place, button)
            self.release(place, button)
        self.settle()

    def drag(self, start, end):
        self.press(start)
        self.move(end)
        self.release(end)
        self.settle()

    def use(self, tool):
        self.push(self.dock.toolbar.tools[tool].action())

    def push(self, action):
        QTest.mouseClick(self.dock.toolbar.widgetForAction(action), LEFT)
        self.settle()

    def pick(self, text, menu=None):
        """Choose an entry of a menu, or of the one that has popped up."""
        menu = menu or QApplication.activePopupWidget()
        (entry,) = (action for action in menu.actions() if action.text() == text)
        assert entry.isEnabled()
        entry.trigger()
        menu.close()
        self.settle()

    # What the user sees

    @property
    def figures(self):
        return {title.text(): (v.text(), c.text()) for title, v, c in self.dock.figures.rows}

    @property
    def mean(self):
        return self.session.live.result.outcome.figures.mean

    @property
    def workloads(self):
        return {row.text(0): (row.text(1), row.text(2)) for row in self.dock.stations.rows.values()}

    def drawn(self, part):
        return own_layers(self.project).get(part)

    def visible(self, layer):
        return self.project.layerTreeRoot().findLayer(layer.id()).isVisible()


@cache
def the_desktop():
    """One for all tests, since QGIS crashes if a canvas is deleted while it is still rendering."""
    return Desktop()
