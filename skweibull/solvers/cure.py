"""Fit a cure fraction."""

from functools import partial

import numpy as np
from scipy.special import expit, logit

from skweibull.core.arrays import Array
from skweibull.core.compound import Cure
from skweibull.core.data import Lifetimes
from skweibull.exceptions import BoundaryWarning
from skweibull.messages import MLE
from skweibull.solvers.ascent import Summits, ascend
from skweibull.solvers.components import MixtureLikelihood
from skweibull.solvers.mle import fit_mle, representative_times
from skweibull.solvers.multistart import bold_steps
from skweibull.solvers.result import Solution
from skweibull.solvers.shape_equation import MENON, Iteration

_NO_SHAPE = (
    "The likelihood of a cure has no maximum: the failures say too little of the shape. This is "
    "the plain Weibull fit."
)
_RIDGE = (
    "The failures lie in too few intervals to determine the shape. Its value and its bounds are "
    "arbitrary, as is the survival between the inspections."
)
_NO_CURE = (
    "The likelihood is highest where every unit can fail, so the failing share is 1 and this is "
    "the plain Weibull fit. The data show no plateau."
)


def fit_cure(data: Lifetimes) -> Solution:
    plain = fit_mle(data, 0.0, Iteration())
    unit, shape, to_beat = float(plain.scale), float(plain.shape), float(plain.log_likelihood or 0)
    fallback = Solution(Cure(shape, unit, 1.0), int(plain.n_iter), to_beat)
    fallback = fallback._replace(warnings=(BoundaryWarning(_NO_CURE, ("use ", MLE)),))
    undetermined = fallback._replace(warnings=(BoundaryWarning(_NO_SHAPE, "add more failures"),))
    if data.failed.all():
        return fallback
    rough = representative_times(data, 0.0)
    if data.upper is None and np.ptp(rough.time[rough.event]) == 0:
        return undetermined
    # One start takes the failures for all that can fail, and one is near the plain fit.
    own = log_moments(np.log(rough.time[rough.event] / unit), rough.counts[rough.event])
    exposed = -np.expm1(-((np.maximum(data.last_seen, 0) / unit) ** shape))
    starts = np.array(
        [
            [*own, logit(0.9 * data.n_failures / data.n_units + 0.1 * exposed.max())],
            [np.log(shape), -0.3 / shape, 1.0],
        ]
    )
    surface = MixtureLikelihood(data.take(np.argsort(~data.event, kind="stable")), unit, cure=True)

    def keep(so_far: Summits, active: Array, gain: Array) -> Array:
        # Towards a share of 1 the likelihood creeps up to that of the plain fit.
        (log_shape, _, log_odds), values = so_far.points[active].T, so_far.values[active]
        best = so_far.values[so_far.is_maximum].max(initial=-np.inf)
        apart = abs(so_far.points[active, None] - so_far.points[so_far.is_maximum]).max(axis=-1)
        is_creeping = (log_odds > 4) & (values + 3 * gain < to_beat)
        is_hopeful = (values + 5 * gain + 1e-6 >= best) & (apart > 0.5).all(axis=1)
        return is_hopeful & ~is_creeping & (log_odds < 25) & (log_shape < 20)

    found = ascend(surface, starts, partial(bold_steps, surface), keep)
    values = np.where(found.is_maximum, found.values, -np.inf)
    if values.max() > to_beat + 1e-9:
        b, m, a = point = found.points[values.argmax()]
        cure = Solution(Cure(np.exp(b), unit * np.exp(m), expit(a)), found.n_iter, values.max())
        if data.upper is not None and _is_flat(surface, point[None]):
            return cure._replace(warnings=(BoundaryWarning(_RIDGE, "inspect at more ages"),))
        return cure
    return undetermined if np.nanmax(found.values) > to_beat + 1e-3 else fallback


def _is_flat(surface: MixtureLikelihood, points: Array) -> bool:
    """Whether a bold step in some direction would not change the likelihood."""
    units, hessian = bold_steps(surface, points)[0], surface(points, np.arange(1))[2][0]
    return bool(np.linalg.eigvalsh(-hessian * np.outer(units, units))[0] < 1e-6)


def log_moments(logs: Array, counts: Array, max_shape: float = 50.0) -> tuple[Array, Array]:
    """Menon's log(shape) and log(scale), for counts that may have a row for each of many sets."""
    total = counts.sum(axis=-1)
    mean = counts @ logs / total
    variance = np.maximum(counts @ logs**2 / total - mean**2, (MENON / max_shape) ** 2)
    shape = MENON / np.sqrt(variance)
    return np.log(shape), mean + np.euler_gamma / shape
