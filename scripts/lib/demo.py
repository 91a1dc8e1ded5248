"""Plans stations, and leaves a GeoPackage, a QGIS project, a map, a report and a document.

With no options it uses Emberford, a fictional town.
"""

import argparse
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

from qgis.core import (
    QgsLayoutExporter,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsReferencedRectangle,
)
from qgis.PyQt.QtGui import QFont

from firecover.common.text import clock
from firecover.processing.headless import start_qgis
from firecover.processing.provider import algorithm_named
from firecover.processing.sample import MAP_LAYERS, SAMPLE, add_sample_layers, sample_plan
from firecover.processing.styles.canvas import load_results
from firecover.processing.styles.layouts import add_layouts

OPTIONS = {  # option: the algorithms' parameter, type, help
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
    "today": ("TODAY", str, "today's stations, for a document on where one more should go"),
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


def run(name, parameters, context, feedback):
    algorithm = algorithm_named(name)
    ok, message = algorithm.checkParameterValues(parameters, context)
    if not ok:
        raise QgsProcessingException(message)
    return algorithm.run(parameters, context, feedback, {}, False)[0]


def plan(folder, parameters, project):
    """Run the algorithm, and load its layers as the toolbox would."""
    package = str(folder / "plan.gpkg").replace("\\", "\\\\").replace("'", "\\'")
    for name in MAP_LAYERS:
        where = f"ogr:dbname='{package}' table=\"{name.lower()}\" (geom)"
        parameters[name] = QgsProcessingOutputLayerDefinition(where, project)
    parameters["REPORT"] = str(folder / "report.html")
    context, printer = QgsProcessingContext(), Printer()
    context.setProject(project)
    values = run("planstations", parameters, context, printer)
    loaded = load_results(context, printer)
    layers = {name: loaded[values[name]] for name in MAP_LAYERS if values.get(name) in loaded}
    for layer in layers.values():
        own, styles, *_ = layer.listStylesInDatabase()
        for earlier in styles[: max(own, 0)]:
            layer.deleteStyleFromDatabase(earlier)  # or QGIS stops to ask about replacing it
        layer.saveStyleToDatabase("Fire Cover", "", True, "")
    for layer in layers.values():
        layer.setDataSource(layer.source(), layer.name(), "ogr")  # saving has spoilt its connection
    return values, layers


def publish(folder, given):
    """The document for one more station."""
    parameters = {name: given[name] for name in given.keys() - {"COUNT", *MAP_LAYERS, "REPORT"}}
    files = {"DOCUMENT": folder / "document.pdf", "DOCUMENT_HTML": folder / "document.html"}
    parameters.update({name: str(path) for name, path in files.items()}, ADD=1)
    run("improvestations", parameters, QgsProcessingContext(), QgsProcessingFeedback())


def main(profile):
    folder, given = read_arguments()
    # The labels' font is saved in the project, and with no screen the default is not a real one.
    start_qgis(profile).setFont(QFont("DejaVu Sans"))
    project = QgsProject.instance()
    folder.mkdir(parents=True, exist_ok=True)
    title = Path(given["DEMAND"]).stem if "DEMAND" in given else "Emberford (fictional)"
    if "DEMAND" not in given:
        town = shutil.copytree(SAMPLE, folder / "emberford", dirs_exist_ok=True)
        add_sample_layers(project, town)
        records = {"RECORDS": str(town / "incidents.csv"), "DEPARTMENT": title}
        given = {**sample_plan(town), "TODAY": str(town / "stations.geojson"), **records, **given}
    values, layers = plan(folder, dict(given), project)
    shown = layers["FIRST_DUE"]
    if "TODAY" in given:
        publish(folder, given)
    project.setTitle(title)
    limit = clock(given.get("LIMIT", 4))
    note = f"{values['EXPECTED_SHARE']:.1%} of calls can expect help within {limit}."
    layout = add_layouts(project, title, note)[0]
    project.setCrs(layout.referenceMap().crs())
    extent = QgsReferencedRectangle(shown.extent().scaled(1.08), shown.crs())
    project.viewSettings().setDefaultViewExtent(extent)
    picture = QgsLayoutExporter(layout).renderPageToImage(0, dpi=150)
    if not (picture.save(str(folder / "plan.png")) and project.write(str(folder / "plan.qgz"))):
        raise QgsProcessingException(f"Could not write the map and the project in '{folder}'.")
    project.clear()
    print(f"\nIn {folder}: plan.png, report.html, plan.gpkg and plan.qgz.")
    if "TODAY" in given:
        print("The case for one more station than today is in document.pdf and document.html.")
    print(f"Open the project with: scripts/qgis {shlex.quote(str(folder / 'plan.qgz'))}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="firecover-") as scratch:
        try:
            main(scratch)
        except (QgsProcessingException, OSError) as error:
            sys.exit(f"Error: {error}")
