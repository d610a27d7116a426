import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import skweibull as sw
from tests.helpers import fitted, lives, parameters


@pytest.mark.parametrize("censored", [False, True])
@pytest.mark.parametrize("shape", [0.7, 2.5])
def test_it_maximises_the_textbook_product(shape, censored):
    t, event = lives(40, shape, 10, loc=10, censored=censored)

    def loss(point):
        law = stats.weibull_min(point[0], point[2], point[1])
        spacings = np.diff(law.cdf(np.sort(t[event])), prepend=0, append=1)
        with np.errstate(divide="ignore"):
            return -np.log(spacings).sum() - law.logsf(t[~event]).sum()

    best = optimize.minimize(loss, [shape, 10, 9.9], method="Nelder-Mead", tol=1e-10)
    assert_allclose(parameters(sw.SpacingsWeibull3P().fit(t, event)), best.x, rtol=1e-5)


def test_rounded_data_are_not_shifted():
    t, event = lives(20_000, 2.5, 10, loc=10)
    rounded = sw.SpacingsWeibull3P().fit(np.where(event, np.round(t), t), event)
    assert rounded.median_ == pytest.approx(10 + 10 * np.log(2) ** 0.4, abs=0.1)


@pytest.mark.parametrize("n", [10, 30, 100])
@pytest.mark.parametrize("shape", [0.7, 1.5, 3, 5])
def test_nearly_as_accurate_as_knowing_the_location(shape, n):
    shares = (np.arange(200) + 0.5) / 200
    grid = stats.weibull_min(shape, 10, 10).ppf(shares)
    errors = np.zeros(2)
    for t in 10 + 10 * np.random.default_rng(n).weibull(shape, (200, n)):
        fits = fitted(sw.SpacingsWeibull3P(), t), sw.NewtonMenonWeibull(loc=10).fit(t)
        errors += [np.mean((fit.predict_cdf(grid) - shares) ** 2) for fit in fits]
    assert errors[0] <= 1.15 * errors[1]
