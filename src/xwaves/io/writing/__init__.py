"""Writing NetCDF, Zarr and CSV safely."""
