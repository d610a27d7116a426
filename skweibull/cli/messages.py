"""The library's remedies name Python arguments and classes. Say them as options instead."""

import re

from skweibull.estimators.catalog import METHODS

_OPTIONS = "time|event|count|entry|lower|upper|by|failure_code|decimal|delimiter|encoding|sheet"
_REWORDINGS = [
    (r"call skweibull\.weibayes\(.*?\)", "pass it as --shape"),
    (r"NewtonMenonWeibull\(shape=\.\.\.\)|shape=\.\.\.", "--shape"),
    (r"Lower loc, or correct the row", "Correct the row"),
    (r"Lower min_loc \(-np\.inf lifts the bound\)", "Lower --min-loc"),
    (r"must be above (min_)?loc=", "must be above "),
    (r"pass it as an interval: make_intervals\(.*?\)", "use lower and upper columns, with lower 0"),
    (r"(with|or a finite) min_loc", r"\1 --min-loc"),
    (r"\bn_resamples=", "--resamples "),
    (r"cv=(\d+) folds\. Lower cv", r"\1 folds. Add more units"),
    (r", or by compare\(\)", ""),
    (r"Lower the bandwidth, or use kernel=None", "Prefer --method spacings"),
    (r"Lower min_shape, or use", "Use"),
    (r"Raise max_iter( or lower atol)?", "Check the file for stray values"),
    (r"goodness_of_fit is", "it is"),
    (rf"\b({_OPTIONS})=False\b", r"--\1 none"),
    (rf"\b({_OPTIONS})=(?=['\"\d])", r"--\1 "),
    (rf"\b({_OPTIONS})=", r"--\1"),
    (r"--failure_code", "--failure-code"),
    *((rf"\b{method.__name__}\b", f"--method {name}") for name, method in METHODS.items()),
]


def in_command_terms(message: object) -> str:
    text = str(message)
    for pattern, replacement in _REWORDINGS:
        text = re.sub(pattern, replacement, text)
    return text
