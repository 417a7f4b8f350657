"""Reading and writing files.

The modules at this level hold the pipeline of `open_dataset` and what its stages share. The stages
are the subpackages `sources`, `readers` (with `delimited` under it) and `combining`. `writing`
holds the writers.
"""
