"""The regression with its penalty on the log hazard ratios, g = shape * coefficient.

The log cumulative hazard is shape * u - X @ g, which is linear in the unknowns (g, shape). So the
problem is convex, but for late entry. It is solved on a growing set of columns: by Newton's method
while they are few, and otherwise by L-BFGS-B, which needs no Hessian.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, minimize

from skweibull.core.arrays import Array
from skweibull.core.data import Lifetimes
from skweibull.core.likelihood import Likelihood
from skweibull.exceptions import ConvergenceError, NoEstimateError
from skweibull.messages import Option
from skweibull.solvers.descent import Descent, descend
from skweibull.solvers.design import Design, gram
from skweibull.solvers.mle import representative_times, starting_fit
from skweibull.solvers.regression import (
    VANISHING_SHAPE,
    Regression,
    RowSums,
    require_shape,
    share_keeping_shape,
)

_STEPS_FOR_ONE = 50  # of L-BFGS, for each Newton step that max_iter allows
_NEW_COLUMNS = 100  # that may join the working set at once
_WIDEST_NEWTON = 150
_SMALLEST_SHAPE = 1e-5


@dataclass
class _Objective:
    """Minus the mean log-likelihood, plus the penalty."""

    likelihood: Likelihood
    matrix: Any
    l1: Array
    l2: Array

    def on(self, chosen: Array) -> "_Objective":
        """For some of the unknowns, of which the last is the shape."""
        matrix = self.matrix[:, np.flatnonzero(chosen[:-1])]
        return _Objective(self.likelihood, matrix, self.l1[chosen], self.l2[chosen])

    def smooth(self, point: Array) -> tuple[float, Array]:
        """The value without the L1 penalty, and its gradient."""
        offset, n_units = self.matrix @ point[:-1], self.likelihood.data.n_units
        value, d_shape, first = 0.0, 0.0, np.zeros(offset.size)
        for terms in self.likelihood.terms:
            part = terms.at(point[-1], offset[terms.rows])
            value, d_shape = value + part.value.sum(), d_shape + part.first @ part.y_shape
            first[terms.rows] += part.first
        gradient = np.append(first @ self.matrix, -d_shape) / n_units + self.l2 * point
        return self.l2 @ point**2 / 2 - value / n_units, gradient

    def value(self, point: Array) -> float:
        return self.smooth(point)[0] + self.l1 @ abs(point)

    def derivatives(self, point: Array) -> tuple[Array, Array, Array]:
        offset, n_units = self.matrix @ point[:-1], self.likelihood.data.n_units
        sums = RowSums.of(self.likelihood, lambda terms: terms.at(point[-1], offset[terms.rows]))
        cross = (sums.mixed @ self.matrix)[:, None]
        hessian = np.block(
            [[gram(self.matrix, -sums.second), cross], [cross.T, -sums.d_shape_shape]]
        )
        hessian = hessian / n_units + np.diag(self.l2)
        gradient = np.append(sums.first @ self.matrix, -sums.d_shape) / n_units + self.l2 * point
        return gradient, hessian, hessian

    def moved(self, point: Array, step: Array) -> Array:
        return point + step

    def longest(self, point: Array, step: Array) -> float:
        return share_keeping_shape(point, step)


def fit_hazard_penalty(
    design: Design, data: Lifetimes, l1: float, l2: float, tol: float, max_iter: int
) -> Regression:
    null, per_unknown = starting_fit(data), np.append(design.inverse_size, 0)
    point, log_unit = np.zeros(per_unknown.size), 0.0
    if design.intercept:
        # About the middle of the failures, the shape and the intercept are nearly uncorrelated.
        failures = representative_times(data, 0.0).take(data.failed)
        log_unit = np.average(np.log(failures.time), weights=failures.counts)
        point[0], point[-1] = null.shape * (np.log(null.scale) - log_unit), null.shape
    else:  # a flat start keeps every hazard near 1
        point[-1] = 1 / max(1, abs(float(np.log(null.scale))), 1 / float(null.shape))
    likelihood = Likelihood(data, 0.0, np.exp(log_unit))
    matrix = sparse.csc_array(design.matrix) if sparse.issparse(design.matrix) else design.matrix
    whole = _Objective(likelihood, matrix, l1 * per_unknown, l2 * per_unknown**2)
    is_working, n_iter = (whole.l1 == 0) | (point.size <= _WIDEST_NEWTON), 0

    def stops(state: Descent) -> bool:
        require_shape(state, _SMALLEST_SHAPE, max_iter)
        return False

    while True:
        # Only columns whose slope exceeds their penalty can leave zero, so the rest wait.
        value, gradient = whole.smooth(point)
        excess = np.where(is_working, 0, abs(gradient) - whole.l1)
        joining = np.argsort(-excess)[: min(_NEW_COLUMNS, np.count_nonzero(excess > 1e-9))]
        if n_iter and not joining.size:
            break
        is_working[joining] = True
        part, start = whole.on(is_working), point[is_working]
        if start.size <= _WIDEST_NEWTON:
            point[is_working], *_, steps = descend(part, start, tol, max_iter, stops)
        else:
            point[is_working], steps = _quasi_newton(part, start, tol, max_iter)
        n_iter += steps
        if point[-1] < _SMALLEST_SHAPE:
            raise NoEstimateError(*VANISHING_SHAPE)
    coefficients = point[:-1] / point[-1]
    coefficients[: design.intercept] += log_unit
    total = float(data.n_units * (whole.l2 @ point**2 / 2 - value))
    estimated, diverging = (point != 0) | (whole.l1 == 0), np.zeros(point.size - 1, dtype=bool)
    log_shape = np.log(point[-1:])
    return Regression(coefficients, log_shape, total, None, estimated, diverging, True, n_iter)


def _quasi_newton(
    objective: _Objective, start: Array, tol: float, max_iter: int
) -> tuple[Array, int]:
    """An unknown with an L1 penalty is the difference of two parts that cannot be negative."""
    owner = np.append(np.arange(start.size), np.flatnonzero(objective.l1))
    sign, l1 = np.where(np.arange(owner.size) < start.size, 1.0, -1.0), objective.l1[owner]
    unit, lowest = sign.copy(), np.where(l1 > 0, 0, -np.inf)
    unit[start.size - 1], lowest[start.size - 1] = start[-1], 1e-6

    def split(parts: Array) -> tuple[float, Array]:
        value, gradient = objective.smooth(np.bincount(owner, unit * parts))
        return (value + l1 @ parts, unit * gradient[owner] + l1) if value < 1e10 else (1e10, parts)

    options = {"ftol": tol / 10, "gtol": tol**0.5, "maxiter": _STEPS_FOR_ONE * max_iter}
    first, bounds = np.maximum(start[owner] / unit, lowest), Bounds(lowest, np.inf)
    found = minimize(split, first, method="L-BFGS-B", jac=True, bounds=bounds, options=options)
    if abs(np.where(found.x > lowest, found.jac, np.minimum(found.jac, 0))).max() > 1e-3:
        remedy = "raise ", Option("max_iter"), " or ", Option("alpha")
        raise ConvergenceError("The regression did not converge.", remedy, "scale the columns")
    return np.bincount(owner, unit * found.x), max(found.nit, 1)
