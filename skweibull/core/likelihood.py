"""The log-likelihood for every kind of censoring, with analytic derivatives.

With u = log((t - loc) / unit), the log cumulative hazard is ``shape * u - offset``. A row adds
up to two terms, each a function of one number y:

=========  ====================================  =====================
term       y is the log of                       the term is
=========  ====================================  =====================
survived   the hazard met from entry to time     -exp(y)
exact      the hazard rate at the failure        y
interval   the hazard met within the interval    log(1 - exp(-exp(y)))
=========  ====================================  =====================

Hazards over a stretch of time come from its ``span``, the log ratio of its ends, so narrow
intervals and late entries lose no digits to a subtraction.
"""

from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from skweibull.core.arrays import Array, Batched
from skweibull.core.batch import STACKED
from skweibull.core.data import Lifetimes

_OPEN = 1e100  # the span of a stretch that starts at the location; finite, so that 0 * span is 0
_LOG_RANGE = 700.0


class Derivatives(NamedTuple):
    """A criterion with its first and second derivatives in shape and offset."""

    value: Array
    d_shape: Array
    d_offset: Array
    d_shape_shape: Array
    d_shape_offset: Array
    d_offset_offset: Array


class Contribution(NamedTuple):
    """The weighted terms of one kind, row by row, and what the chain rule needs of them."""

    value: Array
    first: Array  # derivatives in y
    second: Array
    y_shape: Array  # derivatives of y
    y_shape_shape: Batched | None

    def summed(self) -> Derivatives:
        """The derivatives of the sum over rows."""
        mixed = self.second * self.y_shape
        curvature = STACKED.dot(mixed, self.y_shape)
        if self.y_shape_shape is not None:
            curvature = curvature + STACKED.sum(self.first * self.y_shape_shape)
        return Derivatives(
            STACKED.sum(self.value),
            STACKED.dot(self.first, self.y_shape),
            -STACKED.sum(self.first),
            curvature,
            -STACKED.sum(mixed),
            STACKED.sum(self.second),
        )


class Terms(NamedTuple):
    """The terms of one kind."""

    kind: str
    rows: Array
    weight: Array
    u: Array
    span: Array | None
    log_unit: Array

    def log_hazard(self, shape: Batched, offset: Batched) -> tuple[Array, Array, Batched | None]:
        """y, with its first and second derivatives in the shape."""
        y = shape * self.u - offset
        if self.kind == "exact":
            y += np.log(shape) - self.log_unit - self.u
            return y, self.u + 1 / shape, -1 / shape / shape
        if self.span is None:
            return y, self.u, None
        share = -np.expm1(-shape * self.span)  # of the hazard at the end, met within the stretch
        share_slope = self.span * (1 - share) / share  # d log(share) / d shape
        y += np.log(share)
        return y, self.u + share_slope, -share_slope * (share_slope + self.span)

    def term(self, y: Array) -> tuple[Array, Array, Array]:
        """The weighted term, with its first and second derivatives in y."""
        if self.kind == "exact":
            ones = np.broadcast_to(self.weight, y.shape)
            return y * ones, ones, 0 * ones
        if self.kind == "survived":
            value = np.exp(y) * -self.weight
            return value, value, value
        hazard = np.exp(np.clip(y, -_LOG_RANGE, _LOG_RANGE))
        chance = -np.expm1(-hazard)
        value = np.log(chance) + np.minimum(y + _LOG_RANGE, 0)
        ratio = hazard * (1 - chance) / chance
        first = ratio * self.weight
        return value * self.weight, first, first * (1 - hazard - ratio)

    def at(self, shape: Batched, offset: Batched) -> Contribution:
        """Evaluate at parameters that broadcast against the rows."""
        y, y_shape, y_shape_shape = self.log_hazard(shape, offset)
        return Contribution(*self.term(y), y_shape, y_shape_shape)

    def in_logs(self, shape: Array, log_scale: Array) -> tuple[Array, Array, Array]:
        """y, with its first two derivatives in log(shape). That in log(scale / unit) is -shape."""
        y, y_shape, y_shape_shape = self.log_hazard(shape, shape * log_scale)
        first = shape * (y_shape - log_scale)
        return y, first, first if y_shape_shape is None else first + shape * shape * y_shape_shape

    def log_first(self, shape: Batched, offset: Batched) -> Array:
        """The log of each term's absolute derivative in y, which itself can underflow."""
        y = self.log_hazard(shape, offset)[0]
        if self.kind == "interval":
            hazard = np.exp(np.clip(y, -_LOG_RANGE, _LOG_RANGE))
            y = np.log(hazard / -np.expm1(-hazard)) - hazard
        return np.log(self.weight) + (0 * y if self.kind == "exact" else y)

    def stretch(self, shape: Batched) -> tuple[Batched, Batched, Batched]:
        """The span, expm1(span) and 1 / expm1(shape * span); zeros for an open stretch."""
        if self.span is None:
            return 0.0, 0.0, 0.0
        span = np.where(self.span < _OPEN, self.span, 0)
        return span, np.expm1(span), 1 / np.expm1(shape * self.span)


