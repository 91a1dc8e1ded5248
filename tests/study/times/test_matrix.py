import pytest
from qgis.core import QgsProcessingException

from firecover.tests.support.qgis import column, make_layer, run
from firecover.tests.support.towns import grid_network, grid_zones


def read(matrix, **settings):
    zones = make_layer([(0, 0), (100, 0)], "zones", code=["007", "012"])
    sites = make_layer([(0, 50), (100, 50)], "sites", code=["A", "B"])
    ids = {"DEMAND_ID": "code", "SITE_ID": "code"}
    return run("traveltimes", "OUTPUT", DEMAND=zones, SITES=sites, MATRIX=matrix, **ids, **settings)


def table(**columns):
    return make_layer(None, "matrix", **columns)


def test_a_missing_row_or_null_is_unreachable():
    matrix = table(site_id=["A", "A", "B"], demand_id=["007", "012", "012"], minutes=[1.5, None, 0])
    assert column(read(matrix)["OUTPUT"], "minutes") == [1.5, None, None, 0]


def test_tables_of_ors_and_qneat3():
    ors = table(FROM_ID=["A"], TO_ID=["007"], DURATION_H=[0.05], DIST_KM=[2.5])
    result = read(ors)["OUTPUT"]
    assert (column(result, "minutes")[0], column(result, "meters")[0]) == (pytest.approx(3), 2500)
    qneat = table(origin_id=["A"], destination_id=["007"], total_cost=[90.0])
    assert (
        column(read(qneat, MATRIX_VALUE="total_cost", MATRIX_UNIT=1)["OUTPUT"], "minutes")[0] == 1.5
    )


def test_distances_go_through_the_curve_unless_they_are_the_measure():
    matrix, miles = (
        table(site_id=["A"], demand_id=["007"], d=[2.5]),
        {"MATRIX_VALUE": "d", "MATRIX_UNIT": 5},
    )
    assert column(read(matrix, **miles)["OUTPUT"], "minutes")[0] == pytest.approx(4.9)
    assert column(read(matrix, MEASURE=3, **miles)["OUTPUT"], "minutes")[0] == pytest.approx(2.5)


def test_ids_that_lost_their_zeros_are_matched_and_strangers_are_named():
    result = read(table(site_id=["A", "B", "C"], demand_id=[7, 12, 7], minutes=[1, 2, 3]))
    assert column(result["OUTPUT"], "minutes") == [1, None, None, 2]
    assert "'7' with '007'" in result.log
    assert "is not in the study: 'C'" in result.log


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_matrix_as_a_spreadsheet_saves_it(tmp_path, encoding):
    path = tmp_path / "durées 1.csv"
    text = "Durées 2026;;\r\n\r\nsite_id;demand_id;minutes\r\nA;007;1,5\r\n;;\r\nB;012;1.234,5\r\n"
    path.write_bytes(text.encode(encoding))
    assert column(read(path)["OUTPUT"], "minutes") == [1.5, None, None, 1234.5]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"site_id": ["A", "A"], "minutes": [1, 2]}, "duplicate rows.*'A' → '007'"),
        ({"site_id": ["A"], "minutes": [-1]}, "'minutes' must be 0 or more"),
        ({"site_id": ["A"], "minutes": ["soon"]}, r"must be a number.*\(soon\)"),
        ({"site_id": ["X"], "minutes": [1]}, "none of the ids in 'site_id'.*Site name or id"),
        ({"site_id": ["A"], "cost": [1]}, "no column 'minutes'.*'cost'"),
    ],
)
def test_a_faulty_matrix_is_refused_with_its_cause(columns, message):
    with pytest.raises(QgsProcessingException, match=f"Layer 'matrix'.*{message}"):
        read(table(demand_id=["007"] * len(columns["site_id"]), **columns))


@pytest.mark.parametrize("ending", ["gpkg", "csv", "xlsx"])
def test_a_saved_matrix_gives_the_plan_that_the_network_gives(tmp_path, ending):
    zones, path = grid_zones(w=list(range(1, 17))), tmp_path / f"times.{ending}"
    run("traveltimes", DEMAND=zones, NETWORK=grid_network(), OUTPUT=path)
    model = {"DEMAND": zones, "WEIGHT": "w", "COUNT": 3}
    direct = run("minimizetraveltime", NETWORK=grid_network(), **model)
    assert run("minimizetraveltime", MATRIX=path, **model)["OBJECTIVE"] == pytest.approx(
        direct["OBJECTIVE"]
    )


@pytest.mark.parametrize("minutes", [[2, float("inf")], ["2", "Inf"]])
def test_an_infinite_time_is_no_route(minutes):
    matrix = table(site_id=["A", "A"], demand_id=["007", "012"], minutes=minutes)
    assert column(read(matrix)["OUTPUT"], "minutes") == [2, None, None, None]


def test_distances_read_as_times_are_pointed_out():
    matrix = table(site_id=["A"], demand_id=["007"], meters=[900])
    assert "'meters' seems to hold distances" in read(matrix, MATRIX_VALUE="meters").log
    assert "seems to hold" not in read(matrix, MATRIX_VALUE="meters", MATRIX_UNIT=3).log


def test_ids_that_start_like_formulas_come_back_from_a_csv(tmp_path):
    zones = make_layer([(0, 0), (500, 0)], demand_id=["=1+1", "-north"])
    inputs = {"DEMAND": zones, "SITES": make_layer([(0, 0)], site_id=["@hall"])}
    run("traveltimes", NETWORK=grid_network(), OUTPUT=tmp_path / "times.csv", **inputs)
    result = run("traveltimes", "OUTPUT", MATRIX=tmp_path / "times.csv", **inputs)
    assert column(result["OUTPUT"], "minutes") == pytest.approx([0, 0.5])
    assert not result.warnings
