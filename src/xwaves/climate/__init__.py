"""Reductions over long series: durations, groups and contingency tables."""
