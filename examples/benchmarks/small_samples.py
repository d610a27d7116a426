"""Measure the size of the tests, the bias correction, spacings' accuracy and model selection."""

import argparse
import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from designs import Design
from joblib import Parallel, delayed
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline

import skweibull as sw


def rejections(design: Design, runs: int, model: Any = None, refits: int = 99) -> dict[str, float]:
    """Percent of true samples that goodness_of_fit rejects at the 5% level, with 99 refits."""
    model, rng = model or sw.NewtonMenonWeibull(), np.random.default_rng(1)
    pvalues = [
        sw.goodness_of_fit(model.fit(*data), *data, n_resamples=refits, random_state=rng)["pvalue"]
        for data in design.samples(runs, least_failures=3)
    ]
    return (100 * (pd.DataFrame(pvalues) <= 0.05).mean()).to_dict()


def shifted_rejections(design: Design, runs: int) -> dict[str, float]:
    """Percent of true samples rejected at the 5% level, for SpacingsWeibull3P with 19 refits."""
    return rejections(design, runs, sw.SpacingsWeibull3P(), 19)


def bias(design: Design, runs: int) -> dict[str, float]:
    """Error of the shape in percent, without and with bias_correction."""
    t, event = np.concatenate(list(design.samples(runs, least_failures=3)), axis=1)
    row, groups = {}, np.arange(t.size) // design.n
    for name, corrected in (("plain", False), ("corrected", True)):
        fits = sw.fit_groups(
            sw.NewtonMenonWeibull(bias_correction=corrected), t, event, groups=groups
        )
        error = 100 * (fits["shape"].to_numpy() / design.shape - 1)
        row |= {f"{name} bias": error.mean(), f"{name} RMSE": np.sqrt(np.mean(error**2))}
    return row


def accuracy(design: Design, runs: int) -> dict[str, float]:
    """Mean squared error of the CDF, over that of an MLE that is told the location."""
    shares = np.linspace(0.005, 0.995, 100)
    times = design.law.ppf(shares)
    models = sw.NewtonMenonWeibull(loc=design.loc), sw.SpacingsWeibull3P(), sw.ProfileWeibull3P()
    errors = [
        [np.mean((model.fit(*data).predict_cdf(times) - shares) ** 2) for model in models]
        for data in design.samples(runs)
    ]
    told, spacings, profile = np.mean(errors, axis=0)
    return {"spacings": spacings / told, "profile": profile / told}


def selection(design: Design, runs: int) -> dict[str, float]:
    """Percent of samples in which GridSearchCV prefers ProfileWeibull3P, at each location."""
    grid = {"model": [sw.NewtonMenonWeibull(), sw.ProfileWeibull3P()]}
    search = GridSearchCV(Pipeline([("model", sw.NewtonMenonWeibull())]), grid, refit=False)
    samples = [t - design.loc for t, _ in design.samples(runs)]
    return {
        f"loc {loc}": 100 * np.mean([search.fit(t + loc).best_index_ for t in samples])
        for loc in (design.loc, 0)
    }


CENSORING = [Design(10), Design(30), Design(20, "type II", 10), Design(30, "type I", 90)]
CENSORING += [Design(20, "random", 0.3), Design(50, "random", 0.6), Design(30, "uniform", 180)]
SHIFTED = [Design(n, shape=k, loc=10, scale=10) for k in (0.7, 1.5, 3, 5) for n in (10, 30, 100)]
STUDIES = {
    rejections: (CENSORING, 10_000),
    shifted_rejections: ([Design(30, shape=k, loc=10, scale=10) for k in (1.5, 3)], 2000),
    bias: (CENSORING, 20_000),
    accuracy: (SHIFTED, 1000),
    selection: ([Design(200, shape=1.5, loc=10, scale=10)], 500),
}


def quietly(study: Callable[..., dict[str, float]], *arguments: Any) -> dict[str, float]:
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return study(*arguments)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=[study.__name__ for study in STUDIES])
    parser.add_argument("--quick", action="store_true", help="two samples a setting")
    options = parser.parse_args()
    for study, (designs, runs) in STUDIES.items():
        if not options.only or study.__name__ in options.only:
            runs = 2 if options.quick else runs
            parallel = Parallel(-1, verbose=10 * sys.stderr.isatty())
            rows = parallel(delayed(quietly)(study, design, runs) for design in designs)
            table = pd.DataFrame(rows, list(map(str, designs))).round(2)
            print(f"\n{study.__doc__} {runs} samples.\n{table.to_string()}", flush=True)
