import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import skweibull as sw
from examples.papers.printed import SOMAN_EXAMPLE_1

T = SOMAN_EXAMPLE_1 - 500


@pytest.mark.parametrize(
    ("model", "expected", "log_likelihood"),
    [
        (
            sw.RankRegressionWeibull(position="mean"),
            [1.601366, 42.108143, 0.003442, 0.147058],
            -131.2808,
        ),
        (sw.RankRegressionWeibull(), [1.690770, 41.784022, 0.003555, 0.148950], -130.8402),
        (
            sw.RankRegressionWeibull(position="symmetric"),
            [1.766240, 41.546966, 0.003808, 0.150403],
            -130.5729,
        ),
        (sw.NewtonMenonWeibull(), [1.967707, 41.167518, 0.005009, 0.151501], -130.2887),
        (sw.MomentsWeibull(), [1.971762, 41.173004, 0.005036, 0.151308], -130.2888),
    ],
)
def test_the_five_fits(model, expected, log_likelihood):
    model.fit(T)
    criteria = sw.metrics.mean_squared_error(model, T), sw.metrics.kolmogorov_smirnov(model, T)
    assert_allclose([model.shape_, model.scale_, *criteria], expected, rtol=0, atol=5.1e-7)
    assert model.log_likelihood_ == pytest.approx(log_likelihood, abs=5.1e-5)


def test_exact_median_ranks_regressed_the_other_way():
    rank = np.arange(1, 31)
    line = stats.linregress(
        np.log(-np.log(1 - stats.beta(rank, 31 - rank).median())), np.log(np.sort(T))
    )
    model = sw.RankRegressionWeibull(position="exact-median", regress="x-on-y").fit(T)
    assert_allclose([model.shape_, model.scale_], [1 / line.slope, np.exp(line.intercept)])


@pytest.mark.parametrize("origin", [0, 500, 5000])
def test_moments_are_matched(origin):
    law = sw.MomentsWeibull().fit(T + origin).to_scipy()
    assert_allclose([law.mean(), law.var()], [T.mean() + origin, T.var()], rtol=1e-9)
