import json
import sqlite3
from threading import Event

import numpy as np
import pytest
import shapely
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)

from firecover.processing.running.lifetime import stop_background_runs
from firecover.tests.support.desktop import wait_for
from firecover.tests.support.qgis import Feedback, column, make_layer, rows, run, shapes
from firecover.tests.support.towns import grid_network, grid_zones, road


def in_package(path, table):
    return f"ogr:dbname='{path}' table=\"{table}\" (geom)"


def tables(path):
    with sqlite3.connect(path) as package:
        return sorted(name for (name,) in package.execute("select table_name from gpkg_contents"))


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson"])
def test_fields_named_fid_or_like_ours_are_kept_under_other_names(tmp_path, ending):
    zones = make_layer([(100, 0), (900, 0)], fid=[7, 7], WEIGHT=[5, 6], first_min=["a", "é"])
    path = tmp_path / "Feuer wehr" / f"Zürich.{ending}"
    path.parent.mkdir()
    result = run("minimizetraveltime", DEMAND=zones, NETWORK=road(), COUNT=2, ASSIGNMENTS=path)
    found = rows(result["ASSIGNMENTS"])
    assert [(r["fid_1"], r["WEIGHT_1"], r["first_mi_1"]) for r in found] == [
        (7, 5, "a"),
        (7, 6, "é"),
    ]
    assert [(r["weight"], r["first_min"]) for r in found] == [(1, 0), (1, 0)]


def test_only_selected_features_are_used():
    zones = QgsProject.instance().addMapLayer(grid_zones())
    zones.selectByIds([2, 5])
    selected = QgsProcessingFeatureSourceDefinition(zones.id(), True)
    result = run("focalpoints", "OUTPUT", DEMAND=selected)
    QgsProject.instance().removeMapLayer(zones)
    assert sorted(column(result["OUTPUT"], "demand_id")) == ["2", "5"]


def test_an_output_may_join_its_input_in_a_geopackage_but_never_replace_it(tmp_path):
    path = tmp_path / "town.gpkg"
    run("focalpoints", DEMAND=grid_zones(), OUTPUT=in_package(path, "zones"))
    for where in (str(path), in_package(path, "zones"), in_package(path, "ZONES")):
        with pytest.raises(QgsProcessingException, match="would overwrite"):
            run("focalpoints", DEMAND=path, OUTPUT=where)
    run("focalpoints", DEMAND=path, OUTPUT=in_package(path, "points"))
    assert tables(path) == ["points", "zones"]
    assert QgsVectorLayer(f"{path}|layername=zones").featureCount() == 16


def test_two_outputs_may_not_share_a_file(tmp_path):
    path = tmp_path / "plan.gpkg"
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("minimizetraveltime", DEMAND=grid_zones(), COUNT=1, STATIONS=path, FIRST_DUE=path)


@pytest.mark.parametrize("percent", [5, 50, 93, 97])
def test_a_cancelled_run_leaves_nothing(tmp_path, percent):
    feedback = Feedback()
    feedback.progressChanged.connect(lambda now: now >= percent and feedback.cancel())
    package = tmp_path / "town.gpkg"
    run("focalpoints", DEMAND=grid_zones(), OUTPUT=in_package(package, "mine"))
    outputs = {
        "STATIONS": in_package(package, "stations"),
        "ASSIGNMENTS": tmp_path / "zones.shp",
        "FIRST_DUE": tmp_path / "first.geojson",
        "SECOND_DUE": tmp_path / "second.gpkg",
    }
    inputs = {"DEMAND": grid_zones(), "NETWORK": grid_network(), "COUNT": 2}
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("minimizetraveltime", feedback=feedback, **inputs, **outputs)
    assert [path.name for path in tmp_path.iterdir() if "town.gpkg" not in path.name] == []
    assert tables(package) == ["mine"]


