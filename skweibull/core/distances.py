"""Distances from a Weibull distribution to data, or to another one, for a batch of samples.

Under right censoring the empirical distribution is the Kaplan-Meier estimate, and the
distances stop at the last time observed. On complete data they are the textbook statistics.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, roots_legendre

from skweibull.core.arrays import Array
from skweibull.core.batch import Ragged
from skweibull.core.distribution import Weibull, failed_share, quiet
from skweibull.core.ranks import LifeTable

# Log cumulative hazards at which the panels of an integral over a density begin and end.
_PANEL_HEIGHTS = np.concatenate([-np.geomspace(200, 2, 14), np.arange(-1.5, 4, 0.5)])
_NODES, _NODE_WEIGHTS = roots_legendre(10)


class Distances(NamedTuple):
    """One value for each sample."""

    mse: Array
    ks: Array
    cvm: Array
    ad: Array


def at_rows(fitted: Weibull, samples: Ragged) -> Weibull:
    """Each sample's distribution, repeated for each of its rows."""
    return Weibull(*(samples.spread(np.broadcast_to(p, len(samples))) for p in fitted))


@quiet
def distances(table: LifeTable, fitted: Weibull) -> Distances:
    samples = table.samples
    height = at_rows(fitted, samples).log_cumulative_hazard(table.time)
    share, hazard = failed_share(height), np.exp(height)
    log_share = np.where(height < -36, height, np.log(share))
    before, after = table.failed_share()
    tied, jump = table.failures, after - before
    units = samples.sum(tied + table.suspensions)

    # Tied failures climb their step in equal parts, as i / n does.
    part = np.where(tied > 0, jump / tied, 0)
    squares = (share - before - (jump + part) / 2) ** 2 + (jump**2 - part**2) / 12
    mse = samples.dot(tied, squares) / samples.sum(tied)
    ks = samples.max(np.maximum(after - share, share - before))

    # The integrals, summed by parts over the steps of the estimate.
    last = samples.stops - 1
    final, end = after[last], np.where(after[last] == 1, 1, share[last])
    middle = (before + after) / 2
    cvm = samples.sum(jump * ((share - middle) ** 2 + jump**2 / 12)) + (end - final) ** 3 / 3
    steps = np.where(jump > 0, 2 * jump * ((1 - middle) * hazard - middle * log_share), 0)
    tail = np.where(final < 1, (1 - final) ** 2 * hazard[last] + final**2 * log_share[last], 0)
    return Distances(mse, ks, units * cvm, units * (samples.sum(steps) + tail - end))


@quiet
def density_distance(one: Weibull, other: Weibull) -> Array:
    """The integral of the squared difference of two densities. It is infinite at shapes <= 0.5."""
    values = np.broadcast_arrays(*(np.atleast_1d(p)[:, None, None] for p in (*one, *other)))
    one, other = Weibull(*values[:3]), Weibull(*values[3:])
    # Over the log of the time past the later location, where one density may be infinite.
    origin = np.maximum(one.loc, other.loc)
    both = [law._replace(loc=law.loc - origin) for law in (one, other)]
    hazards = np.exp(_PANEL_HEIGHTS)[:, None]
    ends = np.concatenate([law.time_at(hazards) for law in both], axis=1)
    ends = np.log(np.sort(np.where(ends > 0, ends, ends.max(axis=1, keepdims=True)), axis=1))
    half = np.diff(ends, axis=1) / 2
    time = np.exp(ends[:, :-1] + half * (1 + _NODES))
    product = both[0].density(time) * time * both[1].density(time)
    overlap = (product * half * _NODE_WEIGHTS).sum(axis=(1, 2))
    squares = (_squared_norm(one) + _squared_norm(other))[:, 0, 0]
    return np.where(squares < np.inf, np.maximum(squares - 2 * overlap, 0), np.inf)


def _squared_norm(law: Weibull) -> Array:
    power = 2 - 1 / law.shape
    norm = law.shape / law.scale * np.exp(gammaln(power) - power * np.log(2))
    return np.where(power > 0, norm, np.inf)
