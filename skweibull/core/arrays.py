"""Turn what users pass into one-dimensional arrays, or say why it cannot be done."""

import datetime
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import issparse

from skweibull.exceptions import InvalidDataError

Array: TypeAlias = NDArray[Any]
# A scalar for one sample, or an array with one value for each sample of a batch.
Batched: TypeAlias = Any

_DATES = (
    "{name} holds dates or time spans, not numbers. Convert them to a unit of your choice, "
    "for example (end - start) / np.timedelta64(1, 'h')."
)


def reject(bad: Array, field: str, values: Array, problem: str) -> None:
    """Raise for the first row that ``bad`` marks, if there is one."""
    if not bad.any():
        return
    row = int(bad.argmax())
    value = values[row]
    shown = f"{value:.10g}".replace("nan", "NaN") if isinstance(value, Real) else repr(str(value))
    error = InvalidDataError(f"{field} is {shown} at row {row}: {problem}")
    error.row, error.field, error.problem = row, field, problem
    raise error


def is_dask(values: Any) -> bool:
    """Tell a Dask collection without importing Dask."""
    return hasattr(values, "__dask_graph__") and type(values).__module__.startswith("dask")


def as_column(values: Any, name: str) -> Array:
    """Return ``values`` as a one-dimensional array of any dtype."""
    if type(values) is np.ndarray and values.ndim == 1:
        return values
    if is_dask(values):
        raise InvalidDataError(
            f"{name} is a Dask collection, and this method needs all rows in memory at once. "
            "Only NewtonMenonWeibull.fit and score reduce to per-chunk sums: use those, or "
            "call .compute() first."
        )
    if issparse(values):
        raise InvalidDataError(f"{name} is sparse. Pass a dense column, with .toarray().")
    try:
        column = np.asarray(values)
    except ValueError as error:
        raise InvalidDataError(f"{name} has rows of unequal length. Pass one column.") from error
    if column.ndim > 2 or (column.ndim == 2 and column.shape[1] != 1):
        raise InvalidDataError(
            f"{name} has shape {column.shape}, but must be a single column. Pass times and "
            "events apart, as fit(t, event); use make_intervals(lower, upper) for intervals, "
            "and WeibullAFT for covariates."
        )
    column = column.reshape(-1)
    if np.ma.isMaskedArray(values) and column.dtype.names is None:
        masked = np.ma.getmaskarray(values).reshape(-1)
        reject(masked, name, column, "it is masked as missing. Fill it in or remove the row.")
    return column


def as_numbers(values: Any, name: str) -> Array:
    """Return ``values`` as a column of floats. Missing values become NaN."""
    column = as_column(values, name)
    kind = column.dtype.kind
    if kind in "fiub":
        return column.astype(np.float64, copy=False)
    if kind in "mM":
        raise InvalidDataError(_DATES.format(name=name))
    if kind == "c":
        raise InvalidDataError(f"Complex data not supported: {name} must hold real numbers.")
    if kind == "V":
        raise InvalidDataError(f"{name} is a record array. Pass it alone, as the first argument.")
    numbers = [_as_number(value, name) for value in column]
    remedy = "1 for a failure and 0 for a suspension" if name == "event" else "numbers"
    not_numeric = np.array([number is None for number in numbers], dtype=bool)
    reject(not_numeric, name, column, f"it is text or another non-numeric value. Pass {remedy}.")
    return np.array(numbers, dtype=np.float64)


def _as_number(value: Any, name: str) -> float | None:
    if isinstance(value, datetime.date | datetime.timedelta | np.datetime64 | np.timedelta64):
        raise InvalidDataError(_DATES.format(name=name))
    if value is None or type(value).__name__ == "NAType":
        return np.nan
    if isinstance(value, str | bytes):
        return None
    try:
        return float(value)
    except (TypeError, ValueError):
        return None


def record_array(fields: dict[str, Any]) -> Array:
    """Columns by name, as one array of records."""
    dtype = [(name, column.dtype) for name, column in fields.items()]
    return np.rec.fromarrays(list(fields.values()), dtype=dtype)


def reject_nan(values: Array, name: str) -> None:
    """Raise for a missing value."""
    reject(np.isnan(values), name, values, "the value is missing. Fill it in or remove the row.")


def as_shares(values: Any, name: str) -> Array:
    """Return ``values`` as a column of probabilities."""
    shares = as_numbers(values, name)
    problem = "it must be a failed share between 0 and 1. For the B10 life pass 0.1."
    reject(~((shares >= 0) & (shares <= 1)), name, shares, problem)
    return shares
