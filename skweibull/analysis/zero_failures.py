"""Lower bounds from tests with few failures or none."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import gammaincinv

from skweibull.analysis.intervals.quantities import Quantities
from skweibull.core.distribution import Weibull
from skweibull.core.likelihood import Likelihood
from skweibull.core.parameters import FINITE, POSITIVE, check_level
from skweibull.core.support import Support
from skweibull.core.validation import as_lifetimes, is_packed
from skweibull.exceptions import InvalidDataError, NoEstimateError
from skweibull.messages import MLE, Method

if TYPE_CHECKING:
    import pandas as pd


def weibayes(
    t: Any,
    event: Any = None,
    *,
    shape: float,
    level: float = 0.95,
    quantiles: Any = (0.1,),
    times: Any = (),
    loc: float = 0.0,
    sample_weight: Any = None,
    entry: Any = None,
) -> "pd.DataFrame":
    """Lower confidence bounds on life when the shape is known, even with no failures.

    With r failures, scale >= (2 * sum((t - loc) ** shape) / chi2(level, 2 r + 2)) ** (1 / shape).
    This is the bound for a test stopped by the clock, and is conservative otherwise.

    Parameters
    ----------
    t, sample_weight, entry : array-like
        As in ``fit``. Left and interval censoring are not allowed.
    event : array-like, optional
        As in ``fit``, except that here it defaults to **no** failures.
    shape, loc : float
        The known shape and location. The bound is only as good as the shape.
    level : float
        The one-sided confidence level. 0.632 gives the classic Weibayes line.
    quantiles, times : array-like
        As in `confidence_intervals`.

    Returns
    -------
    pandas.DataFrame
        As from `confidence_intervals` with ``side="lower"``. Without failures there is no
        ``estimate``, and that column is NaN.

    Examples
    --------
    >>> from skweibull import weibayes
    >>> table = weibayes([1000], sample_weight=[20], shape=2, level=0.9)
    >>> table["lower"].round().to_dict()
    {'scale': 2947.0, 'B10': 957.0}
    """
    POSITIVE.check("shape", shape)
    check_level(level)
    FINITE.check("loc", loc)
    if event is None and not is_packed(t):
        event = np.zeros(len(as_lifetimes(t)), dtype=bool)
    support = Support(loc, "loc", takes_intervals=False)
    data = support.admit(as_lifetimes(t, event, sample_weight, entry))
    if (data.failed & ~data.event).any():
        raise InvalidDataError(
            "weibayes cannot use interval data.", ("use ", Method(MLE.name, "shape"))
        )
    unit, failures = data.time.max() - loc, np.float64(data.n_failures)
    with np.errstate(all="ignore"):
        survived = [
            terms for terms in Likelihood(data, loc, unit).terms if terms.kind == "survived"
        ]
        if not survived:
            raise NoEstimateError(
                "No unit has run past loc and its entry, so there is no bound.", "check the ages"
            )
        exposure = -survived[0].at(shape, 0.0).value.sum()
        expected = np.array([failures or np.nan, gammaincinv(failures + 1, level)])
        scales = unit * (exposure / expected) ** (1 / shape)
    quantities = Quantities.of(("scale",), quantiles, times)
    law = Weibull(shape, scales, loc)
    estimate, lower = quantities.at(law).T
    return quantities.table(estimate, lower, quantities.limits(law, loc, np.inf)[1], "weibayes")
