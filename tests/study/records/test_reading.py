from firecover.common.progress import Progress
from firecover.study.layers.text_files import read_text_file
from firecover.study.records.reading import read_records
from firecover.study.records.settings import ExportSettings, Meaning

EXPORT = """Incident,Rung,Area,Unit type
1,2020-04-07 10:00,North,"Engine, reserve"
1,2020-04-07 10:00,North,Engine
2,never,South,Truck
3,2020-04-08 11:00,South,TRUCK
"""


def test_settings_choose_the_columns_and_a_list_keeps_whole_words(tmp_path):
    path = tmp_path / "export.csv"
    path.write_text(EXPORT)
    settings = ExportSettings(
        columns={Meaning.RECEIVED: "rung", Meaning.ZONE: "Area"},
        unit_types=["engine, reserve", "Truck"],
    )
    records = read_records(read_text_file(path, Progress()), settings, Progress())
    assert records.rows.tolist() == [0, 3]
    assert records.rejected == {"No readable date for the call": 1}
    assert records.days == 2
