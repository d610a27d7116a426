"""The cure fraction, the mixture and competing modes."""

from itertools import pairwise

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, KFold

import skweibull as sw
from skweibull.exceptions import (
    BoundaryWarning,
    InvalidDataError,
    NoEstimateError,
    UnreliableResultWarning,
)
from tests.helpers import fitted, lives, model_cases

MODELS = {
    "cure": sw.CureWeibull(),
    "mixture": sw.MixtureWeibull(),
    "competing": sw.CompetingWeibull(),
}
TRUTH = {
    "cure": [2, 100, 0.6],
    "mixture": [0.4, 1.5, 30, 0.6, 5, 200],
    "competing": [0.7, 600, 5, 200],
}
by_name = pytest.mark.parametrize("name", MODELS)


def survival(name, p, t):
    sf = stats.weibull_min.sf
    if name == "cure":
        return 1 - p[2] + p[2] * sf(t, p[0], 0, p[1])
    if name == "mixture":
        return (p[0] * sf(t, p[1], 0, p[2]) + p[3] * sf(t, p[4], 0, p[5])) / (p[0] + p[3])
    return sf(t, p[0], 0, p[1]) * sf(t, p[2], 0, p[3])


def observed(name, n=200, kind="right", seed=0):
    """Lower and upper ends and entries, drawn by inverting the survival on a grid."""
    rng, grid = np.random.default_rng(seed), np.geomspace(1e-6, 1e4, 20_000)
    life = np.interp(-rng.random(n), -survival(name, TRUTH[name], grid), grid, right=np.inf)
    limit = rng.uniform(150, 500, n)
    lower, upper = np.minimum(life, limit), np.where(life <= limit, life, np.inf)
    entry = np.zeros(n)
    if kind == "any":
        grouped = (life <= limit) & (np.arange(n) % 2 == 0)
        lower = np.where(grouped, lower // 20 * 20, lower)
        upper = np.where(grouped, lower + 20, upper)
        entry = rng.uniform(0, 10, n) * (np.arange(n) % 3 == 0)
    return (column[entry <= lower] for column in (lower, upper, entry))


def values(model):
    return np.array(list(model.law_.parameters.values()))


@pytest.mark.parametrize("case", model_cases("cure", "mixture", "failure_modes", "masked_modes"))
def test_published_fits(case):
    data, expected = case["data"], case["expected"]
    y = sw.make_lifetimes(data["time"], data["event"], weight=data["count"], mode=data.get("mode"))
    size = np.size(expected["parameters"]["shape"])
    models = {"cure": sw.CureWeibull(), "mixture": sw.MixtureWeibull(size)}
    model = fitted(models.get(case["kind"], sw.CompetingWeibull()), y)
    assert model.log_likelihood_ == pytest.approx(expected["log_likelihood"], abs=1e-6)
    for name, value in expected["parameters"].items():
        attribute = {"fraction_failing": "failing_share_"}.get(
            name, name + ("s_" if size > 1 else "_")
        )
        exact = name == "mode"
        assert np.array(getattr(model, attribute)).tolist() == (
            value if exact else pytest.approx(value, rel=1e-5)
        )
    if bounds := expected.get("fraction_failing_profile_95"):
        table = sw.confidence_intervals(model, y)
        assert table.loc["failing_share", ["lower", "upper"]].tolist() == pytest.approx(
            bounds, rel=1e-5
        )
    if "mean_life" in expected:
        assert model.mean_ == pytest.approx(expected["mean_life"], rel=1e-7)
        assert_allclose(model.predict_incidence([np.inf])[0], expected["probability_of_mode"], 1e-6)


@by_name
@pytest.mark.parametrize("kind", ["right", "any"])
def test_it_is_the_maximum_that_scipy_finds_from_the_truth(name, kind):
    lower, upper, entry = observed(name, kind=kind)
    exact = lower == upper
    start = np.where(exact, lower * (1 - 1e-5), lower)
    end = np.where(exact, upper * (1 + 1e-5), upper)

    def loss(logs):
        p = np.exp(logs)
        chance = survival(name, p, start) - np.where(end < np.inf, survival(name, p, end), 0)
        return -np.log(chance / survival(name, p, entry) / np.where(exact, end - start, 1)).sum()

    best = optimize.minimize(
        loss, np.log(TRUTH[name]), method="Nelder-Mead", options={"fatol": 1e-7, "maxiter": 5000}
    )
    model = fitted(MODELS[name], sw.make_intervals(lower, upper, entry=entry))
    assert model.log_likelihood_ == pytest.approx(-best.fun, abs=1e-4)
    assert model.log_likelihood_ == pytest.approx(-loss(np.log(values(model))), abs=1e-4)


@by_name
@pytest.mark.parametrize("kind", ["right", "any"])
def test_units_order_and_counts_change_nothing(name, kind):
    (lower, upper, entry), rng = observed(name, 120, kind), np.random.default_rng(1)
    counts = rng.integers(0, 3, lower.size)
    one = fitted(MODELS[name], sw.make_intervals(lower, upper, entry=entry, weight=counts))
    rows = rng.permutation(np.arange(lower.size).repeat(counts))
    other = fitted(
        MODELS[name],
        sw.make_intervals(1e6 * lower[rows], 1e6 * upper[rows], entry=1e6 * entry[rows]),
    )
    times = np.array([5, 50, 250])
    assert_allclose(other.predict_survival(1e6 * times), one.predict_survival(times), rtol=1e-6)


@by_name
def test_predictions_follow_from_the_survival(name):
    model = fitted(MODELS[name], sw.make_intervals(*list(observed(name))[:2]))
    p, times = values(model), np.array([1, 40, 180.0])
    assert_allclose(model.predict_survival(times), survival(name, p, times))
    slope = (
        (survival(name, p, times * (1 - 1e-6)) - survival(name, p, times * (1 + 1e-6)))
        / 2e-6
        / times
    )
    assert_allclose(model.predict_density(times), slope, rtol=1e-5)
    assert_allclose(model.predict_quantile(model.predict_cdf(times)), times, rtol=1e-9)
    further = model.predict_quantile(0.2, conditional_after=40)
    assert survival(name, p, 40 + further) / survival(name, p, 40) == pytest.approx(0.8)
    if name == "cure":
        assert (
            model.mean_
            == model.predict_quantile(0.9)
            == model.predict_mean(conditional_after=9)
            == np.inf
        )
        assert np.isinf(model.sample(4000, 0)).mean() == pytest.approx(1 - p[2], abs=0.03)
    else:
        area = integrate.quad(lambda t: survival(name, p, t), 40, 2000, points=[100, 200, 300])[0]
        assert model.predict_mean(conditional_after=40) == pytest.approx(
            area / survival(name, p, 40)
        )


@by_name
def test_a_plain_sample_gives_the_simpler_fit_with_a_warning(name):
    t = stats.weibull_min.ppf((np.arange(40) + 0.5) / 40, 2)
    with pytest.warns(BoundaryWarning, match="failing share is 1|support 1 of the 2"):
        model = clone(MODELS[name]).fit(t)
    assert_allclose(model.predict_survival(t), sw.NewtonMenonWeibull().fit(t).predict_survival(t))


def test_known_modes_split_and_unknown_ones_are_shared():
    rng = np.random.default_rng(0)
    both = [600, 200] * rng.weibull([0.7, 5], (150, 2))
    t, mode = both.min(axis=1), np.array([7, 3])[both.argmin(axis=1)]
    model = sw.CompetingWeibull().fit(t, mode=mode)
    alone = [sw.NewtonMenonWeibull().fit(t, mode == label) for label in (3, 7)]
    assert model.modes_.tolist() == [3, 7]
    assert_allclose(model.shapes_, [fit.shape_ for fit in alone])
    assert model.log_likelihood_ == pytest.approx(sum(fit.log_likelihood_ for fit in alone))
    assert model.score(sw.make_lifetimes(t, mode=mode)) == pytest.approx(
        np.log(model.predict_density(t)).mean()
    )
    assert_allclose(model.predict_survival(t, without=[7]), alone[0].predict_survival(t))
    assert_allclose(model.predict_incidence(t).sum(axis=1), model.predict_cdf(t))

    lower, labels = t // 100 * 100, np.where(np.arange(150) % 3, mode, np.nan)
    grouped = sw.CompetingWeibull().fit(sw.make_intervals(lower, lower + 100, mode=labels))
    cells, counts = np.unique(
        np.column_stack([lower, np.nan_to_num(labels)]), axis=0, return_counts=True
    )

    def total(p):
        laws = {3: stats.weibull_min(p[0], 0, p[1]), 7: stats.weibull_min(p[2], 0, p[3])}
        chances = [
            sum(
                integrate.quad(lambda x, m=m: laws[m].pdf(x) * laws[10 - m].sf(x), a, a + 100)[0]
                for m in laws
                if label in (0, m)
            )
            for a, label in cells
        ]
        return counts @ np.log(chances)

    assert grouped.log_likelihood_ == pytest.approx(total(values(grouped)), abs=1e-6)
    assert all(
        total(values(grouped) * (1 + step)) < grouped.log_likelihood_
        for step in 1e-3 * np.r_[np.eye(4), -np.eye(4)][::3]
    )
    with pytest.raises(NoEstimateError, match="mode 'rare'"):
        sw.CompetingWeibull().fit(t, mode=np.where(t == t.max(), "rare", "usual"))
    with pytest.raises(InvalidDataError, match="some of"):
        model.predict_survival(5, without=["surge"])


def test_membership_and_the_choice_of_components():
    lower, upper, _ = observed("mixture")
    y = sw.make_lifetimes(lower, lower == upper)
    model = sw.MixtureWeibull().fit(y)
    assert_allclose(model.predict_membership(y).mean(axis=0), model.weights_, rtol=1e-6)
    with pytest.warns(BoundaryWarning):
        grid = {"n_components": [1, 2], "min_failures": [4, 150]}
        search = GridSearchCV(model, grid, cv=KFold(3, shuffle=True, random_state=0)).fit(y)
    assert search.best_params_ == {"n_components": 2, "min_failures": 4}
    assert sw.compare(y, estimators="all", cv=3).index[0] == "MixtureWeibull"


def test_a_large_sample_is_searched_on_a_part_and_refined_on_all():
    lower, upper, _ = observed("mixture", 20_000)
    model = sw.MixtureWeibull().fit(lower, lower == upper)
    assert_allclose(values(model), TRUTH["mixture"], rtol=0.03)
    assert_allclose(
        model.predict_membership(lower, lower == upper).mean(axis=0), model.weights_, 1e-6
    )


def test_the_cure_matches_lifelines():
    lifelines, (lower, upper, _) = pytest.importorskip("lifelines"), observed("cure")
    theirs = lifelines.MixtureCureFitter(lifelines.WeibullFitter()).fit(lower, lower == upper)
    ours = sw.CureWeibull().fit(lower, lower == upper)
    assert_allclose(values(ours), [theirs.rho_, theirs.lambda_, 1 - theirs.cured_fraction_], 1e-4)


@by_name
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_analyses_and_plots(name):
    y = sw.datasets.load_circuits() if name == "cure" else sw.datasets.load_device_g()
    model = fitted(MODELS[name], y)
    assert sw.goodness_of_fit(model, y, n_resamples=19)["pvalue"].min() > 0.05
    table = sw.confidence_intervals(
        model, y, method="bootstrap", n_resamples=19, level=0.8, quantiles=[0.001]
    )
    assert (
        list(table.index) == [*model.law_.parameters, "B0.1"]
        and (table["lower"] < table["upper"]).all()
    )
    both = np.concatenate([y, y])
    groups = sw.fit_groups(MODELS[name], both, groups=np.repeat([0, 1], len(y)))
    assert_allclose(groups[list(model.law_.parameters)], [values(model)] * 2)
    plotting = pytest.importorskip("skweibull.plotting")
    for display in (plotting.ProbabilityPlotDisplay, plotting.SurvivalDisplay):
        texts = display.from_estimator(model, y, level=None).ax_.get_legend().get_texts()
        assert ("Failures: wearout" in [text.get_text() for text in texts]) == (name != "cure")
    line = plotting.HazardDisplay.from_estimator(model).ax_.lines[0]
    assert_allclose(line.get_ydata(), model.predict_hazard(line.get_xdata()))


def test_modes_change_nothing_for_other_models():
    t, event = lives(40)
    plain = sw.make_lifetimes(t.round(-1) + 5, event)
    labelled = sw.make_lifetimes(t.round(-1) + 5, event, mode=np.arange(40) % 3)
    tables = [sw.compare(y, estimators=[sw.NewtonMenonWeibull()]) for y in (plain, labelled)]
    assert tables[0].equals(tables[1])


def test_bounds_of_a_fit_that_is_no_better_than_a_simpler_one():
    t = stats.weibull_min.ppf((np.arange(60) + 0.5) / 60, 2)
    plain = sw.confidence_intervals(sw.NewtonMenonWeibull().fit(t), t, method="likelihood-ratio")
    one = sw.confidence_intervals(sw.MixtureWeibull(1).fit(t), t)
    assert_allclose(one.iloc[1:, :3], plain.iloc[:, :3], rtol=1e-4)
    t = np.append(t, [1.15, 1.2, 1.25, 1.3, 1.35, 1.4])
    with pytest.warns(UnreliableResultWarning, match="one component fewer"):
        table = sw.confidence_intervals(sw.MixtureWeibull().fit(t), t)
    assert (table["lower"][:6] == 0).all() and table["upper"][:6].tolist() == [
        1,
        np.inf,
        np.inf,
    ] * 2


def test_missing_modes_in_every_form_and_doubtful_labels():
    devices = sw.datasets.load_device_g()
    data, hidden = (devices.time, devices.event), np.arange(30) % 4 == 0
    forms = [np.where(hidden, blank, devices.mode) for blank in ("", "nan", " ", None)]
    forms.append(np.ma.masked_where(hidden, devices.mode))
    fits = [values(sw.CompetingWeibull().fit(*data, mode=form)) for form in forms]
    assert_allclose(fits, [fits[0]] * 5)
    with pytest.warns(UnreliableResultWarning, match="differ only in case"):
        sw.CompetingWeibull().fit(*data, mode=np.where(hidden, "Surge", devices.mode))
    with pytest.warns(UnreliableResultWarning, match="mode 0 count as failures"):
        sw.CompetingWeibull().fit(devices.time, mode=np.arange(30) % 3)


def test_the_mean_under_a_cure_is_bounded_by_the_plain_fits_that_the_region_holds():
    fans = sw.datasets.load_generator_fans()
    cure, plain = sw.CureWeibull().fit(fans), sw.NewtonMenonWeibull().fit(fans)
    for level in 0.8, 0.95, 0.99:
        left = stats.chi2.ppf(level, 1) - 2 * (cure.log_likelihood_ - plain.log_likelihood_)
        expected = sw.confidence_intervals(plain, fans, mean=True, level=stats.chi2.cdf(left, 1))
        found = sw.confidence_intervals(cure, fans, mean=True, level=level).loc["mean"]
        assert found["lower"] == pytest.approx(expected.loc["mean", "lower"], rel=1e-4)
        assert found["upper"] == np.inf


@pytest.mark.parametrize(
    ("model", "data", "message"),
    [
        (
            sw.CureWeibull(),
            sw.make_intervals([0, 10, 100], [10, 20, np.inf], weight=[10, 5, 85]),
            "too few intervals",
        ),
        (sw.MixtureWeibull(), sw.datasets.load_circuits(), "cure fraction has a higher"),
        (
            sw.CompetingWeibull(),
            sw.make_lifetimes([3, 5, 8, 9], mode=["seal", "", "seal", ""]),
            "the 2 other failures",
        ),
    ],
)
def test_a_fit_that_misleads_warns(model, data, message):
    with pytest.warns(UserWarning, match=message):
        model.fit(data)


def test_a_b_life_with_a_mode_designed_out():
    model = sw.CompetingWeibull().fit(sw.datasets.load_device_g())
    wearout = stats.weibull_min(model.shapes_[1], scale=model.scales_[1])
    assert model.predict_quantile(0.1, without="surge") == pytest.approx(wearout.ppf(0.1))
    assert model.predict_quantile(0.1, without=model.modes_) == np.inf


@pytest.mark.parametrize("model", [sw.CureWeibull(), sw.MixtureWeibull(), sw.CompetingWeibull()])
def test_the_squared_error_of_the_density_against_quadrature(model):
    t = np.r_[stats.weibull_min.ppf((np.arange(40) + 0.5) / 40, 6, scale=50), 5, 9, 14, 20]
    model = fitted(model, np.r_[t, [90] * 30], np.arange(74) < 44)
    other = stats.weibull_min(2, scale=60)
    ends = np.r_[0, np.geomspace(1, 1e5, 26)]
    expected = sum(
        integrate.quad(lambda x: (model.predict_density(x) - other.pdf(x)) ** 2, *panel)[0]
        for panel in pairwise(ends)
    )
    assert sw.metrics.integrated_squared_error(model, other) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("name", ["mixture", "competing"])
@pytest.mark.parametrize("age", [50, 1e3, 1e5, 1e8, 1e14])
def test_the_hazard_and_remaining_life_keep_their_digits_at_any_age(name, age):
    model = fitted(MODELS[name], sw.make_intervals(*list(observed(name))[:2]))
    p = values(model)

    def hazard_to(t):
        if name == "competing":
            return (t / p[1]) ** p[0] + (t / p[3]) ** p[2]
        return -mpmath.log(sum(w * mpmath.exp(-((t / s) ** k)) for w, k, s in p.reshape(2, 3)))

    median = model.predict_quantile(0.5, conditional_after=age)
    with mpmath.workdps(120):
        start = mpmath.mpf(age)
        rate = float(mpmath.diff(hazard_to, start))
        met = float(hazard_to(start + median) - hazard_to(start))
        brief = float(mpmath.expm1(hazard_to(start) - hazard_to(start + 1e-9 * median)))
    assert model.predict_hazard(age) == pytest.approx(rate, rel=1e-9, abs=0)
    assert met == pytest.approx(np.log(2), rel=1e-6)
    assert model.predict_survival(median, conditional_after=age) == pytest.approx(0.5, rel=1e-6)
    assert model.law_.cdf(1e-9 * median, age) == pytest.approx(-brief, rel=1e-6, abs=0)
    if rate * age > 1e9:  # the remaining life is then exponential
        assert model.predict_mean(conditional_after=age) * rate == pytest.approx(1, rel=1e-6)


def test_ages_at_which_the_cumulative_hazard_overflows():
    devices = sw.datasets.load_aarset_devices()
    mixture, competing = sw.MixtureWeibull().fit(devices), sw.CompetingWeibull().fit(devices)
    assert mixture.shapes_[0] < 1 and mixture.predict_hazard(np.inf) == 0
    assert sw.CureWeibull().fit(sw.datasets.load_circuits()).predict_hazard(np.inf) == 0
    assert competing.predict_survival(1, conditional_after=1e9) == 0
    assert competing.predict_mean(conditional_after=1e9) == 0
    two = fitted(MODELS["mixture"], sw.make_intervals(*list(observed("mixture"))[:2]))
    assert two.predict_hazard(np.inf) == np.inf
    assert two.predict_membership([1e300], [0]).tolist() == [[1, 0]]  # the lower shape outlasts
