"""The numbers by which the kernels tell the compiled distributions of `_long_term` apart."""

PRENTICE, EXPWEIBULL, GEV, TRUNCATED, MODIFIED, GPD = range(6)
