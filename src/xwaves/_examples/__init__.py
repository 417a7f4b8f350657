"""Data for the demonstration: a synthetic hindcast and a published table."""
