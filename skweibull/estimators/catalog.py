"""The ten methods, by the short names that the command line uses."""

from skweibull.estimators.annealing import AnnealingWeibull3P
from skweibull.estimators.base import BaseWeibull
from skweibull.estimators.failure_rate import FailureRateLSQ
from skweibull.estimators.kernel_cvm import KernelCvMWeibull3P
from skweibull.estimators.moments import MomentsWeibull
from skweibull.estimators.newton_menon import NewtonMenonWeibull
from skweibull.estimators.profile import ProfileWeibull3P
from skweibull.estimators.rank_regression import RankRegressionWeibull
from skweibull.estimators.sip import SIPWeibull
from skweibull.estimators.spacings import SpacingsWeibull3P
from skweibull.estimators.white import WhiteLSQ

METHODS: dict[str, type[BaseWeibull]] = {
    "mle": NewtonMenonWeibull,
    "sip": SIPWeibull,
    "rank-regression": RankRegressionWeibull,
    "moments": MomentsWeibull,
    "spacings": SpacingsWeibull3P,
    "profile": ProfileWeibull3P,
    "annealing": AnnealingWeibull3P,
    "white": WhiteLSQ,
    "kernel": KernelCvMWeibull3P,
    "failure-rate": FailureRateLSQ,
}
