"""Maximum product of spacings, written as the likelihood of interval data."""

import numpy as np

from skweibull.core.data import Lifetimes
from skweibull.solvers.location import Profile, fit_location, require_distinct_failures
from skweibull.solvers.profile import likelihood_profile
from skweibull.solvers.result import Estimate


def fit_spacings(data: Lifetimes, min_loc: float) -> Estimate:
    require_distinct_failures(data)
    return fit_location(spacings_profile(data), data, min_loc)


def spacings_profile(data: Lifetimes) -> Profile:
    """The log product of spacings as a function of the gap."""
    return likelihood_profile(_as_spacings(data.pooled()))


def _as_spacings(data: Lifetimes) -> Lifetimes:
    """Replace exact failures by intervals, whose probabilities are bounded as densities are not.

    One unit at each distinct time takes the spacing from the time before. The others of a tie
    are read as rounded: they lie within half the distance to the nearest other failure.
    """
    failures, others = data.take(data.event), data.take(~data.event)
    times, group = np.unique(failures.time, return_inverse=True)
    steps = np.diff(times, prepend=-np.inf, append=np.inf)
    reach = np.minimum(steps[:-1], steps[1:])[group] / 2
    spaced = failures.counts / np.maximum(np.bincount(group, failures.counts), 1)[group]
    previous, last = np.concatenate([[-np.inf], times])[group], times[-1:]
    # Half a step of floating point would round back to the time itself.
    tie_end = np.maximum(failures.time + reach, np.nextafter(failures.time, np.inf))
    lower = np.concatenate([previous, failures.time - reach, last, others.time])
    upper = np.concatenate([failures.time, tie_end, [np.inf], others.failed_by])
    weight = np.concatenate([spaced, failures.counts - spaced, [1], others.counts])
    entry = None
    if failures.entry is not None and others.entry is not None:
        entry = np.concatenate([failures.entry, failures.entry, [-np.inf], others.entry])
        lower = np.maximum(lower, entry)
    return Lifetimes(lower, lower == upper, weight, entry, upper).take(weight > 0)
