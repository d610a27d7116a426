"""The errors and warnings that skweibull raises."""

__all__ = [
    "BoundaryWarning",
    "ConvergenceError",
    "InvalidDataError",
    "NoEstimateError",
    "UnreliableResultWarning",
]


class InvalidDataError(ValueError):
    """The data are malformed, or of a kind that the method cannot use.

    Attributes
    ----------
    row : int or None
        Position of the first offending row, counted from 0.
    field : str or None
        The argument that holds it.
    problem : str or None
        The cause and the remedy, without the position.
    """

    row: int | None = None
    field: str | None = None
    problem: str | None = None


class NoEstimateError(ValueError):
    """The data are valid, but do not determine the parameters."""


class ConvergenceError(RuntimeError):
    """An iteration stopped before it reached the estimate."""


class BoundaryWarning(UserWarning):
    """The best fit lies on an edge of the parameter space."""


class UnreliableResultWarning(UserWarning):
    """A result was computed, but one of its assumptions does not hold."""
