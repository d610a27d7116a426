"""Abbasi et al. (2006): annealing. Their samples are not printed, so we draw our own."""

import numpy as np
from printed import ABBASI_TABLES
from scipy import stats
from study import runs, show

import skweibull as sw

RUNS = runs(15)
rng, rows = np.random.default_rng(0), []
for n, shape, scale, loc, *printed, at_truth, at_estimate in ABBASI_TABLES:
    t = loc + scale * rng.weibull(shape, int(n))
    fits = [sw.AnnealingWeibull3P(polish=False, random_state=seed).fit(t) for seed in range(RUNS)]
    highest = sw.ProfileWeibull3P().fit(t).log_likelihood_
    rows.append(
        {
            "n": int(n),
            "true": f"{shape:g}, {scale:g}, {loc:g}",
            "paper": "{:.2f}, {:.2f}, {:.2f}".format(*printed),
            "ours": f"{fits[0].shape_:.2f}, {fits[0].scale_:.2f}, {fits[0].loc_:.2f}",
            "paper L(true)": at_truth,
            "paper L(fit)": at_estimate,
            "our L(true)": stats.weibull_min.logpdf(t, shape, loc, scale).sum(),
            "our L(fit)": fits[0].log_likelihood_,
            "shortfall": f"{highest - min(fit.log_likelihood_ for fit in fits):.1e}",
        }
    )
show("Tables 2 to 4: shape, scale, loc and log-likelihood L, by unpolished annealing", rows, 5)
print(f"The shortfall is from the exact maximum, in the worst of {RUNS} runs.")
print("The paper's L rows for the last two settings are swapped, as ours show.")
