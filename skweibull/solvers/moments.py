"""The method of moments."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaln, zeta

from skweibull.core.data import Lifetimes
from skweibull.core.distribution import Weibull
from skweibull.solvers.location import require_distinct_failures
from skweibull.solvers.result import Estimate

_POWERS = np.arange(2, 14)
_SERIES = (-1.0) ** _POWERS * zeta(_POWERS) * (2.0**_POWERS - 2) / _POWERS


def fit_moments(data: Lifetimes, loc: float) -> Estimate:
    require_distinct_failures(data)
    first = data.time.min()
    excess = np.average(data.time - first, weights=data.weight)
    mean = first - loc + excess
    variation = np.average(((data.time - first - excess) / mean) ** 2, weights=data.weight)
    target = np.log1p(variation)
    log_shape, result = brentq(
        lambda log_shape: np.log(_log_moment_ratio(np.exp(-log_shape)) / target),
        -10,
        100,
        xtol=1e-14,
        full_output=True,
    )
    shape = np.exp(log_shape)
    return Estimate(shape, mean / Weibull(shape, 1.0).mean(), loc, n_iter=result.iterations)


def _log_moment_ratio(inverse_shape: float) -> float:
    """log(E[T ** 2] / E[T] ** 2). At a large shape the log gammas cancel, so a series is used."""
    if inverse_shape < 0.02:
        return _SERIES @ inverse_shape**_POWERS
    return gammaln(1 + 2 * inverse_shape) - 2 * gammaln(1 + inverse_shape)
