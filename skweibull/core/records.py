"""Named columns: the record arrays that we return, and the tables that users pass instead."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from scipy.sparse import issparse

from skweibull.core.arrays import Array, as_column, is_dask
from skweibull.exceptions import InvalidDataError


class Records(np.recarray):
    """A `numpy.recarray` that scikit-learn and skops can take.

    NumPy gives a recarray the dtype ``record``, which its own ``isdtype`` then refuses. This one
    keeps the plain structured dtype. Pickles hold the path of the class, so it must stay here.
    """

    def __new__(cls, array: Any) -> Self:  # skops rebuilds an array by this call
        array = np.asarray(array)
        return array.view((np.void, array.dtype)).view(cls)

    def __array_finalize__(self, source: object) -> None:
        """The base class would change the dtype here."""

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        """As from ``np.concatenate``, records stay records."""
        found = super().__array_function__(function, types, arguments, options)
        return Records(found) if type(found) is np.ndarray and found.dtype.names else found

    def __getitem__(self, key: Any) -> Any:
        found = np.ndarray.__getitem__(self, key)
        if isinstance(found, np.void):
            return self.view(np.recarray)[key]  # one row, whose fields are attributes too
        return found if found.dtype.names else found.view(np.ndarray)

    def __repr__(self) -> str:
        return repr(self.view(np.recarray))


def record_array(fields: Mapping[str, Array]) -> Array:
    """Columns by name, as one array of records."""
    size = len(next(iter(fields.values())))
    records = np.empty(size, dtype=[(name, column.dtype) for name, column in fields.items()])
    for name, column in fields.items():
        records[name] = column
    return Records(records)


def is_table(values: Any) -> bool:
    """Whether this is a pandas or polars table. With one column it counts as that column."""
    return hasattr(values, "columns") and len(values.columns) > 1 and not is_dask(values)


def named_columns(values: Any, name: str) -> dict[Any, Any] | None:
    """The columns of a record array, a table or a dict by name; None for anything else."""
    if type(values) is np.ndarray and values.dtype.names is None:
        return None
    if isinstance(values, Mapping) and not issparse(values):
        return dict(values)
    if type(values).__name__ == "LazyFrame":
        raise InvalidDataError(f"{name} is a lazy frame.", "call .collect() first")
    if is_table(values):
        names = list(getattr(values, "column_names", values.columns))
        if len(set(names)) < len(names):
            raise InvalidDataError(f"Two columns of {name} have one name.", "keep one of each")
        return {field: values[field] for field in names}
    fields = getattr(getattr(values, "dtype", None), "names", None)
    if fields is None and isinstance(values, list | tuple) and values:
        fields = getattr(getattr(values[0], "dtype", None), "names", None)  # rows of records
    if fields is None:
        return None
    records = as_column(values, name)
    # Fields are read from the masked array itself, so that each keeps its mask.
    return {field: (values if np.ma.isMaskedArray(values) else records)[field] for field in fields}
