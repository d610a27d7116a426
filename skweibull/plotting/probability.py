"""The probability plot, on Weibull paper."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from matplotlib.ticker import (
    FixedLocator,
    FuncFormatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    NullLocator,
    StrMethodFormatter,
)

from skweibull.core.arrays import Array
from skweibull.core.data import Lifetimes
from skweibull.core.distribution import failed_share, paper_height
from skweibull.core.law import Law, quiet
from skweibull.core.ranks import adjusted_ranks, life_table, plotting_position
from skweibull.core.support import Support
from skweibull.core.turnbull import turnbull
from skweibull.exceptions import InvalidDataError
from skweibull.plotting.display import (
    DATA_COLOUR,
    Band,
    Display,
    add_legend,
    fit_labels,
    fitted_models,
    from_new,
    label_axes,
    mark_failures,
    modes_at,
    plotted_data,
    survival_band,
    visible,
)

# In order of importance: a tick is left out where it would crowd an earlier one.
_TICKS = [0.1, 0.632, 0.99, *10.0 ** -np.arange(2, 16), 0.9, 0.3, 0.999999, 0.999, 0.5, 0.2, 0.8]
_TICKS += [step * 10.0**-power for step in (5, 2) for power in range(2, 8)]


@dataclass
class ProbabilityPlotDisplay(Display):
    """Failures and fits on Weibull paper, where a two-parameter fit is a straight line.

    Failures stand at median ranks, adjusted for suspensions, which are ticks along the bottom.
    Data with late entry or fractional counts use Kaplan-Meier, and interval data Turnbull's
    estimate. The first fit supplies the failures at ages at which no unit was watched.
    The y axis is in failed shares: ``ax_.axhline(0.1)`` marks the B10 life.

    Examples
    --------
    >>> from skweibull import NewtonMenonWeibull
    >>> from skweibull.datasets import load_generator_fans
    >>> from skweibull.plotting import ProbabilityPlotDisplay
    >>> data = load_generator_fans()
    >>> display = ProbabilityPlotDisplay.from_estimator(NewtonMenonWeibull().fit(data), data)
    >>> display.figure_.savefig("fans.png")
    """

    time: Array
    share: Array
    suspensions: Array
    fits: dict[str, Law]
    grid: Array
    band: Band | None
    origin: float
    xlabel: str
    modes: Array | None = None

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        t: Any,
        event: Any = None,
        *,
        sample_weight: Any = None,
        entry: Any = None,
        mode: Any = None,
        level: float | str | None = "auto",
        xlabel: str = "Time",
        ax: Any = None,
    ) -> Self:
        """Plot one fitted estimator, or a list or dict of them, against the data.

        Failures are marked by their ``mode``, if that is given here or in the records.

        ``level`` is that of a pointwise confidence band around the first fit, which must be of
        these data. None draws no band. "auto" draws a 95% band for a likelihood fit or an
        estimated location; the latter is drawn against other data too, without one. Other fits
        would need thousands of refits.
        """
        models, t = fitted_models(estimator, t)
        data = plotted_data(models, t, event, sample_weight, entry, mode)
        if not data.failed.any():
            raise InvalidDataError(
                "A probability plot needs at least one failure.", "use SurvivalDisplay"
            )
        # A log axis has no place for times of 0 or less, so those count from the location.
        lowest = min(0.0, *(float(model.law_.origin) for model in models.values()))
        origin = 0.0 if data.last_seen.min() > 0 else lowest
        time, share = _positions(Support(origin).informative(data) if origin == 0 else data)
        share, modes = from_new(time, share, models, data), modes_at(data, time)
        at_origin, on_axis = int(np.count_nonzero(time <= origin)), time > origin
        time, share = time[on_axis], share[on_axis]
        if at_origin:
            xlabel += f" ({at_origin} failed at {origin:g}, off this axis)"
        shown = visible(np.log(time - origin), paper_height(share))
        ages = data.last_seen[data.last_seen > origin] - origin
        suspensions = np.unique(data.time[~data.failed & (data.time > origin)])
        # Very early suspensions would squeeze the failures into a corner.
        first = max(ages.min(), (data.failed_by[data.failed_by > origin].min() - origin) / 5)
        last = ages.max()
        margin = max(last / first, 1 + 1e-9) ** 0.08 if last > first else 2
        grid = origin + np.geomspace(first / margin, last * margin, 200)
        band = survival_band(models, data, grid, level)
        suspensions = suspensions[visible(np.log(np.maximum(suspensions, grid[0]) - origin))]
        modes = None if modes is None else modes[on_axis][shown]
        points = time[shown], share[shown], suspensions
        return cls(*points, fit_labels(models), grid, band, origin, xlabel, modes).plot(ax)

    def _draw(self, ax: Any) -> None:
        grid, is_first = self.grid - self.origin, not ax.lines
        late = next(iter(self.fits.values())).cdf(self.grid[-15]).clip(1e-15, 0.99)
        heights = paper_height(np.append(self.share, late))
        heights = np.array([heights.min() - 0.7, min(heights.max() + 0.7, 3.0)])
        heights = np.append(heights, [] if is_first else paper_height(np.array(ax.get_ylim())))
        ends = np.append(grid, [] if is_first else ax.get_xlim())
        entries = []
        for label, fit in self.fits.items():
            entries.append((ax.plot(grid, _on_paper(fit.cdf(self.grid)), linewidth=1.6)[0], label))
        if self.band is not None:
            edges = _on_paper(1 - self.band.upper), _on_paper(1 - self.band.lower)
            band = ax.fill_between(
                grid, *edges, color=entries[0][0].get_color(), alpha=0.15, linewidth=0
            )
            entries.append((band, self.band.label))
        size, own = 4.5 if self.time.size < 150 else 2, entries[0][0].get_color()
        colour = DATA_COLOUR if is_first else own
        style = {"color": colour, "markersize": size, "zorder": 3 if size > 2 else 1.9}
        marks = mark_failures(ax, self.time - self.origin, self.share, self.modes, **style)
        marks += self._mark_suspensions(ax, colour)
        # Once data sets are overlaid, the first too takes the colour of its fit.
        for artist, later_colour in getattr(ax, "_skweibull_first", ()):
            artist.set_color(later_colour)
        ax._skweibull_first = [(artist, own) for artist, _ in marks]
        entries += marks
        _rule_paper(ax, ends.min(), ends.max(), heights.min(), heights.max())
        shift = f" + {-self.origin:.4g}" if self.origin else ""
        label_axes(ax, self.xlabel + shift, "Failed")
        add_legend(ax, entries, "best")

    def _mark_suspensions(self, ax: Any, colour: Any) -> list[tuple[Any, str]]:
        is_early = self.suspensions < self.grid[0]
        marks = [
            (self.suspensions[~is_early], "|", "Suspensions"),
            (self.grid[2:3][: is_early.sum()], "<", "Earlier suspensions"),
        ]
        style = {"color": colour, "alpha": 0.6, "transform": ax.get_xaxis_transform()}
        return [
            (ax.plot(time - self.origin, np.full(time.size, 0.02), marker, **style)[0], label)
            for time, marker, label in marks
            if time.size
        ]


def _positions(data: Lifetimes) -> tuple[Array, Array]:
    """The time and failed share of each point."""
    if data.upper is not None:
        time, share = turnbull(data)
    elif data.entry is None and data.has_whole_counts:
        ranks = adjusted_ranks(data)
        order = np.argsort(ranks.rank, kind="stable")
        time = ranks.time[ranks.group[order]]
        share = plotting_position(ranks.rank[order], data.n_units, "median")
    else:
        table = life_table(data)
        failing = table.failures > 0
        time, share = table.time[failing], np.mean(table.failed_share(), axis=0)[failing]
    on_paper = share < 1 - min(0.01 / data.n_units, 1e-3)  # an iteration stops just short of 1
    return time[on_paper], share[on_paper]


def _on_paper(share: Array) -> Array:
    return np.clip(share, 1e-300, 1 - 1e-16)


# A figure holds on to the next three, and could not be pickled if they were lambdas.
def _to_height(share: Array) -> Array:
    return paper_height(_on_paper(share))


@quiet
def _to_share(height: Array) -> Array:
    return failed_share(height)


def _percentage(share: float, position: int) -> str:
    return f"{100 * share:.6g}%"


def _rule_paper(ax: Any, first: float, last: float, bottom: float, top: float) -> None:
    ax.set_xscale("log")
    ax.set_yscale("function", functions=(_to_height, _to_share))
    ax.set(xlim=(first, last), ylim=failed_share(np.array([bottom, top])))
    ticks: list[float] = []
    for tick in _TICKS:
        if all(
            abs(paper_height(tick) - paper_height(other)) > (top - bottom) / 18 for other in ticks
        ):
            ticks.append(tick)
    ax.yaxis.set_major_locator(FixedLocator(sorted(ticks)))
    ax.yaxis.set_major_formatter(FuncFormatter(_percentage))
    decades = np.log10(last / first)
    if decades < 0.8:
        ax.xaxis.set_major_locator(MaxNLocator(4 if decades < 1e-4 else 6))
        ax.xaxis.set_minor_locator(NullLocator())
    elif decades < 2.7:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    if decades < 1e-4 or (first > 1e-4 and last < 1e7):
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.12g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.grid(True, which="minor", axis="x", color="0.94", linewidth=0.5)
