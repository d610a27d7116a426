"""Draw samples from a fit that are censored as the data were."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from skweibull.core.arrays import Array
from skweibull.core.batch import Ragged
from skweibull.core.data import Lifetimes
from skweibull.core.law import Law
from skweibull.core.ranks import LifeTable, life_table
from skweibull.exceptions import InvalidDataError

Batch: TypeAlias = tuple[Lifetimes, Ragged]
Sampler: TypeAlias = Callable[[int, np.random.Generator], Batch]

_MOST_FAILURES = 20_000_000  # each is drawn one by one


def sampler_like(data: Lifetimes, fitted: Law) -> Sampler:
    """A source of samples from ``fitted`` under the censoring that ``data`` show."""
    if not data.has_whole_counts:
        raise InvalidDataError(
            "Resampling draws units, so the weights must be whole numbers.",
            "round them and fit again",
        )
    if data.n_units >= 2**63 and not data.is_type_two:
        raise InvalidDataError(
            f"{data.n_units:.3g} units are too many to resample.", "check the counts"
        )
    if not data.is_right_censored:
        return partial(_draw_units, data.pooled())
    if data.n_failures > _MOST_FAILURES:
        raise InvalidDataError(
            f"{data.n_failures:.0f} failures are too many to resample.",
            "fit a random part of the data",
        )
    if (withdrawn := withdrawals(data)) is not None and fitted.cdf(np.inf) == 1:
        sampler = partial(draw_type_two, fitted, withdrawn)
    else:
        sampler = partial(_draw_censored, fitted, data.pooled())
    return sampler if data.mode is None else partial(_with_modes, sampler, fitted, data)


def end_to_end(batches: Sequence[Batch]) -> Batch:
    """Several right-censored batches as one."""
    if len(batches) == 1:
        return batches[0]
    columns = zip(*((data.time, data.event, data.counts) for data, _ in batches), strict=True)
    time, event, counts = map(np.concatenate, columns)
    data = Lifetimes(time, event, None if (counts == 1).all() else counts)
    return data, Ragged(np.concatenate([samples.sizes for _, samples in batches]))


def _with_modes(
    sampler: Sampler, law: Law, like: Lifetimes, size: int, rng: np.random.Generator
) -> Batch:
    drawn, samples = sampler(size, rng)
    return law.with_modes(drawn, like, rng), samples


def withdrawals(data: Lifetimes) -> Array | None:
    """The units suspended at each failure, if it is failures that end the test and not the clock.

    That is type II censoring, or progressive type II, of which a sudden-death test is a case.
    """
    if not (data.is_right_censored and data.has_whole_counts):
        return None
    if data.time.max() > data.time.max(where=data.event, initial=-np.inf):
        return None  # as for most fleets, which are spared the sort
    table = life_table(data)
    if not table.failures.all():
        return None
    each = table.suspensions / table.failures
    if not (np.ptp(each) or each[0] % 1):
        return np.full(int(data.n_failures), each[0])
    if table.failures.max() > 1 and not data.is_type_two:  # rounding may have made all the ties
        return None
    return np.bincount(table.failures.cumsum().astype(int) - 1, table.suspensions)


def draw_type_two(law: Law, withdrawn: Array, size: int, rng: np.random.Generator) -> Batch:
    """Tests with these `withdrawals`. Only the failures are drawn, in order."""
    at_risk, stops = (withdrawn[::-1] + 1).cumsum()[::-1], np.flatnonzero(withdrawn)
    time = law.time_at((rng.standard_exponential((size, at_risk.size)) / at_risk).cumsum(axis=1))
    time = np.column_stack([time, time[:, stops]])
    event = np.tile(np.arange(time.shape[1]) < at_risk.size, size)
    weight = np.tile(np.r_[np.ones(at_risk.size), withdrawn[stops]], size) if stops.size else None
    return Lifetimes(time.ravel(), event, weight), Ragged([time.shape[1]] * size)


def later_limits(
    table: LifeTable, times: Array, never: float, size: int, rng: np.random.Generator
) -> Array:
    """For failures at these times, when they would have been censored: samples by failures."""
    censored = table.censored_share()
    passed = np.concatenate([[0], censored])[np.searchsorted(table.time, times)]
    draws = passed + (1 - passed) * rng.random((size, passed.size))
    return np.append(table.time, never)[np.searchsorted(censored, draws, side="right")]


def _draw_censored(law: Law, data: Lifetimes, size: int, rng: np.random.Generator) -> Batch:
    """The conditional bootstrap, which covers type I and random censoring alike.

    A suspended unit keeps its censoring time. A failed one draws a later time from the
    Kaplan-Meier estimate of the censoring. Survivors stay counted, so they cost nothing.
    """
    table = life_table(data)
    never = np.inf if law.cdf(np.inf) == 1 else table.time[-1]  # some units may never fail
    drawn = later_limits(table, table.time.repeat(table.failures.astype(int)), never, size, rng)
    kept = table.suspensions > 0
    limit = np.column_stack([drawn, np.tile(table.time[kept], (size, 1))])
    units = np.concatenate([np.ones(drawn.shape[1]), table.suspensions[kept]]).astype(np.int64)
    share = law.cdf(limit)
    failures = rng.binomial(units, share)
    # Each cell becomes a row for each of its failures, then one for its survivors, if any.
    survivors = units - failures
    rows = (failures + (survivors > 0)).ravel()
    cell = np.repeat(np.arange(rows.size), rows)
    event = np.ones(cell.size, dtype=bool)
    event[np.cumsum(rows)[survivors.ravel() > 0] - 1] = False
    time, weight = limit.ravel()[cell], np.where(event, 1.0, survivors.ravel()[cell])
    time[event] = law.quantile(share.ravel()[cell[event]] * rng.random(failures.sum()))
    return Lifetimes(time, event, weight), Ragged(rows.reshape(size, -1).sum(axis=1))


def _draw_units(data: Lifetimes, size: int, rng: np.random.Generator) -> Batch:
    """Whole units, with replacement. Each brings its own inspections and entry time."""
    counts = rng.multinomial(int(data.n_units), data.counts / data.n_units, size)
    sample, row = np.nonzero(counts)
    drawn = replace(data.take(row), weight=counts[sample, row].astype(float))
    return drawn, Ragged(np.bincount(sample))
