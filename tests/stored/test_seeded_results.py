"""A seed gives the result that it gave in version 0.1.0, from which these values come."""

import pytest

import skweibull as sw
from skweibull.datasets import load_ball_bearings, load_bearing_cage, load_generator_fans
from tests.helpers import fitted

CASES = [
    (sw.NewtonMenonWeibull(), load_generator_fans, 834.96623, 5695.82006, 0.309859),
    (sw.RankRegressionWeibull(), load_generator_fans, 1779.81057, 4652.36866, 0.422535),
    (sw.MomentsWeibull(), load_ball_bearings, 12.54258, 39.20908, 0.591549),
    (sw.WhiteLSQ(), load_bearing_cage, 0.0, 16583.44385, 0.084507),
    (sw.SpacingsWeibull3P(), load_ball_bearings, 12.88032, 40.42908, 0.521127),
    (sw.AnnealingWeibull3P(random_state=0), load_ball_bearings, 15.3075, 45.58192, 0.901408),
]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("estimator", "load", "lower", "upper", "pvalue"), CASES)
def test_bootstrap_bounds_and_p_values(estimator, load, lower, upper, pvalue):
    data = load()
    model = fitted(estimator, data)
    b10 = sw.confidence_intervals(model, data, method="bootstrap", n_resamples=70).loc["B10"]
    tests = sw.goodness_of_fit(model, data, n_resamples=70)
    found = b10["lower"], b10["upper"], tests.loc["ad", "pvalue"]
    assert found == pytest.approx((lower, upper, pvalue), rel=1e-5)
