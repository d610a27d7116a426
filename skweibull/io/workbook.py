"""xlsx workbooks, read with openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from skweibull.core.parameters import import_extra
from skweibull.exceptions import InvalidDataError
from skweibull.io.names import header_score
from skweibull.io.sheet import HEAD_ROWS, Sheet, column_names, find_header, is_blank

MOST_UNPACKED_BYTES = 512 * 2**20
_MOST_CELLS = 50_000_000
_MOST_ROWS = 2**20  # Excel's own limit

_Row = tuple[int, list[Any]]  # its number, and its cells


def read_workbook(
    raw: bytes, wanted: Collection[str], sheet: str | None, decimal: str | None
) -> Sheet:
    import pandas as pd

    openpyxl = import_extra("openpyxl", "excel")
    with _library_errors():
        has_formulas = _inspect(raw)
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
        title = _choose_sheet(book, wanted, sheet)
        formulas = openpyxl.load_workbook(io.BytesIO(raw), read_only=True) if has_formulas else None
        rows = list(_rows(book[title], None if formulas is None else formulas[title]))
    header, first = find_header([cells for _, cells in rows[:HEAD_ROWS]], wanted)
    width = max(len(cells) for _, cells in rows[first if header is None else header :])
    names = column_names(None if header is None else rows[header][1], width)
    numbers, body = zip(*rows[first:], strict=True)
    padded = [cells + [None] * (width - len(cells)) for cells in body]
    cells = pd.DataFrame(padded, index=numbers, dtype=object)
    return Sheet(names, cells.infer_objects(), cells.__getitem__, decimal)


@contextmanager
def _library_errors() -> Iterator[None]:
    """openpyxl raises many types for a damaged file, and warns of styles that do not matter."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (InvalidDataError, MemoryError):
        raise
    except Exception as error:
        raise InvalidDataError(
            f"The file is not a readable xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from error


def _inspect(raw: bytes) -> bool:
    """Refuse a workbook that unpacks to too much; say whether it has formulas."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        # zipfile reads no more than these declared sizes, so a false one does no harm.
        size = sum(part.file_size for part in archive.infolist())
        if size > MOST_UNPACKED_BYTES:
            raise InvalidDataError(
                f"The workbook unpacks to {size / 2**20:,.0f} MiB, and the limit is "
                f"{MOST_UNPACKED_BYTES // 2**20} MiB. Save the sheet of life data as CSV."
            )
        parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        return any(re.search(rb"[<:]f[ >]", part) for part in parts)


def _choose_sheet(book: Any, wanted: Collection[str], sheet: str | None) -> str:
    titles = [worksheet.title for worksheet in book.worksheets]
    if sheet is not None:
        if sheet not in titles:
            raise InvalidDataError(f"There is no sheet {sheet!r}. Set sheet= to one of {titles}.")
        return sheet
    scores = {}
    for title in titles if len(titles) > 1 else ():
        rows = [cells for _, cells in islice(_rows(book[title], None), HEAD_ROWS)]
        try:
            header, _ = find_header(rows, wanted)
        except InvalidDataError:
            continue  # empty, or notes
        scores[title] = 0 if header is None else header_score(map(str, rows[header]), wanted)
    likely = [title for title, score in scores.items() if score] or list(scores) or titles[:1]
    if len(likely) > 1:
        raise InvalidDataError(f"Several sheets hold data. Set sheet= to one of {likely}.")
    return likely[0]


def _rows(worksheet: Any, formulas: Any) -> Iterator[_Row]:
    """The rows that are not empty, without their trailing blanks."""
    worksheet.reset_dimensions()  # some programs declare a wrong size, which would cut rows off
    written = None
    if formulas is not None:
        formulas.reset_dimensions()
        written = formulas.iter_rows(values_only=True)
    seen = 0
    for number, row in enumerate(worksheet.iter_rows(), start=1):
        seen += len(row)
        if seen > _MOST_CELLS or number > _MOST_ROWS:
            raise InvalidDataError(
                f"The sheet has more than {_MOST_CELLS:,} cells or {_MOST_ROWS:,} rows. "
                "Save the life data as CSV."
            )
        cells = [cell.value for cell in row]
        for column, formula in enumerate(() if written is None else next(written)):
            # A formula that was never calculated must not pass for an empty cell.
            if cells[column] is None and formula is not None and row[column].data_type != "str":
                cells[column] = str(formula)
        while cells and is_blank(cells[-1]):
            cells.pop()
        if cells:
            yield number, cells
