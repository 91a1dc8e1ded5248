from datetime import datetime

import pytest
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer

from firecover.tests.support.qgis import column, run, start

openpyxl = pytest.importorskip("openpyxl")


@pytest.fixture
def save(tmp_path):
    def save(*sheets, mac=False):
        book = openpyxl.Workbook()
        book.remove(book.active)
        if mac:
            book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
        for number, rows in enumerate(sheets):
            sheet = book.create_sheet(f"Sheet {number + 1}")
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book é.xlsx")
        return str(tmp_path / "book é.xlsx")

    return save


def hazards(source):
    return run("hazardweights", "OUTPUT", STRUCTURES=source, CHANCE_FIELD="p", LOSS_FIELD="loss")


def test_a_title_a_total_and_numbers_as_text(save):
    rows = [["007", "0,5", "1.000"], [], ["008", "0,25", "2.000"], ["Total", None, "3.000"]]
    result = hazards(save([["Survey of 2024"], [], ["id", "p", "loss"], *rows]))
    assert column(result["OUTPUT"], "id") == ["007", "008"]
    assert column(result["OUTPUT"], "hazard") == [500, 500]
    assert "line 7 is a total" in result.log


def test_other_sheets_are_pointed_out(save):
    path = save([["p", "loss"], [1, 2]], [["p", "loss"], [3, 4]])
    first, second = hazards(path), hazards(f"{path}|layername=Sheet 2")
    assert (first["TOTAL_WEIGHT"], second["TOTAL_WEIGHT"]) == (2, 12)
    assert "'Sheet 1', 'Sheet 2'" in first.log
    assert "Sheet 1" not in second.log


@pytest.mark.parametrize("above", [[], [["Calls of 2025"], []]])
def test_a_workbook_that_counts_from_1904_gives_its_own_dates(save, above):
    calls = [[n, datetime(2025, 3, 14, n, 20, 7), 45730, 8.5, 50.5] for n in (1, 13)]
    path = save([*above, ["incident", "received", "cost", "lon", "lat"], *calls], mac=True)
    runs = run("importincidents", "RUNS", INPUT=path)["RUNS"]
    assert column(runs, "received") == ["2025-03-14 01:20:07", "2025-03-14 13:20:07"]
    assert list(map(int, column(runs, "cost"))) == [45730] * 2


def test_times_of_day_survive_in_the_selected_rows_of_a_later_sheet(save):
    calls = [[datetime(2020, 4, 7, hour, 5, 9), 50, 8] for hour in (1, 2, 3)]
    path = save([["Notes"]], [["received", "lat", "lon"], *calls])
    start()
    sheet = QgsProject.instance().addMapLayer(QgsVectorLayer(f"{path}|layername=Sheet 2", "calls"))
    sheet.selectByIds([feature.id() for feature in sheet.getFeatures()][1:])
    chosen = QgsProcessingFeatureSourceDefinition(sheet.id(), True)
    found = column(run("importincidents", "INCIDENTS", INPUT=chosen)["INCIDENTS"], "received")
    QgsProject.instance().removeMapLayer(sheet.id())
    assert found == ["2020-04-07 02:05:09", "2020-04-07 03:05:09"]
