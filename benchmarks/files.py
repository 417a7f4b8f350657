"""Reading archives: NDBC's spectral text, delimited text, and a thousand NetCDF files."""

import gzip
import io
import os
import tempfile
import tracemalloc
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import xarray as xr
from _common import Result, milliseconds, once, race, sea_states

import xwaves

FREQ = np.r_[
    0.02, np.arange(0.0325, 0.095, 0.005), np.arange(0.1, 0.355, 0.01), 0.365 + 0.02 * np.arange(7)
]


def _swden(folder, name, start, years=1):
    """Synthetic hourly spectra on NDBC's 47 bands, gzipped as NDBC serves them."""
    time = pd.date_range(str(start), periods=8760 * years, freq="h")
    rng = np.random.default_rng(start)
    shape = np.exp(-(((FREQ - rng.uniform(0.07, 0.2, (time.size, 1))) / 0.04) ** 2))
    rows = np.c_[
        time.year,
        time.month,
        time.day,
        time.hour,
        time.minute,
        shape * rng.gamma(3, 2, shape.shape),
    ]
    header = "#YY  MM DD hh mm " + " ".join(f"{f:.4f}".lstrip("0").rjust(6) for f in FREQ)
    np.savetxt(
        text := io.BytesIO(),
        rows,
        ["%04d"] + ["%02d"] * 4 + ["%6.2f"] * FREQ.size,
        header=header,
        comments="",
    )
    (path := Path(folder, name)).write_bytes(gzip.compress(text.getvalue(), 6))
    return str(path)


def _csv(folder, years):
    time = pd.date_range("1920", periods=8760 * years, freq="h").strftime("%d/%m/%Y %H:%M")
    values = np.random.default_rng(0).gamma(3, 1, (time.size, 3))
    frame = pd.DataFrame(values, pd.Index(time, name="time"), ["Hs (m)", "Tp (s)", "Tz (s)"])
    frame.to_csv(path := Path(folder, f"{years}.csv"), sep=";", decimal=",", float_format="%.2f")
    return path


def _peak(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def _growth(job, small, large):
    """Ten times the input may cost ten times as much, with a fifth to spare for noise."""
    jobs = [lambda source=source: xwaves.open_dataset(source) for source in (small, large)]
    (short, long), _ = race(*jobs, repeats=3)
    yield Result(
        f"time, {job}", milliseconds(long), f"a tenth {milliseconds(short)}", long / short, 12, True
    )
    short, long = map(_peak, jobs)
    yield Result(
        f"memory, {job}", f"{long:.0f} MB", f"a tenth {short:.0f} MB", long / short, 12, True
    )


def text():
    from wavespectra import read_ndbc_ascii

    with tempfile.TemporaryDirectory() as folder:
        paths = [_swden(folder, f"41010w{year}.txt.gz", year) for year in range(2001, 2021)]
        jobs = {
            "a year of NDBC spectra": (paths[:1], lambda: read_ndbc_ascii(paths[0])),
            "20 yearly files": (paths, lambda: xr.concat(map(read_ndbc_ascii, paths), "time")),
        }
        for job, (files, peer) in jobs.items():
            (ours, theirs), (ds, other) = race(
                lambda f=files: xwaves.open_dataset(f).compute(), peer, repeats=5
            )
            agree = np.array_equal(ds.efth, other.efth.squeeze("dir"))
            beside = f"wavespectra `read_ndbc_ascii` {milliseconds(theirs)}"
            yield Result(
                f"reading {job}",
                milliseconds(ours),
                beside,
                theirs / ours,
                1,
                agreement="equal" if agree else "DIFFERENT",
            )

        def one_thread():
            with mock.patch.object(os, "cpu_count", return_value=1):
                return xwaves.open_dataset(paths)

        (ours, alone), _ = race(lambda: xwaves.open_dataset(paths), one_thread, repeats=5)
        yield Result(
            "reading 20 yearly files",
            milliseconds(ours),
            f"one thread {milliseconds(alone)}",
            alone / ours,
            1.2,
        )
        yield from _growth(
            "10 years of spectra in one file", paths[0], _swden(folder, "ten.gz", 2001, 10)
        )
        yield from _growth("20 yearly files", paths[:2], paths)
        yield from _growth("100 hourly years of CSV", _csv(folder, 10), _csv(folder, 100))


def netcdf():
    with tempfile.TemporaryDirectory() as folder:
        day = sea_states(1).isel(time=slice(8))
        paths = [Path(folder, f"{i:04}.nc") for i in range(1000)]
        for i, path in enumerate(paths):
            day.assign_coords(time=day.time + np.timedelta64(i, "D")).to_netcdf(path)
        (ours,), (ds,) = race(lambda: xwaves.open_dataset(paths), repeats=1)
        theirs, other = once(lambda: xr.open_mfdataset(paths, combine="nested", concat_dim="time"))
        tasks = f"{len(ds.hs.data.dask):,} tasks a variable; it has {len(other.hs.data.dask):,}"
        other.close()
        beside = f"`xarray.open_mfdataset` {milliseconds(theirs)}"
        yield Result(
            "opening 1,000 NetCDF files", milliseconds(ours), beside, ours / theirs, 2, True, tasks
        )
        yield from _growth("1,000 NetCDF files", paths[:100], paths)
