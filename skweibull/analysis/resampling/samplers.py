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
    if not data.is_right_censored:
        return partial(_draw_units, data.pooled())
    if data.n_failures > _MOST_FAILURES:
        raise InvalidDataError(
            f"{data.n_failures:.0f} failures are too many to resample.",
            "fit a random part of the data",
        )
    if data.is_type_two and fitted.cdf(np.inf) == 1:
        sampler = partial(draw_type_two, fitted, int(data.n_units), int(data.n_failures))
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


def draw_type_two(
    law: Law, units: int, failures: int, size: int, rng: np.random.Generator
) -> Batch:
    """Tests stopped at a set failure. Only the failures are drawn, in order."""
    spacings = rng.standard_exponential((size, failures)) / (units - np.arange(failures))
    time = law.time_at(spacings.cumsum(axis=1))
    if failures == units:
        return Lifetimes(time.ravel(), np.ones(time.size, dtype=bool)), Ragged([units] * size)
    event = np.arange(failures + 1) < failures
    weight = np.where(event, 1.0, units - failures)
    time = np.column_stack([time, time[:, -1]]).ravel()
    return Lifetimes(time, np.tile(event, size), np.tile(weight, size)), Ragged([event.size] * size)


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
