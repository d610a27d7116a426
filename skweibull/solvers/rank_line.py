"""Straight lines through ranked failures on Weibull paper: rank regression and White's fit."""

from functools import partial
from typing import NamedTuple

import numpy as np

from skweibull.core.arrays import Array, Batched
from skweibull.core.batch import STACKED
from skweibull.core.data import Lifetimes
from skweibull.core.distribution import paper_height
from skweibull.core.likelihood import bend
from skweibull.core.order_statistics import expected_log_exponential
from skweibull.core.ranks import Ranks, adjusted_ranks, plotting_position
from skweibull.solvers.location import Profile, Section, fit_location, require_distinct_failures
from skweibull.solvers.result import Estimate
from skweibull.solvers.two_pass import fit_two_pass


class Points(NamedTuple):
    """Distinct failure times, with the heights of their ranks summarised."""

    time: Array
    tied: Array
    height: Array  # the mean over each tie, less ``centre``
    centre: float
    within_ties: float  # the sum of squares of the heights about the means of their ties

    @classmethod
    def of(cls, ranks: Ranks, heights: Array) -> "Points":
        count = np.bincount(ranks.group, ranks.weight)
        height = np.bincount(ranks.group, ranks.weight * heights) / count
        centre = count @ height / count.sum()
        within = ranks.weight @ (heights - height[ranks.group]) ** 2
        return cls(ranks.time, count, height - centre, centre, float(within))


class Line(NamedTuple):
    shape: Batched
    scale: Batched
    unexplained: Batched  # 1 - R ** 2
    unexplained_slope: Batched  # in log(gap)


def fit_line(points: Points, gap: Batched, *, time_on_rank: bool = True) -> Line:
    """Regress log time on height or the reverse, with the location ``gap`` before the first."""
    count, height = points.tied, points.height
    u = np.log1p((points.time - points.time[0]) / STACKED.spread(gap))
    mean = STACKED.dot(u, count) / count.sum()
    centred = u - STACKED.spread(mean)
    of_times = STACKED.dot(centred * centred, count)
    cross = STACKED.dot(centred, count * height)
    slope = cross / (count @ height**2 + points.within_ties)
    residual = centred - STACKED.spread(slope) * height
    unexplained = (STACKED.dot(residual**2, count) + slope**2 * points.within_ties) / of_times
    change = (residual - STACKED.spread(unexplained) * centred) * bend(u)
    shape = 1 / slope if time_on_rank else cross / of_times
    scale = gap * np.exp(mean - points.centre / shape)
    return Line(shape, scale, unexplained, 2 * STACKED.dot(change, count) / of_times)


def fit_rank_regression(data: Lifetimes, loc: float, position: str, regress: str) -> Estimate:
    require_distinct_failures(data)
    ranks = adjusted_ranks(data)
    points = Points.of(ranks, paper_height(plotting_position(ranks.rank, ranks.n_units, position)))
    line = fit_line(points, points.time[0] - loc, time_on_rank=regress == "x-on-y")
    return Estimate(line.shape, line.scale, loc)


def white_points(data: Lifetimes) -> Points:
    """Failures against the expected order statistics of the reduced log-Weibull distribution."""
    require_distinct_failures(data)
    ranks = adjusted_ranks(data)
    return Points.of(ranks, expected_log_exponential(ranks.rank, ranks.n_units))


def f_ratio(points: Points, unexplained: Batched) -> Batched:
    """Soman and Misra's ratio of total to residual variance. Two failures leave it undefined."""
    failures = points.tied.sum()
    return (failures - 2) / ((failures - 1) * unexplained) if failures > 2 else np.nan * unexplained


def white_profile(points: Points) -> Profile:
    """R ** 2 - 1, which rises and falls with the F ratio."""
    return partial(_white_section, points)


def _white_section(points: Points, gap: Batched) -> Section:
    line = fit_line(points, gap)
    return Section(-line.unexplained, -line.unexplained_slope, line.shape, line.scale)


def fit_white(data: Lifetimes, loc: float | str, min_loc: float) -> Estimate:
    points = white_points(data)
    first = points.time[0]

    def at(loc: float) -> Estimate:
        line = fit_line(points, first - loc)
        return Estimate(line.shape, line.scale, loc)

    if not isinstance(loc, str):
        estimate = at(loc)
    elif loc == "two-pass":
        estimate = fit_two_pass(at, first, max(min_loc, 0.0))
    else:
        estimate = fit_location(white_profile(points), data, min_loc)
    ratio = f_ratio(points, fit_line(points, first - estimate.loc).unexplained)
    return estimate._replace(extras={"f_ratio_": float(ratio)})
