"""Estimators: moments, L-moments, maximum likelihood and least squares."""
