"""What earlier releases wrote opens whole, and gives what it gave then."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from stored.make import next_rung

import xwaves

ARCHIVE = Path(__file__).with_name("format-1.zip")
with zipfile.ZipFile(ARCHIVE) as listed:
    NAMES = [name.removesuffix(".nc") for name in listed.namelist() if name.endswith(".nc")]


@pytest.mark.parametrize("name", NAMES)
def test_format_1(name, tmp_path):
    with zipfile.ZipFile(ARCHIVE) as archive:
        path, then = (
            archive.extract(f"{name}.nc", tmp_path),
            json.loads(archive.read(f"{name}.json")),
        )
    plain, ours = xr.load_dataset(path), xwaves.open_dataset(path)
    assert ours.attrs["xwaves_format"] == 1
    for key, variable in plain.variables.items():
        np.testing.assert_array_equal(ours[key], variable, err_msg=key)
    for ds in (plain, ours):
        np.testing.assert_allclose(next_rung(ds).ravel()[:24], then, rtol=1e-5)
