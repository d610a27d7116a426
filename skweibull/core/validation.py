"""The door: every public function passes its data through ``as_lifetimes``."""

from dataclasses import replace
from typing import Any

import numpy as np

from skweibull.core.arrays import Array, as_column, as_numbers, record_array, reject, reject_nan
from skweibull.core.data import Lifetimes
from skweibull.exceptions import InvalidDataError


def make_lifetimes(t: Any, event: Any = None, *, entry: Any = None, weight: Any = None) -> Array:
    """Pack right-censored data into a record array that is accepted as ``t`` everywhere.

    Cross-validation slices the array by rows, so entry times and counts reach ``score``
    without metadata routing.

    Parameters
    ----------
    t : array-like of shape (n,)
        Time of failure or suspension.
    event : array-like of shape (n,), optional
        1 or True for a failure, 0 or False for a suspension. By default all failed.
    entry : array-like of shape (n,), optional
        Age at which each unit came under observation.
    weight : array-like of shape (n,), optional
        Number of units that each row stands for.

    Returns
    -------
    numpy.recarray
        Fields ``time`` and ``event``, then ``entry`` and ``weight`` where given.

    Examples
    --------
    >>> from skweibull import make_lifetimes
    >>> make_lifetimes([120, 300], [1, 0], weight=[1, 40]).tolist()
    [(120.0, True, 1.0), (300.0, False, 40.0)]
    """
    return to_records(as_lifetimes(t, event, weight, entry))


def make_intervals(lower: Any, upper: Any, *, entry: Any = None, weight: Any = None) -> Array:
    """Pack interval-censored data into a record array that is accepted as ``t`` everywhere.

    Parameters
    ----------
    lower, upper : array-like of shape (n,)
        Each unit failed in (lower, upper]. Equal ends are an exact failure, ``upper=inf`` is a
        suspension, and ``lower=-inf`` (or 0, in a two-parameter fit) is left-censored.
    entry, weight : array-like of shape (n,), optional
        As in `make_lifetimes`.

    Returns
    -------
    numpy.recarray
        Fields ``lower`` and ``upper``, then ``entry`` and ``weight`` where given.

    Examples
    --------
    >>> from skweibull import make_intervals
    >>> make_intervals([0, 10, 20], [10, 20, float("inf")]).tolist()
    [(0.0, 10.0), (10.0, 20.0), (20.0, inf)]
    """
    return to_records(_with_options(_intervals(lower, upper), weight, entry))


def to_records(data: Lifetimes) -> Array:
    """The public form of validated data."""
    if data.upper is None:
        fields: dict[str, Any] = {"time": data.time, "event": data.event}
    else:
        fields = {"lower": data.time, "upper": data.upper}
    fields |= {"entry": data.entry, "weight": data.weight}
    return record_array({name: column for name, column in fields.items() if column is not None})


def as_lifetimes(t: Any, event: Any = None, weight: Any = None, entry: Any = None) -> Lifetimes:
    """Validate data in any accepted form. Every row is kept, in its order."""
    if t is None:
        raise InvalidDataError("t is None. Pass the times of failure or suspension.")
    column = as_column(t, "t")
    names = column.dtype.names
    if names is None:
        return _with_options(_right_censored(column, event), weight, entry)
    data = _from_records(column, names)
    if event is not None:
        # Stratified splitters need the events as y, beside the records.
        flags = _as_events(event, len(data))
        if not np.array_equal(flags, data.event):
            problem = "it contradicts the record array passed as t. Leave event out."
            reject(flags != data.failed, "event", flags.astype(int), problem)
    options = []
    for name, given in (("weight", weight), ("entry", entry)):
        if name in names and given is not None:
            raise InvalidDataError(
                f"{name} is given twice, in the record array and as an argument. Pass it once."
            )
        options.append(column[name] if name in names else given)
    return _with_options(data, *options)


def as_times(t: Any, name: str = "t") -> Array:
    """Validate the times at which to predict: any number but NaN."""
    column = as_column(t, name)
    if column.dtype.names is not None:
        return as_lifetimes(column).last_seen
    times = as_numbers(column, name)
    reject_nan(times, name)
    return times


def _from_records(records: Array, names: tuple[str, ...]) -> Lifetimes:
    required = set(names) - {"entry", "weight"}
    if required == {"time", "event"}:
        return _right_censored(records["time"], records["event"])
    if required == {"lower", "upper"}:
        return _intervals(records["lower"], records["upper"])
    if len(required) == len(names) == 2 and records.dtype[0].kind == "b":  # scikit-survival
        return _right_censored(records[names[1]], records[names[0]])
    raise InvalidDataError(
        f"The record array has the fields {names}. Build it with make_lifetimes or "
        "make_intervals, or pass scikit-survival's (event, time) array."
    )


def _right_censored(t: Array, event: Any) -> Lifetimes:
    if t.dtype.kind == "b":
        raise InvalidDataError("t holds True and False, not times. The order is fit(t, event).")
    time = _sized(as_numbers(t, "t"), "t")
    finite = np.isfinite(time)
    if np.count_nonzero(finite) < time.size:
        reject_nan(time, "t")
        problem = "it is infinite. For a unit that still works, pass its age with event 0."
        reject(~finite, "t", time, problem)
    flags = np.ones(time.size, dtype=bool) if event is None else _as_events(event, time.size)
    return Lifetimes(time, flags)