def test_an_output_that_cannot_be_made_takes_the_others_with_it(tmp_path):
    (tmp_path / "file").touch()
    outputs = {"STATIONS": tmp_path / "stations.gpkg", "FIRST_DUE": tmp_path / "file" / "a.gpkg"}
    with pytest.raises(QgsProcessingException, match=r"a.gpkg' could not be written") as caught:
        run("minimizetraveltime", DEMAND=grid_zones(), COUNT=1, **outputs)
    assert "Traceback" not in str(caught.value)
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_a_name_with_no_extension_may_not_replace_an_input_either(tmp_path):
    zones = tmp_path / "zones.gpkg"
    run("focalpoints", DEMAND=grid_zones(), OUTPUT=zones)
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("focalpoints", DEMAND=zones, OUTPUT=tmp_path / "zones")


def test_a_missing_folder_is_made(tmp_path):
    result = run("focalpoints", DEMAND=grid_zones(), OUTPUT=tmp_path / "new" / "points.gpkg")
    assert result["OUTPUT"].featureCount() == 16


@pytest.mark.parametrize("name", ["LIMIT", "TURNOUT", "ACCESS_SPEED"])
def test_nan_is_not_taken_for_a_number(name):
    with pytest.raises(QgsProcessingException, match=r"is nan\. Give a number"):
        run("traveltimes", DEMAND=grid_zones(), NETWORK=grid_network(), **{name: float("nan")})


@pytest.mark.parametrize("ending", ["gpkg", "csv", "xlsx"])
def test_a_layer_whose_file_has_gone_is_named(tmp_path, qgis_app, ending):
    gone = QgsVectorLayer(str(tmp_path / f"gone.{ending}"), "zones")
    with pytest.raises(QgsProcessingException, match=r"could not be opened from .*gone"):
        run("focalpoints", "OUTPUT", DEMAND=gone)


@pytest.mark.parametrize(
    ("setting", "value", "words"),
    [
        ("featureLimit", 1, "at most 1 feature"),
        ("filterExpression", "site_id='A'", "only where"),
    ],
)
def test_a_part_of_a_text_table_is_used_and_reported_as_such(tmp_path, setting, value, words):
    (tmp_path / "sites.csv").write_text("site_id,note\nA,x\nB,y\n")
    sites = QgsProcessingFeatureSourceDefinition(str(tmp_path / "sites.csv"))
    if not hasattr(sites, setting):
        pytest.skip("this QGIS has no such setting")
    setattr(sites, setting, value)
    matrix = make_layer(None, site_id=["A", "B"], demand_id=["1", "1"], minutes=[3, 1])
    inputs = {"DEMAND": make_layer([(0, 0)]), "SITES": sites, "MATRIX": matrix}
    assert run("evaluatestations", REPORT=tmp_path / "r.html", **inputs)["MEAN_MINUTES"] == 3
    assert words in (tmp_path / "r.html").read_text()


def test_a_text_table_that_only_we_can_read_is_not_replaced(tmp_path):
    path = tmp_path / "times.csv"
    path.write_text("site_id,demand_id,minutes\n1,1,2\n", encoding="utf-16")
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("traveltimes", DEMAND=make_layer([(0, 0)]), MATRIX=path, OUTPUT=path)


def test_a_station_drawn_into_a_geopackage_counts_before_it_is_saved(tmp_path):
    run("native:savefeatures", INPUT=make_layer([(0, 0)]), OUTPUT=tmp_path / "s.gpkg")
    sites = QgsVectorLayer(str(tmp_path / "s.gpkg"))
    sites.startEditing()
    drawn = next(make_layer([(1000, 0)]).getFeatures()).geometry()
    sites.addFeature(QgsVectorLayerUtils.createFeature(sites, drawn))
    zones = make_layer([(100, 0), (700, 0)])
    result = run("evaluatestations", "STATIONS", DEMAND=zones, SITES=sites, NETWORK=road())
    sites.rollBack()
    assert sorted(column(result["STATIONS"], "mean_min")) == pytest.approx([0.1, 0.3])


