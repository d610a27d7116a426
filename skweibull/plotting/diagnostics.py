"""How well the data determine a fit, and how a search found it."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from matplotlib.ticker import FuncFormatter

from skweibull.analysis.intervals.region import outline
from skweibull.analysis.training_data import with_training_data
from skweibull.core.arrays import Array
from skweibull.core.data import Lifetimes
from skweibull.core.distribution import Weibull
from skweibull.core.law import quiet
from skweibull.core.parameters import FRACTION
from skweibull.core.text import number
from skweibull.estimators.base import BaseWeibull
from skweibull.estimators.wrapped import unwrap_univariate
from skweibull.plotting.display import DATA_COLOUR, Display, add_legend, label_axes
from skweibull.solvers.gap_search import Gaps
from skweibull.solvers.mle import fit_mle
from skweibull.solvers.profile import require_three_parameter_maximum
from skweibull.solvers.shape_equation import Iteration


def _one_weibull(*arguments: Any) -> tuple[BaseWeibull, Lifetimes]:
    model, data = with_training_data(*arguments)
    if not isinstance(model, BaseWeibull):
        raise TypeError("This plot is of one Weibull distribution. Use ProbabilityPlotDisplay.")
    return model, data


@dataclass
class LikelihoodContourDisplay(Display):
    """Joint likelihood-ratio confidence regions for shape and scale, at the fitted location."""

    contours: dict[float, Weibull]
    fit: Weibull

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        t: Any,
        event: Any = None,
        *,
        sample_weight: Any = None,
        entry: Any = None,
        levels: Any = (0.5, 0.9, 0.95, 0.99),
        ax: Any = None,
    ) -> Self:
        """Plot a region for each confidence level, for an estimator fitted to these data."""
        model, data = _one_weibull(estimator, t, event, sample_weight, entry)
        highest = quiet(fit_mle)(data, model.loc_, Iteration()).law.log_likelihood(data)
        contours = {}
        for level in levels:
            FRACTION.check("levels", level)
            # Half the chi-squared quantile with two degrees of freedom.
            contours[level] = quiet(outline)(data, model.loc_, highest + np.log1p(-level))
        return cls(contours, model.law_).plot(ax)

    def _draw(self, ax: Any) -> None:
        entries = [
            (ax.plot(edge.scale, edge.shape)[0], f"{100 * level:g}%")
            for level, edge in self.contours.items()
        ]
        fit = ax.plot(self.fit.scale, self.fit.shape, "+", color=DATA_COLOUR, markersize=10)
        entries.append((fit[0], "Fit"))
        if any(np.max(edge.scale) > 20 * np.min(edge.scale) for edge in self.contours.values()):
            ax.set_xscale("log")
        else:
            ax.locator_params(axis="x", nbins=6)
        held = f" (location held at {number(float(self.fit.loc), 4)})" if self.fit.loc else ""
        label_axes(ax, f"Scale{held}", "Shape")
        add_legend(ax, entries, "upper right")


def _gap_label(gap: float, position: int) -> str:
    return number(gap)


@dataclass
class LocationProfileDisplay(Display):
    """The profile log-likelihood, or White's F ratio, against the location.

    The axis is the distance from the location to the first failure, on a log scale, with the
    first failure to the right. That shows the maximum and the singularity beside it together.
    """

    loc: Array
    value: Array
    first_failure: float
    fitted_loc: float
    ylabel: str

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        t: Any,
        event: Any = None,
        *,
        sample_weight: Any = None,
        entry: Any = None,
        ax: Any = None,
    ) -> Self:
        """Plot the F ratio for `WhiteLSQ` and the likelihood for any other estimator."""
        model, data = _one_weibull(estimator, t, event, sample_weight, entry)
        lowest = model.support.bound if model.loc_status_ != "fixed" else min(model.loc_, 0)
        require_three_parameter_maximum(data, lowest)
        gaps = Gaps.of(data, data.alone, lowest)
        first = gaps.first_failure[0]
        fitted, spread = first - model.loc_, data.failure_spread(data.alone)[0]
        widest = min(gaps.widest[0], max(100 * spread, 10 * fitted))
        narrowest = max(min(fitted / 30, widest / 1000), gaps.narrowest(1e-30)[0])
        grid = np.geomspace(narrowest, widest, 120 if len(data) < 20_000 else 24)
        label, value = quiet(model.location_criterion)(data, grid)
        return cls(first - grid, value, first, model.loc_, label).plot(ax)

    def _draw(self, ax: Any) -> None:
        ax.plot(self.first_failure - self.loc, self.value)
        fitted = ax.axvline(
            self.first_failure - self.fitted_loc, color=DATA_COLOUR, linestyle="--", linewidth=1
        )
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter(FuncFormatter(_gap_label))
        ax.xaxis.set_inverted(True)
        ax.ticklabel_format(axis="y", style="plain", useOffset=False)
        # In a large sample the flank falls so far that it would flatten the peak.
        top, depth = np.nanmax(self.value), 3 * (np.nanmax(self.value) - np.nanmedian(self.value))
        if top - np.nanmin(self.value) > 100 + depth:
            ax.set_ylim(top - depth, top + depth / 10)
        label_axes(
            ax,
            f"Distance from the location to the first failure, at {number(self.first_failure, 6)}",
            self.ylabel,
        )
        add_legend(ax, [(fitted, f"Fitted location, {number(self.fitted_loc, 6)}")], "best")


@dataclass
class AnnealingTraceDisplay(Display):
    """How far the annealer was below its final log-likelihood, as it cooled."""

    trace: Array
    final: float

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Any = None) -> Self:
        """Plot the ``trace_`` of a fitted `AnnealingWeibull3P`."""
        model, _ = unwrap_univariate(estimator, None)
        if not hasattr(model, "trace_"):
            raise TypeError(f"{type(model).__name__} has no trace. Use AnnealingWeibull3P.")
        final = max(model.log_likelihood_, model.trace_["best_log_likelihood"][-1])
        return cls(model.trace_, final).plot(ax)

    def _draw(self, ax: Any) -> None:
        temperature = self.trace["temperature"]
        current = ax.plot(temperature, self.final - self.trace["log_likelihood"], linewidth=0.7)
        best = ax.plot(temperature, self.final - self.trace["best_log_likelihood"], linewidth=2)
        ax.set_xscale("log")
        ax.set_yscale("symlog", linthresh=1e-4)
        ax.set_ylim(bottom=0)
        ax.xaxis.set_inverted(True)
        label_axes(ax, "Temperature", "Log-likelihood below the fit")
        add_legend(ax, [(current[0], "Current point"), (best[0], "Best so far")], "upper right")
