"""Decide which column holds what."""

from collections.abc import Mapping
from typing import Any

from skweibull.exceptions import InvalidDataError
from skweibull.io.names import plain, role_of
from skweibull.io.sheet import Sheet, is_blank, looks_numeric
from skweibull.io.status import looks_like_status

# These often name something else: a serial number, or a calendar date.
_DOUBTFUL = {"number", "start"}


def assign_columns(sheet: Sheet, told: Mapping[str, Any]) -> dict[str, int]:
    """The column of each role. In ``told``, None is "look for it" and False "there is none"."""
    roles = {role: _find(sheet, role, name) for role, name in told.items() if _is_given(name)}
    if len(set(roles.values())) < len(roles):
        raise InvalidDataError("One column is given for two roles. Give each its own.")
    free = [n for n in range(len(sheet.names)) if n not in roles.values() and _has_cells(sheet, n)]
    found = {n: role_of(sheet.names[n]) for n in free}

    def look_for(role: str) -> None:
        if told.get(role) is None and (column := _by_name(sheet, role, found)) is not None:
            roles[role] = column

    ends = {role for role, _ in found.values()} | set(roles)
    if "time" not in roles and {"lower", "upper"} <= ends:
        look_for("lower")
        look_for("upper")
    if {"lower", "upper"} & set(roles):
        _check_intervals(sheet, roles, found, told)
    else:
        look_for("time")
    for role in ("event", "count", "entry"):
        look_for(role)
    free = [n for n in free if n not in roles.values()]
    if "time" not in roles and "lower" not in roles:
        roles["time"] = _only_numeric(sheet, free)
    if "time" in roles and "event" not in roles and told.get("event") is None:
        for column in free:
            if column != roles["time"] and looks_like_status(sheet, column):
                raise InvalidDataError(
                    f"Column {sheet.names[column]!r} may be the status. Set "
                    f"event={sheet.names[column]!r} if it is, or event=False if all units failed."
                )
    return roles


def _is_given(name: Any) -> bool:
    return name is not None and name is not False


def _has_cells(sheet: Sheet, column: int) -> bool:
    """Whether a column has a name or any content; trailing delimiters make ones with neither."""
    return sheet.is_named(column) or not all(map(is_blank, sheet.cells[column].dropna()))


def _find(sheet: Sheet, role: str, name: Any) -> int:
    """A column by its name, by its name in any case, or by its number from 1."""
    name, names = str(name).strip(), sheet.names
    matches = [n for n, other in enumerate(names) if other == name]
    matches = matches or [n for n, other in enumerate(names) if plain(other) == plain(name) != ""]
    if not matches and name.isdecimal() and 1 <= int(name) <= len(names):
        matches = [int(name) - 1]
    if len(matches) == 1:
        return matches[0]
    cause = "Several columns are" if matches else "No column is"
    raise InvalidDataError(
        f"{cause} named {name!r}. Set {role}= to a name from {_listed(sheet)}, or to a column's "
        "number, counted from 1."
    )


def _by_name(sheet: Sheet, role: str, found: Mapping[int, tuple[str | None, int]]) -> int | None:
    matches = [column for column, (its_role, _) in found.items() if its_role == role]
    if role == "time":  # "time" beats "setup time", but nothing beats another usual name
        surest = max((found[column][1] for column in matches), default=0)
        matches = [column for column in matches if found[column][1] == surest]
    names = [sheet.names[column] for column in matches]
    has_unit = role == "count" and any("(" in name or "[" in name for name in names)
    if len(matches) > 1 or has_unit or _DOUBTFUL & set(map(plain, names)):
        none = "" if role == "time" else f", or {role}=False if there is none"
        raise InvalidDataError(
            f"It is unclear which column, if any, is the {role}: {', '.join(map(repr, names))}. "
            f"Set {role}= to the right one{none}."
        )
    return matches[0] if matches else None


def _check_intervals(
    sheet: Sheet,
    roles: Mapping[str, int],
    found: Mapping[int, tuple[str | None, int]],
    told: Mapping[str, Any],
) -> None:
    if "time" in roles or not {"lower", "upper"} <= set(roles):
        raise InvalidDataError("Set either time=, or both lower= and upper=.")
    if told.get("lower") is None and ("time", 2) in found.values():
        raise InvalidDataError(
            f"There are both a time column and interval columns in {_listed(sheet)}. "
            "Set time=, or lower= and upper=."
        )


def _only_numeric(sheet: Sheet, free: list[int]) -> int:
    """The time column of a table with no usual name for it: the only one, or the only numbers."""
    if len(free) > 1:
        free = [n for n in free if any(map(looks_numeric, sheet.cells[n].iloc[:50]))]
    if len(free) != 1 or role_of(sheet.names[free[0]])[0] is not None:
        raise InvalidDataError(
            f"Found no time column by its name. Set time= to one of {_listed(sheet)}, "
            "or lower= and upper= for intervals."
        )
    return free[0]


def _listed(sheet: Sheet) -> str:
    return ", ".join(map(repr, sheet.names[:30])) + (", ..." if len(sheet.names) > 30 else "")
