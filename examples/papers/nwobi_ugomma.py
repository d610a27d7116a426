"""Nwobi and Ugomma (2014): five two-parameter methods, on SIMULATED and GENERATED data.

Their share prices and result tables were not available. Their abstract reports that mean rank
wins on the prices and the MLE in their simulation.
"""

import numpy as np
from study import runs, show

import skweibull as sw

RUNS = runs(2000)
METHODS = {
    "mean rank": sw.RankRegressionWeibull(position="mean"),
    "median rank": sw.RankRegressionWeibull(position="median"),
    "symmetric": sw.RankRegressionWeibull(position="symmetric"),
    "MLE": sw.NewtonMenonWeibull(),
    "moments": sw.MomentsWeibull(),
}

rows = []
for shape in (0.5, 2):
    for n in (10, 30, 100):
        error = sw.simulate(METHODS, shape=shape, scale=1, n=n, n_runs=RUNS)["shape_rmse"] / shape
        rows.append({"shape": shape, "n": n, **error, "best": error.idxmin()})
show(f"SIMULATED samples: relative RMSE of the shape over {RUNS}. Paper: the MLE wins.", rows, 3)

# Two years of weekly prices, as a random walk with heavy-tailed steps.
prices = 50 * np.exp(np.cumsum(0.03 * np.random.default_rng(0).standard_t(4, 105)))
table = sw.compare(np.diff(np.log(prices)) ** 2, estimators=METHODS).sort_values("mse")
show(
    "GENERATED prices, not the paper's: squared log returns, by MSE. Paper: mean rank wins.",
    table[["shape", "scale", "mse", "ks", "cv_score"]].reset_index().to_dict("records"),
)
