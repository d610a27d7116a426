"""Weibull fits to censored life data, as scikit-learn estimators."""

from skweibull import datasets, exceptions
from skweibull.core.validation import make_intervals, make_lifetimes
from skweibull.estimators.annealing import AnnealingWeibull3P
from skweibull.estimators.failure_rate import FailureRateLSQ
from skweibull.estimators.kernel_cvm import KernelCvMWeibull3P
from skweibull.estimators.moments import MomentsWeibull
from skweibull.estimators.newton_menon import NewtonMenonWeibull
from skweibull.estimators.profile import ProfileWeibull3P
from skweibull.estimators.rank_regression import RankRegressionWeibull
from skweibull.estimators.sip import SIPWeibull
from skweibull.estimators.spacings import SpacingsWeibull3P
from skweibull.estimators.white import WhiteLSQ

__version__ = "0.1.0"

__all__ = [
    "AnnealingWeibull3P",
    "FailureRateLSQ",
    "KernelCvMWeibull3P",
    "MomentsWeibull",
    "NewtonMenonWeibull",
    "ProfileWeibull3P",
    "RankRegressionWeibull",
    "SIPWeibull",
    "SpacingsWeibull3P",
    "WhiteLSQ",
    "datasets",
    "exceptions",
    "make_intervals",
    "make_lifetimes",
]
