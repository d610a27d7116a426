"""Read life data from CSV, TSV and xlsx files."""

from skweibull.io.lifetimes import read_lifetimes

__all__ = ["read_lifetimes"]
