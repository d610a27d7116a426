"""Text files: their encoding, delimiter and header. pandas parses the rows."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import cache
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from skweibull.exceptions import InvalidDataError
from skweibull.io.names import header_score, hint_of
from skweibull.io.numbers import decimal_mark_in, safe_separator
from skweibull.io.sheet import (
    HEAD_ROWS,
    Sheet,
    column_names,
    find_header,
    is_blank,
    looks_like_date,
    looks_like_duration,
    looks_numeric,
)
from skweibull.messages import Option, Text

if TYPE_CHECKING:
    import pandas as pd

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ONE_COLUMN = "\x1f"  # a delimiter that no text has
_HEAD_CHARACTERS = 2_000_000


class _Layout(NamedTuple):
    delimiter: str
    header: list[str] | None
    skipped_rows: int
    skipped_characters: int
    sample: list[list[str]]  # the first rows of data
    doubts: tuple[Text, ...] = ()


def read_delimited(
    raw: bytes,
    wanted: Collection[str],
    encoding: str | None,
    delimiter: str | None,
    decimal: str | None,
) -> Sheet:
    text, guessed = _decode(raw, encoding)
    declared = re.match(r'"?sep=(.)"?\n', text, re.I)  # Excel's own hint
    if declared:
        text, delimiter = text[declared.end() - 1 :], delimiter or declared[1]
    text, layout = _settle_layout(text, wanted, delimiter, decimal)
    width = max(map(len, [layout.header or [], *layout.sample]))
    names = column_names(layout.header, width)
    body = text[layout.skipped_characters :]
    # Only life data count: a version number such as 2.5 says nothing about them.
    known = [n for n, name in enumerate(names) if header_score([name], wanted)] or range(width)
    shown = decimal_mark_in(row[n] for row in layout.sample for n in known if n < len(row))
    settled = decimal or ("." if layout.delimiter == "," else shown)
    # Without a settled mark, only numbers that need none can be left to pandas.
    marks = {".", ","} - {layout.delimiter}
    quick = settled is not None or not any(mark in body for mark in marks)
    encoded = body.encode("utf-8", "replace")
    is_sure = settled == (decimal or shown)
    thousands = safe_separator(encoded, settled, layout.delimiter) if settled and is_sure else None

    def parse(dtype: Any) -> "pd.DataFrame":
        return _parse(encoded, layout, width, dtype, decimal=settled or ".", thousands=thousands)

    words = {
        n: "category" for n, name in enumerate(names) if hint_of(name).role in ("event", "mode")
    }
    cells = _without_empty_rows(parse(words if quick else object))
    _check_width(cells, layout)
    as_text = cache(lambda: parse(object).loc[cells.index] if quick else cells)
    form = decimal, shown, layout.delimiter, guessed, layout.doubts
    return Sheet(names, cells, lambda n: as_text()[n], *form)


def _decode(raw: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text with Unix line ends, and its code page if that had to be guessed."""
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), encoding)
    start = raw[:4000]
    if encoding is None and start.count(0) > len(start) / 4:  # UTF-16 with no mark
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    guessed = None
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        remedy = "try ", Option("encoding", "cp1252")
        raise InvalidDataError(f"Unknown encoding {encoding!r}.", remedy) from None
    except UnicodeError:
        if encoding is not None:
            raise InvalidDataError(
                f"The file is not valid {encoding}.",
                "save it again as CSV",
                ("set ", Option("encoding", ...)),
            ) from None
        # Digits and delimiters are the same in all Windows code pages; only labels can differ.
        text, guessed = raw.decode("cp1252", "backslashreplace"), "cp1252"
    if "\0" in text:
        raise InvalidDataError("The file is not text. Save it as CSV, TSV or xlsx.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a"), guessed


