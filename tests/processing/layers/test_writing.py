"""Every format that QGIS offers, under every fault: the earlier results must stay as they were."""

import os
import re
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager

import openpyxl
import pytest
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)

from firecover.common.files import databases
from firecover.processing.layers import writing
from firecover.tests.support import disks
from firecover.tests.support.disks import contents
from firecover.tests.support.qgis import Feedback, column, make_layer, run, start
from firecover.tests.support.towns import grid_zones

start()
OFFERED = QgsApplication.processingRegistry().providerById("firecover")
FORMATS = OFFERED.supportedOutputVectorLayerExtensions()
USUAL = {"gpkg", "shp", "csv", "fgb", "geojson", "gml", "kml", "ods", "sqlite", "tab", "xlsx"}


def zones(count):
    return make_layer([(10 * n, n) for n in range(count)], name=[f"é{n}" for n in range(count)])


def save(path, count, **more):
    """Not opened afterwards, since QGIS would leave files of its own beside it."""
    return run("focalpoints", DEMAND=zones(count), OUTPUT=path, opened=False, **more)["OUTPUT"]


def rows_in(where):
    path, _, name = where.partition("|layername=")
    if path.endswith(".sql"):
        with open(path, encoding="utf-8") as file:  # noqa: PTH123
            return file.read().count("é")
    dataset = gdal.OpenEx(path, gdal.OF_VECTOR)
    return sum(1 for _ in (dataset.GetLayerByName(name) if name else dataset.GetLayer(0)))


def earlier(folder, ending):
    """Results to be lost, or None in a format that cannot hold ours and says so."""
    try:
        assert rows_in(save(folder / f"plan.{ending}", 3)) == 3
    except QgsProcessingException as error:
        refusal = str(error)
    else:
        return contents(folder)
    assert ending not in USUAL
    assert (bool(re.search("(cannot|could not) hold", refusal)), contents(folder)) == (True, {})
    return None


def cancelling(percent):
    feedback = Feedback()
    feedback.progressChanged.connect(lambda now: now >= percent and feedback.cancel())
    return feedback


def killed_while_writing(work):
    process = os.fork()
    if not process:
        feedback = Feedback()
        feedback.progressChanged.connect(
            lambda now: now >= 99 and os.kill(os.getpid(), signal.SIGKILL)
        )
        try:
            work(feedback)
        finally:
            os._exit(0)
    assert os.WTERMSIG(os.waitpid(process, 0)[1]) == signal.SIGKILL


