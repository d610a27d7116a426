"""Validated data, the distribution, the likelihood and ranks. NumPy and SciPy only."""
