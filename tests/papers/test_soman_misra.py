import pytest
from numpy.testing import assert_allclose

import skweibull as sw
from examples.papers.printed import SOMAN_EXAMPLE_1, SOMAN_EXAMPLE_2, SOMAN_TABLE_1, SOMAN_TABLE_2
from tests.helpers import parameters

# Shape, scale and F with exact order statistics, computed independently of this package.
EXACT = {
    496.6: (2.1244, 45.0976, 19.3500),
    499.6: (1.8590, 41.8011, 21.6540),
    501.1: (1.7147, 40.1379, 22.6787),
    502.1: (1.6112, 39.0264, 22.9192),
    502.7: (1.5450, 38.3606, 22.6718),
    503.1: (1.4985, 37.9183, 22.2463),
    99.8: (0.9069, 8.9649, 19.0428),
    99.85: (0.8755, 8.8970, 21.6593),
    99.9: (0.8380, 8.8377, 24.9301),
    99.99: (0.7092, 8.8621, 20.5256),
    100.0: (0.6385, 9.0316, 10.6551),
}


@pytest.mark.parametrize(("loc", "shape", "scale", "ratio"), [*SOMAN_TABLE_1, *SOMAN_TABLE_2])
def test_tables_1_and_2(loc, shape, scale, ratio):
    first = loc > 400
    model = sw.WhiteLSQ(loc=loc).fit(SOMAN_EXAMPLE_1 if first else SOMAN_EXAMPLE_2)
    assert_allclose([model.shape_, model.scale_, model.f_ratio_], EXACT[loc], rtol=0, atol=5.1e-5)
    # The authors approximated the order statistics, so their figures differ by this much.
    assert model.shape_ == pytest.approx(
        shape, rel=0.022 if loc == 496.6 else 0.01 if first else 0.003
    )
    assert model.scale_ == pytest.approx(scale, rel=0.006 if first else 0.003)
    assert model.f_ratio_ == pytest.approx(ratio, rel=0.075 if first else 0.07)


@pytest.mark.parametrize(
    ("sample", "expected"),
    [
        (SOMAN_EXAMPLE_1, [1.62442, 39.16338, 501.97674, 22.925542]),
        (SOMAN_EXAMPLE_2, [0.78402, 8.80153, 99.952468, 27.646354]),
    ],
)
def test_continuous_maxima(sample, expected):
    model = sw.WhiteLSQ().fit(sample)
    assert_allclose([*parameters(model), model.f_ratio_], expected, rtol=0, atol=5.1e-6)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (sw.WhiteLSQ(loc="two-pass"), [3.6991, 67.0035, 475.9082]),
        (sw.FailureRateLSQ(), [3.8353, 75.2721, 468.6826]),
        (sw.WhiteLSQ(loc=500), [1.8215, 41.3584, 500]),
        (sw.FailureRateLSQ(loc=500), [2.0284, 41.2395, 500]),
    ],
    ids=repr,
)
def test_two_pass_and_known_location(model, expected):
    assert_allclose(parameters(model.fit(SOMAN_EXAMPLE_1)), expected, rtol=0, atol=5.1e-5)
