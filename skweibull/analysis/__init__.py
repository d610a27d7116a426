"""Functions built on the estimators. Each returns a pandas table."""
