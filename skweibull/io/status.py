"""The column that tells failures from suspensions."""

from typing import Any

import numpy as np

from skweibull.core.arrays import Array
from skweibull.io.names import meaning_of_one
from skweibull.io.sheet import Sheet, is_blank

_FAILED = {"f", "fail", "failed", "failure", "event", "dead", "died", "death"}
_SUSPENDED = {"s", "c", "susp", "suspended", "suspension", "censored", "right censored"}
_SUSPENDED |= {"running", "survived", "alive"}
_TRUE, _FALSE = {"1", "true", "t", "yes", "y"}, {"0", "false", "no", "n"}
_KNOWN = _FAILED | _SUSPENDED | _TRUE | _FALSE


def _code(cell: Any) -> str:
    text = "" if is_blank(cell) else " ".join(str(cell).casefold().replace("-", " ").split())
    try:
        return f"{float(str(cell).replace(',', '.')):g}" if text else text
    except ValueError:
        return text


def _codes(sheet: Sheet, column: int) -> tuple[Array, list[str]]:
    """The distinct codes in order of appearance, and each row's index into them."""
    which, cells = sheet.cells[column].factorize(use_na_sentinel=False)
    return which, [_code(cell) for cell in cells]


def looks_like_status(sheet: Sheet, column: int) -> bool:
    """Whether a column with an unusual name may hold the status."""
    if not {_code(cell) for cell in sheet.cells[column].iloc[:50]} <= _KNOWN:
        return False
    codes = set(_codes(sheet, column)[1])
    return codes <= _KNOWN and (len(codes) > 1 or codes <= _SUSPENDED | _FALSE)


def read_status(sheet: Sheet, column: int, failure_code: Any, *, told: bool) -> tuple[Array, str]:
    """Which rows failed, and how the codes were read, in words."""
    which, codes = _codes(sheet, column)
    if "" in codes:
        problem = "a status is needed. Fill it in or remove the row."
        sheet.reject(which == codes.index(""), column, problem)
    if failure_code is None:
        meanings = _usual_meanings(sheet, column, which, codes, told)
    else:
        meanings = _told_meanings(sheet, column, which, codes, _code(failure_code))
    reading = dict(sorted(zip(codes, meanings, strict=True), key=lambda pair: not pair[1]))
    words = (
        f"{code} = {'failure' if failed else 'suspension'}" for code, failed in reading.items()
    )
    return np.array(meanings)[which], ", ".join(words)


def _usual_meanings(
    sheet: Sheet, column: int, which: Array, codes: list[str], told: bool
) -> list[bool]:
    unknown = np.array([code not in _KNOWN for code in codes])
    problem = (
        "a status must be 1/0, true/false, F/S, F/C or failed/suspended/censored. Correct it, "
        "or set failure_code= to the value that marks a failure."
    )
    sheet.reject(unknown[which], column, problem)
    # Beside T, an F is false; otherwise it is a failure.
    false = _FALSE | {"f"} if "t" in codes else _FALSE
    is_flag = np.array([code in _TRUE | false for code in codes])
    one_fails = meaning_of_one(
        sheet.names[column] if sheet.is_named(column) else "event", told=told
    )
    if one_fails is None:
        problem = (
            "the column's name does not say whether that is a failure or a suspension. "
            "Set failure_code= to the value that marks a failure."
        )
        sheet.reject(is_flag[which], column, problem)
    return [
        (code in _TRUE) == one_fails if flag else code in _FAILED
        for code, flag in zip(codes, is_flag, strict=True)
    ]


def _told_meanings(
    sheet: Sheet, column: int, which: Array, codes: list[str], failure: str
) -> list[bool]:
    """Any one other code is a suspension. A second one may be a slip, so it is refused."""
    same = next((kind for kind in (_TRUE, _FALSE) if failure in kind), {failure})
    others = [code for code in dict.fromkeys(codes) if code not in same | _SUSPENDED]
    if len(others) > 1:
        problem = (
            f"with failure_code={failure!r} there can be only one other code, and {others[0]!r} "
            "is that one. Correct the cell or the option."
        )
        sheet.reject(which == codes.index(others[1]), column, problem)
    return [code in same for code in codes]
