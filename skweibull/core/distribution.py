"""The Weibull distribution, F(t) = 1 - exp(-((t - loc) / scale) ** shape), in log space."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from skweibull.core.arrays import Batched

quiet = np.errstate(all="ignore")  # infinities are meaningful here; results are checked instead


def paper_height(share: Batched) -> Batched:
    """The ordinate of a failed share on Weibull paper: its log cumulative hazard."""
    return np.log(-np.log1p(-share))


def failed_share(height: Batched) -> Batched:
    """The inverse of `paper_height`."""
    return -np.expm1(-np.exp(height))


class Weibull(NamedTuple):
    """Parameters, which may be arrays that broadcast against the times."""

    shape: Batched
    scale: Batched
    loc: Batched = 0.0

    @quiet
    def log_cumulative_hazard(self, t: Batched) -> Batched:
        return self.shape * np.log(np.maximum(t - self.loc, 0) / self.scale)

    @quiet
    def cumulative_hazard(self, t: Batched) -> Batched:
        return np.exp(self.log_cumulative_hazard(t))

    @quiet
    def survival(self, t: Batched) -> Batched:
        return np.exp(-self.cumulative_hazard(t))

    @quiet
    def cdf(self, t: Batched) -> Batched:
        return failed_share(self.log_cumulative_hazard(t))

    @quiet
    def hazard(self, t: Batched) -> Batched:
        rate = self.shape / self.scale * np.power((t - self.loc) / self.scale, self.shape - 1)
        return np.where(t < self.loc, 0.0, rate)

    @quiet
    def density(self, t: Batched) -> Batched:
        survival = self.survival(t)
        return np.where(survival > 0, self.hazard(t) * survival, 0.0)

    @quiet
    def conditional_survival(self, further: Batched, age: Batched) -> Batched:
        """S(age + further) / S(age), exact even where both underflow."""
        span = np.log1p(further / np.maximum(age - self.loc, 0))
        log_risk = self.log_cumulative_hazard(age + further) + np.log(-np.expm1(-self.shape * span))
        return np.where(further > 0, np.exp(-np.exp(log_risk)), 1.0)

    @quiet
    def time_at(self, cumulative_hazard: Batched) -> Batched:
        return self.loc + self.scale * np.power(cumulative_hazard, 1 / self.shape)

    @quiet
    def quantile(self, share: Batched) -> Batched:
        return self.time_at(-np.log1p(-share))

    @quiet
    def mean(self) -> Batched:
        return self.loc + self.scale * np.exp(gammaln(1 + 1 / self.shape))
