"""The least Cramér-von Mises distance to a kernel estimate of the distribution (Sultan)."""

from typing import NamedTuple

import numpy as np
from scipy.special import gamma, ndtr

from skweibull.core.arrays import Array, Batched
from skweibull.core.batch import BLOCK, STACKED, Ragged, unwrapped, where
from skweibull.core.data import Lifetimes
from skweibull.core.distribution import paper_height
from skweibull.core.likelihood import Contribution, gap_derivative
from skweibull.core.ranks import life_table
from skweibull.exceptions import UnreliableResultWarning
from skweibull.messages import SPACINGS, Option
from skweibull.solvers import plane
from skweibull.solvers.gap_search import Profile, Section
from skweibull.solvers.location import fit_location, require_distinct_failures
from skweibull.solvers.result import Estimate

# The standard deviation of a Weibull distribution with scale 4 and shape 3: Sultan's guess.
_GUESSED_SPREAD = 4 * np.sqrt(gamma(5 / 3) - gamma(4 / 3) ** 2)
_MOST_POINTS = 500  # beyond this many failure times, the distance is summed over even ranks
_KERNEL_RADIUS = 9  # bandwidths, after which the normal tail is below rounding


class Targets(NamedTuple):
    """The points at which the distance is taken."""

    time: Array
    weight: Array
    share: Array  # the kernel estimate of F
    unsmoothed: Array  # the middle of the Kaplan-Meier step
    first_failure: Array  # as a column

    def take(self, which: Array) -> "Targets":
        return Targets(*(column[which] for column in self))


def fit_kernel_cvm(
    data: Lifetimes,
    samples: Ragged,
    kernel: str | None,
    bandwidth: float | str,
    constant: float,
    min_loc: float,
) -> Estimate:
    require_distinct_failures(data, samples)
    failures = samples.dot(data.counts, data.event)
    if isinstance(bandwidth, str) and kernel is not None:
        width = constant * _GUESSED_SPREAD * data.failure_spread(samples) * failures**-0.2
    else:
        width = np.full(len(samples), 0.0 if kernel is None else bandwidth)
    targets = kernel_targets(data, samples, kernel, width)
    estimate, _ = fit_location(Profile(_section, targets), data, samples, min_loc, closest=1e-9)
    fitted = estimate.law.with_axes().cdf(targets.time)
    distortion = np.atleast_1d(abs(fitted - targets.unsmoothed).max(axis=-1))
    # Relative to the failed share, and beyond what sampling noise explains.
    allowed = targets.unsmoothed[..., -1] * (0.1 + 1 / np.sqrt(failures))
    for sample in np.flatnonzero(distortion > allowed) if kernel else ():
        warning = UnreliableResultWarning(
            f"The fitted distribution is up to {distortion[sample]:.2g} away from the data's own: "
            "the kernel is too wide for data this skewed, or they are not Weibull.",
            ("lower ", Option("bandwidth")),
            ("use ", Option("kernel"), "=None"),
            ("prefer ", SPACINGS),
        )
        estimate = estimate.with_warning(warning, np.arange(len(samples)) == sample)
    return estimate._replace(extras={"bandwidth_": unwrapped(width).tolist()})


