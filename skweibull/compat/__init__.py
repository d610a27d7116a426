"""A stand-in for lifelines' ``WeibullFitter``. Needs the ``lifelines`` extra."""

from skweibull.core.parameters import import_extra

import_extra("lifelines", "lifelines")

from skweibull.compat.weibull_fitter import WeibullFitter  # noqa: E402

__all__ = ["WeibullFitter"]
