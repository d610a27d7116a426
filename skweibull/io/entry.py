"""Find the ages at entry, and refuse right truncation."""

import numpy as np

from skweibull.exceptions import InvalidDataError
from skweibull.io.account import Account, choose, listed
from skweibull.io.column import Column
from skweibull.io.names import Strength, has_word, plain
from skweibull.messages import joined

_FROM_NEW = joined(choose(entry=False), " if all units were watched from new")


def find_entry(account: Account) -> None:
    for column in account.free():
        says_right = any(has_word(code, "right|interval|r") for code in column.codes)
        if (_role(column) == "right_truncation" and column.finite.any()) or (
            says_right and "trun" in plain(column.name)
        ):
            raise _right_truncated(column)
    if account.is_open("entry"):
        _choose_column(account)
    for column in account.free("truncation_type") if "entry" in account.roles else ():
        if column.codes <= {"left", "l", "none", "no", ""}:
            account.roles["truncation_type"] = column
        elif account.told.get("entry") is None:
            cause = f"Column {column!r} does not say that the truncation is on the left."
            caveat = " if it is (right truncation is not supported)"
            account.ask(cause, joined(choose(entry=account.roles["entry"]), caveat))


def _role(column: Column) -> str | None:
    """Beside times named x, as in surpyval, tl and tr are the two truncations."""
    beside_x = {"tl": "entry", "tr": "right_truncation"} if "x" in column.sheet.names else {}
    return beside_x.get(column.name, column.role)


def _right_truncated(column: Column) -> InvalidDataError:
    return InvalidDataError(
        f"Column {column!r} marks right truncation, which is not supported. A fit that ignored it "
        "would make the life too short.",
        "add the units that had not failed by then as suspensions, and remove the column",
    )


def _choose_column(account: Account) -> None:
    time = account.roles.get("time") or account.roles.get("upper")
    named = [
        column
        for column in account.ages()
        if _role(column) in ("entry", "start")
        if column not in account.offered and not column.is_calendar_year
        if not ("trunc" in plain(column.name) and column.is_flag)
    ]
    choices = [*(choose(entry=column) for column in named), _FROM_NEW]
    if len(named) != 1:
        if rivals := named or [c for c in account.ages() if _precedes_exit(account, c)]:
            cause = f"Column {listed(rivals, ' or ')} may be the age at entry."
            choices = [*(choose(entry=column) for column in rivals), _FROM_NEW]
            (account.ask if named else account.doubt)(cause, *choices)
        return
    entry = named[0]
    is_sure = _role(entry) == "entry" and entry.strength != Strength.WEAK
    too_late = 0.0 if time is None else np.mean(entry.values > time.values)
    if too_late > 0.5 and "trun" in plain(entry.name):
        raise _right_truncated(entry)
    if is_sure and too_late <= 0.5:
        account.roles["entry"] = entry  # a row that is too late is then named
    elif too_late:
        cause = f"Column {entry!r} exceeds the time, so it was not read as the age at entry."
        exits = [column for column in account.ages("time") if entry.never_exceeds(column)]
        account.doubt(cause, *(choose(entry=entry, time=exit) for exit in exits), _FROM_NEW)
    elif has_word(entry.name, "start (time|age)"):
        account.roles["entry"] = entry
        account.doubt(f"Column {entry!r} was read as the age at entry.", *choices)
    else:
        note = account.ask if entry.strength == Strength.EXACT else account.doubt
        note(f"Column {entry!r} may be the age at entry.", *choices)


def _precedes_exit(account: Account, column: Column) -> bool:
    """Whether a column shares the range of the times, and yet is before its own in every row."""
    exit = account.likely_exit
    if exit is None or exit is column or column.is_id or column.is_small_codes or column.has_gaps:
        return False
    is_weak_time = column.role == "time" and has_word(column.name, r"t|in|install\w*|initial")
    if not (column.role is None or is_weak_time) or not exit.finite.size:
        return False
    overlap = np.mean(column.values > exit.finite.min())
    is_telling = is_weak_time or (overlap > 0.25 and column.values.size > 9)
    return bool(is_telling and column.never_exceeds(exit))
