"""The likelihood of right-censored data, which reduces to three sums and one unknown.

With u = log(t / longest time) and p = count * exp(shape * u), the best offset at any shape is
log(sum(p) / failures). The best shape solves g = mean_p(u) - 1 / shape - mean_failures(u) = 0.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from skweibull.core.arrays import Array, Batched
from skweibull.core.batch import STACKED, Layout

Sums: TypeAlias = tuple[Batched, Batched, Batched]  # of p, p * u and p * u ** 2

_BLOCK = 8192  # rows at a time, so that temporaries stay in the cache


class Moments(NamedTuple):
    """The total of some masses, and the mean and variance of u under them."""

    total: Batched
    mean: Batched
    variance: Batched

    @classmethod
    def of(cls, sums: Sums) -> "Moments":
        total, first, second = sums
        mean = first / total
        return cls(total, mean, second / total - mean * mean)


def power_sums(u: Array, weight: Array | None, layout: Layout, shape: Batched = None) -> Sums:
    """Sums with p = weight * exp(shape * u), or p = weight if no shape is given."""
    if layout is STACKED and u.ndim == 1 and u.size > _BLOCK:
        blocks = (slice(start, start + _BLOCK) for start in range(0, u.size, _BLOCK))
        parts = [
            power_sums(u[rows], None if weight is None else weight[rows], layout, shape)
            for rows in blocks
        ]
        total, first, second = np.sum(parts, axis=0)
        return total, first, second
    if shape is None:
        mass = np.asarray(weight, dtype=np.float64)
    else:
        mass = u * layout.spread(shape)
        np.exp(mass, out=mass)
        if weight is not None:
            mass *= weight
    moment = mass * u
    return layout.sum(mass), layout.sum(moment), layout.dot(moment, u)


class Concentrated(NamedTuple):
    """What a sample, or a batch of samples, contributes to the shape equation."""

    sums: Callable[[Batched], Sums]  # one pass over the data at a shape
    failures: Moments
    unit: Batched  # the longest time

    def log_likelihood(self, shape: Batched, offset: Batched) -> Batched:
        """The log-likelihood at a shape and its best offset."""
        failures = self.failures
        per_failure = np.log(shape / self.unit) + (shape - 1) * failures.mean - offset - 1
        return failures.total * per_failure


def relative_logs(ages: Array, layout: Layout = STACKED) -> tuple[Array, Batched]:
    """The logs of positive ages over the longest of their sample, and that longest age."""
    unit = layout.max(ages)
    u = ages / layout.spread(unit)
    return np.log(u, out=u), unit


def concentrate(
    u: Array, unit: Batched, event: Array, weight: Array | None, layout: Layout = STACKED
) -> Concentrated:
    """Reduce the output of `relative_logs`, with its events and counts."""
    failed = event if weight is None else event * weight
    failures = Moments.of(power_sums(u, failed, layout))
    return Concentrated(partial(power_sums, u, weight, layout), failures, unit)
