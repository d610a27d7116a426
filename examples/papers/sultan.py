"""Sultan: a kernel Cramér-von Mises fit to type II data. His MISE tables do not reproduce."""

import numpy as np
from printed import SULTAN_BANDWIDTH, SULTAN_FAILURES, SULTAN_TABLES
from study import runs, show

import skweibull as sw

RUNS = runs(500)
KERNELS = {
    "kernel": sw.KernelCvMWeibull3P(),
    "gaussian": sw.KernelCvMWeibull3P(kernel="gaussian"),
    "plain": sw.KernelCvMWeibull3P(kernel=None),
}

sample = sw.make_lifetimes(np.r_[SULTAN_FAILURES, [SULTAN_FAILURES[-1]] * 5], np.arange(20) < 15)
rows = []
for name, model in KERNELS.items():
    model.fit(sample)
    fitted = {key: getattr(model, f"{key}_") for key in ("loc", "scale", "shape", "bandwidth")}
    rows.append({"fit": name, **fitted})
show(f"The printed sample, for which the paper gives the bandwidth {SULTAN_BANDWIDTH}", rows, 5)

models = KERNELS | {"MLE": sw.ProfileWeibull3P(), "MLE, known loc": sw.NewtonMenonWeibull(loc=10)}
rows, medians = [], []
for n, r, scale, shape, his_kernel, his_mle in SULTAN_TABLES:
    design = {"shape": shape, "scale": scale, "n": int(n), "censoring": ("type2", int(r))}
    study = sw.simulate(models, loc=10, n_runs=RUNS, n_jobs=-1, **design)
    row = {"r/n": f"{r:g}/{n:g}", "scale": scale, "shape": shape}
    rows.append(row | {"paper kernel": his_kernel, "paper MLE": his_mle, **study["mise"]})
    if np.isinf(study["mise"]).any():
        medians.append(row | {**study["median_ise"]})
show(f"Tables 1 to 3: mean integrated squared error of the density, {RUNS} samples", rows, 3)
show("One fitted shape of 0.5 or less makes a mean infinite. The medians there:", medians, 3)
