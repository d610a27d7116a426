"""The accelerated failure time model, with one shape.

The unknowns are the coefficients of log(scale), followed by the shape.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from skweibull.core.arrays import Array
from skweibull.core.data import Lifetimes
from skweibull.core.likelihood import Contribution, Likelihood, Terms
from skweibull.exceptions import NoEstimateError
from skweibull.messages import Text
from skweibull.solvers.descent import Descent, descend
from skweibull.solvers.design import Design, gram
from skweibull.solvers.mle import FIX_THE_SHAPE, NO_MAXIMUM, longest_survival, representative_times

_LARGEST_SHAPE = 1e6  # times the spread of the log times; beyond it the fit is exact
_SATURATED_SHAPE = 100.0
_CRAWL = 1000.0
VANISHING_SHAPE: tuple[Text, ...] = (
    NO_MAXIMUM,
    "add units that were watched from new",
    FIX_THE_SHAPE,
)
_SMALLEST_SHAPE = 1e-4  # times their range, or 1 if that is more
STILL_MOVING = 0.01  # a step in log hazard that remains when the likelihood has levelled off


class Regression(NamedTuple):
    coefficients: Array  # of the design's columns
    shape_coefficients: Array  # of log(shape): one, or one for each column of the shape's design
    log_likelihood: float
    information: Array | None  # over the ``estimated`` unknowns, in that order
    estimated: Array  # False for a coefficient that the L1 penalty holds at zero
    diverging: Array  # True for a coefficient with no finite optimum
    shape_is_finite: bool
    n_iter: int


class RowSums(NamedTuple):
    """The log-likelihood's derivatives in each row's log cumulative hazard y, and in the shape."""

    first: Array
    second: Array
    mixed: Array  # in y and the shape
    d_shape: float
    d_shape_shape: float

    @classmethod
    def of(cls, likelihood: Likelihood, evaluate: Callable[[Terms], Contribution]) -> "RowSums":
        first, second, mixed = np.zeros((3, len(likelihood.data)))
        d_shape = d_shape_shape = 0.0
        for terms in likelihood.terms:
            part = evaluate(terms)
            first[terms.rows] += part.first
            second[terms.rows] += part.second
            mixed[terms.rows] += part.second * part.y_shape
            total = part.summed()
            d_shape += float(total.d_shape)
            d_shape_shape += float(total.d_shape_shape)
        return cls(first, second, mixed, d_shape, d_shape_shape)


def require_shape(state: Descent, least: float, max_iter: int) -> None:
    """Towards a shape of 0 the steps grow short, so the last one is judged more leniently."""
    is_last = state.n_iter == max_iter
    if state.step[-1] < 0 and state.point[-1] < least * (_CRAWL if is_last else 1):
        raise NoEstimateError(*VANISHING_SHAPE)


def share_keeping_shape(point: Array, step: Array) -> float:
    """The share of a step that leaves the last unknown positive."""
    return min(1.0, 0.9 * point[-1] / -step[-1]) if step[-1] < 0 else 1.0


class _Objective:
    """Minus the mean log-likelihood, plus the elastic-net penalty."""

    def __init__(self, design: Design, data: Lifetimes, l1: float, l2: float) -> None:
        self.design, self.n_units = design, data.n_units
        # With an intercept, logs about the longest time keep their digits.
        self.unit = float(longest_survival(data, 0.0)) if design.intercept else 1.0
        self.likelihood = Likelihood(data, 0.0, self.unit)
        per_unknown = np.append(design.inverse_size, 0)
        self.l1, self.l2 = l1 * per_unknown, l2 * per_unknown**2
        # The likelihood is concave in shape * coefficient, so steps are straight in that product
        # wherever no penalty acts on the coefficient itself.
        self.is_free = (self.l1 + self.l2 == 0)[:-1]

    def moved(self, point: Array, step: Array) -> Array:
        shrinkage = np.where(self.is_free, point[-1] / (point[-1] + step[-1]), 1)
        return point + step * np.append(shrinkage, 1)

    def longest(self, point: Array, step: Array) -> float:
        return share_keeping_shape(point, step)

    def log_likelihood(self, point: Array) -> float:
        offset = point[-1] * (self.design.matrix @ point[:-1])
        parts = (terms.at(point[-1], offset[terms.rows]) for terms in self.likelihood.terms)
        return float(sum(part.value.sum() for part in parts))

    def value(self, point: Array) -> float:
        penalty = self.l1 @ abs(point) + self.l2 @ point**2 / 2
        return float(penalty - self.log_likelihood(point) / self.n_units)

    def derivatives(self, point: Array) -> tuple[Array, Array, Array]:
        matrix, shape = self.design.matrix, point[-1]
        log_scale = matrix @ point[:-1]

        def on_residuals(terms: Terms) -> Contribution:
            """So that the shape's derivatives are at fixed coefficients."""
            return terms._replace(u=terms.u - log_scale[terms.rows]).at(shape, 0.0)

        first, second, mixed, d_shape, d_shape_shape = RowSums.of(self.likelihood, on_residuals)
        score, cross = first @ matrix / self.n_units, shape * (mixed @ matrix) / self.n_units
        gradient = np.append(shape * score, -d_shape / self.n_units) + self.l2 * point
        safe = np.diag(self.l2)
        safe[:-1, :-1] += gram(matrix, -second) * (shape**2 / self.n_units)
        safe[-1], safe[:-1, -1] = np.append(cross, -d_shape_shape / self.n_units), cross
        # This is the term that the Hessian lacks in shape * coefficients.
        hessian, score = safe.copy(), np.where(self.is_free, 0, score)
        hessian[-1, :-1] += score
        hessian[:-1, -1] += score
        return gradient, hessian, safe


