"""The rows of a table of fits: their labels, their status and their warnings."""

from collections.abc import Mapping, Sequence
from typing import Any

from skweibull.core.text import first_few
from skweibull.estimators.batches import check_estimator
from skweibull.exceptions import Explained, warn

OK = "ok"


def named(estimators: Any) -> dict[Any, Any]:
    """Estimators by their keys, or else by class name, or by repr where a class repeats."""
    if not isinstance(estimators, Mapping):
        listed = [estimators] if hasattr(estimators, "fit") else list(estimators)
        classes = [type(estimator).__name__ for estimator in listed]
        estimators = {}
        for name, estimator in zip(classes, listed, strict=True):
            label = name if classes.count(name) == 1 else " ".join(repr(estimator).split())
            if label in estimators:
                label += f" #{len(estimators)}"
            estimators[label] = estimator
    if not estimators:
        raise ValueError("estimators is empty. Pass at least one.")
    for estimator in estimators.values():
        check_estimator(estimator)
    return dict(estimators)


def report_warnings(table: Any, warned: Mapping[Any, Sequence[Warning]]) -> None:
    """Raise each distinct warning once, naming its rows, and keep all in ``attrs["warnings"]``."""
    table.attrs["warnings"] = {row: [str(w) for w in raised] for row, raised in warned.items()}
    rows_of: dict[str, tuple[Warning, list[str]]] = {}
    for row, raised in warned.items():
        for warning in raised:
            rows_of.setdefault(str(warning), (warning, []))[1].append(str(row))
    for warning, rows in list(rows_of.values())[:10]:
        listed = first_few(rows)
        if isinstance(warning, Explained):
            warn(type(warning)(warning.cause, *warning.remedies, place=listed))
        else:
            warn(type(warning)(f"{listed}: {warning}"))
