"""GeoPackages that are read and written in bulk must be as QGIS reads and writes them."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
import shapely
from osgeo import gdal, ogr, osr
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeatureRequest,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)

from firecover.common.arrays import objects
from firecover.common.errors import Cancelled
from firecover.common.files.staging import Staging
from firecover.common.progress import Progress
from firecover.processing.compat import make_field
from firecover.processing.layers import package_writing, writing
from firecover.processing.layers.crs import wgs84
from firecover.processing.layers.package_reading import read_package
from firecover.processing.layers.reading import read_features
from firecover.processing.layers.table import Table
from firecover.study.layers.layer import Layer
from firecover.study.layers.output import Output, Shapes
from firecover.tests.support.qgis import column, make_layer, run, start

start()
CONTEXT = QgsCoordinateTransformContext()
SQUARE = "((0 0, 1 0, 1 1, 0 1, 0 0))"
KINDS = ["POINT (1 2)", "LINESTRING (0 0, 1 2)", f"POLYGON {SQUARE}", f"MULTIPOLYGON ({SQUARE})"]
FIELDS = {"text": ogr.OFTString, "short": ogr.OFTInteger, "long": ogr.OFTInteger64, "real": 2}
ROWS = ["' São 消防 ', -7, 9007199254740993, 0.1", "'', 0, 0, 1e999", "null, null, null, null"]


def sql(path, *statements):
    dataset = gdal.OpenEx(str(path), gdal.OF_UPDATE)
    for statement in statements:
        dataset.ExecuteSQL(statement)


def package(folder, shapes=KINDS[:1] * 3, *changes):
    """Made by GDAL alone, with gaps between its keys."""
    path, crs = folder / "a #1%.gpkg", osr.SpatialReference()
    crs.ImportFromEPSG(32619)
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    made = dataset.CreateLayer("a b", crs, ogr.CreateGeometryFromWkt(shapes[0]).GetGeometryType())
    for name, kind in FIELDS.items():
        made.CreateField(ogr.FieldDefn(name, kind))
    for key, shape in zip((9, 2, 5), shapes):
        feature = ogr.Feature(made.GetLayerDefn())
        feature.SetFID(key)
        feature.SetGeometry(shape and ogr.CreateGeometryFromWkt(shape))
        made.CreateFeature(feature)
    del made, dataset
    filling = 'update "a b" set (text, short, long, real) = ({}) where fid = {}'
    sql(path, *map(filling.format, ROWS, (9, 2, 5)), *changes)
    return QgsVectorLayer(str(path), "zones", "ogr")


def contents(layer):
    columns = {name: list(map(repr, values)) for name, values in layer.columns.items()}
    shapes = shapely.to_wkb(layer.native).tolist(), layer.stored_kind(layer.shapes)
    return layer.name, columns, layer.labels.tolist(), layer.types, layer.crs, shapes


@pytest.mark.parametrize("shape", [*KINDS, "POLYGON ((0 0, 1 1, 1 0, 0 1, 0 0))"])
def test_a_plain_layer_is_read_as_qgis_reads_it(tmp_path, shape):
    layer = package(tmp_path, [shape] * 3)
    ours, theirs = (read(layer, CONTEXT, Progress()) for read in (read_package, read_features))
    assert contents(ours) == contents(theirs)
    assert ours.progress.warnings == theirs.progress.warnings


@pytest.mark.parametrize(
    "shapes",
    [
        ["POINT Z (1 2 3)"],
        ["POINT M (1 2 3)"],
        ["CIRCULARSTRING (0 0, 1 1, 2 0)"],
        [KINDS[0], None],
        [KINDS[0], "POINT Z (1 2 3)"],
        [KINDS[1], "LINESTRING EMPTY"],
        [KINDS[3], KINDS[2]],
        [KINDS[2], "POLYGON ((0 0, 1 0, 1 1, 0 1))"],
    ],
)
def test_odd_geometry_is_left_to_qgis(tmp_path, shapes):
    assert read_package(package(tmp_path, shapes), CONTEXT, Progress()) is None


@pytest.mark.parametrize(
    "change",
    [
        "update {} set long = 'many'",
        "update {} set long = 1.5",
        "update {} set short = 4294967297",
        "update {} set text = x'41'",
        "update {} set text = cast(x'e9' as text)",
        "update {} set text = cast(x'410042' as text)",
        "update {} set text = char(65279, 65)",
        *(f"alter table {{}} add more {kind}" for kind in ("DATE", "BOOLEAN", "FLOAT", "BLOB")),
    ],
)
def test_values_that_would_be_converted_are_left_to_qgis(tmp_path, change):
    layer = package(tmp_path, KINDS[:1] * 3, change.format('"a b"'))
    assert read_package(layer, CONTEXT, Progress()) is None


def join(layer):
    other, info = make_layer(None, key=[2], more=[1]), QgsVectorLayerJoinInfo()
    info.setJoinLayer(other)
    info.setJoinFieldName("key")
    info.setTargetFieldName("fid")
    layer.addJoin(info)
    return other


@pytest.mark.parametrize(
    "change",
    [
        lambda layer: layer.setSubsetString("fid > 2"),
        lambda layer: layer.startEditing() and layer.deleteFeature(2),
        lambda layer: layer.addExpressionField("1", make_field("more", int)),
        lambda layer: layer.setProviderEncoding("ISO-8859-1"),
        join,
    ],
)
def test_what_is_set_on_top_of_the_file_is_not_lost(tmp_path, change):
    layer = package(tmp_path)
    _kept = change(layer)
    ours = read_package(layer, CONTEXT, Progress())
    assert ours is None or contents(ours) == contents(read_features(layer, CONTEXT, Progress()))


def test_a_selection_is_kept_to(tmp_path):
    layer = QgsProject.instance().addMapLayer(package(tmp_path))
    layer.selectByIds([5])
    result = run(
        "focalpoints", "OUTPUT", DEMAND=QgsProcessingFeatureSourceDefinition(layer.id(), True)
    )
    QgsProject.instance().removeMapLayer(layer)
    assert column(result["OUTPUT"], "fid") == [5]


def test_reading_can_be_cancelled(tmp_path):
    with pytest.raises(Cancelled):
        read_package(package(tmp_path), CONTEXT, Progress(lambda: True))


def table(count, kind="LineString", text="São 消防"):
    random = np.random.default_rng(0)
    xy = random.uniform(-9, 9, (count, 1, 2)) + random.uniform(0, 0.1, (count, 3, 2))
    make = {"LineString": shapely.linestrings, "Polygon": shapely.polygons}.get(kind)
    columns = {
        "real": np.resize([0.1, np.nan, np.inf], count),
        "whole": np.ma.masked_equal(np.arange(count) << 40, 0),
        "flag": np.arange(count) % 2 == 0,
        'a "text"': np.resize(objects([text, "", None]), count),
    }
    keys = objects(range(5, 5 + 3 * count, 3))
    keep = Layer("kept", {"fid": keys}, keys, types={"fid": int}) if kind == "Point" else None
    shapes = Shapes(make(xy) if make else shapely.points(xy[:, 0]), kind, wgs84(CONTEXT))
    return Table(Output(columns, shapes, keep))


def write(path, rows, progress=None):
    with Staging() as staging:
        writing.stage_layer(staging, rows, path, "a b", CONTEXT, progress or Progress())
        staging.commit(Progress())
    return path


def stored(path):
    with closing(sqlite3.connect(path)) as file:
        assert file.execute("select rtreecheck('rtree_a b_geom')").fetchone() == ("ok",)
        return [
            file.execute(f"select {what}").fetchall()
            for what in (
                '* from "a b"',
                'id from "rtree_a b_geom" order by id',
                "name, sql from sqlite_master order by name",
                "* from gpkg_ogr_contents",
                "* from sqlite_sequence",
                ", ".join(f"round({end}, 9)" for end in ("min_x", "min_y", "max_x", "max_y"))
                + " from gpkg_contents",
            )
        ]


@pytest.fixture
def fills(monkeypatch):
    """Whether each layer was filled in bulk."""
    found = []

    def fill(*given):
        found.append(package_writing.fill_package(*given))
        return found[-1]

    monkeypatch.setattr(writing, "fill_package", fill)
    return found


@pytest.mark.parametrize(
    ("count", "kind", "text", "in_bulk"),
    [
        (1, "Point", "é", True),
        (51, "Polygon", "é", True),
        (52, "Point", "é", True),
        (6000, "LineString", "São 消防", True),
        (3, "LineString", "a\0b", False),
        (3, "LineString", 7, False),
    ],
)
def test_a_layer_is_written_as_qgis_writes_it(
    tmp_path, monkeypatch, fills, count, kind, text, in_bulk
):
    ours = stored(write(tmp_path / "ours.gpkg", table(count, kind, text)))
    monkeypatch.setattr(Table, "plain_shapes", lambda _: None)
    assert ours == stored(write(tmp_path / "theirs.gpkg", table(count, kind, text)))
    assert fills == [in_bulk]


@pytest.mark.parametrize(("value", "length", "precision"), [(0.126, 9, 2), ("abc", 3, 0)])
def test_a_field_that_limits_its_values_is_left_to_qgis(tmp_path, fills, value, length, precision):
    field = make_field("kept", type(value))
    field.setLength(length)
    field.setPrecision(precision)
    keep = Layer("", {"kept": objects([value])}, objects([1]), types={"kept": field})
    shapes = Shapes(shapely.points([[1, 2]]), "Point", wgs84(CONTEXT))
    write(tmp_path / "short.gpkg", Table(Output({}, shapes, keep)))
    assert fills == [False]


def test_the_index_finds_every_line_and_follows_edits(tmp_path):
    rows = table(6000)
    path, lines = write(tmp_path / "lines.gpkg", rows), rows.plain_shapes()
    with closing(sqlite3.connect(path)) as file:
        boxes = file.execute('select minx, miny, maxx, maxy from "rtree_a b_geom" order by id')
        margins = (np.array(boxes.fetchall()) - shapely.bounds(lines)) * [-1, -1, 1, 1]
    assert 0 <= margins.min() <= margins.max() < 1e-5
    sql(
        path,
        'delete from "a b" where fid > 3000',
        'insert into "a b" (geom) select geom from "a b"',
    )
    stored(path)
    request = QgsFeatureRequest(QgsRectangle(1, 2, 4, 6))
    request.setFlags(QgsFeatureRequest.Flag.ExactIntersect)
    layer = QgsVectorLayer(str(path), "", "ogr")
    inside = np.flatnonzero(shapely.intersects(lines[:3000], shapely.box(1, 2, 4, 6))) + 1
    assert sorted(f.id() for f in layer.getFeatures(request)) == [*inside, *inside + 6000]


def test_a_failure_in_bulk_leaves_the_work_to_qgis(tmp_path, monkeypatch, fills):
    def refuse(*_):
        raise sqlite3.OperationalError("table may not be modified")

    whole = stored(write(tmp_path / "whole.gpkg", table(60)))
    monkeypatch.setattr(package_writing, "_index", refuse)
    assert stored(write(tmp_path / "refused.gpkg", table(60))) == whole
    assert fills == [True, False]


def test_cancelling_while_filling_replaces_nothing(tmp_path):
    before, seen = stored(path := write(tmp_path / "lines.gpkg", table(3))), []
    with pytest.raises(Cancelled):
        write(path, table(6000), Progress(lambda: 0 < max(seen, default=0) < 1, seen.append))
    assert stored(path) == before
    assert list(tmp_path.iterdir()) == [path]
