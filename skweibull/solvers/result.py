"""The records that solvers return."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from skweibull.core.arrays import Array, Batched
from skweibull.core.batch import Ragged
from skweibull.core.distribution import Weibull
from skweibull.core.law import Law


class Solution(NamedTuple):
    """A finished fit of one sample, by any model."""

    law: Law
    n_iter: int = 1
    log_likelihood: float | None = None  # where the solver has it for free
    attributes: Mapping[str, Any] = MappingProxyType({})  # further fitted attributes, by name
    warnings: tuple[Warning, ...] = ()  # for the caller to raise or to collect


class Fits(NamedTuple):
    """The fits of a batch, by any model. The numbers are NaN for a sample that has none."""

    law: Law
    log_likelihood: Array
    n_iter: Array
    errors: Array  # the reason that there is no fit, or None
    warnings: Array  # a tuple of warnings, or None

    @property
    def ok(self) -> Array:
        return ~np.isnan(self.n_iter)

    def take(self, chosen: Array) -> "Fits":
        rest = self.log_likelihood, self.n_iter, self.errors, self.warnings
        law = self.law.map(lambda values: values[chosen])
        return Fits(law, *(column[chosen] for column in rest))

    @classmethod
    def placed(cls, parts: Sequence[tuple[Any, "Fits | Solution"]], size: int) -> "Fits":
        """Put each part at its positions. A parameter that a part's law lacks is NaN there."""
        parameters: dict[str, Array] = defaultdict(lambda: np.full(size, np.nan))
        (value, n_iter), (errors, warnings) = np.full((2, size), np.nan), np.full((2, size), None)
        law: Law = Weibull(value.copy(), value.copy(), value.copy())
        for at, part in parts:
            value[at], n_iter[at] = part.log_likelihood, part.n_iter
            if isinstance(part, Fits):
                errors[at], warnings[at] = part.errors, part.warnings
            else:
                warnings[at] = part.warnings or None
            if not np.isnan(part.n_iter).all():
                law = part.law
                for name, values in law.parameters.items():
                    parameters[name][at] = values
        return cls(law.with_parameters(parameters), value, n_iter, errors, warnings)

    @classmethod
    def joined(cls, parts: Sequence["Fits"]) -> "Fits":
        layout = Ragged([part.n_iter.size for part in parts])
        places = [(layout.rows(n), part) for n, part in enumerate(parts)]
        return cls.placed(places, layout.stops[-1])


class Estimate(NamedTuple):
    """The Weibull fit of one sample, or with arrays for its numbers, of a batch."""

    shape: Batched
    scale: Batched
    loc: Batched
    loc_status: str | Array = "fixed"
    n_iter: Batched = 1
    log_likelihood: Batched | None = None
    extras: Mapping[str, Any] = MappingProxyType({})  # as `Solution.attributes`
    warnings: tuple[tuple[Warning, Array], ...] = ()  # each with the samples that it is about

    @property
    def law(self) -> Weibull:
        return Weibull(self.shape, self.scale, self.loc)

    def with_warning(self, warning: Warning, where: Any = True) -> "Estimate":
        samples = np.flatnonzero(where)
        if not samples.size:
            return self
        return self._replace(warnings=(*self.warnings, (warning, samples)))


class Optimum(NamedTuple):
    """The best shape and offset at a given location, for a sample or a batch.

    The log cumulative hazard is ``shape * log((t - loc) / unit) - offset``.
    """

    shape: Array
    offset: Array
    unit: Batched
    value: Array
    shape_information: Array  # with the offset profiled out
    offset_information: Array
    ridge_slope: Array  # d best offset / d shape
    n_iter: Array
    converged: Array

    @property
    def scale(self) -> Array:
        return self.unit * np.exp(self.offset / self.shape)

    def covariance(self, *, known_shape: bool = False) -> Array:
        """The inverse observed information of (shape, scale), for one sample."""
        variance = 0.0 if known_shape else 1 / self.shape_information
        per_offset = self.scale / self.shape
        per_shape = per_offset * (self.ridge_slope - self.offset / self.shape)
        cross = per_shape * variance
        of_scale = per_offset**2 / self.offset_information + per_shape * cross
        return np.array([[variance, cross], [cross, of_scale]])
