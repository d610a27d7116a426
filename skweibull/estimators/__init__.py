"""The scikit-learn estimators: each checks its parameters and calls one solver."""