def kernel_targets(data: Lifetimes, samples: Ragged, kernel: str | None, width: Array) -> Targets:
    """Estimate F at the failures, with a kernel on each Kaplan-Meier mass."""
    table = life_table(data, samples)
    failing = table.failures > 0
    time, tied, samples = table.time[failing], table.failures[failing], table.samples.only(failing)
    before, after = (share[failing] for share in table.failed_share())
    weight = tied.copy()
    for rows in map(samples.rows, np.flatnonzero(samples.sizes > _MOST_POINTS)):
        ranks = (np.arange(_MOST_POINTS) + 0.5) * tied[rows].sum() / _MOST_POINTS
        weight[rows] = np.bincount(
            np.searchsorted(np.cumsum(tied[rows]), ranks), None, len(tied[rows])
        )
    points = samples.only(weight > 0)
    chosen = points.padded(np.flatnonzero(weight))
    share = unsmoothed = (before + after)[chosen] / 2
    if kernel is not None:
        mass = after - before
        scaled = (time - samples.spread(time[samples.starts])) / samples.spread(width)
        if kernel == "truncated":
            # Each kernel ends at the next failure, which within a tie is its own centre.
            steps = np.diff(scaled, append=0)
            steps[samples.stops - 1] = np.inf
            mass = mass * (2 * (tied - 1) + 1 / ndtr(steps)) / tied
        columns = samples.padded(scaled), samples.padded(mass, 0.0), samples.padded(before)
        sums = _kernel_sums(kernel == "truncated", *np.atleast_2d(*columns, scaled[chosen]))
        share = sums.reshape(chosen.shape) + (before[chosen] if kernel == "truncated" else 0)
    weight, first = points.padded(weight[weight > 0], 0.0), samples.padded(time)[..., :1]
    return Targets(time[chosen], weight, share, unsmoothed, first)


def _kernel_sums(truncated: bool, time: Array, mass: Array, before: Array, at: Array) -> Array:
    """The sum of mass * Phi(at - time), as samples by points, with times in bandwidths.

    A ``truncated`` sum leaves out the earlier kernels, which count in full.
    """
    earliest, latest = time.min(axis=0), time.max(axis=0)
    sums, size = np.empty(at.shape), max(1, BLOCK // time.size)
    for block in (slice(start, start + size) for start in range(0, at.shape[1], size)):
        points = at[:, block]
        start = np.searchsorted(latest, points.min() - (0 if truncated else _KERNEL_RADIUS))
        near = slice(start, np.searchsorted(earliest, points.max() + _KERNEL_RADIUS, "right"))
        distance = points[..., None] - time[:, None, near]
        shares = ndtr(distance) * (distance <= 0) if truncated else ndtr(distance)
        sums[:, block] = np.vecdot(shares, mass[:, None, near])
        sums[:, block] += 0 if truncated else before[:, start, None]
    return sums


def _closeness(targets: Targets, u: Array, shape: Batched, offset: Batched) -> Contribution:
    """Minus the squared distances, as terms in the log cumulative hazard."""
    hazard = np.exp(np.minimum(STACKED.spread(shape) * u - STACKED.spread(offset), 50))
    error = -np.expm1(-hazard) - targets.share
    density = hazard * np.exp(-hazard)
    factor = -2 * targets.weight * density
    second = factor * (density + error * (1 - hazard))
    return Contribution(-targets.weight * error**2, factor * error, second, u, None)


def _section(targets: Targets, gap: Batched, guess: Batched | None) -> Section:
    u = np.log1p((targets.time - targets.first_failure) / STACKED.spread(gap))
    # Start from the line on Weibull paper whose weights imitate the distance.
    share = np.clip(targets.share, 1e-300, 1 - 1e-12)
    height = paper_height(share)
    weight = targets.weight * ((1 - share) * np.exp(height)) ** 2
    weight /= weight.sum(axis=-1, keepdims=True)
    mean, mean_height = STACKED.dot(u, weight), STACKED.dot(height, weight)
    variances = [
        STACKED.dot((x - STACKED.spread(m)) ** 2, weight)
        for x, m in ((height, mean_height), (u, mean))
    ]
    shape = np.sqrt(variances[0] / variances[1])
    best = plane.maximize(
        lambda shape, offset: _closeness(targets, u, shape, offset).summed(),
        shape,
        shape * mean - mean_height,
        gap,
    )
    terms = _closeness(targets, u, best.shape, best.offset)
    slope = best.shape * STACKED.dot(terms.first, gap_derivative(u))
    shape = where(best.converged, best.shape, np.nan)
    return Section(STACKED.sum(terms.value), slope, shape, best.scale)
