import numpy as np
import pytest
from numpy.testing import assert_allclose

import skweibull as sw

lifelines = pytest.importorskip("lifelines")
from lifelines import datasets  # noqa: E402


def rossi():
    frame = datasets.load_rossi()
    y = sw.make_lifetimes(frame["week"], frame["arrest"])
    return frame.drop(columns=["week", "arrest"]), y, lambda aft: aft.fit(frame, "week", "arrest")


def lung():
    frame = datasets.load_lung().dropna()
    y = sw.make_lifetimes(frame["time"], frame["status"])
    return frame.drop(columns=["time", "status"]), y, lambda aft: aft.fit(frame, "time", "status")


def diabetes():
    frame = datasets.load_diabetes().assign(gender=lambda frame: 1.0 * (frame["gender"] == "male"))
    y = sw.make_intervals(frame["left"], frame["right"])
    return frame[["gender"]], y, lambda aft: aft.fit_interval_censoring(frame, "left", "right")


@pytest.mark.parametrize("load", [rossi, lung, diabetes])
def test_it_matches_weibull_aft_fitter(load):
    X, y, fit = load()
    ours, theirs = sw.WeibullAFT().fit(X, y), fit(lifelines.WeibullAFTFitter())
    assert 0 <= ours.log_likelihood_ - theirs.log_likelihood_ + 1e-9 < 1e-5
    summary, expected = ours.summary(), theirs.summary.loc["lambda_"].loc[["Intercept", *X]]
    # lifelines stops within a few thousandths of a standard error of the maximum.
    gap = summary["estimate"].to_numpy()[:-1] - expected["coef"]
    assert (abs(gap) < 3e-3 * expected["se(coef)"]).all()
    assert_allclose(summary["se"][:-1], expected["se(coef)"], rtol=1e-3)
    log_shape = theirs.summary.loc["rho_"].iloc[0]
    assert_allclose(
        summary.loc["shape", ["estimate", "lower", "upper", "z"]],
        log_shape[["exp(coef)", "exp(coef) lower 95%", "exp(coef) upper 95%", "z"]],
        rtol=1e-3,
    )
    times = np.quantile(ours.unique_times_, [0.2, 0.8])
    survival = theirs.predict_survival_function(X, times=times).T
    assert_allclose(ours.predict_survival(X, times), survival, atol=2e-4)
    assert_allclose(ours.predict_mean(X), theirs.predict_expectation(X), rtol=1e-3)
