"""Combining files along time and along site."""
