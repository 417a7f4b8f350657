"""Readers, the writer and the xarray backend."""
