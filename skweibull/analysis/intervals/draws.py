"""Laws that the data make plausible, for a prediction that allows for the fit's uncertainty."""

import numpy as np
from scipy.special import softmax

from skweibull.analysis.intervals.extremes import Coordinates
from skweibull.analysis.intervals.integrated import integrated_draws, location_draws
from skweibull.analysis.resampling.refits import Run, refit
from skweibull.analysis.resampling.samplers import sampler_like
from skweibull.analysis.training_data import known
from skweibull.core.data import Lifetimes
from skweibull.core.distribution import Weibull
from skweibull.core.law import Law, quiet
from skweibull.estimators.model import LifeModel
from skweibull.exceptions import UnreliableResultWarning, warn
from skweibull.messages import Option
from skweibull.solvers.multistart import thinned

_MOST_REFITS = 500
_MOST_ROWS = 1500  # beyond which the likelihood is taken as normal
_FEWEST_EFFECTIVE = 0.01  # share of the draws
_DEGREES = 4  # of the t distribution that proposes points


@quiet
def plausible_laws(model: LifeModel, data: Lifetimes, run: Run, rng: np.random.Generator) -> Law:
    """About ``run.n_resamples`` laws. For likelihood fits the weight is flat in the logs."""
    law, size = model.law_, run.n_resamples
    if isinstance(law, Weibull):
        log2_size = int(np.ceil(np.log2(size)))
        if "loc" in model.free_parameters:
            return location_draws(data, model.support.bound, 0.025, log2_size)[-1].laws
        return integrated_draws(data, known(model, "loc"), known(model, "shape"), log2_size).laws
    if not model.traits.likelihood:
        run = run._replace(n_resamples=min(size, _MOST_REFITS))
        fits, _ = refit(model, data, sampler_like(data, law), run)
        return fits.law.map(lambda values: np.resize(values, size))
    data, space = data.pooled(), Coordinates(law, model.free_parameters)
    is_large = len(data) > _MOST_ROWS
    steps = rng.standard_normal((size, len(space.names)))
    if not is_large:
        steps /= np.sqrt(rng.chisquare(_DEGREES, (size, 1)) / _DEGREES)
    points = space.centre + steps @ space.axes(thinned(data) if is_large else data).T
    log_weight = np.zeros(size)
    if not is_large:  # importance sampling
        power = (_DEGREES + len(space.names)) / 2
        log_proposal = -power * np.log1p((steps**2).sum(axis=1) / _DEGREES)
        log_weight = space.log_likelihoods(data, points) - log_proposal
    for name, values in space.laws(points).parameters.items():
        log_weight = np.where(values <= law.limits(name)[1], log_weight, -np.inf)
    weight = softmax(np.fmax(log_weight, -np.inf))
    if 1 / (weight @ weight) < _FEWEST_EFFECTIVE * size:
        cause = (
            "The data determine this model's parameters poorly, so the forecast's bounds are rough."
        )
        warn(UnreliableResultWarning(cause, ("raise ", Option("n_resamples")), "take them as such"))
    return space.laws(points[rng.choice(size, size, p=weight)])