def gap_derivative(u: Array, inverse: Array | None = None) -> Array:
    """How u moves with log(gap), where u = log((t - loc) / gap) and gap = first failure - loc.

    The part that a change of shape would undo is left out. It cancels at an optimum, and
    would swamp the rest for a distant location. ``inverse`` is exp(-u), if it is at hand.
    """
    return u + (np.expm1(-u) if inverse is None else inverse - 1)


class Likelihood:
    """The log-likelihood of ``data`` at a location, or at each of a vector of locations.

    Padded data give a sample for each location.
    """

    def __init__(self, data: Lifetimes, loc: Batched, unit: Batched) -> None:
        self.data, self.loc, self.unit = data, loc, unit
        survived = data.time > np.min(loc)
        if data.entry is not None:
            survived &= data.time > data.entry
        kinds = [("survived", survived, data.entry, data.time)]
        kinds.append(("exact", data.event, None, data.time))
        if data.upper is not None:
            kinds.append(("interval", data.failed & ~data.event, data.time, data.upper))
        self.terms = [self._terms(*kind) for kind in kinds if kind[1].any()]

    def _terms(self, kind: str, chosen: Array, start: Array | None, end: Array) -> Terms:
        rows = np.flatnonzero(chosen if chosen.ndim == 1 else chosen.any(axis=0))
        loc, unit = STACKED.spread(self.loc), STACKED.spread(self.unit)
        end, weight = end.take(rows, axis=-1), self.data.counts.take(rows, axis=-1)
        u = np.log((end - loc) / unit)
        span = None
        if start is not None:
            start = start.take(rows, axis=-1)
            span = np.where(start > loc, np.log1p((end - start) / (start - loc)), _OPEN)
        if chosen.ndim > 1 or (kind == "survived" and u.ndim > 1 and end.min() <= np.max(loc)):
            counts = chosen.take(rows, axis=-1) & (end > loc)
            weight, u = weight * counts, np.where(counts, u, 0)
            span = None if span is None else np.where(counts, span, _OPEN)
        return Terms(kind, rows, weight, u, span, np.log(unit))

    def _contributions(self, shape: Batched, offset: Batched) -> list[Contribution]:
        shape, offset = STACKED.spread(shape), STACKED.spread(offset)
        return [terms.at(shape, offset) for terms in self.terms]

    def value(self, shape: Batched, offset: Batched) -> Array:
        return reduce(add, (STACKED.sum(part.value) for part in self._contributions(shape, offset)))

    def derivatives(self, shape: Batched, offset: Batched) -> Derivatives:
        parts = [part.summed() for part in self._contributions(shape, offset)]
        return Derivatives(*(reduce(add, each) for each in zip(*parts, strict=True)))

    def offset_excess(self, shape: Batched, offset: Batched) -> Array:
        """A function that rises with the offset, and is zero where the likelihood is highest."""
        shape, offset = STACKED.spread(shape), STACKED.spread(offset)
        survived, *failed = (terms.log_first(shape, offset) for terms in self.terms)
        return logsumexp(np.concatenate(failed, axis=-1), axis=-1) - logsumexp(survived, axis=-1)

    def row_values(self, shape: Batched, offset: Batched = 0.0) -> Array:
        """Each row's weighted log-likelihood. A parameter may have the rows as its last axis."""
        values = np.zeros(np.broadcast_shapes(np.shape(shape), np.shape(offset), (len(self.data),)))
        for terms in self.terms:
            own = (
                v if np.shape(v)[-1:] in ((), (1,)) else np.take(v, terms.rows, -1)
                for v in (shape, offset)
            )
            values[..., terms.rows] += terms.term(terms.log_hazard(*own)[0])[0]
        # NaN comes from a failure at or below the location, or from an overflowing hazard.
        return np.where(np.isnan(values) | (self.data.failed_by <= self.loc), -np.inf, values)

    def row_derivatives(self, log_shape: Array, log_scale: Array) -> Array:
        """Each row's log-likelihood, with derivatives in b = log(shape) and m = log(scale / unit).

        They are stacked as value, b, m, bb, bm and mm. Both arguments have the rows, or a length
        of 1, along their last axis.
        """
        shapes, size = np.exp(log_shape), self.data.time.shape[-1]
        total = np.zeros((6, *np.broadcast_shapes(shapes.shape, log_scale.shape, (size,))))
        for terms in self.terms:
            low, high = terms.rows[[0, -1]]
            rows = slice(low, high + 1) if high - low + 1 == terms.rows.size else terms.rows
            shape, m = (v if v.shape[-1] == 1 else v[..., rows] for v in (shapes, log_scale))
            y, y_b, y_bb = terms.in_logs(shape, m)
            value, first, second = terms.term(y)
            mixed = second * y_b
            slopes = first * y_b, first * -shape
            curvatures = mixed * y_b + first * y_bb, (mixed + first) * -shape, second * shape**2
            for sums, part in zip(total, (value, *slopes, *curvatures), strict=True):
                sums[..., rows] += part
        return total

    def gap_slope(self, shape: Batched, offset: Batched) -> Array:
        """The derivative in log(gap), with shape / gap held, where the unit is the gap."""
        slope = np.zeros(())
        parts = self._contributions(shape, offset)
        shape = STACKED.spread(shape)
        for terms, part in zip(self.terms, parts, strict=True):
            inverse = np.exp(-terms.u)
            curve = gap_derivative(terms.u, inverse)
            y_gap = shape * curve
            if terms.kind == "exact":
                y_gap += terms.u - curve
            elif terms.span is not None:
                span, growth, odds = terms.stretch(shape)
                y_gap += shape * odds * (span - inverse * growth)
            slope = slope + STACKED.dot(part.first, y_gap)
        return slope

    def hessian(self, shape: Batched, offset: float) -> Array:
        """Second derivatives in shape, offset and loc / unit, at a single location."""
        hessian = np.zeros((3, 3))
        for terms, part in zip(self.terms, self._contributions(shape, offset), strict=True):
            inverse = np.exp(-terms.u)
            span, growth, odds = terms.stretch(shape)
            span_loc = inverse * growth
            share_loc = odds * span_loc  # d log(share) / d loc, over the shape
            power = shape - (terms.kind == "exact")
            y_loc = shape * share_loc - power * inverse
            y_shape_loc = share_loc - inverse - shape * span * share_loc * (1 + odds)
            relative = span_loc + 2 * inverse - shape * (share_loc + span_loc)  # d log(share_loc)
            y_loc_loc = shape * share_loc * relative - power * inverse**2
            mixed = part.second * y_loc
            plane = part.summed()
            shape_loc = mixed @ part.y_shape + part.first @ y_shape_loc
            hessian += [
                [plane.d_shape_shape, plane.d_shape_offset, shape_loc],
                [plane.d_shape_offset, plane.d_offset_offset, -mixed.sum()],
                [shape_loc, -mixed.sum(), mixed @ y_loc + part.first @ y_loc_loc],
            ]
        return hessian


def invert_information(information: Array) -> Array:
    """The inverse of an information matrix of any scaling; NaN unless it is positive definite."""
    size = np.sqrt(np.diag(information))
    sizes = np.outer(size, size)
    correlation = information / sizes
    if not np.isfinite(correlation).all() or np.linalg.eigvalsh(correlation)[0] < 1e-15:
        return np.full_like(information, np.nan)
    return np.linalg.inv(correlation) / sizes
