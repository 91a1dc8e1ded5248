"""Plans stations, and leaves a GeoPackage, a QGIS project, a PNG map and a report in a folder.

With no options it uses Emberford, a fictional town.
"""

import argparse
import shlex
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from qgis.core import (
    QgsCoordinateTransform,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLegendStyle,
    QgsPrintLayout,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsReferencedRectangle,
)
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QFont

from firecover.processing.compat import plain
from firecover.processing.headless import start_qgis
from firecover.processing.layers.crs import QgisCrs
from firecover.processing.provider import algorithm_named
from firecover.processing.sample import MAP_LAYERS, SAMPLE, add_sample_layers, sample_plan
from firecover.processing.styles.canvas import load_results
from firecover.study.layers.frame import Frame

OPTIONS = {  # option: parameter of planstations, type, help
    "zones": ("DEMAND", str, "polygons or points that the calls come from"),
    "weight": ("WEIGHT", str, "the zones' field of people or calls"),
    "zone-id": ("DEMAND_ID", str, "the zones' id field"),
    "streets": ("NETWORK", str, "an OpenStreetMap file, centre lines or a built network"),
    "direction-field": ("DIRECTION_FIELD", str, "the centre lines' one-way field"),
    "speed-field": ("SPEED_FIELD", str, "the centre lines' speed field, in km/h"),
    "barriers": ("BARRIERS", str, "points, lines or polygons that block streets"),
    "sites": ("SITES", str, "where stations could be (default: in any zone)"),
    "site-id": ("SITE_ID", str, "the sites' name field"),
    "site-role": ("SITE_ROLE", str, "the sites' field of candidate, required or excluded"),
    "count": ("COUNT", int, "the number of stations"),
    "limit": ("LIMIT", float, "the time limit in minutes (default 4)"),
}


class Printer(QgsProcessingFeedback):
    def pushInfo(self, text):
        print(text)

    def pushWarning(self, text):
        print("Note:", text)


def read_arguments():
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    parser.add_argument("folder", nargs="?", default="demo", type=Path, help="default: demo")
    for option, (name, kind, text) in OPTIONS.items():
        parser.add_argument(f"--{option}", dest=name, type=kind, help=text, metavar=option.upper())
    given = {name: value for name, value in vars(parser.parse_args()).items() if value is not None}
    if given.get("NETWORK", "").lower().endswith((".pbf", ".osm", ".gz", ".bz2", ".xml")):
        given["OSM_FILE"] = given.pop("NETWORK")
    if "DEMAND" not in given and given.keys() & {"NETWORK", "OSM_FILE", "SITES"}:
        parser.error("give your --zones too")
    return given.pop("folder").resolve(), given


def plan(folder, parameters, project):
    """Run the algorithm, and load its layers as the toolbox would."""
    package = str(folder / "plan.gpkg").replace("\\", "\\\\").replace("'", "\\'")
    for name in MAP_LAYERS:
        where = f"ogr:dbname='{package}' table=\"{name.lower()}\" (geom)"
        parameters[name] = QgsProcessingOutputLayerDefinition(where, project)
    parameters["REPORT"] = str(folder / "report.html")
    algorithm, context, printer = algorithm_named("planstations"), QgsProcessingContext(), Printer()
    context.setProject(project)
    ok, message = algorithm.checkParameterValues(parameters, context)
    if not ok:
        raise QgsProcessingException(message)
    values, _ = algorithm.run(parameters, context, printer, {}, False)
    loaded = load_results(context, printer)
    layers = {name: loaded[values[name]] for name in MAP_LAYERS if values.get(name) in loaded}
    for layer in layers.values():
        own, styles, *_ = layer.listStylesInDatabase()
        for earlier in styles[: max(own, 0)]:
            layer.deleteStyleFromDatabase(earlier)  # or QGIS stops to ask about replacing it
        layer.saveStyleToDatabase("Fire Cover", "", True, "")
    return dict(zip(values, plain(values.values()))), layers


def show_whole_plan(project, layers):
    """Choose a CRS that does not distort the map, and open the project on the districts."""
    shown = layers["FIRST_DUE"]
    extent = shown.extent()
    extent.combineExtentWith(layers["STATIONS"].extent())
    extent.scale(1.08)
    middle = np.array([[extent.center().x(), extent.center().y()]])
    project.setCrs(Frame.around(middle, QgisCrs(shown.crs())).crs.own)
    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(extent, shown.crs()))
    return QgsCoordinateTransform(shown.crs(), project.crs(), project).transformBoundingBox(extent)


