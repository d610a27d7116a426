"""Fit real censored data with the five headline estimators, and compare them."""

import warnings

import pandas as pd
from sklearn.model_selection import StratifiedKFold, cross_val_score

import skweibull as sw
from skweibull.datasets import load_generator_fans

fans = load_generator_fans()
hours, failed = fans["time"], fans["event"]
print(f"{len(fans)} generator fans (Nelson 1982): {failed.sum()} failed, the rest still ran.\n")

models = [
    sw.NewtonMenonWeibull(),
    sw.SIPWeibull(),
    sw.WhiteLSQ(),
    sw.AnnealingWeibull3P(random_state=0),
    sw.KernelCvMWeibull3P(),
]
folds = StratifiedKFold(4, shuffle=True, random_state=0)
rows, notes = {}, []
for model in models:
    name = type(model).__name__
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        model.fit(hours, failed)
        notes += [f"{name}: {warning.message}" for warning in caught]
        scores = cross_val_score(model, hours, failed, cv=folds)
    rows[name] = {
        "shape": model.shape_,
        "scale": model.scale_,
        "loc": model.loc_,
        "cv score": scores.mean(),
        **{f"S({time} h)": model.predict_survival(time) for time in (1000, 5000, 8000)},
    }

table = pd.DataFrame.from_dict(rows, orient="index")
print(table.round(3).round({"scale": 0, "loc": 1}).to_string())
print("\ncv score: mean log-likelihood of a held-out fan; higher is better. S: survival.")
for note in notes:
    print(f"\nWarning from {note}")
