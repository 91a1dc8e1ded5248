"""The three questions, and the study as a file."""

import sqlite3
from contextlib import closing

import pytest
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtTest import QTest

from firecover.processing.sample import SAMPLE
from firecover.tests.support.qgis import column, make_layer, run
from firecover.tests.support.whatif import LEFT, strip_town


def ask(desktop, button):
    QTest.mouseClick(getattr(desktop.dock.questions, button), LEFT)
    desktop.settle()


def names(desktop):
    return [page.name for page in desktop.session.book.pages]


def reopen(desktop, path):
    desktop.project.clear()
    if path.suffix == ".gpkg":
        desktop.session.open(path)
    else:
        desktop.project.read(str(path))
    desktop.settle()


def test_each_question_is_asked_of_today_and_makes_one_scenario(town):
    for button in ("close_one", "move_one", "add", "close_one"):
        ask(town, button)
    assert names(town) == ["Close West", "Move West", "Open New station 1"]
    assert town.mean == pytest.approx(45.5 / 21)
    assert town.dock.verdict.text().startswith("Close West. Against today")


def test_temporary_layers_and_nameless_stations_come_back_from_the_file(desktop, tmp_path):
    desktop.begin({**strip_town(), "SITES": make_layer([None, (0, 0), (6000, 0)], n=[0, 1, 2])})
    ask(desktop, "close_one")
    desktop.project.write(str(tmp_path / "town.qgz"))
    for path in (tmp_path / "town.qgz", tmp_path / "town study.gpkg"):
        reopen(desktop, path)
        assert (names(desktop), desktop.mean) == (["Close Station 2"], pytest.approx(45.5 / 21))
    figures = QgsVectorLayer(f"{tmp_path}/town study.gpkg|layername=figures")
    assert column(figures, "mean_min") == pytest.approx([1.5, 45.5 / 21])


def test_a_study_that_was_opened_is_saved_again_and_its_deleted_scenarios_go(town, tmp_path):
    path = tmp_path / "s.gpkg"
    run("focalpoints", DEMAND=make_layer([(0, 0)]), OUTPUT=f"{path}|layername=mine", opened=False)
    ask(town, "close_one")
    town.dock.keeper.save_as(path)
    reopen(town, path)
    town.session.book.remove()
    ask(town, "move_one")
    town.dock.keeper.save_as(path)
    reopen(town, path)
    assert names(town) == ["Move West"]
    tables = ("mine", "move_west__stations", "close_west__stations")
    assert [QgsVectorLayer(f"{path}|layername={t}").isValid() for t in tables] == [
        True,
        True,
        False,
    ]


def test_scenarios_that_a_colleague_saved_are_never_overwritten(town, tmp_path):
    project, path = tmp_path / "town.qgz", tmp_path / "town study.gpkg"
    town.project.write(str(project))
    theirs = tmp_path / "theirs.gpkg"
    ask(town, "close_one")
    town.dock.keeper.save_as(theirs)
    reopen(town, project)
    ask(town, "move_one")
    path.write_bytes(theirs.read_bytes())
    town.project.write()
    assert "Somebody has saved other scenarios" in town.bar.currentItem().text()
    reopen(town, project)
    assert names(town) == ["Move West", "Close West"]


def test_the_osm_file_and_the_records_are_needed_only_once(desktop, tmp_path):
    osm = tmp_path / "streets.osm"
    osm.write_bytes((SAMPLE / "streets.osm").read_bytes())
    files = {"DEMAND": "zones.geojson", "SITES": "stations.geojson", "RECORDS": "incidents.csv"}
    given = {name: str(SAMPLE / file) for name, file in files.items()}
    desktop.begin({**given, "OSM_FILE": str(osm), "SPLIT_ZONES": 1, "LIMIT": 1.5})
    share = desktop.session.engine.baseline.outcome.expected.share
    calibration = run(
        "calibrate",
        INPUT=given.pop("RECORDS"),
        SITES=given["SITES"],
        OSM_FILE=osm,
        CALIBRATION=tmp_path / "c.json",
    )
    desktop.dock.keeper.save_as(tmp_path / "s.gpkg")
    for file in (calibration["CALIBRATION"], tmp_path / "s.gpkg"):
        toolbox = run(
            "evaluatestations",
            **given,
            OSM_FILE=osm,
            WEIGHT="people",
            SPLIT_ZONES=1,
            LIMIT=1.5,
            CALIBRATION=file,
        )
        assert toolbox["EXPECTED_SHARE"] == pytest.approx(share, rel=1e-3)
    osm.unlink()
    reopen(desktop, tmp_path / "s.gpkg")
    assert desktop.session.engine.study.demand.parts is not None
    assert desktop.session.engine.baseline.outcome.expected.share == pytest.approx(share, rel=1e-3)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("update firecover_study set value = '2' where key = 'version'", "newer Fire Cover"),
        ("update firecover_study set value = '{' where key = 'scenarios'", "damaged"),
        ("drop table firecover_study", "holds no study"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused(town, tmp_path, change, words):
    town.dock.keeper.save_as(tmp_path / "s.gpkg")
    with closing(sqlite3.connect(tmp_path / "s.gpkg")) as package, package:
        package.execute(change)
    reopen(town, tmp_path / "s.gpkg")
    assert (words in town.dock.notice.text(), town.session.engine) == (True, None)


def test_a_project_saved_under_another_name_leaves_the_first_study_alone(town, tmp_path):
    ask(town, "close_one")
    town.project.write(str(tmp_path / "a.qgz"))
    town.session.book.remove()
    ask(town, "move_one")
    town.project.write(str(tmp_path / "b.qgz"))
    for name, scenarios in (("a", ["Close West"]), ("b", ["Move West"])):
        reopen(town, tmp_path / f"{name} study.gpkg")
        assert names(town) == scenarios


def test_stations_that_a_colleague_edited_in_the_file_are_never_overwritten(town, tmp_path):
    town.project.write(str(tmp_path / "town.qgz"))
    theirs = QgsVectorLayer(f"{tmp_path}/town study.gpkg|layername=stations")
    assert theirs.dataProvider().deleteFeatures([next(theirs.getFeatures()).id()])
    left = theirs.dataProvider().featureCount()
    del theirs
    ask(town, "move_one")
    town.project.write()
    assert "Somebody has edited" in town.bar.currentItem().text()
    assert QgsVectorLayer(f"{tmp_path}/town study.gpkg|layername=stations").featureCount() == left


def test_a_stopped_study_says_that_its_file_lags(town, tmp_path):
    ask(town, "close_one")
    town.session.stop()
    town.project.write(str(tmp_path / "town.qgz"))
    assert "saved only in the project" in town.bar.currentItem().text()
