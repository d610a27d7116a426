"""lifelines stops its optimiser at about 1e-4 of a parameter, which sets the tolerances."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import skweibull as sw
from tests.helpers import ESTIMATORS, each, fitted, inspections, lives, lives_for

lifelines = pytest.importorskip("lifelines")
datasets = pytest.importorskip("lifelines.datasets")

CURVES = {
    "predict_survival": "survival_function_at_times",
    "predict_cdf": "cumulative_density_at_times",
    "predict_density": "density_at_times",
    "predict_hazard": "hazard_at_times",
    "predict_cumulative_hazard": "cumulative_hazard_at_times",
}


def assert_conforms(ours, theirs):
    assert_allclose([ours.shape_, ours.scale_], [theirs.rho_, theirs.lambda_], rtol=2e-4)
    assert -1e-10 <= ours.log_likelihood_ - theirs.log_likelihood_ < 1e-5
    assert ours.aic_ == pytest.approx(theirs.AIC_)
    assert_allclose(ours.covariance_, theirs.variance_matrix_.to_numpy()[::-1, ::-1], rtol=2e-3)
    times = ours.predict_quantile([0.05, 0.3, 0.6, 0.9])
    for mine, other in CURVES.items():
        assert_allclose(getattr(ours, mine)(times), getattr(theirs, other)(times), rtol=5e-4)


def right_censored():
    for name, t, event in [
        ("waltons", "T", "E"),
        ("rossi", "week", "arrest"),
        ("lung", "time", "status"),
        ("dd", "duration", "observed"),
        ("gbsg2", "time", "cens"),
    ]:
        frame = getattr(datasets, f"load_{name}")()
        yield pytest.param(frame[t], frame[event], None, id=name)
    for shape in (0.5, 1, 6):
        weight = np.random.default_rng(0).uniform(0.2, 4, 150)
        yield pytest.param(*lives(150, shape), weight, id=f"weighted, shape {shape}")


@pytest.mark.parametrize(("t", "event", "weight"), list(right_censored()))
def test_right_censoring(t, event, weight):
    theirs = lifelines.WeibullFitter().fit(t, event, weights=weight)
    for model in (sw.NewtonMenonWeibull(), sw.SIPWeibull()):
        assert_conforms(model.fit(t, event, sample_weight=weight), theirs)


def test_left_censoring():
    ammonium = datasets.load_nh4()
    for t, seen in [(ammonium["NH4.mg.per.L"], ~ammonium["Censored"]), lives(150)]:
        ours = sw.NewtonMenonWeibull().fit(sw.make_intervals(np.where(seen, t, 0), t))
        assert_conforms(ours, lifelines.WeibullFitter().fit_left_censoring(t, seen))


def test_interval_censoring():
    diabetes = datasets.load_diabetes()
    for lower, upper in [(diabetes["left"], diabetes["right"]), inspections(200)]:
        weight = 1.0 + np.arange(len(lower)) % 3
        ours = sw.NewtonMenonWeibull().fit(sw.make_intervals(lower, upper, weight=weight))
        theirs = lifelines.WeibullFitter().fit_interval_censoring(lower, upper, weights=weight)
        assert_conforms(ours, theirs)


def test_late_entry():
    cohort = datasets.load_multicenter_aids_cohort_study()
    t, event = lives(150, 2.5)
    for *data, entry in [(cohort["T"], cohort["D"], cohort["W"]), (t, event, t / 3)]:
        ours = sw.NewtonMenonWeibull().fit(*data, entry=entry)
        assert_conforms(ours, lifelines.WeibullFitter().fit(*data, entry=entry))


@each(ESTIMATORS)
def test_curves_and_likelihood_at_our_parameters(model):
    t, event = lives_for(model, 80, 2.0, loc=40)
    ours = fitted(model, t, event)
    t, event = t[t > ours.loc_], event[t > ours.loc_]  # earlier suspensions add nothing
    theirs, ages = lifelines.WeibullFitter(label="theirs"), t - ours.loc_
    theirs._fitted_parameters_ = at = np.array([ours.scale_, ours.shape_])
    for mine, other in CURVES.items():
        assert_allclose(getattr(ours, mine)(t), getattr(theirs, other)(ages), rtol=1e-9)
    loss = theirs._negative_log_likelihood_right_censoring(at, (ages, None), event, 0 * t, t / t)
    assert ours.log_likelihood_ == pytest.approx(-loss * t.size, rel=1e-12)
