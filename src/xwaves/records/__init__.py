"""Spectral estimation from elevation records."""
