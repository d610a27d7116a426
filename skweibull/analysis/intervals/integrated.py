"""The integrated likelihood of a Weibull distribution, as evenly spread draws of its parameters.

With a free location the likelihood is infinite at the first failure, but its integral is finite.
The weight is d(loc) * d(scale) / scale * d(shape) / (shape * (1 + shape)), which is flat in
1 / shape at the Gumbel limit. Given the location and the shape, exp(-offset) is gamma distributed:
exactly so for exact failures, and very nearly for intervals. So a grid in those two is enough.

If every unit entered after the location, the likelihood does not vanish at a shape of 0, and that
weight would make the integral diverge. There 1 / shape ** 2 becomes 1 / (shape + c) ** 2, where
1 / c is the mean log ratio of the ages at exit and at entry; c is 0 for all other data.
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.special import gammaincinv, gammaln, logsumexp, ndtr, ndtri
from scipy.stats import qmc

from skweibull.analysis.intervals.bootstrap import equal_tails
from skweibull.analysis.intervals.quantities import Quantities
from skweibull.core.arrays import Array, Batched
from skweibull.core.data import Lifetimes
from skweibull.core.distribution import Weibull
from skweibull.core.law import quiet
from skweibull.core.likelihood import Likelihood
from skweibull.exceptions import NoEstimateError, UnreliableResultWarning, warn
from skweibull.messages import Option
from skweibull.solvers import shape_equation
from skweibull.solvers.location import TWO_PARAMETERS
from skweibull.solvers.mle import concentrate_at, lost_failures, maximize_likelihood

# Of first failure - loc, in ranges of the data.
_LOG_GAPS = np.r_[-60:-12:6, -12:-6:1.5, -6:7.1:0.8125]
_NODES = 36
_WIDENING = 0.6  # over the failures, of the normal score of a prediction's bounds; from simulation
_ERRORS = np.arange(-6.5, 4.1, 0.5)  # log shapes, in standard errors about the best at each gap
_SCORES = np.linspace(-4.5, 4.5, 37)  # normal scores, at which quantiles are tabulated
_ROUGH = shape_equation.Iteration(tol=1e-2)


class _Grid(NamedTuple):
    """Gaps by shapes, at the best offset. The unit of time is the longest age."""

    log_shape: Array
    offset: Array
    value: Array  # the log-likelihood
    failures: Array  # the offset's information, and so the shape of its gamma distribution
    log_error: Array  # the log of the standard error of log(shape)
    c: Array  # see above

    def log_density(self, has_loc: bool, power: float = 2) -> Array:
        """In units of `_ERRORS`, after the integral over d(scale) / scale = d(offset) / shape."""
        r = self.failures
        shape = np.exp(self.log_shape)
        weight = self.log_shape - power * np.log(shape + self.c) - has_loc * np.log1p(shape)
        density = self.value + gammaln(r) + r - r * np.log(r) + weight + self.log_error
        return np.where(np.isfinite(density), density, -np.inf)


class Draws(NamedTuple):
    laws: Weibull
    gumbel_shortfall: float  # how far that limit's log-likelihood is below the best
    is_cut: bool


def integrated_bounds(
    data: Lifetimes, quantities: Quantities, tail: float, min_loc: float
) -> tuple[Array, Array]:
    versions = location_draws(data, min_loc, tail, 14 if tail > 0.004 else 17)
    values = np.array([quantities.at(draws.laws) for draws in versions])
    lower, upper = equal_tails(values, tail)
    if data.entry is None:
        # Near the Gumbel limit, small samples miss an early life too often on both sides.
        thinner = ndtr(ndtri(tail) * (1 + _WIDENING / data.n_failures))
        lower[:, 3:], upper[:, 3:] = equal_tails(values[:, 3:], thinner)
    lower, upper, locs = lower.min(axis=0), upper.max(axis=0), np.asarray(versions[0].laws.loc)
    too_early = quantities.lives.stop + np.flatnonzero(quantities.times <= min_loc)
    lower[too_early] = upper[too_early] = 1  # the survival
    if versions[0].is_cut:
        lower[2] = min_loc
    elif upper[2] <= min_loc:  # clipped, the interval would be a point
        upper[2] = np.quantile(locs[locs >= min_loc], 1 - tail)
    if min_loc == -np.inf and versions[0].gumbel_shortfall < ndtri(tail) ** 2 / 2:
        upper[:2], lower[2] = np.inf, -np.inf
    return lower, upper


def location_draws(data: Lifetimes, min_loc: float, tail: float, log2_size: int) -> list[Draws]:
    """Draws in one version, or in two whose intervals are to be merged.

    An integral that is cut at ``min_loc`` would never cover a location that lies there. So the
    whole is used, unless it has next to nothing above that. Late entry can hide the early ages,
    and neither then covers alone.
    """
    if data.entry is not None:  # to the model, an entry up to min_loc is none
        data = replace(data, entry=np.where(data.entry > min_loc, data.entry, -np.inf))
    whole = integrated_draws(data, None, None, log2_size)
    admitted = np.mean(np.asarray(whole.laws.loc) >= min_loc)
    if admitted > (tail / 5 if data.entry is None else 1 - tail):
        return [whole]
    cut = integrated_draws(data, None, None, log2_size, min_loc)
    if data.entry is not None:
        return [whole, cut]
    doubt = ". The bounds hold only if that is impossible, and the model may not fit."
    cause = "The data point to a location below ", Option("min_loc", min_loc), doubt
    warn(UnreliableResultWarning(cause, ("lower ", Option("min_loc")), "check the fit on a plot"))
    return [cut]


@quiet
def integrated_draws(
    data: Lifetimes, loc: float | None, shape: float | None, log2_size: int, cut: float = -np.inf
) -> Draws:
    """With a known ``loc`` the weight is d(offset) * d(shape) / shape ** `lost_failures`.

    That is exact for a test that ends on a failure, and for one that the clock ends early.
    """
    data = data if loc is not None else _as_rounded(data.pooled())
    first, last = data.failed_by.min(), data.last_seen.max()
    data = data.since(first)
    if loc is None:
        log_gaps, shortfall = _place_gaps(data, np.log(first - cut))
    else:
        log_gaps, shortfall = np.log([first - loc]), np.inf
    grid = _grid(data, np.exp(log_gaps), _ERRORS if shape is None else np.zeros(1), shape)
    log_density = grid.log_density(loc is None, 2 if loc is None else float(lost_failures(data)))
    log_density = np.maximum(log_density - log_density.max(), -60)
    shares, normal = _even_points(log2_size)
    # Positions in the tables are fractional indexes, between which all is linear.
    marginal = logsumexp(log_density, axis=1) + log_gaps
    row = np.interp(_quantiles(log_gaps, marginal, shares), log_gaps, np.arange(log_gaps.size))
    columns = np.arange(log_density.shape[1], dtype=float)
    column_table = np.array([_quantiles(columns, each, ndtr(_SCORES)) for each in log_density])
    column = _at(column_table, row, normal[0])
    peaks = np.arange(log_gaps.size), log_density.argmax(axis=1)
    r = np.nan_to_num(grid.failures[peaks], nan=1)[:, None]
    log_gamma_table = np.log(gammaincinv(r, ndtr(_SCORES)) / r)
    offset = _at(grid.offset, row, column) - _at(log_gamma_table, row, normal[1])
    gap = np.exp(np.interp(row, np.arange(log_gaps.size), log_gaps))
    shapes = np.exp(_at(grid.log_shape, row, column))
    scales = (last - first + gap) * np.exp(offset / shapes)
    laws = Weibull(shapes, scales, first - gap if loc is None else loc)
    return Draws(laws, shortfall, cut > -np.inf)


def _as_rounded(data: Lifetimes) -> Lifetimes:
    """Tied failures would make the integral diverge, so all are then read as rounded."""
    times, group = np.unique(data.time[data.event], return_inverse=True)
    if times.size < 2 or np.bincount(group, data.counts[data.event]).max() <= 1:
        return data
    half = np.where(data.event, np.maximum(np.diff(times).min() / 2, np.spacing(data.time)), 0)
    lower = data.time - half if data.entry is None else np.maximum(data.time - half, data.entry)
    return replace(data, time=lower, event=data.event & False, upper=data.failed_by + half)


def _place_gaps(data: Lifetimes, widest: float) -> tuple[Array, float]:
    """Log gaps that are densest where the integral's mass is, and the Gumbel limit's shortfall."""
    log_gaps, at_limit = _LOG_GAPS + np.log(np.ptp(data.observed_times())), None
    if widest < log_gaps[-1]:
        log_gaps = np.append(log_gaps[log_gaps < widest - 0.1], widest)
    for _ in range(8):
        grid = _grid(data, np.exp(log_gaps), np.zeros(1), None)
        density = grid.log_density(True)[:, 0] + log_gaps
        if density.max() == -np.inf:
            raise NoEstimateError("The data do not bound three parameters.", TWO_PARAMETERS)
        at_limit = grid.value[-1, 0] if at_limit is None else at_limit
        best, density = np.nanmax(grid.value[density.argmax() :]), density - density.max()
        cell = np.maximum(density[:-1], density[1:])
        low, high = np.flatnonzero(cell > -14)[[0, -1]]
        ends = log_gaps[low : high + 2]
        mass = np.cumsum([0, *(np.diff(ends) * np.exp(np.maximum(cell[low : high + 1], -30) / 4))])
        log_gaps = np.interp(np.linspace(0, mass[-1], _NODES), mass, ends)
        if np.count_nonzero(density > -5) >= 6:
            break
    return log_gaps, best - at_limit


def _grid(data: Lifetimes, gaps: Array, errors: Array, shape: float | None) -> _Grid:
    size = max(1, 20_000 // len(data))
    blocks = gaps if size == 1 else np.array_split(gaps, -(-gaps.size // size))
    parts = [np.reshape(_rows(data, gap, errors, shape), (errors.size, 6, -1)) for gap in blocks]
    return _Grid(*np.concatenate(parts, axis=2).transpose(1, 2, 0))


def _rows(data: Lifetimes, gap: Batched, errors: Array, shape: float | None) -> list[Array]:
    """For each error, the fields of a `_Grid` at these gaps."""
    if data.is_right_censored:
        sample = concentrate_at(data, -gap)
        best = shape_equation.best(sample, _ROUGH, shape)
    else:
        likelihood = Likelihood(data, -gap, data.last_seen.max() + gap)
        best = maximize_likelihood(likelihood, _ROUGH, shape)
    error = np.fmin(1 / (best.shape * np.sqrt(best.shape_information)), 1.0)
    error, rows = np.where(best.converged, error, np.nan), {}
    c = 0.0 if data.entry is None or shape is not None else _inverse_span(data, gap)
    if np.any(is_flat := (c > 0) & ~(error < 1)):
        # The best shape is near 0, or at it. The mass lies within about its standard error.
        centre = np.where(is_flat, 2 * c / np.sqrt(data.n_failures), best.shape)[()]
        best, error = maximize_likelihood(likelihood, _ROUGH, centre), np.where(is_flat, 1, error)
    for side in (errors[errors >= 0], errors[errors < 0][::-1]):  # outwards, each from the last
        shapes, offset, slope = best.shape, best.offset, best.ridge_slope
        for step in side:
            previous, shapes = shapes, best.shape * np.exp(step * error)
            if step == 0:
                value, failures = best.value, best.offset_information
            elif data.is_right_censored:
                found = shape_equation.at_shape(sample, shapes)
                offset, value, failures = found.offset, found.value, found.offset_information
            else:
                # Near its peak the log-likelihood is r * x - b * exp(x), with x = -offset.
                offset = offset + slope * (shapes - previous)
                point = likelihood.derivatives(shapes, offset)
                failures = -point.d_offset_offset - point.d_offset
                move = np.log(failures / -point.d_offset_offset)
                offset, value = offset - move, point.value + failures * move + point.d_offset
                slope = -point.d_shape_offset / point.d_offset_offset
            fields = np.log(shapes), offset, value, failures, np.log(error), c
            rows[step] = np.array(np.broadcast_arrays(*fields))
    return [rows[step] for step in errors]


def _inverse_span(data: Lifetimes, gap: Batched) -> Array:
    assert data.entry is not None
    first, last = (np.add.outer(gap, ages) for ages in (data.entry, data.last_seen))
    spans = np.where(last > 0, np.log(last / np.maximum(first, 0)), 0)
    return (last > 0) @ data.counts / (spans @ data.counts)


def _quantiles(nodes: Array, log_density: Array, shares: Array) -> Array:
    """Of a density whose log is linear between the nodes."""
    fine = np.interp(np.arange(8 * nodes.size - 7) / 8, np.arange(nodes.size), nodes)
    density = np.exp(np.interp(fine, nodes, log_density) - log_density.max())
    below = np.concatenate([[0], np.cumsum(np.diff(fine) * (density[1:] + density[:-1]))])
    return np.interp(shares * below[-1], below, fine)


def _at(table: Array, row: Array, column: Array) -> Array:
    """Interpolate. A node with no fit has no mass, and takes the values of the nearest that has."""
    for axis in (1, 0) if not np.isfinite(table).all() else ():
        table = np.apply_along_axis(_filled, axis, table)
    return map_coordinates(table, [row, column], order=1, mode="nearest")


def _filled(values: Array) -> Array:
    known = np.flatnonzero(np.isfinite(values))
    return np.interp(np.arange(values.size), known, values[known]) if known.size else values


@cache
def _even_points(log2_size: int) -> tuple[Array, Array]:
    """Sobol's points: shares for the gap, and positions in `_SCORES` for the shape and offset."""
    points = qmc.Sobol(3, scramble=False).random_base2(log2_size).T + 0.5 ** (log2_size + 1)
    return points[0], np.interp(ndtri(points[1:]), _SCORES, np.arange(_SCORES.size))
