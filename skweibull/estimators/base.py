"""What the ten estimators share: fitting, scoring and prediction."""

import math
import warnings
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.metadata_routing import UNUSED
from sklearn.utils.validation import check_is_fitted

from skweibull.core.arrays import Array, as_shares, reject
from skweibull.core.data import Lifetimes
from skweibull.core.distribution import Weibull, quiet
from skweibull.core.likelihood import Likelihood, log_likelihood
from skweibull.core.parameters import Rule, as_generator, whole
from skweibull.core.validation import as_lifetimes, as_times, within_support, without_empty_rows
from skweibull.exceptions import InvalidDataError, NoEstimateError, UnreliableResultWarning
from skweibull.solvers.mle import NO_FAILURES
from skweibull.solvers.result import Estimate

_TAKE_ANY_DATA = "Use NewtonMenonWeibull, ProfileWeibull3P or AnnealingWeibull3P."


class CheckedEstimator(BaseEstimator):
    """An estimator whose parameters have rules, and whose failed fit leaves it unfitted."""

    _rules: ClassVar[dict[str, Rule]] = {}
    _fitted_with_entry: bool

    def _check_parameters(self) -> None:
        for name, rule in self._rules.items():
            rule.check(name, getattr(self, name))

    def _start_fit(self) -> None:
        if hasattr(self, "n_features_in_"):
            for name in [name for name in vars(self) if name[-1] == "_" and name[0] != "_"]:
                delattr(self, name)
        self._check_parameters()

    def _warn_if_entry_is_missing(self, with_entry: bool) -> None:
        if self._fitted_with_entry and not with_entry:
            warnings.warn(
                "This model was fitted with entry times but is scored without them, as if every "
                "unit had been watched from new. Pass entry=, or pack the data with "
                "make_lifetimes so that cross-validation carries the entry times along.",
                UnreliableResultWarning,
                stacklevel=4,
            )


