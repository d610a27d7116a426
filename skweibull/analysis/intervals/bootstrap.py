"""Bounds from refitted samples: the exact pivotal method, and the bootstrap."""

from functools import lru_cache, partial

import numpy as np

from skweibull.analysis.intervals.quantities import Quantities
from skweibull.analysis.resampling.refits import Run, refit
from skweibull.analysis.resampling.samplers import draw_type_two, sampler_like, withdrawals
from skweibull.analysis.training_data import exact_maximum
from skweibull.core.arrays import Array, Batched
from skweibull.core.batch import Ragged
from skweibull.core.data import Lifetimes
from skweibull.core.distribution import Weibull
from skweibull.estimators.model import LifeModel
from skweibull.estimators.newton_menon import NewtonMenonWeibull
from skweibull.exceptions import InvalidDataError
from skweibull.messages import Option
from skweibull.solvers.result import Fits


def resampled_bounds(
    method: str, model: LifeModel, data: Lifetimes, quantities: Quantities, tail: float, run: Run
) -> tuple[Array, Array]:
    """The lower and upper bounds, each of which leaves out the share ``tail``."""
    require_resolution(run, tail)
    if method == "pivotal":
        return equal_tails(quantities.at(_pivotal_draws(model, data, run)), tail)
    lower, upper = equal_tails(np.array(_bootstrap_values(model, data, quantities, run)), tail)
    return lower.min(axis=0), upper.max(axis=0)


def require_resolution(run: Run, tail: float) -> None:
    if (run.n_resamples + 1) * tail < 1:
        cause = Option("n_resamples", run.n_resamples), " cannot resolve this level."
        remedy = f"pass at least {np.ceil(1 / tail):.0f}, and better ten times that"
        raise InvalidDataError(cause, remedy)


def equal_tails(draws: Array, tail: float) -> tuple[Array, Array]:
    """Order statistics along the last axis, not interpolation: some draws may be infinite.

    A draw that lacks a quantity, as a fit with fewer components does, counts against both ends.
    """
    rank = max(round(tail * (draws.shape[-1] + 1)), 1)
    lower = np.partition(np.fmax(draws, -np.inf), rank - 1)[..., rank - 1]
    return lower, np.partition(np.fmin(draws, np.inf), -rank)[..., -rank]


def _reflected(fitted: Weibull, shape_ratio: Batched, log_scale_error: Batched) -> Weibull:
    """The parameters from which a resample's errors would have led to this fit.

    log(t) is a location-scale family, so shape* / shape and shape * log(scale* / scale) have
    one distribution whatever the truth. Quantiles of these draws are then exact bounds.
    """
    shape = fitted.shape / shape_ratio
    return Weibull(shape, fitted.scale * np.exp(-log_scale_error / shape), fitted.loc)


def reflected_about(fitted: Weibull, refits: Weibull) -> Weibull:
    errors = fitted.shape * np.log(refits.scale / fitted.scale)
    return _reflected(fitted, refits.shape / fitted.shape, errors)


def _pivotal_draws(model: LifeModel, data: Lifetimes, run: Run) -> Weibull:
    # The pivots depend on the design alone, so a seeded simulation can be used again.
    simulate = _pivots if isinstance(run.random_state, int) else _pivots.__wrapped__
    known_shape, withdrawn = "shape" not in model.free_parameters, withdrawals(data)
    assert withdrawn is not None
    pivots = simulate(tuple(withdrawn.tolist()), known_shape, run)
    return _reflected(exact_maximum(model, data), *pivots)


@lru_cache(maxsize=16)
def _pivots(withdrawn: tuple[float, ...], known_shape: bool, run: Run) -> tuple[Array, Array]:
    sampler = partial(draw_type_two, Weibull(1.0, 1.0), np.array(withdrawn))
    design, _ = sampler(1, np.random.default_rng(0))
    fits, _ = refit(NewtonMenonWeibull(shape=1.0 if known_shape else None), design, sampler, run)
    return np.asarray(fits.law.parameters["shape"]), np.log(fits.law.parameters["scale"])


def _bootstrap_values(
    model: LifeModel, data: Lifetimes, quantities: Quantities, run: Run
) -> list[Array]:
    """Draws of each quantity, in one version or in two whose intervals are to be merged."""
    fitted = model.law_
    fits, first = refit(model, data, sampler_like(data, fitted), run, _first_failures)
    if not (isinstance(fitted, Weibull) and isinstance(fits.law, Weibull)):
        return [quantities.at(fits.law)]
    if "loc" not in model.free_parameters:
        return [quantities.at(reflected_about(fitted, fits.law))]
    # A free location leaves no exact pivot. The refits' own percentiles miss on the side of
    # the estimator's bias and their mirror images on the other, so the interval spans both.
    direct, estimate = quantities.at(fits.law), quantities.at(fitted)
    mirrored, lives = direct.copy(), quantities.lives
    mirrored[:2] = estimate[:2] * (estimate[:2] / direct[:2])
    gap_ratio = (first[:, 0] - fitted.loc) / (first[:, 0] - fits.law.loc)
    mirrored[2] = data.failed_by.min() - (data.failed_by.min() - fitted.loc) * gap_ratio
    mirrored[lives] = 2 * estimate[lives] - direct[lives]
    return [direct, mirrored]


def _first_failures(data: Lifetimes, samples: Ragged, fits: Fits) -> Array:
    return samples.min(data.failed_by)[:, None]
