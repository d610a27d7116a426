"""Classic life data, with credit to their authors."""

from skweibull.datasets.classic import (
    load_ball_bearings,
    load_bearing_cage,
    load_generator_fans,
    load_glass_fibres,
    load_turbine_wheels,
)

__all__ = [
    "load_ball_bearings",
    "load_bearing_cage",
    "load_generator_fans",
    "load_glass_fibres",
    "load_turbine_wheels",
]
