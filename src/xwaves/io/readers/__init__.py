"""Readers: one module for each format, their registry, and the choice among them."""
