"""Newton's method with a line search, for a smooth objective plus an L1 penalty."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from skweibull.core.arrays import Array
from skweibull.exceptions import ConvergenceError
from skweibull.messages import Option


class Objective(Protocol):
    l1: Array

    def value(self, point: Array) -> float: ...

    def derivatives(self, point: Array) -> tuple[Array, Array, Array]:
        """The gradient and Hessian of the smooth part, and a Hessian that is safe far away."""

    def moved(self, point: Array, step: Array) -> Array: ...

    def longest(self, point: Array, step: Array) -> float:
        """The share of a step that may be tried."""


class Descent(NamedTuple):
    point: Array
    step: Array  # the last
    gain: float  # that it promised
    hessian: Array
    n_iter: int


def descend(
    objective: Objective, point: Array, tol: float, max_iter: int, stops: Callable[[Descent], bool]
) -> Descent:
    """``stops`` sees every step, and ends a run that has no finite optimum."""
    value = objective.value(point)
    for n_iter in range(1, max_iter + 1):
        gradient, hessian, safe = objective.derivatives(point)
        step = _step(gradient, _positive_definite(hessian, safe), objective.l1, point)
        gain = float(-gradient @ step - objective.l1 @ (abs(point + step) - abs(point)))
        point, value = _line_search(objective, point, value, step, gain)
        state = Descent(point, step, gain, hessian, n_iter)
        if stops(state) or gain < tol:
            if gain <= 1e-18:  # too small a step to change the Hessian
                return state
            return state._replace(hessian=objective.derivatives(point)[1])
    raise ConvergenceError(
        f"The regression did not converge in {max_iter} steps.",
        ("raise ", Option("max_iter"), " or ", Option("alpha")),
    )


def _positive_definite(hessian: Array, safe: Array) -> Array:
    try:
        np.linalg.cholesky(hessian)
    except np.linalg.LinAlgError:
        # Late entry, or collinear columns under a lasso, can leave even this one indefinite.
        size = np.sqrt(np.maximum(abs(np.diag(safe)), 1e-150))
        values, vectors = np.linalg.eigh(safe / np.outer(size, size))
        return (vectors * np.maximum(abs(values), 1e-12)) @ vectors.T * np.outer(size, size)
    return hessian


def _step(gradient: Array, hessian: Array, l1: Array, point: Array) -> Array:
    """The step to the minimum of the quadratic model plus the L1 penalty."""
    if not l1.any():
        return np.linalg.solve(hessian, -gradient)
    # In units of equal curvature, so that a flat direction is not taken for a singular one.
    size = np.sqrt(np.diag(hessian))
    scaled = gradient / size, hessian / np.outer(size, size), l1 / size, point * size
    return _lasso_minimum(*scaled) / size - point


def _lasso_minimum(gradient: Array, hessian: Array, l1: Array, point: Array) -> Array:
    """Where `_step` ends, for a Hessian with a unit diagonal."""
    target, slope = point.copy(), gradient.copy()
    crossing = np.zeros(point.size, dtype=bool)
    for sweep in range(500 + 10 * point.size):
        # None may join while a jump is cut short, or one would go out for each that comes in.
        moved, is_open = 0.0, not crossing.any()
        for index in np.flatnonzero((target == 0) & (abs(slope) > l1) & is_open):
            free = target[index] - slope[index]
            shrunk = np.sign(free) * max(abs(free) - l1[index], 0)
            change, target[index] = shrunk - target[index], shrunk
            slope += change * hessian[index]
            moved += change**2
        # A step of coordinate descent gives each newcomer its sign. Given the signs, all is linear.
        active, signs = (target != 0) | (l1 == 0), np.sign(target)
        jump = np.zeros(point.size)
        ridge = 1e-14 * np.eye(active.sum())  # columns may be collinear
        block = hessian[active][:, active] + ridge
        jump[active] = np.linalg.solve(block, -(slope + l1 * signs)[active])
        crossing = (l1 > 0) & (np.sign(target + jump) != signs)
        length = np.where(crossing, -target / jump, 1.0)
        target += length.min() * jump
        slope += length.min() * hessian @ jump
        target[crossing & (length == length.min())] = 0
        is_settled = (is_open and sweep and moved < 1e-22) or (abs(slope) <= l1 + 1e-13).all()
        if is_settled and not crossing.any():
            break
    return target


def _line_search(
    objective: Objective, point: Array, value: float, step: Array, gain: float
) -> tuple[Array, float]:
    length = objective.longest(point, step)
    for _ in range(60):
        trial = objective.moved(point, length * step)
        trial_value = objective.value(trial)
        if trial_value <= value - 1e-4 * length * gain + 1e-13 * (1 + abs(value)):
            return trial, trial_value
        length /= 2
    raise ConvergenceError(
        "The regression's line search found no better point.",
        "check X for extreme values",
        ("raise ", Option("alpha")),
    )
