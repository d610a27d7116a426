"""The usual names of the columns of life data."""

import re
import unicodedata
from collections.abc import Collection, Iterable

_UNITS = "hours hour hrs hr days day weeks week months month years year minutes seconds"
_USAGE = "cycles miles km kilometers kilometres mileage distance revolutions"
_TIMES = "time times duration durations age life lives lifetime lifetimes ttf futime"
_FAILED = "event events failed failure failures fail observed dead death died"
_SUSPENDED = "censored suspended suspension suspensions survived"

# A name is one of these in full, or else has one of the words below in it.
_NAMES = {
    "time": f"t exit stop {_TIMES} {_UNITS} {_USAGE}",
    "event": f"e status state outcome censor cens censoring fs fc {_FAILED} {_SUSPENDED}",
    "count": "n count counts weight weights quantity qty freq frequency number",
    "entry": "entry entered truncation start",
    "lower": "lower left lo from",
    "upper": "upper right hi to",
}
_PHRASES = {
    "event": "f s, f c, s f, f or s, state f or s",
    "count": "number of units, no of units, num units, n units, number in state, sample weight, "
    "number of failures, failure count",
    "entry": "start time, start age, left truncation",
    "lower": "last inspected, last inspection, interval start, time from",
    "upper": "interval end, time to",
}
_WORDS = {  # in order: "entry time" is an entry, and "failure time" a time
    "entry": "entry",
    "lower": "lower",
    "upper": "upper",
    "count": "count counts quantity qty",
    "time": f"{_TIMES} {_UNITS} {_USAGE}",
    "event": "status event failed censored censor censoring suspended",
}


def plain(name: str) -> str:
    """A name without its case, punctuation and spacing."""
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", name))
    return " ".join(re.findall(r"[^\W_]+", name.casefold()))


def role_of(name: str) -> tuple[str | None, int]:
    """What a column of this name holds, and how sure that is: 2 for a usual name, 1 for a word."""
    bare = plain(re.sub(r"\(.*?\)|\[.*?\]", " ", name))
    for role, names in _NAMES.items():
        if bare in names.split() or (bare and bare in _PHRASES.get(role, "").split(", ")):
            return role, 2
    words = bare.split()
    for role, names in _WORDS.items():
        if len(words) <= 5 and set(words) & set(names.split()):
            return role, 1
    return None, 0


def header_score(cells: Iterable[str], wanted: Collection[str]) -> int:
    """How much a row looks like a header. ``wanted`` has the names that the user gave."""
    given = {plain(name) for name in wanted if not name.isdecimal()} - {""}
    return sum(4 if plain(cell) in given else role_of(cell)[1] for cell in cells)


def meaning_of_one(name: str, *, told: bool) -> bool | None:
    """Whether 1 marks a failure in a status column of this name; None where that is unclear."""
    words = set(plain(name).split())
    suspended = bool(words & set(f"{_SUSPENDED} alive running working".split()))
    # "cens" is 1 for a failure in some well-known data sets, and 0 in others.
    unclear = any(word.startswith(("cens", "susp", "uncens")) for word in words) and not suspended
    unclear |= bool(words & {"not", "non", "no", "0", "1", "2", "left", "interval"})
    unclear |= suspended and bool(words & set(_FAILED.split()))
    unclear |= not told and bool(words & {"state", "outcome"})
    return None if unclear else not suspended
