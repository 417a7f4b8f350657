"""NetCDF and Zarr: opening them lazily, and one module for each provider's dialect."""
