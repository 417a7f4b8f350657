"""Directional moments, estimators and spreading functions."""
