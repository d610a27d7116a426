"""Each peer's two-parameter fit, as a call that returns (shape, scale).

The data are put into the peer's own form first, so that its time is that of the fit alone.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import lifelines
import numpy as np
import predictr
import surpyval
from reliability.Fitters import Fit_Weibull_2P
from scipy import stats

Fit: TypeAlias = Callable[[], Sequence[float]]


def _lifelines(t: np.ndarray, event: np.ndarray) -> Fit:
    return lambda: lifelines.WeibullFitter().fit(t, event).params_.to_numpy()[::-1]


def _surpyval(t: np.ndarray, event: np.ndarray) -> Fit:
    suspended = 1 - event
    return lambda: surpyval.Weibull.fit(t, c=suspended).params[::-1]


def _reliability(t: np.ndarray, event: np.ndarray) -> Fit:
    failures, suspensions = t[event == 1], t[event == 0]

    def fit() -> Sequence[float]:
        found = Fit_Weibull_2P(
            failures, suspensions, show_probability_plot=False, print_results=False
        )
        return found.beta, found.alpha

    return fit


def _predictr(t: np.ndarray, event: np.ndarray) -> Fit:
    failures, suspensions = t[event == 1].tolist(), t[event == 0].tolist() or None

    def fit() -> Sequence[float]:
        found = predictr.Analysis(df=failures, ds=suspensions, show=False)
        found.mle()
        return found.beta, found.eta

    return fit


def _scipy_fit(data: stats.CensoredData) -> Fit:
    return lambda: stats.weibull_min.fit(data, floc=0)[::2]


def _scipy(t: np.ndarray, event: np.ndarray) -> Fit:
    return _scipy_fit(stats.CensoredData.right_censored(t, event == 0))


def _lifelines_intervals(lower: np.ndarray, upper: np.ndarray) -> Fit:
    fitter = lifelines.WeibullFitter
    return lambda: fitter().fit_interval_censoring(lower, upper).params_.to_numpy()[::-1]


def _surpyval_intervals(lower: np.ndarray, upper: np.ndarray) -> Fit:
    left, right = lower == 0, upper == np.inf
    ends = np.column_stack([np.where(left, upper, lower), np.where(right, lower, upper)])
    codes = np.select([left, right], [-1, 1], 2)
    return lambda: surpyval.Weibull.fit(ends, c=codes).params[::-1]


def _scipy_intervals(lower: np.ndarray, upper: np.ndarray) -> Fit:
    return _scipy_fit(stats.CensoredData.interval_censored(lower, upper))


RIGHT_CENSORED_PEERS = {
    "lifelines": _lifelines,
    "surpyval": _surpyval,
    "reliability": _reliability,
    "predictr": _predictr,
    "scipy": _scipy,
}
INTERVAL_PEERS = {  # the other two take no intervals
    "lifelines": _lifelines_intervals,
    "surpyval": _surpyval_intervals,
    "scipy": _scipy_intervals,
}
