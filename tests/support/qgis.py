"""Real QGIS for tests and benchmarks: make layers, run algorithms, read and draw the results."""

import atexit
import os
import shutil
import tempfile
from contextlib import contextmanager
from functools import cache

import shapely
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QLocale, QSize

from firecover.processing.compat import make_field, plain
from firecover.processing.headless import start_qgis

UTM = "EPSG:32632"
ORIGIN = (500_000.0, 5_000_000.0)
"""In ``UTM``, ``make_layer`` takes metres from here, and ``shapes`` gives them back so."""


@cache
def start():
    profile = tempfile.mkdtemp(prefix="firecover-profile-")
    atexit.register(shutil.rmtree, profile, ignore_errors=True)
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = profile
    return start_qgis(profile)


def make_layer(geometries, title="layer", crs=UTM, /, **columns):
    """A memory layer from (x, y) pairs, WKT or Shapely geometries; None for a plain table."""
    start()
    made = [] if geometries is None else [_geometry(item, crs) for item in geometries]
    drawn = [geometry for geometry in made if not geometry.isNull()]
    kind = max((g.asWkt().split("(")[0].replace(" ", "") for g in drawn), key=len, default="Point")
    layer = QgsVectorLayer("None" if geometries is None else f"{kind}?crs={crs}", title, "memory")
    for name, values in columns.items():
        kinds = {type(_python(value)) for value in values if value is not None}
        kind = int if kinds == {int} else float if kinds and kinds <= {int, float} else str
        layer.dataProvider().addAttributes([make_field(name, kind)])
    layer.updateFields()
    features = []
    for row in range(len(made) if geometries is not None else len(next(iter(columns.values())))):
        feature = QgsFeature(layer.fields())
        feature.setAttributes([_python(values[row]) for values in columns.values()])
        if made:
            feature.setGeometry(made[row])
        features.append(feature)
    assert layer.dataProvider().addFeatures(features)[0]
    layer.updateExtents()
    return layer


def _python(value):
    return value.item() if hasattr(value, "item") else value


def _geometry(item, crs):
    if item is None:
        return QgsGeometry()
    if not isinstance(item, (str, shapely.Geometry)):
        item = shapely.Point(item)
    geometry = QgsGeometry.fromWkt(item if isinstance(item, str) else item.wkt)
    if crs == UTM:
        geometry.translate(*ORIGIN)
    return geometry


def rows(layer):
    """A layer's attributes, as a dict for each feature, with None for NULL."""
    names = layer.fields().names()
    return [dict(zip(names, plain(feature.attributes()))) for feature in layer.getFeatures()]


def column(layer, name):
    return [row[name] for row in rows(layer)]


def shapes(layer):
    """A layer's geometry for Shapely."""
    found = shapely.from_wkb([bytes(f.geometry().asWkb()) or None for f in layer.getFeatures()])
    return (
        shapely.transform(found, lambda xy: xy - ORIGIN) if layer.crs().authid() == UTM else found
    )


class Feedback(QgsProcessingFeedback):
    def __init__(self):
        super().__init__(False)
        self.lines, self.warnings, self.percents = [], [], []
        self.progressChanged.connect(self.percents.append)

    def pushInfo(self, text):
        self.lines.append(text)

    def pushWarning(self, text):
        self.lines.append(text)
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        self.lines.append(text)

    @property
    def log(self):
        return "\n".join(self.lines)


class Results(dict):
    """An algorithm's outputs, with layers opened. ``log`` and ``warnings`` hold what it said."""


def run(name, /, *outputs, feedback=None, styled=False, opened=True, **parameters):
    """Run ``firecover:NAME``. The ``outputs`` go to temporary layers; others not given are skipped.

    With ``styled``, the temporary layers get the look that they would have on the canvas.
    """
    start()
    registry = QgsApplication.processingRegistry()
    algorithm = registry.createAlgorithmById(name if ":" in name else f"firecover:{name}")
    context, feedback = QgsProcessingContext(), feedback or Feedback()
    context.setProject(QgsProject.instance())
    parameters = {
        k: os.fspath(v) if isinstance(v, os.PathLike) else v for k, v in parameters.items()
    }
    for output in outputs:
        project = QgsProject.instance() if styled else None
        parameters[output] = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project)
    unknown = [key for key in parameters if algorithm.parameterDefinition(key) is None]
    assert not unknown, f"{name} has no parameters {unknown}"
    ok, message = algorithm.checkParameterValues(parameters, context)
    if not ok:
        raise QgsProcessingException(message)
    results = Results(algorithm.run(parameters, context, feedback, {}, False)[0])
    results.log, results.warnings = feedback.log, feedback.warnings
    for output in algorithm.outputDefinitions():
        where = results.get(output.name())
        if where and opened and output.type() in ("outputVector", "outputRaster"):
            layer = QgsProcessingUtils.mapLayerFromString(where, context)
            if context.willLoadLayerOnCompletion(where):
                finisher = context.layerToLoadOnCompletionDetails(where).postProcessor()
                if finisher is not None:
                    finisher.postProcessLayer(layer, context, feedback)
            results[output.name()] = context.takeResultLayer(layer.id())
    return results


def draw(layers, path, size=(1200, 900), extent=None):
    """Render layers, the top one first, to a PNG."""
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(layers[0].crs())
    settings.setOutputSize(QSize(*size))
    settings.setExtent(extent or settings.fullExtent())
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    assert job.renderedImage().save(str(path))


@contextmanager
def in_locale(name):
    before = QLocale()
    QLocale.setDefault(QLocale(name))
    try:
        yield
    finally:
        QLocale.setDefault(before)
