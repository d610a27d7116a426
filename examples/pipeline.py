"""Tune a Weibull regression on real data, in a scikit-learn pipeline.

The data are the breast cancer trial GBSG2, as lifelines ships it (the ``lifelines`` extra).
"""

import pandas as pd
from lifelines.datasets import load_gbsg2
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, PowerTransformer

import skweibull as sw

trial = load_gbsg2()
X = trial.drop(columns=["time", "cens"])
y = sw.make_lifetimes(trial["time"], trial["cens"])  # here 1 marks a recurrence or death

columns = make_column_transformer(
    (PowerTransformer(), make_column_selector(dtype_include="number")),
    remainder=OneHotEncoder(drop="first"),
    verbose_feature_names_out=False,
)
search = GridSearchCV(
    make_pipeline(columns, sw.WeibullAFT()),
    {"weibullaft__alpha": [0, 0.003, 0.01, 0.03, 0.1], "weibullaft__l1_ratio": [0, 1]},
    scoring={
        "log-likelihood": lambda model, X, y: model.score(X, y),
        "Brier": sw.metrics.make_brier_scorer([365, 730, 1095, 1460], y),
    },
    refit="log-likelihood",
    cv=KFold(5, shuffle=True, random_state=0),
).fit(X, y)

scores = pd.DataFrame(search.cv_results_).filter(regex="^param_|^mean_test")
print(scores.rename(columns=lambda name: name.rpartition("_")[2]).round(4), end="\n\n")
columns, model = search.best_estimator_
print("Best:", model)
print(pd.Series(model.coef_, columns.get_feature_names_out()).round(3).to_string())
print("\nSurvival of the first three patients to 1, 3 and 5 years:")
print(sw.predict_survival(search, X[:3], times=[365, 1095, 1825]).round(3))
