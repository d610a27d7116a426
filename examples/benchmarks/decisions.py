"""The coverage of forecasts and of a regression's bounds, and the size of the group tests."""

import argparse
import timeit
from typing import Any

import numpy as np
from several import each

import skweibull as sw
from skweibull.exceptions import NoEstimateError

# Units, their oldest age, the shape and the horizon. The scale sets the failures so far.
FLEETS = [(2000, 1000, 2.0, 300), (300, 1000, 0.8, 1000), (5000, 1000, 3.5, 1000)]


def forecast_covers(rng: np.random.Generator, fleet: Any, failures: int, inspected: bool) -> float:
    units, oldest, shape, horizon = fleet
    age = np.ceil(rng.uniform(0, 10, units)) * oldest / 10
    scale = (np.sum(age**shape) / (-units * np.log1p(-failures / units))) ** (1 / shape)
    life = scale * rng.weibull(shape, units)
    data = sw.make_lifetimes(np.minimum(life, age), life <= age)
    if inspected:
        lower = np.minimum(life // 50 * 50, age)
        data = sw.make_intervals(lower, np.where(life <= age, lower + 50, np.inf))
    try:
        model = sw.NewtonMenonWeibull().fit(data)
    except NoEstimateError:
        return np.nan
    row = sw.forecast_failures(model, data, horizons=horizon).iloc[0]
    return row["lower"] <= np.sum((life > age) & (life <= age + horizon)) <= row["upper"]


def forecasts(runs: int) -> None:
    print("95% forecasts that cover, at 7, 25 and 100 failures so far")
    for fleet, inspected in [*((fleet, False) for fleet in FLEETS), (FLEETS[0], True)]:
        shares = [
            np.nanmean(each(forecast_covers, runs, fleet, r, inspected)) for r in (7, 25, 100)
        ]
        print(fleet, "inspected" * inspected, np.round(100 * np.array(shares), 1))
    rng, units = np.random.default_rng(0), 1_000_000 if runs > 1 else 1000
    life, age = 5000 * rng.weibull(2, units), rng.uniform(0, 1000, units)
    data = sw.make_lifetimes(np.minimum(life, age), life <= age)
    model = sw.NewtonMenonWeibull().fit(data)
    seconds = timeit.repeat(
        lambda: sw.forecast_failures(model, data, horizons=[100, 300, 1000]), number=1, repeat=3
    )
    print(f"{units:,} units of distinct ages, three horizons: {min(seconds):.2f} s")


def rejects(rng: np.random.Generator, groups: int, size: int, failures: int, how: str) -> Any:
    life = 100 * rng.weibull(1.7, (groups, size))
    limit: Any = np.sort(life)[:, failures - 1, None]
    if how == "by the clock":
        limit = 100 * (-np.log1p(-failures / size)) ** (1 / 1.7)
    elif how == "by sudden death":
        sets = life.reshape(groups, failures, -1)
        limit = sets.min(axis=2).repeat(size // failures, axis=1)
    elif how == "at random":
        limit = 100 * (failures / (size - failures)) ** (1 / 1.7) * rng.weibull(1.7, life.shape)
    t = np.minimum(life, limit).ravel()
    event = (life <= limit).ravel()
    labels = np.arange(groups).repeat(size)
    try:
        return (
            sw.compare_groups(t, event, groups=labels, n_resamples=999, random_state=rng)["pvalue"]
            <= 0.05
        )
    except NoEstimateError:
        return [np.nan] * 3


def group_tests(runs: int) -> None:
    print("True samples rejected at 5%: same shape, scale and distribution")
    for design in [
        (2, 5, 5, "complete"),
        (6, 5, 5, "complete"),
        (3, 10, 5, "at a failure"),
        (2, 25, 5, "by sudden death"),
        (3, 20, 5, "by the clock"),
        (3, 10, 5, "at random"),
        (2, 40, 20, "at random"),
    ]:
        print(design, np.round(100 * np.nanmean(each(rejects, 2 * runs - 1, *design), axis=0), 1))


def bounds_cover(rng: np.random.Generator, suspended: float, method: str) -> Any:
    """Five units at each of three stresses, and the B10 life one step below the lowest."""
    X = np.repeat([[1.0], [2], [3]], 5, axis=0)
    life = np.exp(7 - 0.5 * X[:, 0]) * rng.weibull(2, 15)
    limit = (
        np.quantile(
            np.exp(7 - 0.5 * X) * np.random.default_rng(0).weibull(2, (15, 999)), 1 - suspended
        )
        if suspended
        else np.inf
    )
    y = sw.make_lifetimes(np.minimum(life, limit), life <= limit)
    try:
        row = sw.confidence_intervals(
            sw.WeibullAFT().fit(X, y),
            X,
            y,
            at=[[0]],
            method=method,
            n_resamples=399,
            random_state=rng,
        ).loc[0, "B10"]
    except ValueError:  # no bounds, as where all failures are at one stress
        return [np.nan] * 2
    truth = np.exp(7) * np.sqrt(-np.log(0.9))
    return [truth < row["lower"], truth > row["upper"]]


def accelerated(runs: int) -> None:
    print("95% bounds on B10 from 15 units: cover (truth below, above; samples with no bounds)")
    for suspended in (0, 0.2, 0.4, 0.6):
        for method in ("auto", "likelihood-ratio", "wald"):
            misses = each(bounds_cover, runs, suspended, method)
            below, above = 100 * np.nanmean(misses, axis=0)
            print(f"{suspended:.0%} suspended, {method}: {100 - below - above:.1f}", end=" ")
            print(f"({below:.1f}, {above:.1f}; {np.isnan(misses[:, 0]).sum()})")


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (forecasts, group_tests, accelerated)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=jobs, default=list(jobs))
    parser.add_argument("--runs", type=int, default=1000, help="samples; twice that for the tests")
    parser.add_argument("--quick", action="store_true", help="one sample")
    options = parser.parse_args()
    for name in options.only:
        jobs[name](1 if options.quick else options.runs)
