import numpy as np
import pytest
import xarray as xr
from helpers import LOCAL, random_spectra

import xwaves


def test_worker_processes_read_reduce_and_write_what_threads_do(tmp_path):
    distributed = pytest.importorskip("distributed")
    spectra = random_spectra(300).waves.spectrum()
    for start in range(0, 300, 100):
        spectra.isel(time=slice(start, start + 100)).waves.to_netcdf(tmp_path / f"in{start}.nc")
    waves = xwaves.open_dataset(tmp_path / "in*.nc").waves
    results = [waves.parameters(), waves.contingency("hs", "tz"), waves.return_level(100)]
    results += [waves.peaks(quantile=0.9), waves.weather_windows({"hs": 3}, duration="6h")]

    with distributed.LocalCluster(n_workers=2, **LOCAL) as cluster, distributed.Client(cluster):
        for number, result in enumerate(results):
            result.waves.to_netcdf(tmp_path / f"out{number}.nc")
        persisted = waves.parameters().persist()
        xr.testing.assert_allclose(
            persisted.waves.peaks(quantile=0.9).compute(), results[3].compute()
        )
        studies = [xwaves.climatology(each).compute() for each in (tmp_path / "in*.nc", persisted)]
    for study in studies:
        np.testing.assert_allclose(study["statistics/hs_max"], results[0].hs.max("time"))
    for number, result in enumerate(results):
        written = xr.load_dataset(tmp_path / f"out{number}.nc")
        xr.testing.assert_allclose(written.set_coords(result.coords), result)