def _as_events(event: Any, size: int) -> Array:
    codes = _sized(as_column(event, "event"), "event", size)
    if codes.dtype.kind == "b":
        return _read_only(codes)
    if codes.dtype.kind not in "iuf":
        codes = as_numbers(codes, "event")
    flags = codes == 1
    if np.count_nonzero(flags) != np.count_nonzero(codes):
        problem = (
            "event codes are 1 or True for a failure and 0 or False for a suspension. "
            "Recode them, or use make_intervals for left or interval censoring."
        )
        reject(~flags & (codes != 0), "event", codes, problem)
    return flags


def _intervals(lower: Any, upper: Any) -> Lifetimes:
    lower = _sized(as_numbers(lower, "lower"), "lower")
    upper = _sized(as_numbers(upper, "upper"), "upper", lower.size)
    for name, end, sign in (("lower", lower, "-"), ("upper", upper, "")):
        problem = f"the value is missing. Write an open end as {sign}np.inf."
        reject(np.isnan(end), name, end, problem)
    reject(lower == np.inf, "lower", lower, "a lower end cannot be infinite. Pass the unit's age.")
    reject(upper == -np.inf, "upper", upper, "an upper end cannot be minus infinity. Correct it.")
    reject(lower > upper, "lower", lower, "it is above the upper end. Swap or correct the ends.")
    return Lifetimes(lower, lower == upper, upper=upper)


def _with_options(data: Lifetimes, weight: Any, entry: Any) -> Lifetimes:
    if weight is not None:
        data = replace(data, weight=as_weights(weight, len(data)))
    if entry is None:
        return data
    entry = _sized(as_numbers(entry, "entry"), "entry", len(data))
    reject_nan(entry, "entry")
    if data.upper is not None:
        # A left-censored unit that entered late is known to have worked at its entry.
        left = (data.time == -np.inf) | (data.time == 0)
        narrowed = left & (data.time < entry) & (entry < data.upper)
        data = replace(data, time=np.where(narrowed, entry, data.time))
    problem = "the entry is after the unit's exit. Give both as ages on the same clock."
    reject(entry > data.time, "entry", entry, problem)
    return replace(data, entry=entry)


def as_weights(weight: Any, size: int) -> Array:
    """Validate counts."""
    name = "sample_weight"
    counts = _sized(as_numbers(weight, name), name, size)
    problem = "a weight counts units, so it cannot be negative, infinite or missing. Correct it."
    reject(~((counts >= 0) & (counts < np.inf)), name, counts, problem)
    return counts


def _sized(column: Array, name: str, size: int | None = None) -> Array:
    if size is not None and column.size != size:
        raise InvalidDataError(
            f"{name} has length {column.size}, but there are {size} times. "
            "Pass one value for each row."
        )
    if column.size == 0:
        raise InvalidDataError(f"{name} is empty. Pass at least one row.")
    return _read_only(column)


def _read_only(column: Array) -> Array:
    view = column.view()
    view.setflags(write=False)
    return view


def within_support(data: Lifetimes, bound: float, name: str = "loc") -> Lifetimes:
    """Refuse times at or below ``bound``; return the rows that count, in their simplest form.

    ``name`` is the parameter that sets the bound: ``loc`` or ``min_loc``.
    """
    if data.time[data.time.argmin()] <= bound:
        _reject_low_times(data, bound, name)
    if data.entry is not None:
        entry = data.entry
        problem = "an entry age cannot be negative or infinite. Pass 0 for a unit seen from new."
        reject(entry < min(bound, 0), "entry", entry, problem)
        if entry.max() <= bound:
            data = replace(data, entry=None)
    return without_empty_rows(data)


def without_empty_rows(data: Lifetimes) -> Lifetimes:
    """The rows of positive weight; an error if there are none."""
    data = data.simplified()
    if not len(data):
        raise InvalidDataError("Every weight is zero, so there are no units. Check the weights.")
    return data


def _reject_low_times(data: Lifetimes, bound: float, name: str) -> None:
    counted = data.counts > 0
    remedy = "Lower loc" if name == "loc" else "Lower min_loc (-np.inf lifts the bound)"
    cause = "it is zero or negative, and " if bound == 0 else ""
    problem = (
        f"{cause}times must be above {name}={bound:g}. {remedy}, or correct the row. If it stands "
        "for a failure before the first reading, pass it as an interval: "
        "make_intervals(lower=0, upper=first_reading)."
    )
    # A suspension within a known failure-free period is ordinary data.
    lowest_age = min(bound, 0) if name == "loc" else bound
    if data.upper is None:
        low = data.time <= np.where(data.event, bound, lowest_age)
        reject(counted & low, "t", data.time, problem)
    else:
        reject(counted & (data.upper <= bound), "upper", data.upper, problem)
        low = (data.time < min(bound, 0)) & (data.time > -np.inf)
        reject(counted & low, "lower", data.time, problem)
