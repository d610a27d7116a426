import datetime
import zipfile

import pytest

import skweibull as sw
from skweibull.exceptions import InvalidDataError
from skweibull.io import workbook

openpyxl = pytest.importorskip("openpyxl")

ROWS = [["Hours", "Failed"], [1250.5, True], [90, False]]
RECORDS = [(1250.5, True), (90, False)]


@pytest.fixture
def save(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "lives.xlsx")
        return tmp_path / "lives.xlsx"

    return save


@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        [["Pump test"], [], *([None, *row] for row in ROWS), [], [None, " "]],
        [ROWS[0], [" 1,250.5", "F"], [90, "s"]],
    ],
)
def test_it_reads_as_the_clean_sheet(save, rows):
    assert sw.read_lifetimes(save(Notes=[["Ask the lab"]], Data=rows)).tolist() == RECORDS


def test_several_sheets_of_data_ask_for_one(save):
    path = save(A=ROWS[:2], B=ROWS)
    with pytest.raises(InvalidDataError, match=r"sheet= to one of \['A', 'B'\]"):
        sw.read_lifetimes(path)
    assert sw.read_lifetimes(path, sheet="B").tolist() == RECORDS


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (datetime.datetime(2024, 1, 5), "dates"),
        (datetime.timedelta(hours=30), "dates"),
        ("=A2*2", "formula"),
        ("#DIV/0!", "not a plain number"),
        ("1,234", "decimal="),
        (True, "not a plain number"),
        (None, "empty"),
    ],
)
def test_a_bad_cell_is_named(save, cell, cause):
    with pytest.raises(InvalidDataError, match=f"Row 5, column 'Hours'.*{cause}"):
        sw.read_lifetimes(save(Data=[*ROWS, [], [cell, True]]))


def test_a_damaged_or_inflating_workbook_is_refused(save, monkeypatch):
    path = save(Data=ROWS)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(3 * 2**20))
    monkeypatch.setattr(workbook, "MOST_UNPACKED_BYTES", 2 * 2**20)
    with pytest.raises(InvalidDataError, match="unpacks to 3 MiB"):
        sw.read_lifetimes(path)
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InvalidDataError, match="not a readable xlsx"):
        sw.read_lifetimes(path)
