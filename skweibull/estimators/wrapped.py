"""Reach a fitted model through pipelines and searches, which forward only their own methods."""

from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from skweibull.estimators.aft import WeibullAFT
from skweibull.estimators.base import BaseWeibull


def unwrap(model: Any, X: Any) -> tuple[BaseWeibull | WeibullAFT, Any]:
    """The skweibull model inside ``model``, and ``X`` as it reaches that model."""
    while not isinstance(model, BaseWeibull | WeibullAFT):
        if isinstance(model, Pipeline):
            for _, step in model.steps[:-1]:
                X = X if step is None or step == "passthrough" else step.transform(X)
            model = model.steps[-1][1]
        elif hasattr(model, "best_estimator_"):
            model = model.best_estimator_
        elif hasattr(model, "estimator_"):
            model = model.estimator_
        else:
            if hasattr(model, "__sklearn_tags__"):
                check_is_fitted(model)
            raise TypeError(
                f"{type(model).__name__} holds no fitted skweibull model. Pass one, or a Pipeline "
                "that ends in one, or a search over one with refit=True."
            )
    return model, X


def unwrap_univariate(model: Any, t: Any) -> tuple[BaseWeibull, Any]:
    """`unwrap`, for functions of a single distribution."""
    inner, t = unwrap(model, t)
    if isinstance(inner, WeibullAFT):
        raise TypeError(
            "This needs a model without covariates, not WeibullAFT. "
            "Use its summary(), its score, or the Brier score."
        )
    inner._fitted()
    return inner, t


def predict_survival(model: Any, X: Any, times: Any = None) -> Any:
    """Predict survival through a Pipeline or a fitted search.

    Parameters
    ----------
    model : estimator
        A fitted skweibull model, or a Pipeline, search or scorer wrapper around one.
    X : array-like
        What the model's ``predict`` takes: covariates for `WeibullAFT`, and otherwise times.
    times : array-like, optional
        Times at which to predict for every row of ``X``.

    Returns
    -------
    ndarray
        Rows by times. Without ``times``, a `WeibullAFT` uses its ``unique_times_``, and any
        other model gives one probability for each time in ``X``.

    Examples
    --------
    >>> from sklearn.pipeline import make_pipeline
    >>> from sklearn.preprocessing import StandardScaler
    >>> from skweibull import WeibullAFT, predict_survival
    >>> X = [[1], [1], [2], [2]]
    >>> model = make_pipeline(StandardScaler(), WeibullAFT()).fit(X, [80, 120, 40, 60])
    >>> predict_survival(model, X, times=[50, 100, 150]).shape
    (4, 3)
    """
    inner, X = unwrap(model, X)
    if isinstance(inner, WeibullAFT):
        return inner.predict_survival(X, times)
    if times is None:
        return inner.predict_survival(X)
    return np.tile(inner.predict_survival(times), (len(X), 1))
