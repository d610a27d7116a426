"""Right-censored Dask collections, reduced to sums chunk by chunk and never gathered."""

from collections.abc import Callable
from typing import Any

import numpy as np

from skweibull.core.arrays import is_dask
from skweibull.core.batch import STACKED
from skweibull.core.concentrated import Concentrated, Expansion, Moments, Sums, power_sums
from skweibull.core.data import Lifetimes
from skweibull.core.distribution import quiet
from skweibull.core.likelihood import log_likelihood
from skweibull.core.validation import as_lifetimes, within_support
from skweibull.exceptions import InvalidDataError
from skweibull.solvers.mle import logs_at

_MISALIGNED = (
    "t, event and sample_weight must be Dask collections of one length, with matching chunks. "
    "Take them from one Dask DataFrame, or give the arrays known chunk sizes."
)


class ChunkedLifetimes:
    """Columns that are validated, and reduced, where their chunks are."""

    def __init__(self, t: Any, event: Any, weight: Any, loc: float) -> None:
        self.loc = loc
        if not is_dask(t):
            raise InvalidDataError(_MISALIGNED)
        times = _chunks(t, t)
        others = [[None] * len(times) if c is None else _chunks(c, t) for c in (event, weight)]
        if any(len(column) != len(times) for column in others):
            raise InvalidDataError(_MISALIGNED)
        self.chunks = list(zip(times, *others, strict=True))

    def _one_pass(self, reduce: Callable[..., tuple[float, ...]], *arguments: float) -> Any:
        """One row of sums for each chunk that has units."""
        import dask

        task = dask.delayed(_reduce_chunk)
        sums = dask.compute(
            *(
                task(reduce, index, chunk, self.loc, arguments)
                for index, chunk in enumerate(self.chunks)
            )
        )
        for result in sums:
            if isinstance(result, InvalidDataError):
                raise result
        if not any(sums):
            raise InvalidDataError("t is empty, or every weight is zero. Pass at least one unit.")
        return np.array([row for row in sums if row]).T

    def concentrate(self) -> tuple[Concentrated, float]:
        """The sums behind the shape equation, and the number of units."""
        units, longest, total, first, second = self._one_pass(_failure_sums)
        unit = longest.max()
        shift = np.log(np.where(total > 0, longest / unit, 1))
        moved = total, first + shift * total, second + shift * (2 * first + shift * total)
        failures = Moments.of([column.sum() for column in moved])

        def sums(shape: float, count: int) -> Sums:
            return list(self._one_pass(_power_sums, unit, shape, count).sum(axis=1))

        return Concentrated(Expansion(sums), failures, unit), units.sum()

    def log_likelihood(self, shape: float, scale: float, loc: float) -> tuple[float, float]:
        """The total log-likelihood, and the number of units."""
        total, units = self._one_pass(_likelihood_sums, shape, scale, loc).sum(axis=1)
        return float(total), float(units)


def _chunks(column: Any, t: Any) -> list[Any]:
    import dask.array

    if hasattr(t, "chunks") and not np.isnan(t.shape[0]) and not hasattr(column, "divisions"):
        column = dask.array.asarray(column)
        if column.shape[:1] != t.shape[:1]:
            raise InvalidDataError(_MISALIGNED)
        column = column.rechunk((t.chunks[0], *column.shape[1:]))
    if not is_dask(column) or np.prod(getattr(column, "numblocks", ())[1:]) > 1:
        raise InvalidDataError(_MISALIGNED)
    if hasattr(column, "chunks"):
        # Unfused, so that columns made from one source share its chunks.
        return list(column.to_delayed(optimize_graph=False).ravel())
    return list(column.to_delayed())


@quiet
def _reduce_chunk(
    reduce: Callable[..., tuple[float, ...]],
    index: int,
    columns: tuple[Any, Any, Any],
    loc: float,
    arguments: tuple[float, ...],
) -> tuple[float, ...] | InvalidDataError:
    """Errors are returned, so that the first bad chunk is the one reported."""
    if all(column is None or len(column) == 0 for column in columns):
        return ()
    try:
        data = as_lifetimes(*columns)
        if not data.is_right_censored:
            raise InvalidDataError("Dask data must be right-censored. Call .compute() first.")
        if data.n_units == 0:
            return ()
        return reduce(within_support(data, loc), loc, *arguments)
    except InvalidDataError as error:
        return InvalidDataError(f"In chunk {index}, {error}")


def _failure_sums(data: Lifetimes, loc: float) -> tuple[float, ...]:
    u, longest, _ = logs_at(data, loc)
    return data.n_units, longest, *power_sums(u, data.event * data.counts, STACKED)


def _power_sums(
    data: Lifetimes, loc: float, unit: float, shape: float, count: int
) -> tuple[float, ...]:
    u, longest, weight = logs_at(data, loc)
    if longest > 0:
        u += np.log(longest / unit)
    return tuple(power_sums(u, weight, STACKED, shape, count))


def _likelihood_sums(data: Lifetimes, bound: float, *parameters: float) -> tuple[float, ...]:
    return log_likelihood(data, *parameters), data.n_units