def add_label(layout, text, points, place, bold=False):
    label = QgsLayoutItemLabel(layout)
    label.setText(text.replace("[%", "[ %"))  # which would start an expression
    label.setFont(QFont("DejaVu Sans", points, QFont.Weight.Bold if bold else QFont.Weight.Normal))
    layout.addLayoutItem(label)
    label.attemptSetSceneRect(QRectF(*place))


def page(project, layers, title, values, limit):
    """An A4 layout, which stays in the project."""
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName("Station plan")
    view = QgsLayoutItemMap(layout)
    layout.addLayoutItem(view)
    view.attemptSetSceneRect(QRectF(8, 28, 230, 172))
    extent = show_whole_plan(project, layers)
    view.setCrs(project.crs())
    view.zoomToExtent(extent)

    legend = QgsLayoutItemLegend(layout)
    legend.setAutoUpdateModel(False)
    legend.model().rootGroup().clear()
    for name in ("COVERAGE", "STATIONS"):
        legend.model().rootGroup().addLayer(layers[name])
    legend.setStyleFont(QgsLegendStyle.Style.SymbolLabel, QFont("DejaVu Sans", 9))
    legend.setStyleFont(QgsLegendStyle.Style.Subgroup, QFont("DejaVu Sans", 10, QFont.Weight.Bold))
    layout.addLayoutItem(legend)
    legend.attemptMove(QgsLayoutPoint(240, 28))

    scale = QgsLayoutItemScaleBar(layout)
    scale.setLinkedMap(view)
    scale.setStyle("Line Ticks Up")
    scale.applyDefaultSize(scale.guessUnits())
    scale.setNumberOfSegmentsLeft(0)
    layout.addLayoutItem(scale)
    scale.attemptMove(QgsLayoutPoint(10, 192))

    proof = (
        "proven best" if values["STATUS"] == "optimal" else f"within {values['GAP']:.2%} of best"
    )
    add_label(layout, f"{title}: {values['STATION_COUNT']} stations", 18, (8, 7, 280, 10), True)
    summary = (
        f"Mean travel time {values['MEAN_MINUTES']:.2f} min ({proof}). "
        f"{values['COVERED_SHARE']:.1%} of the demand is within {limit:g} min. "
        "Coloured borders are first-due districts."
    )
    add_label(layout, summary, 10, (8, 18, 280, 8))
    streets = layers.get("STREETS_USED")
    if title != "Emberford (fictional)" and streets and "osm_id" in streets.fields().names():
        add_label(layout, "Streets © OpenStreetMap contributors", 7, (240, 200, 55, 6))
    project.layoutManager().addLayout(layout)
    return layout


def main(profile):
    folder, given = read_arguments()
    # The labels' font is saved in the project, and with no screen the default is not a real one.
    start_qgis(profile).setFont(QFont("DejaVu Sans"))
    warnings.filterwarnings("ignore", r".*Font\(\) is deprecated")  # 3.22 has no other way
    project = QgsProject.instance()
    folder.mkdir(parents=True, exist_ok=True)
    title = Path(given["DEMAND"]).stem if "DEMAND" in given else "Emberford (fictional)"
    if "DEMAND" not in given:
        town = shutil.copytree(SAMPLE, folder / "emberford", dirs_exist_ok=True)
        add_sample_layers(project, town)
        given = {**sample_plan(town), **given}
    values, layers = plan(folder, given, project)
    project.setTitle(title)
    layout = page(project, layers, title, values, given.get("LIMIT", 4))
    picture = QgsLayoutExporter(layout).renderPageToImage(0, dpi=150)
    if not (picture.save(str(folder / "plan.png")) and project.write(str(folder / "plan.qgz"))):
        raise QgsProcessingException(f"Could not write the map and the project in '{folder}'.")
    project.clear()
    print(f"\nIn {folder}: plan.png, report.html, plan.gpkg and plan.qgz.")
    print(f"Open the project with: scripts/qgis {shlex.quote(str(folder / 'plan.qgz'))}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="firecover-") as scratch:
        try:
            main(scratch)
        except (QgsProcessingException, OSError) as error:
            sys.exit(f"Error: {error}")
