"""A lifelines script in which only the import of WeibullFitter has changed."""

from lifelines.datasets import load_waltons
from lifelines.statistics import survival_difference_at_fixed_point_in_time_test
from lifelines.utils import restricted_mean_survival_time

from skweibull.compat import WeibullFitter

flies = load_waltons()
fits = [
    WeibullFitter().fit(rows["T"], rows["E"], label=name) for name, rows in flies.groupby("group")
]
for fit in fits:
    fit.print_summary(decimals=1)
    print(fit.survival_function_at_times([20, 40, 60]).round(3))
    print(f"Mean life up to day 50: {restricted_mean_survival_time(fit, t=50):.2f}\n")
test = survival_difference_at_fixed_point_in_time_test(40, *fits)
print(f"Do the groups differ at day 40? Chi-squared {test.test_statistic:.0f}")
