from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats
from sklearn.model_selection import GridSearchCV, StratifiedKFold

import skweibull as sw
from skweibull import metrics
from skweibull.exceptions import InvalidDataError
from tests.helpers import inspections, lives

DISTANCES = [
    metrics.mean_squared_error,
    metrics.kolmogorov_smirnov,
    metrics.cramer_von_mises,
    metrics.anderson_darling,
]


@pytest.mark.parametrize("rounding", [6, -1])
def test_complete_data_give_the_textbook_statistics(rounding):
    t = np.sort(lives(60, censored=False)[0].round(rounding)) + 5
    model, rank = sw.NewtonMenonWeibull().fit(t), np.arange(1, 61)
    law = model.to_scipy()
    expected = [
        np.mean((law.cdf(t) - rank / 60) ** 2),
        stats.ks_1samp(t, law.cdf).statistic,
        stats.cramervonmises(t, law.cdf).statistic,
        -60 - np.mean((2 * rank - 1) * (law.logcdf(t) + law.logsf(t[::-1]))),
    ]
    assert_allclose([distance(model, t) for distance in DISTANCES], expected)
    times, counts = np.unique(t, return_counts=True)
    assert_allclose([d(model, times, sample_weight=counts) for d in DISTANCES], expected)


def test_censored_data_against_quadrature_over_scipys_kaplan_meier():
    t, event = lives(40)
    event[t.argmax()] = False
    model = sw.NewtonMenonWeibull().fit(t, event)
    law, steps = model.to_scipy(), stats.ecdf(stats.CensoredData.right_censored(t, ~event)).cdf
    ends = np.r_[0, law.cdf(np.sort(t))]
    panels = list(zip(ends[:-1], ends[1:], np.r_[0, steps.probabilities[:-1]], strict=True))

    def integral(weight):
        parts = (
            integrate.quad(lambda p, level: (p - level) ** 2 * weight(p), a, b, args=level)[0]
            for a, b, level in panels
        )
        return 40 * sum(parts)

    expected = [
        np.mean((law.cdf(t[event]) - steps.evaluate(t[event])) ** 2),
        max(max(abs(a - level), abs(b - level)) for a, b, level in panels),
        integral(lambda p: 1),
        integral(lambda p: 1 / (p * (1 - p))),
    ]
    assert_allclose([distance(model, t, event) for distance in DISTANCES], expected)


@pytest.mark.parametrize(
    ("one", "other"),
    [((2, 5, 10), (3, 4, 9)), ((0.8, 1, 0), (1.5, 2, 0.3)), ((30, 1, 0), (1.2, 3, -1))],
)
def test_integrated_squared_error_against_quadrature(one, other):
    laws = [stats.weibull_min(shape, loc, scale) for shape, scale, loc in (one, other)]
    cuts = np.unique([law.ppf([0, 0.01, 0.5, 0.99, 1 - 1e-12]) for law in laws])
    parts = (
        integrate.quad(lambda t: (laws[0].pdf(t) - laws[1].pdf(t)) ** 2, a, b)[0]
        for a, b in pairwise(cuts)
    )
    expected = pytest.approx(sum(parts), rel=1e-6)
    assert metrics.integrated_squared_error(one, other) == expected
    assert metrics.integrated_squared_error(*laws) == expected


def test_scorers_prefer_the_true_shape():
    t, event = lives(400)
    scorers = {name: getattr(metrics, f"{name}_scorer") for name in ("mse", "ks", "cvm", "ad")}
    scorers["brier"] = metrics.make_brier_scorer([30, 60, 120])
    grid = {"shape": [0.5, 1.7, 6]}
    search = GridSearchCV(sw.NewtonMenonWeibull(), grid, scoring=scorers, cv=StratifiedKFold(3))
    results = search.set_params(refit=False).fit(t, event).cv_results_
    assert [results[f"rank_test_{name}"].argmin() for name in scorers] == [1] * 5


def test_what_is_not_defined_is_refused():
    data = sw.make_intervals(*inspections(50))
    model = sw.NewtonMenonWeibull().fit(data)
    with pytest.raises(InvalidDataError, match="interval"):
        metrics.kolmogorov_smirnov(model, data)
    with pytest.raises(InvalidDataError, match="interval"):
        metrics.make_brier_scorer([10, 20])(model, data)
    with pytest.raises(InvalidDataError, match="Sort"):
        metrics.make_brier_scorer([20, 10])
    with pytest.raises(ValueError, match="not a Weibull"):
        metrics.integrated_squared_error(model, stats.norm())
