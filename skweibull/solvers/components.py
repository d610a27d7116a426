"""The likelihoods of a mixture, a cure fraction and competing modes, for a stack of points.

Each component has b = log(shape) and m = log(scale / unit), and in a mixture a = log(weight),
which is not normalised. Arrays run over points, components and rows, in that order.
"""

from dataclasses import replace

import numpy as np

from skweibull.core.arrays import Array
from skweibull.core.data import Lifetimes
from skweibull.core.likelihood import Likelihood


def _pooled(y: Array, rest: Array | None = None) -> tuple[Array, Array]:
    """log(sum(exp(y))) over the components and a ``rest``, and each one's share of the sum."""
    top = y.max(axis=1) if rest is None else np.maximum(y.max(axis=1), rest)
    terms = np.exp(y - top[:, None])
    total = terms.sum(axis=1) if rest is None else terms.sum(axis=1) + np.exp(rest - top)
    return top + np.log(total), terms / total[:, None]


def _chain(first: Array, second: Array, slopes: Array, curvatures: Array) -> tuple[Array, Array]:
    """The gradient and the Hessian of a sum of functions, each of one component's y.

    ``first`` and ``second`` are derivatives in y, ``slopes`` those of y in the component's
    unknowns (along the third axis), and ``curvatures`` its bb, bm and mm (along the first).
    """
    count, components, size = slopes.shape[:3]
    blocks = (slopes * second[:, :, None]) @ slopes.mT
    blocks[..., :2, :2] += np.vecdot(curvatures, first)[[[0, 1], [1, 2]], ...].transpose(2, 3, 0, 1)
    hessian = blocks[:, :, :, None] * np.eye(components)[:, None, :, None]
    gradient = np.vecdot(slopes, first[:, :, None])
    return gradient.reshape(count, -1), hessian.reshape(count, components * size, -1)


def _between(weight: Array, shares: Array, slopes: Array) -> Array:
    """The sum over rows of weight * g g', where g is the gradient of the pooled y."""
    pooled = (slopes * shares[:, :, None]).reshape(len(slopes), -1, slopes.shape[-1])
    return (pooled * weight) @ pooled.mT


class MixtureLikelihood:
    """A point is (b, m, a) for each component, without the last a, which is 0.

    With ``cure`` it is (b, m, a) for one component, beside one that never fails.
    """

    def __init__(self, data: Lifetimes, unit: float, *, cure: bool = False) -> None:
        # Dividing by the survival at entry, or at 0, is a suspension then with a negative count.
        # That also normalises the weights.
        entry, entered = np.zeros(1), np.array([data.n_units])
        if data.entry is not None:
            entry, which = np.unique(np.maximum(data.entry, 0), return_inverse=True)
            entered = np.bincount(which, data.counts)
        upper = None if data.upper is None else np.append(data.upper, np.full(entry.size, np.inf))
        rows = Lifetimes(np.append(data.time, entry), np.append(data.event, entry < 0), upper=upper)
        self.likelihood = Likelihood(rows, 0.0, unit)
        self.counts = np.append(data.counts, -entered)
        self.failed = self.counts * rows.failed
        self.never = np.where(rows.failed, -np.inf, 0) if cure else None

    def components(self, points: Array) -> Array:
        """b, m and a, each as points by components by 1."""
        if self.never is None:
            points = np.concatenate([points, np.zeros((len(points), 1))], axis=1)
        return points.reshape(len(points), -1, 3, 1).transpose(2, 0, 1, 3)

    def rows(self, points: Array) -> tuple[Array, Array, Array]:
        """Each row's log-likelihood, its shares, and each component's `row_derivatives`."""
        b, m, a = self.components(points)
        own = self.likelihood.row_derivatives(b, m)
        return *_pooled(np.fmax(own[0] + a, -np.inf), self.never), own

    def __call__(self, points: Array, which: Array) -> tuple[Array, Array, Array]:
        values, shares, own = self.rows(points)
        own[0] = 1  # now the slope in a
        if not shares.all():  # where a component's hazard overflows, it has no share
            own[:, shares == 0] = 0
        slopes = own[[1, 2, 0]].transpose(1, 2, 0, 3)
        weight = shares * self.counts
        size = points.shape[1]
        gradient, hessian = _chain(weight, weight, slopes, own[3:])
        hessian -= _between(self.counts, shares, slopes)
        return values @ self.counts, gradient[:, :size], hessian[:, :size, :size]

    def expected_failures(self, points: Array) -> Array:
        return self.rows(points)[1] @ self.failed


class CompetingLikelihood:
    """A point is (b, m) for each mode. ``is_of`` marks the known failures: modes by rows.

    Within an interval a mode's share is taken as its share of the hazard met, which is not exact.
    """

    def __init__(self, data: Lifetimes, unit: float, is_of: Array | None = None) -> None:
        self.likelihood, self.is_of = Likelihood(replace(data, mode=None), 0.0, unit), is_of

    def components(self, points: Array) -> Array:
        return points.reshape(len(points), -1, 2, 1).transpose(2, 0, 1, 3)

    def __call__(self, points: Array, which: Array) -> tuple[Array, Array, Array]:
        b, m = self.components(points)
        shape, parts = np.exp(b), []
        for terms in self.likelihood.terms:
            y, y_b, y_bb = terms.in_logs(shape, m)
            y_m = np.broadcast_to(-shape, y.shape)
            slopes, curvatures = np.stack([y_b, y_m], axis=2), np.stack([y_bb, y_m, 0 * y_m])
            if terms.kind == "survived":
                value, first, second = terms.term(y)
                parts.append((value.sum(axis=(1, 2)), *_chain(first, second, slopes, curvatures)))
                continue
            # The term is of the pooled y. A known mode adds the log of its share, y - pooled.
            pooled, shares = _pooled(y)
            value, first, second = terms.term(pooled)
            known = (
                np.zeros((1, 1)) if self.is_of is None else self.is_of[:, terms.rows] * terms.weight
            )
            first = (first - known.sum(axis=0))[:, None]
            gradient, hessian = _chain(first * shares + known, first * shares, slopes, curvatures)
            hessian += _between(second[:, None] - first, shares, slopes)
            value = value.sum(axis=1) + ((y - pooled[:, None]) * known).sum(axis=(1, 2))
            parts.append((value, gradient, hessian))
        values, gradient, hessian = (np.add.reduce(each) for each in zip(*parts, strict=True))
        return values, gradient, hessian

    def expected_failures(self, points: Array) -> Array:
        b, m = self.components(points)
        failing = (terms for terms in self.likelihood.terms if terms.kind != "survived")
        return np.add.reduce([_pooled(t.in_logs(np.exp(b), m)[0])[1] @ t.weight for t in failing])
