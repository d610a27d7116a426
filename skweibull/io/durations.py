"""Durations such as 120:30, and the one unit that all the times of a file must share."""

import numpy as np

from skweibull.core.arrays import Array
from skweibull.io.account import Account, choose, listed
from skweibull.io.column import Column
from skweibull.io.dates import DAYS
from skweibull.io.names import has_word
from skweibull.io.sheet import is_missing, seconds_in
from skweibull.messages import Option

_AGES = "time", "lower", "upper", "failure_times", "suspension_times", "entry"


def settle_unit(account: Account, given: str | None) -> str | None:
    """The unit for dates and durations; None if there are none. Numbers are never converted."""
    ages = [account.roles[role] for role in _AGES if role in account.roles]
    numbers, durations = ([c for c in ages if c.kind == kind] for kind in ("number", "duration"))
    named = [unit for unit in map(_named_unit, numbers) if unit]
    if len(set(named)) > 1:
        columns = listed([column for column in numbers if _named_unit(column)], " and ")
        account.doubt(
            f"Columns {columns} name different units, but were read as one. Convert them."
        )
    if not (durations or "end" in account.roles):
        return None
    known = ["days"] if "end" in account.roles else [*named, *map(_named_unit, durations)]
    unit = given or next(filter(None, known), "hours")
    if numbers and (named[0] != unit if named else given is None):
        cause = f"The numbers of {listed(numbers)} may not be in {unit}, as the other times are."
        note = account.ask if named and given is None else account.doubt
        note(cause, (Option("unit", named[0] if named else ...), ", the unit of those numbers"))
    return unit


def _named_unit(column: Column) -> str | None:
    return next((unit for unit in DAYS if has_word(column.name, f"{unit}?")), None)


def read_durations(column: Column, unit: str, blank: float | None) -> Array:
    seconds, is_open = column.each(seconds_in), column.each(is_missing) & (blank is not None)
    problem = "a duration such as 120:30 is needed, as in the other rows. Correct it."
    column.sheet.reject(np.isnan(seconds) & ~is_open, column.number, problem)
    return np.where(is_open, blank or 0, seconds / round(86400 * DAYS[unit]))


def doubt_clock_time(account: Account, column: Column) -> None:
    if account.told.get("time") is not None:
        return
    if not (column.values >= 24).any():
        cause = (
            f"Column {column!r} was read as hours and minutes of life, but may be a time of day."
        )
        account.doubt(cause, choose(time=column))
