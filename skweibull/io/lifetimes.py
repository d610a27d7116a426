"""From a file to the record array that every estimator takes."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from skweibull.core.arrays import Array
from skweibull.core.parameters import Rule, one_of
from skweibull.core.validation import make_intervals, make_lifetimes
from skweibull.exceptions import InvalidDataError
from skweibull.io.columns import assign_columns
from skweibull.io.delimited import read_delimited
from skweibull.io.numbers import read_numbers
from skweibull.io.sheet import Sheet, is_blank
from skweibull.io.status import read_status
from skweibull.io.workbook import read_workbook

MOST_BYTES = 2**30
_DELIMITER = one_of(None) | Rule(
    lambda value: (
        isinstance(value, str) and len(value) == 1 and value.isascii() and value not in '\r\n"'
    ),
    "a single character",
)
_ROLES = {"t": "time", "sample_weight": "count"}  # the arguments of fit that differ in name


@dataclass(frozen=True)
class Reading:
    """The records of a file, and where they came from."""

    records: Array
    sheet: Sheet
    roles: dict[str, int]
    status_codes: str | None
    groups: Array | None

    def in_file_terms(self, rows: Array | None = None) -> AbstractContextManager[None]:
        """Make an error about the records, or about these ``rows`` of them, name its cell."""
        return _in_file_terms(self.sheet, self.roles, rows)


def read_lifetimes(
    path: str | os.PathLike[str],
    *,
    time: str | int | None = None,
    event: str | int | bool | None = None,
    count: str | int | bool | None = None,
    entry: str | int | bool | None = None,
    lower: str | int | None = None,
    upper: str | int | None = None,
    failure_code: Any = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Array:
    """Read life data from a CSV, TSV or xlsx file.

    Columns are found by their usual names, and a bare column of numbers is read as failure
    times. Where a file can be read in two ways, the error names the option that settles it.
    Files may have up to 1 GiB, and workbooks 512 MiB unpacked.

    Parameters
    ----------
    path : str or path
    time, event, count, entry, lower, upper : str or int, optional
        A column's name, or its number counted from 1. False says that there is no ``event``,
        ``count`` or ``entry`` column. An empty ``lower`` or ``upper`` cell is an open end.
    failure_code : optional
        The status that marks a failure, such as 1 or "broken".
    decimal : {".", ","}, optional
        The decimal mark. The other one then separates thousands.
    delimiter, encoding : str, optional
        For text files, if they are not detected.
    sheet : str, optional
        The worksheet, if several hold data.

    Returns
    -------
    numpy.recarray
        As from `make_lifetimes` or `make_intervals`.

    Raises
    ------
    InvalidDataError
        For a bad or ambiguous cell, with its row and column.

    Examples
    --------
    >>> from pathlib import Path
    >>> from skweibull import read_lifetimes
    >>> _ = Path("pumps.csv").write_text("Hours;Status\\n1.250,5;F\\n900;S\\n")
    >>> read_lifetimes("pumps.csv").tolist()
    [(1250.5, True), (900.0, False)]
    """
    columns = {
        "time": time,
        "event": event,
        "count": count,
        "entry": entry,
        "lower": lower,
        "upper": upper,
    }
    return read_file(path, columns, failure_code, decimal, delimiter, encoding, sheet).records


def read_file(
    path: str | os.PathLike[str],
    columns: dict[str, Any],
    failure_code: Any = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    worksheet: str | None = None,
) -> Reading:
    """`read_lifetimes`, with its account of the file. ``columns`` may name a "by" column too."""
    one_of(None, ".", ",").check("decimal", decimal)
    _DELIMITER.check("delimiter", delimiter)
    raw, wanted = _contents(path), [name for name in columns.values() if isinstance(name, str)]
    if raw.startswith(b"PK\x03\x04"):
        sheet = read_workbook(raw, wanted, worksheet, decimal)
    else:
        sheet = read_delimited(raw, wanted, encoding, delimiter, decimal)
    roles = assign_columns(sheet, columns)
    if failure_code is not None and "event" not in roles:
        raise InvalidDataError("failure_code is set, but no status column was found. Set event=.")
    failed, codes = None, None
    if "event" in roles:
        told = columns.get("event") is not None
        failed, codes = read_status(sheet, roles["event"], failure_code, told=told)
    with _in_file_terms(sheet, roles):
        records = _records(sheet, roles, failed)
    return Reading(
        records, sheet, roles, codes, _labels(sheet, roles["by"]) if "by" in roles else None
    )


def _contents(path: str | os.PathLike[str]) -> bytes:
    with open(path, "rb") as file:
        # A pipe has no size, so the read is bounded as well.
        if (
            os.fstat(file.fileno()).st_size > MOST_BYTES
            or len(raw := file.read(MOST_BYTES + 1)) > MOST_BYTES
        ):
            raise InvalidDataError(
                f"The file is over the limit of {MOST_BYTES // 2**20:,} MiB. Merge equal rows "
                "into counts, or load it with Dask and pass the columns to NewtonMenonWeibull."
            )
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InvalidDataError(
            "The file is an old .xls workbook, or has a password. Save it as plain xlsx or CSV."
        )
    return raw


def _records(sheet: Sheet, roles: dict[str, int], failed: Array | None) -> Array:
    options = {
        argument: read_numbers(sheet, roles[role])
        for argument, role in (("weight", "count"), ("entry", "entry"))
        if role in roles
    }
    if "time" in roles:
        return make_lifetimes(read_numbers(sheet, roles["time"]), failed, **options)
    lower = read_numbers(sheet, roles["lower"], blank=-np.inf)
    upper = read_numbers(sheet, roles["upper"], blank=np.inf)
    problem = "the upper end is open too. Fill one in or remove the row."
    sheet.reject(np.isinf(lower) & np.isinf(upper), roles["lower"], problem)
    if failed is not None:
        # A suspension may repeat its age as the upper end.
        upper = np.where(~failed & (upper == lower), np.inf, upper)
        problem = "the interval says otherwise. Correct the row, or set event=False."
        sheet.reject(failed != (upper < np.inf), roles["event"], problem)
    return make_intervals(lower, upper, **options)


def _labels(sheet: Sheet, column: int) -> Array:
    """Group labels as they are written, so that 007 stays apart from 7."""
    which, cells = sheet.as_text(column).factorize(use_na_sentinel=False)
    labels = np.array(
        ["" if is_blank(cell) else " ".join(str(cell).split()) for cell in cells], dtype=object
    )
    sheet.reject((labels == "")[which], column, "a group is needed. Fill it in or remove the row.")
    return labels[which]


@contextmanager
def _in_file_terms(
    sheet: Sheet, roles: dict[str, int], rows: Array | None = None
) -> Iterator[None]:
    try:
        yield
    except InvalidDataError as error:
        column = roles.get(_ROLES.get(error.field or "", error.field or ""), roles.get("lower"))
        if error.row is None or error.problem is None or column is None:
            raise
        try:
            sheet.fail(error.row if rows is None else rows[error.row], column, error.problem)
        except InvalidDataError as located:
            raise located from None