def fit_regression(
    design: Design, data: Lifetimes, l1: float, l2: float, tol: float, max_iter: int
) -> Regression:
    objective = _Objective(design, data, l1, l2)
    start, spread, smallest = _start(objective, data)
    failures = np.count_nonzero(data.failed)

    def runs_away(point: Array) -> bool:
        """With a coefficient for each failure, a rising shape ends in an exact fit."""
        is_saturated = l1 + l2 > 0 and np.count_nonzero(point[:-1]) >= failures
        return point[-1] * spread > (_SATURATED_SHAPE if is_saturated else _LARGEST_SHAPE)

    def stops(state: Descent) -> bool:
        require_shape(state, smallest, max_iter)
        return runs_away(state.point)

    point, step, gain, hessian, n_iter = descend(objective, start, tol, max_iter, stops)
    # A likelihood that creeps up to a limit leaves Newton's steps as long as ever.
    moving = abs(step) * np.append(np.full(step.size - 1, point[-1]), 1 / point[-1]) > STILL_MOVING
    moving &= gain < 1e-7
    estimated = (point != 0) | (objective.l1 == 0)
    to_log = np.append(np.ones(point.size - 1), point[-1])
    information = (hessian * np.outer(to_log, to_log))[np.ix_(estimated, estimated)] * data.n_units
    coefficients = point[:-1].copy()
    coefficients[: design.intercept] += np.log(objective.unit)
    return Regression(
        coefficients,
        np.log(point[-1:]),
        objective.log_likelihood(point),
        information,
        estimated,
        moving[:-1],
        not (runs_away(point) or moving[-1]),
        n_iter,
    )


def _start(objective: _Objective, data: Lifetimes) -> tuple[Array, float, float]:
    """A point at which no hazard overflows, the spread of the log times, and the least shape."""
    design, rough = objective.design, representative_times(data, 0.0)
    weight = rough.counts * (rough.time > 0)
    logs = np.log(np.where(rough.time > 0, rough.time / objective.unit, 1))
    coefficients = np.zeros(design.matrix.shape[1])
    if not design.intercept and coefficients.size:
        products = (weight * logs) @ design.matrix
        coefficients = np.linalg.lstsq(gram(design.matrix, weight), products)[0]
    ends = data.observed_times()
    extent = float(np.ptp(np.log(ends[ends > 0]))) or 1.0
    # Wide intervals and early suspensions allow any shape, however large.
    spread = float(np.log(longest_survival(data, 0.0) / data.failed_by.min()))
    spread = spread if spread > 0 else extent
    residual = logs - design.matrix @ coefficients
    depth = np.average(residual.max() - residual, weights=weight * rough.event)
    if not design.intercept:
        depth = abs(residual).max() / 2
    shape = 2 / max(depth, extent / 50)
    if design.intercept:
        coefficients[0] = np.log(weight @ np.exp(shape * logs) / data.n_failures) / shape
    return np.append(coefficients, shape), spread, _SMALLEST_SHAPE / max(extent, 1)
