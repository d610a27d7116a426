"""Soman and Misra (1992): least squares on order statistics, and the two-pass shortcut."""

import numpy as np
from printed import SOMAN_EXAMPLE_1, SOMAN_EXAMPLE_2, SOMAN_TABLE_1, SOMAN_TABLE_2, SOMAN_TABLE_3
from study import runs, show

import skweibull as sw

RUNS = runs(2000)

for number, t, table in ((1, SOMAN_EXAMPLE_1, SOMAN_TABLE_1), (2, SOMAN_EXAMPLE_2, SOMAN_TABLE_2)):
    rows = []
    for loc, *printed in table:
        model, row = sw.WhiteLSQ(loc=loc).fit(t), {"loc": loc}
        ours = {"shape": model.shape_, "scale": model.scale_, "F": model.f_ratio_}
        for (name, value), theirs in zip(ours.items(), printed, strict=True):
            row |= {f"{name} paper": theirs, f"{name} ours": value}
        rows.append(row)
    show(f"Table {number}: White's fit at given locations", rows, 5)
    best = sw.WhiteLSQ().fit(t)
    print(f"Our maximum: loc {best.loc_:.5f}, shape {best.shape_:.5f}, F {best.f_ratio_:.5f}")

rng, groups = np.random.default_rng(0), np.arange(20 * RUNS) // 20
for model, columns in ((sw.WhiteLSQ(loc="two-pass"), [3, 4, 5]), (sw.FailureRateLSQ(), [6, 7, 8])):
    rows, inside = [], 0
    for printed in SOMAN_TABLE_3:
        loc, shape, scale = printed[:3]
        fits = sw.fit_groups(model, loc + scale * rng.weibull(shape, groups.size), groups=groups)
        row = {"true loc, shape, scale": f"{loc:g}, {shape:g}, {scale:g}"}
        for name, theirs in zip(("loc", "shape", "scale"), printed[columns], strict=True):
            low, high = fits[name].quantile([0.025, 0.975])
            row |= {f"{name} paper": theirs, f"{name} ours": f"{low:.3g} to {high:.3g}"}
            inside += low <= theirs <= high
        rows.append(row)
    show(f"Table 3, {model}: their one sample beside the central 95% of {RUNS} of ours", rows)
    print(f"{inside} of their 24 values lie in our range.")