class BaseWeibull(CheckedEstimator):
    """The interface of every estimator without covariates.

    Attributes
    ----------
    shape_, scale_, loc_ : float
        The parameters of F(t) = 1 - exp(-((t - loc) / scale) ** shape).
    loc_status_ : str
        ``"fixed"``, ``"interior"``, ``"lower_bound"``, ``"no_maximum"`` or ``"gumbel_limit"``.
        The last two come with a `BoundaryWarning`.
    mean_, median_ : float
        The mean and median life.
    log_likelihood_, aic_, bic_ : float
        On the training data. The BIC counts units, not rows.
    n_iter_ : int
        Steps of the method: iterations, profile evaluations or proposals.
    covariance_ : ndarray
        Likelihood fits only: the inverse observed information of (shape, scale), and of loc
        where it is estimated. NaN marks what is undefined at a boundary.
    """

    # t and event are scikit-learn's X and y, not metadata to route.
    __metadata_request__fit: ClassVar = {"t": UNUSED, "event": UNUSED}
    __metadata_request__score: ClassVar = {"t": UNUSED, "event": UNUSED}
    __metadata_request__predict: ClassVar = {"t": UNUSED}

    covariance_: Array
    _takes_any_censoring: ClassVar[bool] = False
    _is_rank_based: ClassVar[bool] = False

    def _solve(self, data: Lifetimes) -> Estimate:
        """Run the method on data that `_admit` has passed."""
        raise NotImplementedError

    def _known_loc(self) -> float | None:
        loc = getattr(self, "loc", None)
        return None if loc is None or isinstance(loc, str) else float(loc)

    def _known_shape(self) -> float | None:
        return None

    def _lowest_loc(self) -> tuple[float, str]:
        """The value that all failures must exceed, and the parameter that sets it."""
        loc = self._known_loc()
        if loc is not None:
            return loc, "loc"
        min_loc = float(getattr(self, "min_loc", 0.0))
        if getattr(self, "loc", None) == "two-pass" and min_loc <= 0:
            return 0.0, "loc"  # where the two passes start
        return min_loc, "min_loc"

    def _admit(self, data: Lifetimes) -> Lifetimes:
        """Refuse data that the method cannot use."""
        name, given = type(self).__name__, data
        data = within_support(data, *self._lowest_loc())
        if not self._takes_any_censoring:
            if data.upper is not None:
                cause = f"{name} cannot use left- or interval-censored data."
                raise InvalidDataError(f"{cause} {_TAKE_ANY_DATA}")
            if data.entry is not None:
                raise InvalidDataError(f"{name} cannot use late entry. {_TAKE_ANY_DATA}")
        if self._is_rank_based and not data.has_whole_counts:
            problem = (
                f"{name} ranks units, so weights must be whole numbers. "
                "NewtonMenonWeibull and ProfileWeibull3P take any weights."
            )
            reject(given.counts % 1 != 0, "sample_weight", given.counts, problem)
        if not np.count_nonzero(data.failed):
            raise NoEstimateError(NO_FAILURES)
        return data

    @quiet
    def _estimate(self, data: Lifetimes) -> Estimate:
        """Fit without changing the estimator or raising warnings."""
        data = self._admit(data)
        estimate = checked(self._solve(data))
        if estimate.log_likelihood is None:
            return estimate._replace(log_likelihood=log_likelihood(data, *estimate[:3]))
        return estimate

    def fit(
        self, t: Any, event: Any = None, *, sample_weight: Any = None, entry: Any = None
    ) -> Self:
        """Estimate the parameters.

        Parameters
        ----------
        t : array-like of shape (n,) or (n, 1)
            Times of failure or suspension, or a record array from `make_lifetimes`,
            `make_intervals`, `read_lifetimes` or scikit-survival.
        event : array-like of shape (n,), optional
            1 or True for a failure, 0 or False for a suspension. By default all failed.
        sample_weight : array-like of shape (n,), optional
            Counts: weight 3 equals three rows, and weight 0 no row.
        entry : array-like of shape (n,), optional
            The age at which each unit came under observation.

        Raises
        ------
        InvalidDataError
            If the data are malformed, or of a kind that the method cannot use.
        NoEstimateError
            If the data do not determine the parameters.
        """
        self._start_fit()
        data = as_lifetimes(t, event, sample_weight, entry)
        estimate = self._estimate(data)
        for warning in estimate.warnings:
            warnings.warn(warning, stacklevel=2)
        return self._adopt(estimate, data)

    def _adopt(self, estimate: Estimate, data: Lifetimes) -> Self:
        """Become the model of an estimate."""
        self._store(estimate, data.n_units, data.entry is not None)
        if self.loc_status_ != "fixed":
            data = data.simplified()
            self._first_failure = float(data.failed_by.min())
            self._floor_width = data.failure_spread()
        return self

    def _store(self, estimate: Estimate, n_units: float, with_entry: bool) -> None:
        assert estimate.log_likelihood is not None
        self.shape_, self.scale_, self.loc_ = map(float, estimate[:3])
        self.loc_status_, self.n_iter_ = estimate.loc_status, int(estimate.n_iter)
        fitted = Weibull(self.shape_, self.scale_, self.loc_)
        self.mean_, self.median_ = float(fitted.mean()), float(fitted.time_at(math.log(2)))
        self.log_likelihood_ = float(estimate.log_likelihood)
        n_parameters = self._n_parameters()
        self.aic_ = 2 * n_parameters - 2 * self.log_likelihood_
        self.bic_ = n_parameters * math.log(n_units) - 2 * self.log_likelihood_
        for name, value in estimate.extras.items():
            setattr(self, name, value)
        self._n_units, self._fitted_with_entry = float(n_units), with_entry
        self.n_features_in_ = 1

    def _n_parameters(self) -> int:
        return 1 + (self._known_shape() is None) + (self.loc_status_ != "fixed")

    def _fitted(self) -> Weibull:
        if not hasattr(self, "shape_"):
            check_is_fitted(self, "shape_")
        return Weibull(self.shape_, self.scale_, self.loc_)

    def _scored_data(self, t: Any, event: Any, weight: Any, entry: Any) -> Lifetimes:
        self._fitted()
        data = as_lifetimes(t, event, weight, entry)
        if self.loc_status_ == "fixed":
            within_support(data, min(self.loc_, 0.0))
        self._warn_if_entry_is_missing(data.entry is not None)
        return data

    @quiet
    def _row_scores(self, data: Lifetimes) -> Array:
        """Each row's log-likelihood for one unit, with the floor below the first failure."""
        units = Lifetimes(data.time, data.event, None, data.entry, data.upper)
        scores = Likelihood(units, self.loc_, self.scale_).row_values(self.shape_)
        if self.loc_status_ == "fixed":
            return scores
        width, failed_by = self._floor_width, data.failed_by
        # The floor is a density; a failure within an interval gets its integral.
        mass = np.where(data.event, 1 / width, -np.expm1((data.time - failed_by) / width))
        floor = np.log(mass) - 2 * np.log1p(self._n_units)
        floor -= (self._first_failure - failed_by) / width
        return np.where(failed_by < self._first_failure, np.maximum(scores, floor), scores)

    def score(
        self, t: Any, event: Any = None, *, sample_weight: Any = None, entry: Any = None
    ) -> float:
        """The mean log-likelihood of a unit; higher is better. Arguments are as in `fit`.

        A held-out failure can fall below an estimated location, where its likelihood is zero.
        So a failure at t below the first training failure t1 scores at least
        ``-log(s * (n + 1) ** 2) - (t1 - t) / s``, where s is the standard deviation of the
        training failures and n the number of training units. `log_likelihood` has no floor.
        """
        data = without_empty_rows(self._scored_data(t, event, sample_weight, entry))
        return float(np.average(self._row_scores(data), weights=data.weight))

    def score_samples(self, t: Any, event: Any = None, *, entry: Any = None) -> Array:
        """The `score` of one unit of each row."""
        return self._row_scores(self._scored_data(t, event, None, entry))

    def log_likelihood(
        self, t: Any, event: Any = None, *, sample_weight: Any = None, entry: Any = None
    ) -> float:
        """The total log-likelihood. It is minus infinity if a failure precedes the location."""
        data = without_empty_rows(self._scored_data(t, event, sample_weight, entry))
        return quiet(log_likelihood)(data, *self._fitted())

    def predict_survival(self, t: Any, *, conditional_after: Any = None) -> Any:
        """The probability of surviving past ``t``: an array, or a float for a scalar.

        With ``conditional_after``, an age or one for each time, it is the probability that a
        unit of that age survives a further ``t``, as in lifelines: S(age + t) / S(age).
        """
        fitted, times = self._fitted(), as_times(t)
        if conditional_after is None:
            return _shaped_like(fitted.survival(times), t)
        ages = as_times(conditional_after, "conditional_after")
        reject(np.isinf(ages), "conditional_after", ages, "an age must be finite. Correct it.")
        if ages.size != times.size and 1 not in (ages.size, times.size):
            raise InvalidDataError(
                f"conditional_after has length {ages.size}, but there are {times.size} times. "
                "Pass one age, or one for each time."
            )
        return _shaped_like(fitted.conditional_survival(times, ages), t, conditional_after)

    def predict(self, t: Any) -> Any:
        """The same as `predict_survival`, under the name that a Pipeline forwards."""
        return self.predict_survival(t)

    def predict_cdf(self, t: Any) -> Any:
        """The probability of failing by ``t``."""
        return _shaped_like(self._fitted().cdf(as_times(t)), t)

    def predict_density(self, t: Any) -> Any:
        """The probability density at ``t``."""
        return _shaped_like(self._fitted().density(as_times(t)), t)

    def predict_hazard(self, t: Any) -> Any:
        """The failure rate at ``t`` of the units that have survived until then."""
        return _shaped_like(self._fitted().hazard(as_times(t)), t)

    def predict_cumulative_hazard(self, t: Any) -> Any:
        """Minus the log of the survival at ``t``."""
        return _shaped_like(self._fitted().cumulative_hazard(as_times(t)), t)

    def predict_quantile(self, q: Any) -> Any:
        """The time by which the share ``q`` has failed: 0.1 gives the B10 life."""
        return _shaped_like(self._fitted().quantile(as_shares(q, "q")), q)

    def sample(self, n_samples: int = 1, random_state: Any = None) -> Array:
        """Draw lives from the fitted distribution."""
        whole(0).check("n_samples", n_samples)
        return self._fitted().time_at(as_generator(random_state).standard_exponential(n_samples))

    def to_scipy(self) -> Any:
        """The fit as a frozen `scipy.stats.weibull_min`."""
        from scipy.stats import weibull_min

        shape, scale, loc = self._fitted()
        return weibull_min(shape, loc=loc, scale=scale)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.one_d_array = True
        return tags


def checked(estimate: Estimate) -> Estimate:
    """Let no parameter out that is not a usable number."""
    if 0 < estimate.shape < math.inf and 0 < estimate.scale < math.inf:
        return estimate
    raise NoEstimateError(
        "The shape or the scale has no finite estimate: the data say too little for this "
        "method, or span more than floating point can hold. Check them for stray values, or "
        "use NewtonMenonWeibull, with shape=... if need be."
    )


def _shaped_like(values: Array, *arguments: Any) -> Any:
    return float(values[0]) if all(np.ndim(given) == 0 for given in arguments) else values
