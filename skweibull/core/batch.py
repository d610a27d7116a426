"""The two ways to lay out many samples, so that one solver serves fits, groups and resamples."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from skweibull.core.arrays import Array, Batched

BLOCK = 8192  # rows at a time, so that temporaries stay in the cache


class Stacked:
    """Samples of one length along the last axis. A plain vector is one sample."""

    @staticmethod
    def sum(values: Array) -> Batched:
        return np.add.reduce(values, axis=-1)

    @staticmethod
    def dot(left: Array, right: Array) -> Batched:
        return left.dot(right) if right.ndim == 1 else np.vecdot(left, right)

    @staticmethod
    def max(values: Array) -> Batched:
        return values[values.argmax()] if values.ndim == 1 else values.max(axis=-1)

    @staticmethod
    def spread(values: Batched) -> Batched:
        """Make one value a sample broadcast against the rows."""
        return values[..., None] if isinstance(values, np.ndarray) else values


class Ragged:
    """Samples of any lengths, end to end with no padding. None may be empty."""

    def __init__(self, sizes: Any) -> None:
        self.sizes = np.asarray(sizes, dtype=np.intp)
        self.stops = np.cumsum(self.sizes)
        self.starts = self.stops - self.sizes

    def __len__(self) -> int:
        return self.sizes.size

    def rows(self, sample: int) -> slice:
        return slice(self.starts[sample], self.stops[sample])

    def sum(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts)

    def dot(self, left: Array, right: Array) -> Array:
        return self.sum(left * right)

    def max(self, values: Array) -> Array:
        return np.maximum.reduceat(values, self.starts)

    def spread(self, values: Array) -> Array:
        return np.repeat(values, self.sizes)

    def sum_before(self, values: Array) -> Array:
        """For each row, the sum over the earlier rows of its sample."""
        running = np.concatenate([[0], np.cumsum(values[:-1])])
        return running - self.spread(running[self.starts])


Layout: TypeAlias = Stacked | Ragged
STACKED = Stacked()


def blocks(size: int) -> Iterator[slice]:
    return (slice(start, start + BLOCK) for start in range(0, size, BLOCK))


def where(condition: Batched, yes: Batched, no: Batched) -> Batched:
    """``np.where``, without its cost on a single sample."""
    if isinstance(condition, np.ndarray):
        return np.where(condition, yes, no)
    return yes if condition else no


def every(condition: Batched) -> bool:
    """``np.all``, without its cost on a single sample."""
    return bool(condition.all() if isinstance(condition, np.ndarray) else condition)
