import pytest

from firecover.common.errors import Cancelled, InputError, TooLargeError
from firecover.common.progress import Progress
from firecover.common.tables import files
from firecover.common.tables.delimited import read_delimited
from firecover.common.tables.numbers import parse_numbers

CLEAN = "id,name,people\n007,Zoë,1234.5\n010,Müller Straße,20\n"
GERMAN = "id;name;people\n007;Zoë;1.234,5\n010;Müller Straße;20\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "zones (é).csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_delimited(path, **options)

    return read


SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16 unmarked": CLEAN.encode("utf-16-le"),
    "utf16 big": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "stray byte": CLEAN.encode().replace("ë".encode(), b"\xeb"),
    "old mac": CLEAN.replace("\n", "\r"),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "nfd": CLEAN.replace("ë", "e\u0308"),
    "german": GERMAN,
    "sep line": "sep=;\n" + GERMAN,
    "title": "Zones of the town, 2024\n\n" + CLEAN,
    "padded title": "Zones;;\n;;\n" + GERMAN + ";;\n;;\n",
    "details": "Exported,2024-05-01\nBy,Ann\n\n" + CLEAN,
    "group names": "Zone,,Census\n" + CLEAN,
    "spaces": CLEAN.replace(",", " , ").replace("\n010", "\n  \n010"),
    "empty columns": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "units": CLEAN.replace("\n007", "\n-,,(persons)\n007"),
    "total": CLEAN + "Total,,1254.5\n",
    "joined files": CLEAN.replace("010", "id,name,people\n010"),
    "fence": "```csv\n" + CLEAN + "```\n",
    "no last line end": CLEAN.strip(),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(read, way):
    table = read(SAVED[way])
    assert table.names == ["id", "name", "people"]
    assert table.columns["id"].tolist() == ["007", "010"]
    assert table.columns["name"].tolist() == ["Zoë", "Müller Straße"]
    people = parse_numbers(table.columns["people"], decimal=table.decimal)
    assert people.values.tolist() == [1234.5, 20]
    assumed = (
        "cp1252",
        "stray byte",
        "title",
        "details",
        "group",
        "units",
        "total",
        "joined",
        "fence",
    )
    assert bool(table.notes) == any(word in way for word in assumed)


def test_lines_count_from_the_top_of_the_file(read):
    assert read('Title\n\na,b\n1,"x\ny"\n\n2,z\n').lines.tolist() == [4, 7]


def test_a_declared_code_page_is_used_only_where_the_file_is_not_unicode(read):
    for stored in ("cp1251", "utf-8"):
        table = read("a,b\nПожар,1\n".encode(stored), encoding="windows-1251")
        assert table.columns["a"][0] == "Пожар"
        assert not table.notes


def test_details_above_a_table_of_two_columns(read):
    assert read("Exported,today\nBy,Ann\n\nid,people\nA,1\nB,2\n").names == ["id", "people"]


def test_expected_names_find_the_header_and_the_separator(read):
    table = read("weight\n1,5\n2,5\n", expect=["WEIGHT"])
    assert table.columns[table.find("Weight")].tolist() == ["1,5", "2,5"]


def test_unnamed_and_repeated_columns(read):
    assert read(",a,a\n1,2,3\n").names == ["field_1", "a", "a_2"]


def test_other_columns_decide_the_decimal_mark_before_the_separator_does(read):
    assert read("a;b\n1.234;0.5\n").decimal == "."
    guessed = read("a;b\n1.234;5\n")
    assert guessed.decimal == ","
    assert "'1.234' was read as 1234" in guessed.notes[0]


def test_long_rows_can_be_set_aside(read):
    table = read("a,b\n1,2\n3,4,5\n6,7\n8,9\n1,1\n", set_aside=True, only=["B"])
    assert table.overlong == [(3, ["3", "4", "5"])]
    assert {name: list(cells) for name, cells in table.columns.items()} == {"b": list("2791")}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"PK\x03\x04abc", "not a text table"),
        ("a,b\n1,2\n3,4,5\n6,7\n8,9\n", "Line 3 .* has 3 values"),
        ("a,b\n1,2,5\n3,4,5\n6,7,5\n", "Line 2 .* has 3 values"),
        ('a,b\n1,2\n3,"4\n5,6\n', "line 3 .* never closed"),
    ],
)
def test_what_cannot_be_read_names_its_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_missing_file(tmp_path):
    with pytest.raises(InputError, match="could not be read"):
        read_delimited(tmp_path / "none.csv")


def test_size_limit_and_cancel(read, monkeypatch):
    with pytest.raises(Cancelled):
        read(CLEAN, progress=Progress(cancelled=lambda: True))
    monkeypatch.setattr(files, "MOST_BYTES", 10)
    with pytest.raises(TooLargeError):
        read(CLEAN)


def test_real_tract_ids_keep_their_zeros(data):
    table = read_delimited(data / "san-francisco" / "tracts.csv")
    assert len(table) == 205
    assert table.columns["NAME"][0] == "060816029.00"
