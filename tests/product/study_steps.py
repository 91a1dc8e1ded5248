"""Inside the real desktop: from Cambridge's raw layers to an answer, and back after a restart."""

import gc
from pathlib import Path

import processing
from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QLineEdit, QTextBrowser, QToolBar
from qgis.utils import iface

from firecover.tests.support.data import DATA
from firecover.tests.support.desktop import (
    menu_entries,
    press_run,
    settled_dock,
    the_dock,
    wait_for,
)

FOLDER = Path(QgsApplication.qgisSettingsDirPath()).parents[1]
PROJECT = FOLDER / "work" / "town.qgz"


def side_by_side(dock):
    tree = dock.compare.tree
    wait_for(lambda: tree.topLevelItemCount() == len(dock.session.book.pages) + 1)
    rows = map(tree.topLevelItem, range(tree.topLevelItemCount()))
    return [[row.text(column) for column in range(tree.columnCount())] for row in rows]


def type_in(path):
    box = QApplication.activeModalWidget().findChild(QLineEdit, "fileNameEdit")
    box.selectAll()
    QTest.keyClicks(box, str(path))
    QTest.keyClick(box, Qt.Key.Key_Return)
    return box


def first_day(found):
    project, dock, clicks = QgsProject.instance(), the_dock(), []
    for name in ("blocks", "streets", "stations"):
        project.addMapLayer(QgsVectorLayer(str(DATA / "cambridge" / f"{name}.geojson"), name))

    def click(widget):
        assert widget.isVisible()
        assert widget.isEnabled()
        clicks.append(widget)
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton)
        settled_dock()

    toolbar = iface.mainWindow().findChild(QToolBar, "FireCoverToolbar")
    click(toolbar.widgetForAction(toolbar.actions()[0]))
    click(dock.setup.start)
    found["settings"] = dock.session.setup.settings
    found["today"] = dock.session.engine.baseline.outcome.expected.share
    found["verdicts"] = []
    for button in (dock.questions.add, dock.questions.move_one):
        click(button)
        found["verdicts"].append(dock.verdict.text())
    found["compared"] = [dock.compare.isVisible(), side_by_side(dock)]

    dialog = processing.createAlgorithmDialog("firecover:improvestations")
    dialog.show()
    results = []
    dialog.algorithmFinished.connect(lambda _, values: results.append(values["ANSWER"]))
    press_run(dialog)
    found["toolbox"] = results
    dialog.close()
    found["shown"] = shown()

    PROJECT.parent.mkdir()
    QTimer.singleShot(500, lambda: clicks.extend([type_in(PROJECT)] * 2))
    click(iface.fileToolBar().widgetForAction(iface.actionSaveProject()))
    found["clicks"], found["files"] = len(clicks), sorted(p.name for p in PROJECT.parent.iterdir())
    found["layers"] = counts()


def shown():
    plans = QgsProject.instance().layerTreeRoot().findGroup("Fire Cover")
    return [group.name() for group in plans.findGroups() if group.isVisible()]


def counts():
    layers = QgsProject.instance().layerTreeRoot().findGroup("Improve today's stations")
    return {node.name(): node.layer().featureCount() for node in layers.findLayers()}


def next_day(found):
    """The folder has been renamed meanwhile. Then a colleague opens the study's file alone."""
    moved = PROJECT.parent.rename(FOLDER / "moved")
    iface.addProject(str(moved / PROJECT.name))
    dock = settled_dock()
    dock.tabs.setCurrentWidget(dock.compare)
    found["compared"], found["layers"] = [dock.isVisible(), side_by_side(dock)], counts()
    iface.newProject(False)
    dock.session.open(moved / "town study.gpkg")
    settled_dock()
    found["alone"] = side_by_side(dock)
    found["sources"] = {
        str(moved) in dock.session.layer(name).source() for name in dock.session.setup.layers
    } == {True}
    publish(dock, found)
    read_the_help(found)


def publish(dock, found):
    dock.advisor.exported.disconnect()  # which would open the file
    dock.advisor.exported.connect(lambda path: found.update(document=str(path)))
    QTest.mouseClick(dock.compare.publish, Qt.MouseButton.LeftButton)
    dialog = dock.compare.document
    QTest.keyClicks(dialog.department, "Cambridge Fire")
    QTimer.singleShot(500, lambda: type_in(FOLDER / "council.pdf"))
    QTest.mouseClick(
        dialog.buttons.button(dialog.buttons.StandardButton.Save), Qt.MouseButton.LeftButton
    )
    wait_for(lambda: "document" in found)


def read_the_help(found):
    menu_entries()["Help"].trigger()
    gc.collect()
    window = next(
        w for w in QApplication.topLevelWidgets() if w.windowTitle() == "Fire Cover: Help"
    )
    pages = window.findChild(QTextBrowser)
    pages.anchorClicked.emit(QUrl("council.md"))
    found["help"] = pages.toPlainText()
    window.close()


def steps(found):
    (next_day if PROJECT.exists() else first_day)(found)
