"""Plots, on matplotlib. They compute what they show, and no more."""