@pytest.mark.parametrize("ending", FORMATS)
def test_a_full_disk_gives_a_whole_result_or_an_error_and_the_old_one(tmp_path, ending):
    with disks.small_disk(tmp_path) as disk:
        folder = disk / "results"
        folder.mkdir()
        before = earlier(folder, ending)
        if before is None:
            return
        save(disk / "measured" / f"plan.{ending}", 400)
        size = sum(len(data or b"") for data in contents(disk / "measured").values())
        outcomes = []
        for free in (0, 8192, size // 2, size - 4096, size + 4096, 4 * size + 400_000):
            with disks.leaving(disk, free):
                try:
                    outcomes.append(rows_in(save(folder / f"plan.{ending}", 400)))
                    before = contents(folder)
                except QgsProcessingException as error:
                    outcomes.append("could not be written" in str(error) or str(error))
                    assert contents(folder) == before
        assert (outcomes[0], set(outcomes), outcomes[-1]) == (True, {True, 400}, 400)


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("ending", FORMATS)
def test_other_faults_leave_the_old_result(tmp_path, ending):
    before, path = earlier(tmp_path, ending), tmp_path / f"plan.{ending}"
    if before is None:
        return
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        save(path, 9, feedback=cancelling(99))
    with (
        disks.read_only(tmp_path),
        pytest.raises(QgsProcessingException, match=r"[Rr]ead-only"),
    ):
        save(path, 9)
    last = max(name for name, data in before.items() if data)
    last = path.name if path.is_dir() else last
    if ending not in ("gpkg", "sqlite"):  # these are written in place while they are open
        with disks.held(tmp_path / last), pytest.raises(QgsProcessingException, match="busy"):
            save(path, 9)
    assert contents(tmp_path) == before
    killed_while_writing(lambda feedback: save(path, 9, feedback=feedback))
    assert {k: v for k, v in contents(tmp_path).items() if not k.startswith(".")} == before
    assert rows_in(save(path, 9)) == 9
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("ending", ["tif", "img", "nc", "gpkg", "sdat", "bil"])
def test_a_raster_on_a_full_disk_is_an_error(tmp_path, ending):
    def surface():
        path = tmp_path / "results" / f"surface.{ending}"
        run("achievability", DEMAND=grid_zones(), SURFACE=path, opened=False)

    with disks.small_disk(tmp_path):
        surface()
        before = contents(tmp_path / "results")
        for free in (0, 12_288):
            with disks.leaving(tmp_path, free), pytest.raises(QgsProcessingException, match="room"):
                surface()
        assert contents(tmp_path / "results") == before


def plan(folder, count, **more):
    outputs = {
        "STATIONS": f"ogr:dbname='{folder}/project.gpkg' table=\"stations\" (geom)",
        "FIRST_DUE": f"ogr:dbname='{folder}/other.gpkg' table=\"first\" (geom)",
        "ASSIGNMENTS": folder / "zones.shp",
        "REPORT": folder / "report.html",
    }
    return run(
        "minimizetraveltime", DEMAND=grid_zones(), COUNT=count, opened=False, **outputs, **more
    )


def test_when_the_last_output_fails_all_the_others_are_put_back(tmp_path):
    for name in ("project", "other"):
        save(f"{tmp_path}/{name}.gpkg|layername=mine", 5)
    first = plan(tmp_path, 2)
    before = contents(tmp_path)
    with (
        disks.held(tmp_path / "report.html"),
        pytest.raises(QgsProcessingException, match="report"),
    ):
        plan(tmp_path, 3)
    assert [rows_in(first[name]) for name in ("STATIONS", "FIRST_DUE")] == [2, 2]
    assert rows_in(f"{tmp_path}/project.gpkg|layername=mine") == 5
    after = contents(tmp_path)
    assert [
        name for name in {*before, *after} if before[name] != after[name] and "gpkg" not in name
    ] == []


@pytest.mark.parametrize("ending", ["gpkg", "sqlite", *{"gdb"}.intersection(FORMATS)])
def test_other_layers_are_kept(tmp_path, ending):
    path = tmp_path / f"project.{ending}"
    hydrants = save(f"{path}|layername=hydrants", 5)
    for count in (2, 3):
        assert save(path, count) == f"{path}|layername=project"
    assert (rows_in(hydrants), rows_in(f"{path}|layername=project")) == (5, 3)


def test_a_geopackage_that_is_open_in_qgis_takes_results_and_still_saves_edits(tmp_path):
    path = tmp_path / "project.gpkg"
    mine = QgsVectorLayer(save(f"{path}|layername=hydrants", 5))
    assert len(column(mine, "name")) == 5
    mine.startEditing()
    mine.deleteFeature(1)
    for count in (2, 4):
        result = run("focalpoints", DEMAND=zones(count), OUTPUT=path)["OUTPUT"]
        assert (result.featureCount(), len(column(result, "name"))) == (count, count)
    assert mine.commitChanges()
    assert rows_in(f"{path}|layername=hydrants") == 4


@contextmanager
def locked_by_another_program(path):
    code = "import sqlite3, sys; c = sqlite3.connect(sys.argv[1]); c.execute('begin immediate'); "
    command = [sys.executable, "-c", code + "print(flush=True); sys.stdin.read()", path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        yield


@pytest.mark.parametrize("name", ["plan", "hydrants"])
def test_a_locked_geopackage_is_left_alone(tmp_path, monkeypatch, name):
    monkeypatch.setattr(databases, "PATIENCE", 0.1)
    path = tmp_path / "plan.gpkg"
    save(f"{path}|layername={name}", 3)
    before = contents(tmp_path)
    with locked_by_another_program(path), pytest.raises(QgsProcessingException, match="locked"):
        save(path, 9)
    assert contents(tmp_path) == before


def test_an_edit_that_is_saved_while_the_run_writes_is_not_lost(tmp_path):
    path, feedback = tmp_path / "plan.gpkg", Feedback()
    hydrants = save(f"{path}|layername=hydrants", 5)

    def edit(now):
        if now > 99:
            with closing(sqlite3.connect(path)) as package, package:
                package.execute("delete from hydrants where fid = 1")

    feedback.progressChanged.connect(edit)
    with pytest.raises(QgsProcessingException, match="changed it during the run"):
        save(path, 9, feedback=feedback)
    assert rows_in(hydrants) == 4


def test_a_workbook_with_other_sheets_and_a_package_under_a_raster_are_refused(tmp_path):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("Budget")):
        sheet.append(["a"])
    book.save(tmp_path / "book.xlsx")
    save(f"{tmp_path}/project.gpkg|layername=hydrants", 5)
    before = contents(tmp_path)
    with pytest.raises(QgsProcessingException, match=r"'Budget'.*would be lost"):
        save(tmp_path / "book.xlsx", 3)
    with pytest.raises(QgsProcessingException, match=r"'hydrants'.*would be lost"):
        run("achievability", DEMAND=grid_zones(), SURFACE=tmp_path / "project.gpkg")
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("given", "output"),
    [
        ("z.shp", "z.SHP"),
        ("", "z.SHP"),
        ("", "z.shp"),
        ("z.dbf", "z.shp"),
        ("z.shp", "Z.shp"),
        ("z.shp", "link/z.shp"),
        ("z.shp", "new/../z.shp"),
        ("z.vrt", "z.shp"),
    ],
)
def test_an_input_under_another_spelling_is_refused(tmp_path, given, output):
    save(tmp_path / "z.shp", 3)
    (tmp_path / "z.vrt").write_text(
        '<OGRVRTDataSource><OGRVRTLayer name="z"><SrcDataSource relativeToVRT="1">z.shp'
        "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )
    before = contents(tmp_path)
    (tmp_path / "link").symlink_to(tmp_path)
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("focalpoints", DEMAND=tmp_path / given, OUTPUT=f"{tmp_path}/{output}")
    (tmp_path / "link").unlink()
    assert contents(tmp_path) == before


def test_an_index_of_the_old_file_goes_with_it_and_its_style_and_rights_stay(tmp_path):
    save(tmp_path / "z.shp", 3)
    for name in ("z.qix", "z.qml"):
        (tmp_path / name).write_text("old")
    (tmp_path / "z.shp").chmod(0o664)
    save(tmp_path / "z.SHP", 4)
    assert [(tmp_path / name).exists() for name in ("z.qix", "z.qml")] == [False, True]
    assert (tmp_path / "z.shp").stat().st_mode & 0o777 == 0o664


@pytest.mark.parametrize("name", ["Feuer wehr/Łódź #1 [a] 50%.gpkg", "it's; a&b/消防.v2.shp"])
def test_awkward_paths(tmp_path, name):
    for count in (2, 3):
        result = run("focalpoints", DEMAND=zones(count), OUTPUT=tmp_path / name)
        assert column(result["OUTPUT"], "name") == [f"é{n}" for n in range(count)]
    assert (tmp_path / name).is_file()


def test_a_csv_tells_excel_that_it_is_utf_8(tmp_path):
    save(tmp_path / "z.csv", 1)
    data = (tmp_path / "z.csv").read_bytes()
    assert (data[:3], "é0".encode() in data) == (b"\xef\xbb\xbf", True)


@pytest.mark.parametrize("ending", ["xlsx", "ods"])
def test_more_rows_than_a_sheet_holds_are_refused(tmp_path, monkeypatch, ending):
    monkeypatch.setattr(writing, "MOST_SHEET_ROWS", 4)
    assert rows_in(save(tmp_path / f"z.{ending}", 4)) == 4
    with pytest.raises(QgsProcessingException, match="5 rows, and a sheet holds 4"):
        save(tmp_path / f"z.{ending}", 5)


def test_rows_that_a_format_drops_are_never_lost_in_silence(tmp_path):
    """FlatGeobuf, in some releases of GDAL, for rows without geometry."""
    try:
        where = run("traveltimes", DEMAND=zones(3), OUTPUT=tmp_path / "t.fgb", opened=False)
        outcome = rows_in(where["OUTPUT"])
    except QgsProcessingException as error:
        outcome = re.search(r"only \d of its 9 rows", str(error)) and "refused"
    assert outcome in (9, "refused")


def test_text_that_a_shapefile_cuts_short_is_named(tmp_path):
    layer = make_layer([(0, 0)], note=["x" * 300])
    assert "cut short" in run("focalpoints", DEMAND=layer, OUTPUT=tmp_path / "z.shp").warnings[0]


@pytest.mark.parametrize("ending", ["sqlite", *{"gdb"}.intersection(FORMATS)])
@pytest.mark.parametrize("name", ["My-plan", "2 plan's"])
def test_a_name_that_the_format_simplifies_is_replaced_by_the_next_run(tmp_path, name, ending):
    path = tmp_path / f"{name}.{ending}"
    assert [rows_in(save(path, count)) for count in (2, 3)] == [2, 3]
    assert gdal.OpenEx(str(path), gdal.OF_VECTOR).GetLayerCount() == 1


def named(path, layer=None, **options):
    where = QgsProcessingOutputLayerDefinition(str(path))
    where.createOptions = {"layerName": layer} if layer else options
    return where


def test_outputs_share_a_file_unless_it_would_give_them_one_name(tmp_path):
    def both(ending):
        path = tmp_path / f"p.{ending}"
        outputs = {"STATIONS": named(path, "a-b"), "ASSIGNMENTS": named(path, "a_b")}
        return run("minimizetraveltime", DEMAND=zones(4), COUNT=2, opened=False, **outputs)

    results = both("gpkg")
    assert (rows_in(results["STATIONS"]), rows_in(results["ASSIGNMENTS"])) == (2, 4)
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        both("sqlite")


@pytest.mark.parametrize("ending", sorted(USUAL - {"csv", "ods", "xlsx", "kml"}))
def test_the_crs_is_kept(tmp_path, ending):
    crs = QgsVectorLayer(save(tmp_path / f"z.{ending}", 2)).crs()
    assert "+proj=utm +zone=32" in crs.toProj()


@pytest.mark.parametrize("ending", ["csv", "shp"])
def test_an_encoding_that_cannot_hold_the_text_is_refused(tmp_path, ending):
    def write(text, encoding):
        where = named(tmp_path / f"z.{ending}", fileEncoding=encoding)
        run("focalpoints", DEMAND=make_layer([(0, 0)], name=[text]), OUTPUT=where, opened=False)

    write("é", "windows-1252")
    before = contents(tmp_path)
    assert any(b"\xe9" in data for data in before.values())
    for encoding, words in (("windows-1252", "lacks 'Ł'"), ("UTF-16", "cannot be used")):
        with pytest.raises(QgsProcessingException, match=words):
            write("Ł", encoding)
    assert contents(tmp_path) == before


def test_nothing_of_the_users_is_taken_for_ours(tmp_path):
    sites = save(f"{tmp_path}/a.gpkg|layername=rtree_sites", 5)
    save(tmp_path / "a.gpkg", 2)
    assert rows_in(sites) == 5
    save(tmp_path / "b.gpkg", 2)
    save(f"{tmp_path}/c.xlsx|layername=Budget", 2)
    appended = named(tmp_path / "b.gpkg")
    appended.setRemappingDefinition(QgsRemappingSinkDefinition())
    before = contents(tmp_path)
    for where in (f"{tmp_path}/c.xlsx|layername=other", appended):
        with pytest.raises(QgsProcessingException, match=r"would be lost|appended"):
            save(where, 3)
    with pytest.raises(QgsProcessingException, match="would be lost"):
        run("minimizetraveltime", DEMAND=zones(3), COUNT=1, REPORT=tmp_path / "b.gpkg")
    assert contents(tmp_path) == before


def test_a_dbf_is_written_as_a_shapefile(tmp_path):
    where = save(tmp_path / "z.dbf", 3)
    assert (where[-4:], rows_in(where)) == (".shp", 3)
