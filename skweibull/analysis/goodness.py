"""Tests of whether the data are Weibull."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from skweibull.analysis.fits import Fits
from skweibull.analysis.resampling import Run, refit, sampler_like
from skweibull.analysis.training_data import with_training_data
from skweibull.core.arrays import Array
from skweibull.core.batch import Ragged
from skweibull.core.data import Lifetimes
from skweibull.core.distances import distances
from skweibull.core.parameters import whole
from skweibull.core.ranks import life_table
from skweibull.exceptions import InvalidDataError, UnreliableResultWarning

if TYPE_CHECKING:
    import pandas as pd


def goodness_of_fit(
    model: Any,
    t: Any,
    event: Any = None,
    *,
    sample_weight: Any = None,
    entry: Any = None,
    n_resamples: int = 999,
    n_jobs: int | None = None,
    random_state: Any = 0,
    progress: bool | None = True,
) -> "pd.DataFrame":
    """Test a fit by Kolmogorov-Smirnov, Cramér-von Mises and Anderson-Darling.

    Tabulated critical values are far too lenient for fitted parameters. So samples are drawn
    from the fit, censored as the data were and refitted, and
    p = (1 + resamples at least as distant) / (1 + resamples).

    Parameters
    ----------
    model : estimator
        Fitted to these data.
    t, event, sample_weight, entry : array-like
        As in ``fit``. The data must be complete or right-censored, without late entry.
    n_resamples : int
    n_jobs, progress
        As in `fit_groups`.
    random_state : int, Generator or None
        The default is a fixed seed, so that a result can be repeated.

    Returns
    -------
    pandas.DataFrame
        Rows ``ks``, ``cvm`` and ``ad``; columns ``statistic`` and ``pvalue``. A small p-value
        speaks against the model. ``attrs["n_resamples"]`` counts the resamples that had a fit.

    Examples
    --------
    >>> from skweibull import NewtonMenonWeibull, goodness_of_fit
    >>> from skweibull.datasets import load_ball_bearings
    >>> data = load_ball_bearings()
    >>> tests = goodness_of_fit(NewtonMenonWeibull().fit(data), data)
    >>> bool((tests["pvalue"] > 0.05).all())
    True
    """
    import pandas as pd

    whole(1).check("n_resamples", n_resamples)
    model, data = with_training_data(model, t, event, sample_weight, entry)
    if not data.is_right_censored:
        raise InvalidDataError(
            "goodness_of_fit is not defined for left or interval censoring or late entry. "
            "Judge the fit on a probability plot, or by compare()."
        )
    table, fitted = life_table(data), model._fitted()
    sampler = sampler_like(data, fitted)
    # A tie forces a gap of half its size. Resamples have none, so it counts against the fit.
    if table.failures.max() > max(2, 0.5 * np.sqrt(data.n_failures)):
        warnings.warn(
            f"{table.failures.max():.0f} failures share one time. The test takes times as exact, "
            "so rounding alone can make the p-values small.",
            UnreliableResultWarning,
            stacklevel=2,
        )
    observed = np.concatenate(distances(table, fitted)[1:])
    run = Run(n_resamples, n_jobs, random_state, progress)
    _, resampled = refit(model, data, sampler, run, _statistics)
    pvalue = (1 + (resampled >= observed * (1 - 1e-9)).sum(axis=0)) / (1 + len(resampled))
    result = pd.DataFrame({"statistic": observed, "pvalue": pvalue}, index=["ks", "cvm", "ad"])
    result.attrs["n_resamples"] = len(resampled)
    return result


def _statistics(data: Lifetimes, samples: Ragged, fits: Fits) -> Array:
    return np.column_stack(distances(life_table(data, samples), fits.distribution)[1:])
