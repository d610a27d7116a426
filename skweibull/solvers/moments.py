"""The method of moments."""

import numpy as np
from scipy.special import digamma, gammaln, zeta

from skweibull.core.arrays import Array, Batched
from skweibull.core.batch import Ragged, every, some, unwrapped, where
from skweibull.core.data import Lifetimes
from skweibull.core.distribution import Weibull
from skweibull.solvers.location import require_distinct_failures
from skweibull.solvers.result import Estimate

_POWERS = np.arange(2, 14)
_SERIES = (-1.0) ** _POWERS * zeta(_POWERS) * (2.0**_POWERS - 2) / _POWERS


def fit_moments(data: Lifetimes, samples: Ragged, loc: float) -> Estimate:
    require_distinct_failures(data, samples)
    first, counts = samples.min(data.time), data.counts
    past_first, total = data.time - samples.spread(first), samples.sum(counts)
    excess = samples.dot(counts, past_first) / total
    mean = first - loc + excess
    deviations = (past_first - samples.spread(excess)) / samples.spread(mean)
    target = unwrapped(np.log1p(samples.dot(counts, deviations**2) / total))
    # Newton's method in the logs, where the ratio is concave and this start is below the root.
    inverse_shape = np.sqrt(target / _SERIES[0])
    for n_iter in range(1, 100):  # noqa: B007
        ratio, elasticity = _log_moment_ratio(inverse_shape)
        step = np.log(target / ratio) / elasticity
        inverse_shape = inverse_shape * np.exp(step)
        if not some(abs(step) > 1e-10):
            break
    shape = 1 / inverse_shape
    return Estimate(shape, unwrapped(mean) / Weibull(shape, 1.0).mean(), loc, n_iter=n_iter)


def _log_moment_ratio(inverse_shape: Batched) -> tuple[Array, Array]:
    """log(E[T ** 2] / E[T] ** 2), and d log of that / d log(1 / shape)."""
    once, twice = 1 + inverse_shape, 1 + 2 * inverse_shape
    ratio = gammaln(twice) - 2 * gammaln(once)
    slope = 2 * inverse_shape * (digamma(twice) - digamma(once))
    if not every(inverse_shape >= 0.02):  # at a large shape the log gammas cancel
        terms = _SERIES * np.power.outer(inverse_shape, _POWERS)
        ratio = where(inverse_shape < 0.02, terms.sum(axis=-1), ratio)
        slope = where(inverse_shape < 0.02, terms @ _POWERS, slope)
    return ratio, slope / ratio