def _settle_layout(
    text: str, wanted: Collection[str], delimiter: str | None, decimal: str | None
) -> tuple[str, _Layout]:
    """The layout, and the text with one tab between columns if blank space separates them."""
    head = text[:_HEAD_CHARACTERS]
    spaced = _spaced_layout(head, wanted) if delimiter in (None, " ") else None
    if spaced is None:
        return text, _with_row_names(head, _find_layout(head, wanted, delimiter, decimal))
    layout, gap = spaced
    if delimiter is None:
        with suppress(InvalidDataError):
            other = _find_layout(head, wanted, None, decimal)
            width = len(other.header or other.sample[0])
            if other.delimiter not in (_ONE_COLUMN, "\t") and width > 1:
                return text, _with_row_names(head, other)
            is_full = all(len(row) == width and all(row) for row in other.sample)
            if other.delimiter == "\t" and is_full:
                return text, other
            if other.delimiter == _ONE_COLUMN and not _is_split(layout, other):
                doubt = "Spaces were read as thousands separators. If they separate columns, set "
                return text, other._replace(doubts=((doubt, Option("delimiter", " "), "."),))
    lines = text.split("\n")[layout.skipped_rows :]
    rows = ["\t".join(gap(line)) for line in lines]
    tabs = len(layout.sample[0]) - 1
    for number, row in enumerate(rows, layout.skipped_rows + 1):
        if row and row.count("\t") != tabs:
            cause = f"Row {number} has not the {tabs + 1} values that the rows above have."
            raise InvalidDataError(cause, "write NA for an empty cell")
    return "\n".join(rows), layout


def _words(line: str) -> list[str]:
    is_simple = line.isascii() and '"' not in line
    return line.split() if is_simple else re.findall(r'"[^"]*"|[^ \t]+', line)


def _phrases(line: str) -> list[str]:
    return re.split(r"\s*\t\s*|  +", line.strip()) if line.strip() else []


def _spaced_layout(
    head: str, wanted: Collection[str]
) -> tuple[_Layout, Callable[[str], list[str]]] | None:
    """Columns apart by blank space, if that gives every row the same number of them."""
    lines = head.split("\n", 5 * HEAD_ROWS)[: 5 * HEAD_ROWS]
    for gap in (_phrases, _words):
        rows = [[cell.strip('"') for cell in gap(line)] for line in lines]
        try:
            header, first = find_header(rows, wanted)
        except InvalidDataError:
            continue
        sample = [row for row in rows[first:] if row]
        if len({len(row) for row in sample}) != 1 or (width := len(sample[0])) == 1:
            continue
        if header is None:
            if all(map(looks_numeric, (row[0] for row in sample))):
                return _Layout("\t", None, first, 0, sample), gap
            continue
        for split in (_phrases, _words):
            names = [name.strip('"') for name in split(lines[header])]
            if len(names) == width or (len(names) == width - 1 and _has_row_names(sample)):
                return _Layout("\t", [""] * (width - len(names)) + names, first, 0, sample), gap
    return None


def _has_row_names(sample: list[list[str]]) -> bool:
    """R counts rows from 1, and pandas from 0."""
    first = 0 if sample[0][0] == "0" else 1
    return len(sample) > 2 and all(row[0] == str(n) for n, row in enumerate(sample, first))


def _is_split(spaced: _Layout, whole: _Layout) -> bool:
    """Whether lines are several columns, even if like "1 250" they could be one number each."""
    if not all(re.fullmatch(r"\d{1,3}( \d{3})+([.,]\d*)?", row[0].strip()) for row in whole.sample):
        return True
    roles = {hint_of(name).role for name in spaced.header or ()}
    return _has_row_names(spaced.sample) or (
        len(roles) > 1 and roles <= {"id", "time", "count", "factor"}
    )


def _with_row_names(head: str, layout: _Layout) -> _Layout:
    """R's write.table gives the row labels no cell in the header."""
    header, sample = layout.header or [], layout.sample
    is_marked = layout.delimiter == "\t" or head[layout.skipped_characters :].startswith('"')
    lacks_a_name = bool(header) and all(len(row) == len(header) + 1 for row in sample)
    if is_marked and lacks_a_name and _has_row_names(sample):
        return layout._replace(header=["", *header])
    return layout


def _find_layout(
    head: str, wanted: Collection[str], delimiter: str | None, decimal: str | None
) -> _Layout:
    if delimiter is not None:
        return _layout(head, delimiter, wanted)
    layouts, errors = [], []
    for candidate in (_ONE_COLUMN, "\t", ";", "|", ","):
        if candidate == _ONE_COLUMN or candidate in head:
            try:
                layouts.append(_layout(head, candidate, wanted))
            except InvalidDataError as error:
                errors.append(error)
    if not layouts:
        raise errors[-1]
    best = max(layouts, key=lambda layout: _fit(layout, wanted, decimal))
    if best.delimiter != _ONE_COLUMN:
        return best
    if all(re.fullmatch(r"[^,]*,+\s*", row[0]) for row in best.sample):
        return _layout(head, ",", wanted)  # a comma after every value is no decimal mark
    if best.header is None and decimal is None:
        _require_one_column(best)
    return best


