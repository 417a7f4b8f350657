"""Spectral parameters and changes of frequency grid."""
