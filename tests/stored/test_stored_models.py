"""Models that earlier releases pickled. The fixtures are never written again."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

import skweibull as sw

# Each entry has a model, the arguments of its fit, and calls with what they returned then.
STORED = [
    pytest.param(*entry, id=f"{path.stem}-{type(entry[0]).__name__}")
    for path in sorted(Path(__file__).parent.glob("*.pickle"))
    for entry in pickle.loads(path.read_bytes())
]


@pytest.mark.parametrize(("model", "training", "calls"), STORED)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_it_opens_whole(model, training, calls):
    for method, arguments, expected in calls:
        assert_allclose(getattr(model, method)(*arguments), expected, rtol=1e-12)
    assert set(vars(model)) == set(vars(clone(model).fit(*training)))
    if not isinstance(model, sw.WeibullAFT):
        table = sw.goodness_of_fit(model, *training, n_resamples=2)
        assert np.isfinite(table["pvalue"]).all()


def test_every_estimator_is_stored():
    classes = {name for name in sw.__all__ if name[0].isupper()}
    assert {type(entry.values[0]).__name__ for entry in STORED} == classes
