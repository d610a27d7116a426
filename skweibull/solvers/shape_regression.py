"""Regression with columns for both logs: log(scale) = A @ a and log(shape) = B @ b.

The unknowns are a, followed by b. One column of ones as B is the model with one shape.
"""

from typing import Any

import numpy as np
from scipy import sparse

from skweibull.core.arrays import Array
from skweibull.core.data import Lifetimes
from skweibull.core.likelihood import Likelihood
from skweibull.solvers.descent import Descent, descend
from skweibull.solvers.regression import STILL_MOVING, Regression

_LARGEST_RISE = 14.0  # in log(shape), from the fit with one shape


class LogLinear:
    """Minus the mean log-likelihood, plus a penalty with its own weights on each unknown."""

    def __init__(self, A: Any, B: Any, data: Lifetimes, l1: Any = 0.0, l2: Any = 0.0) -> None:
        self.A, self.B, self.data = A, B, data
        self.likelihood = Likelihood(data, 0.0, 1.0)
        self.l1, self.l2 = (np.broadcast_to(w, A.shape[1] + B.shape[1]) for w in (l1, l2))

    def logs(self, point: Array) -> tuple[Array, Array]:
        """Each row's log(shape) and log(scale), for a point or a stack of them."""
        a, b = np.split(point, [self.A.shape[1]], axis=-1)
        return (self.B @ b.T).T, (self.A @ a.T).T

    def log_likelihood(self, point: Array) -> tuple[float, Array]:
        """With its gradient."""
        value, d_shape, d_scale, *_ = self.likelihood.row_derivatives(*self.logs(point))
        return float(value.sum()), np.append(d_scale @ self.A, d_shape @ self.B)

    def score_products(self, point: Array, power: int = 1, shift: Array | None = None) -> Array:
        """The meat of the sandwich: the sum of count ** power * s s', for each unit's score s.

        ``shift`` is added to every score.
        """
        counts = self.data.counts
        _, d_shape, d_scale, *_ = self.likelihood.row_derivatives(*self.logs(point)) / counts
        weight = counts**power
        products = self._blocks(*weight * np.array([d_shape**2, d_shape * d_scale, d_scale**2]))
        if shift is None:
            return products
        total = np.append((weight * d_scale) @ self.A, (weight * d_shape) @ self.B)
        return products + np.outer(total + weight.sum() * shift, shift) + np.outer(shift, total)

    def _blocks(self, of_shape: Array, mixed: Array, of_scale: Array) -> Array:
        def product(left: Any, weight: Array, right: Any) -> Array:
            weighted = (
                left.multiply(weight[:, None]) if sparse.issparse(left) else left * weight[:, None]
            )
            result = weighted.T @ right
            return result.toarray() if sparse.issparse(result) else result

        corner = product(self.B, mixed, self.A)
        top, bottom = product(self.A, of_scale, self.A), product(self.B, of_shape, self.B)
        return np.block([[top, corner.T], [corner, bottom]])

    def value(self, point: Array) -> float:
        penalty = self.l1 @ abs(point) + self.l2 @ point**2 / 2
        return float(penalty - self.log_likelihood(point)[0] / self.data.n_units)

    def derivatives(self, point: Array) -> tuple[Array, Array, Array]:
        rows = self.likelihood.row_derivatives(*self.logs(point))
        _, d_shape, d_scale, *second = rows / -self.data.n_units
        hessian = self._blocks(*second) + np.diag(self.l2)
        return np.append(d_scale @ self.A, d_shape @ self.B) + self.l2 * point, hessian, hessian

    def moved(self, point: Array, step: Array) -> Array:
        return point + step

    def longest(self, point: Array, step: Array) -> float:
        return 1 / max(1, abs(self.logs(step)[0]).max())


def fit_log_linear(objective: LogLinear, start: Array, tol: float, max_iter: int) -> Regression:
    size, highest = objective.A.shape[1], objective.logs(start)[0].max() + _LARGEST_RISE

    def runs_away(state: Descent) -> bool:
        return bool(objective.logs(state.point)[0].max() > highest)

    state = descend(objective, start, tol, max_iter, runs_away)
    point, estimated = state.point, (state.point != 0) | (objective.l1 == 0)
    moving = (abs(state.step) > STILL_MOVING) & (state.gain < 1e-7)
    return Regression(
        point[:size],
        point[size:],
        objective.log_likelihood(point)[0],
        state.hessian[np.ix_(estimated, estimated)] * objective.data.n_units,
        estimated,
        moving[:size],
        not (runs_away(state) or moving[size:].any()),
        state.n_iter,
    )