def _layout(head: str, delimiter: str, wanted: Collection[str]) -> _Layout:
    stream, rows, ends, filled = io.StringIO(head), [], [0], 0
    try:
        for row in csv.reader(stream, delimiter=delimiter, skipinitialspace=True):
            rows.append(row)
            ends.append(stream.tell())
            filled += not all(map(is_blank, row))
            if filled >= HEAD_ROWS:
                break
    except csv.Error:
        raise InvalidDataError(
            f"Row {len(rows) + 1} has a quotation mark that is never closed, or a cell of more "
            "than 131,072 characters. Correct it."
        ) from None
    header, first = find_header(rows, wanted)
    sample = [row for row in rows[first:] if not all(map(is_blank, row))]
    return _Layout(delimiter, None if header is None else rows[header], first, ends[first], sample)


def _fit(layout: _Layout, wanted: Collection[str], decimal: str | None) -> tuple[float, ...]:
    """Rank delimiters: rows as wide as the header, then usual names, then numbers."""
    header, sample = layout.header or [], layout.sample
    width = len(header) or len(sample[0])
    regular = sum(all(map(is_blank, row[width:])) for row in sample) / len(sample)
    numeric = sum(any(map(_is_value, row)) for row in sample) / len(sample)
    whole_lines = layout.delimiter == _ONE_COLUMN
    # "12,5" under no header is one number unless the commas are said to be delimiters.
    splits = layout.delimiter != "," or (len(header) > 1) or decimal == "."
    columns = width * splits if not whole_lines else 1
    return numeric > 0.5, regular > 0.5, header_score(header, wanted), columns, splits


def _is_value(cell: str) -> bool:
    return looks_numeric(cell) or looks_like_date(cell) or looks_like_duration(cell)


def _require_one_column(layout: _Layout) -> None:
    """Lines such as "12,5" under no header can be decimals, or two columns."""
    lines = [row[0].strip() for row in layout.sample]
    if all("," in line for line in lines) and not any(re.search(r",0\d", line) for line in lines):
        raise InvalidDataError(
            f"Row {layout.skipped_rows + 1}, column '1', has {lines[0][:60]!r}: with no "
            "header, that could be one number or several columns.",
            ("set ", Option("decimal", ","), " for a decimal comma"),
            ("set ", Option("delimiter", ","), " with ", Option("time", 1), " and so on"),
        )


def _parse(body: bytes, layout: _Layout, width: int, dtype: Any, **marks: Any) -> "pd.DataFrame":
    import pandas as pd

    try:
        cells = pd.read_csv(
            io.BytesIO(body),
            sep=layout.delimiter,
            header=None,
            names=range(width),
            dtype=dtype,
            skip_blank_lines=False,
            skipinitialspace=True,
            keep_default_na=False,
            na_values=[""],
            low_memory=False,
            **marks,
        )
    except pd.errors.ParserError as error:
        found = re.search(r"in line (\d+)|at row (\d+)", str(error))
        row = layout.skipped_rows + (int(found[1] or int(found[2]) + 1) if found else 1)
        if found and found[1]:
            raise _too_wide(row) from None
        raise InvalidDataError(
            f"Row {row} has a quotation mark that is never closed. Correct it."
        ) from None
    cells.index += layout.skipped_rows + 1
    return cells


def _without_empty_rows(cells: "pd.DataFrame") -> "pd.DataFrame":
    rows = cells
    for column in cells.select_dtypes("number"):
        rows = rows[rows[column].isna()]
    for column in cells.select_dtypes("category"):  # like numbers, these rule out most rows cheaply
        rows = rows[~rows[column].isin([c for c in rows[column].cat.categories if not is_blank(c)])]
    for column in cells:
        rows = rows[rows[column].astype(object).map(is_blank).astype(bool)]
    return cells.drop(rows.index) if len(rows) else cells


def _check_width(cells: "pd.DataFrame", layout: _Layout) -> None:
    """A cell beyond the header is most often half of a number with an unquoted comma."""
    for column in islice(cells, len(layout.header or cells.columns), None):
        filled = ~cells[column].dropna().astype(object).map(is_blank).astype(bool)
        if filled.any():
            raise _too_wide(filled.idxmax())


def _too_wide(row: int) -> InvalidDataError:
    return InvalidDataError(
        f"Row {row} has more cells than the header.",
        "put a number that holds the delimiter, such as 1,234, in quotation marks",
        "name the column",
        ("set ", Option("delimiter", ...)),
    )
