"""Distances between a fit and data, the Brier score, and scorers for ``scoring=``.

The distances take a fitted model, or a Pipeline or search around one, and complete or
right-censored data in any form that ``fit`` takes. G below is the Kaplan-Meier estimate of F.
Integrals stop at the last time observed if units were still running then.

``mse_scorer``, ``ks_scorer``, ``cvm_scorer`` and ``ad_scorer`` return minus the distances.

Examples
--------
>>> from sklearn.model_selection import ShuffleSplit, cross_val_score
>>> from skweibull import NewtonMenonWeibull, metrics
>>> from skweibull.datasets import load_ball_bearings
>>> data = load_ball_bearings()
>>> round(metrics.kolmogorov_smirnov(NewtonMenonWeibull().fit(data), data), 3)
0.151
>>> cv = ShuffleSplit(3, test_size=0.3, random_state=0)
>>> cross_val_score(NewtonMenonWeibull(), data, cv=cv, scoring=metrics.ks_scorer).shape
(3,)
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from skweibull.core.arrays import Array, reject
from skweibull.core.data import Lifetimes
from skweibull.core.distances import Distances, density_distance, distances
from skweibull.core.distribution import Weibull
from skweibull.core.ranks import life_table
from skweibull.core.validation import as_lifetimes, as_times, without_empty_rows
from skweibull.estimators.aft import WeibullAFT
from skweibull.estimators.wrapped import unwrap, unwrap_univariate
from skweibull.exceptions import InvalidDataError

__all__ = [
    "ad_scorer",
    "anderson_darling",
    "cramer_von_mises",
    "cvm_scorer",
    "integrated_brier_score",
    "integrated_squared_error",
    "kolmogorov_smirnov",
    "ks_scorer",
    "make_brier_scorer",
    "mean_squared_error",
    "mse_scorer",
]


def _distances(model: Any, t: Any, event: Any, weight: Any, entry: Any) -> Distances:
    model, t = unwrap_univariate(model, t)
    data = without_empty_rows(model._scored_data(t, event, weight, entry))
    if data.upper is not None:
        raise InvalidDataError("Distances are not defined for interval data. Use score instead.")
    if not data.event.any():
        raise InvalidDataError("Distances need at least one failure. Stratify folds by event.")
    return distances(life_table(data), model._fitted())


def mean_squared_error(
    model: Any, t: Any, event: Any = None, *, sample_weight: Any = None, entry: Any = None
) -> float:
    """The mean of (F - G) ** 2 over the failures, where G is i / n on complete data.

    This is the criterion of Nwobi and Ugomma (2014).
    """
    return float(_distances(model, t, event, sample_weight, entry).mse[0])


def kolmogorov_smirnov(
    model: Any, t: Any, event: Any = None, *, sample_weight: Any = None, entry: Any = None
) -> float:
    """The largest value of |F - G|."""
    return float(_distances(model, t, event, sample_weight, entry).ks[0])


def cramer_von_mises(
    model: Any, t: Any, event: Any = None, *, sample_weight: Any = None, entry: Any = None
) -> float:
    """n times the integral of (F - G) ** 2 dF."""
    return float(_distances(model, t, event, sample_weight, entry).cvm[0])


def anderson_darling(
    model: Any, t: Any, event: Any = None, *, sample_weight: Any = None, entry: Any = None
) -> float:
    """n times the integral of (F - G) ** 2 / (F * (1 - F)) dF.

    It is infinite if a failure lies below the location.
    """
    return float(_distances(model, t, event, sample_weight, entry).ad[0])


def integrated_squared_error(model: Any, other: Any) -> float:
    """The integral of the squared difference between two Weibull densities.

    Each is a fitted model, a frozen ``scipy.stats.weibull_min``, or (shape, scale, loc) with
    loc optional. The result is infinite if either shape is 0.5 or less.

    Examples
    --------
    >>> from skweibull.metrics import integrated_squared_error
    >>> round(integrated_squared_error((1, 1), (1, 0.5)), 6)  # 1/2 + 1 - 4/3
    0.166667
    """
    one, other = _as_distribution(model), _as_distribution(other)
    return 0.0 if one == other else float(density_distance(one, other)[0])


def _as_distribution(model: Any) -> Weibull:
    if hasattr(model, "_fitted"):
        return model._fitted()
    if getattr(getattr(model, "dist", None), "name", None) == "weibull_min":
        given = {"loc": 0.0, "scale": 1.0} | dict(
            zip(("c", "loc", "scale"), model.args, strict=False)
        )
        given |= model.kwds
        model = given["c"], given["scale"], given["loc"]
    if isinstance(model, tuple | list) and len(model) in (2, 3):
        law = Weibull(*map(float, model))
        if np.isfinite(law).all() and law.shape > 0 and law.scale > 0:
            return law
    raise ValueError(
        f"{model!r} is not a Weibull distribution. Pass a fitted model, a frozen weibull_min, "
        "or (shape, scale, loc) with a positive shape and scale."
    )


def integrated_brier_score(y_train: Any, y_test: Any, survival: Any, times: Any) -> float:
    """The Brier score with inverse-probability-of-censoring weights, averaged over ``times``.

    Lower is better. It takes the arguments of scikit-survival's function of this name, and
    gives its result.

    Parameters
    ----------
    y_train : array-like
        Right-censored records from which to estimate the distribution of the censoring times.
    y_test : array-like of shape (n,)
        Right-censored records to score. Both may have counts.
    survival : array-like of shape (n, n_times) or (n_times,)
        The predicted survival of each row, or of all, at ``times``.
    times : array-like of shape (n_times,)
        At least two, increasing.
    """
    return _brier(as_lifetimes(y_train), as_lifetimes(y_test), survival, _as_grid(times))


def _as_grid(times: Any) -> Array:
    times = as_times(times, "times")
    if times.size < 2 or not (np.diff(times) > 0).all() or not np.isfinite(times).all():
        raise InvalidDataError("times must be two or more finite, increasing values. Sort them.")
    return times


def _brier(train: Lifetimes, test: Lifetimes, survival: Any, times: Array) -> float:
    train = without_empty_rows(train)
    if not (train.is_right_censored and without_empty_rows(test).is_right_censored):
        raise InvalidDataError(
            "The Brier score is not defined for interval data or late entry. Use score instead."
        )
    survival = np.asarray(survival, dtype=float)
    is_probability = ((survival >= 0) & (survival <= 1)).all()
    if survival.shape not in ((len(test), times.size), times.shape) or not is_probability:
        raise InvalidDataError(
            f"survival must hold probabilities, {len(test)} rows by {times.size} times."
        )
    table = life_table(train)
    observed = np.concatenate([[1], 1 - table.censored_share()])
    at_times, at_rows = (
        observed[np.searchsorted(table.time, t, "right")] for t in (times, test.time)
    )
    reject(at_times == 0, "times", times, "it is past the end of follow-up. Use earlier times.")
    ended = test.time[:, None] <= times
    failure_weight = np.divide(test.event, at_rows, out=np.zeros(len(test)), where=at_rows > 0)
    loss = np.where(ended, survival**2 * failure_weight[:, None], (1 - survival) ** 2 / at_times)
    return float(np.trapezoid(test.counts @ loss / test.n_units, times) / np.ptp(times))


@dataclass(frozen=True)
class _DistanceScorer:
    distance: Callable[..., float]

    def __call__(self, model: Any, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        return -self.distance(model, X, y, sample_weight=sample_weight)


@dataclass(frozen=True, eq=False)
class _BrierScorer:
    times: Array
    train: Lifetimes | None

    def __call__(self, model: Any, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        model, X = unwrap(model, X)
        if isinstance(model, WeibullAFT):
            test, survival = (
                as_lifetimes(y, None, sample_weight),
                model.predict_survival(X, self.times),
            )
        else:
            test, survival = as_lifetimes(X, y, sample_weight), model.predict_survival(self.times)
        return -_brier(test if self.train is None else self.train, test, survival, self.times)


def make_brier_scorer(times: Any, y_train: Any = None) -> Callable[..., float]:
    """A scorer that returns minus `integrated_brier_score`, for either kind of model.

    A scorer sees only the test fold, so the censoring is estimated from that fold unless
    ``y_train`` is given. Passing the whole data set there steadies the weights.
    """
    return _BrierScorer(_as_grid(times), None if y_train is None else as_lifetimes(y_train))


mse_scorer = _DistanceScorer(mean_squared_error)
ks_scorer = _DistanceScorer(kolmogorov_smirnov)
cvm_scorer = _DistanceScorer(cramer_von_mises)
ad_scorer = _DistanceScorer(anderson_darling)
