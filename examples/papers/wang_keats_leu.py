"""Wang, Keats and Leu: the steps that Newton's method and SIP take to the MLE."""

from typing import Any

from printed import WANG_PATTERNS, WANG_TABLE_1, WANG_TABLE_2
from study import runs, show

import skweibull as sw

RUNS = runs(10_000)


def steps(start: float, printed: list[float], **design: Any) -> dict[str, Any]:
    bare = {"init": start or "menon", "tol": 0, "safeguard": False}
    # The paper states 0.001 for both, but its SIP counts are those of 0.002.
    models = {
        "Newton": sw.NewtonMenonWeibull(atol=0.001, **bare),
        "SIP": sw.SIPWeibull(atol=0.002, max_iter=100, **bare),
    }
    study, row = sw.simulate(models, n_runs=RUNS, **design), {"start": str(bare["init"])}
    for name, theirs in zip(models, printed, strict=True):
        ours = study.loc[name]
        row |= {f"{name} paper": theirs, f"{name} ours": ours["mean_steps"]}
        row[f"{name} failed"] = f"{ours['failed_share']:.1%}"
    return row


rows = []
for n, scale, shape, start, *printed in WANG_TABLE_1:
    design = {"n": int(n), "scale": scale, "shape": shape}
    rows.append(design | steps(start, printed, **design))
show(f"Table 1: mean steps on complete data, over those of {RUNS} samples that converged", rows, 3)

rows = []
for pattern, shape, start, *printed in WANG_TABLE_2:
    censoring = "pattern", [flag == "F" for flag in WANG_PATTERNS[pattern]]
    found = steps(start, printed, n=20, scale=100, shape=shape, censoring=censoring)
    rows.append({"pattern": pattern, "shape": shape} | found)
show("Table 2: the same with 8 of 20 units censored. It reproduces only roughly.", rows, 3)