def geojson(path, geometries, **properties):
    features = [
        {"type": "Feature", "geometry": shape.__geo_interface__, "properties": properties}
        for shape in geometries
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


@pytest.mark.parametrize("ending", ["gpkg", "shp", "fgb"])
def test_geojson_with_nested_values_and_some_multipart_zones_is_kept(tmp_path, ending):
    boxes = [shapely.box(x / 100, 0, (x + 1) / 100, 0.01) for x in (0, 2, 4)]
    zones = [boxes[0], shapely.MultiPolygon(boxes[1:])]
    path = geojson(tmp_path / "z.geojson", zones, tags={"a": 1}, lanes=[1, 2], geom="x")
    result = run("minimizetraveltime", DEMAND=path, COUNT=1, ASSIGNMENTS=tmp_path / f"a.{ending}")
    found = [(json.loads(r["tags"]), r["lanes"], r["geom_1"]) for r in rows(result["ASSIGNMENTS"])]
    assert found == [({"a": 1}, "[1, 2]", "x")] * 2


def test_zones_mixed_with_points_come_out_as_points(tmp_path):
    path = geojson(tmp_path / "z.geojson", [shapely.box(0, 0, 0.01, 0.01), shapely.Point(0.02, 0)])
    result = run("minimizetraveltime", "ASSIGNMENTS", "FIRST_DUE", DEMAND=path, COUNT=1)
    found = shapely.get_coordinates(shapes(result["ASSIGNMENTS"]))
    assert found.ravel() == pytest.approx([0.005, 0.005, 0.02, 0])
    assert "mixes kinds of geometry" in result.log


def test_lines_that_a_delimited_text_layer_discards_are_named(tmp_path):
    path = tmp_path / "wache é.csv"
    path.write_text("name;x;y\nA;9.001;45.153\nB;east;45.1\nC;9.002;45.154\n")
    uri = f"{path.as_uri()}?type=csv&delimiter=;&xField=x&yField=y&crs=EPSG:4326"
    layer = QgsVectorLayer(uri, "stations", "delimitedtext")
    result = run("focalpoints", "OUTPUT", DEMAND=layer)
    assert column(result["OUTPUT"], "name") == ["A", "C"]
    assert ["'stations'" in text and "read: 3." in text for text in result.warnings] == [True]
    layer.setSubsetString("name = 'A'")
    assert run("focalpoints", "OUTPUT", DEMAND=layer).warnings == []


def test_a_field_called_geometry_survives_sqlite(tmp_path):
    zones = make_layer([(0, 0)], geometry=["round"])
    result = run("focalpoints", DEMAND=zones, OUTPUT=tmp_path / "points.sqlite")
    assert column(result["OUTPUT"], "geometry_1") == ["round"]


def test_unloading_stops_a_run_in_the_background_before_it_goes_on(tmp_path):
    path, started, feedback = tmp_path / "stations.gpkg", Event(), Feedback()
    zones = make_layer(np.random.default_rng(0).uniform(0, 9000, (2500, 2)).tolist())
    feedback.setProgressText = lambda text: text == "Choosing stations" and started.set()
    context = QgsProcessingContext()
    algorithm = QgsApplication.processingRegistry().algorithmById("firecover:minimizeworsttime")
    settings = {"DEMAND": zones, "COUNT": 40, "STATIONS": str(path)}
    task, outcomes = QgsProcessingAlgRunnerTask(algorithm, settings, context, feedback), []
    task.executed.connect(lambda succeeded, _: outcomes.append(succeeded))
    QgsApplication.taskManager().addTask(task)
    wait_for(started.is_set)
    stop_background_runs()
    assert feedback.isCanceled()
    wait_for(lambda: outcomes)
    assert (outcomes, path.exists()) == ([False], False)
