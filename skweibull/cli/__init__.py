"""The ``skweibull`` command and its report."""

from skweibull.cli.command import main

__all__ = ["main"]
