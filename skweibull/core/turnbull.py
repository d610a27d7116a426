"""Turnbull's nonparametric estimate of F from interval-censored data, for plotting."""

import numpy as np

from skweibull.core.arrays import Array
from skweibull.core.data import Lifetimes

_MOST_CELLS = 200
_MOST_STEPS = 5000


def turnbull(data: Lifetimes) -> tuple[Array, Array]:
    """The times at which the estimate rises, and its value there, by the EM algorithm.

    With late entry it is of the units that reach the first entry. With many distinct times,
    intervals are widened to a grid of their quantiles.
    """
    grid = np.unique(data.observed_times())
    if grid.size > _MOST_CELLS:
        grid = grid[np.linspace(0, grid.size - 1, _MOST_CELLS).astype(int)]
    # Cell k is (grid[k - 1], grid[k]]; a row lies within the cells first..last.
    last = np.searchsorted(grid, data.failed_by)
    first = np.minimum(np.searchsorted(grid, data.time, side="right"), last)
    entry = 0 * first if data.entry is None else np.searchsorted(grid, data.entry, side="right")
    cells = grid.size + 1
    keys, row = np.unique(
        (np.minimum(entry, first) * cells + first) * cells + last, return_inverse=True
    )
    entry, first, last = np.unravel_index(keys, (cells,) * 3)
    counts = np.bincount(row, data.counts)
    # Only Turnbull's innermost intervals can hold mass: where the first end follows a start.
    # An entry acts as an end. Elsewhere the iteration would lose mass slowly, or not at all.
    ends = np.union1d(last, entry - 1)
    is_innermost = np.diff(np.searchsorted(np.sort(first), ends, side="right"), prepend=0) > 0
    mass = np.bincount(ends[is_innermost], minlength=cells) / is_innermost.sum()
    for _ in range(_MOST_STEPS):
        below = np.concatenate([[0], np.cumsum(mass)])
        seen = counts / (below[last + 1] - below[first])
        # Each late entrant stands for others like it that failed before they could enter.
        unseen = counts / (below[-1] - below[entry])
        edges = np.bincount(first, seen, cells + 1) - np.bincount(last + 1, seen, cells + 1)
        expected = mass * (
            np.cumsum(edges)[:-1] + unseen.sum() - np.cumsum(np.bincount(entry, unseen, cells))
        )
        previous, mass = mass, np.maximum(expected, 0) / expected.sum()
        if abs(mass - previous).max() < 1e-9:
            break
    rises = mass[:-1] > 1e-3 / max(data.n_units, cells)
    return grid[rises], np.cumsum(mass)[:-1][rises]
