import numpy as np
import pytest
from scipy import stats

import skweibull as sw
from examples.papers.printed import ABBASI_TABLES
from skweibull.exceptions import BoundaryWarning, UnreliableResultWarning
from tests.helpers import lives, parameters


@pytest.mark.parametrize(("n", "shape", "scale", "loc"), ABBASI_TABLES[:, :4])
def test_the_unpolished_annealer_reaches_the_maximum(n, shape, scale, loc):
    t, _ = lives(int(n), shape, scale, loc, censored=False)
    model = sw.AnnealingWeibull3P(polish=False, random_state=0).fit(t)
    best = -stats.weibull_min.nnlf(stats.weibull_min.fit(t, shape, loc=loc, scale=scale), t)
    assert model.log_likelihood_ == pytest.approx(best, abs=0.01)
    assert model.log_likelihood_ < sw.ProfileWeibull3P().fit(t).log_likelihood_
    assert model.log_likelihood_ == pytest.approx(model.trace_["best_log_likelihood"][-1])


def test_it_anneals_on_the_papers_schedule():
    t, event = lives(100, 2, 2, 2)
    runs = [sw.AnnealingWeibull3P(polish=False, random_state=s).fit(t, event) for s in (0, 0, 1)]
    trace = runs[0].trace_
    assert (len(trace), runs[0].n_iter_) == (1146, 5730)
    assert trace["temperature"][0] == 99 and trace["temperature"][-1] <= 0.001
    assert (np.diff(trace["log_likelihood"]) < 0).any(), "worse points must be accepted too"
    assert (np.diff(trace["best_log_likelihood"]) >= 0).all()
    assert (parameters(runs[0]) == parameters(runs[1])).all()
    assert (parameters(runs[0]) != parameters(runs[2])).all()


def test_a_short_schedule_and_a_binding_bound_are_reported():
    t, event = lives(2000, 2, 2, 2)
    with pytest.warns(UnreliableResultWarning, match="polish=True"):
        sw.AnnealingWeibull3P(cooling=0.01, polish=False, random_state=0).fit(t, event)
    with pytest.warns(BoundaryWarning, match="held at min_shape=3"):
        assert sw.AnnealingWeibull3P(cooling=0.9, min_shape=3).fit(t, event).shape_ == 3
