"""Damaged copies of small files give a result or a clear error, and nothing else."""

import gzip
import io
import warnings
import zlib

import numpy as np
import pandas as pd
import pytest
import samples
from helpers import random_spectra

import xwaves
from xwaves.core._errors import InputError

TRIALS = 25
WORDS = [
    b"",
    b"-",
    b"nan",
    b"1e999",
    b"-1",
    b"0",
    b"9" * 12,
    b"\0",
    b'"',
    b"\n",
    b",",
    b"(",
    b"\xff",
]


def damaged(content, rng):
    """One to three faults of the kinds that downloads, editors and disks leave."""
    for _ in range(rng.integers(1, 4)):
        rows = content.split(b"\n")
        at = int(rng.integers(len(content) + 1))
        row, other = rng.integers(len(rows), size=2)
        word = WORDS[rng.integers(len(WORDS))]
        cells = rows[row].replace(b",", b", ").split(b" ")
        cells[rng.integers(len(cells))] = word
        content = [
            content[:at],
            content[at:],
            content[:at] + word + content[at + rng.integers(8) :],
            content[:at] + rng.bytes(2) + content[at + 2 :],
            b"\n".join([*rows[:row], *rows[row + 1 :]]),
            b"\n".join([*rows[:row], rows[other], *rows[row:]]),
            b"\n".join([*rows[:row], b" ".join(cells), *rows[row + 1 :]]),
        ][rng.integers(7)]
    return content


def try_copies(name, content, write, trials=TRIALS):
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    for _ in range(trials):
        path = write(damaged(content, rng), name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            try:
                outcome = xwaves.open_dataset(path).compute()
            except InputError as error:
                outcome = str(error)
        assert name in outcome if isinstance(outcome, str) else outcome.data_vars


@pytest.mark.parametrize("name", samples.FILES)
def test_text(name, write):
    try_copies(name, samples.FILES[name].encode(), write)


def containers():
    pd.read_csv(io.StringIO(samples.SERIES)).to_excel(book := io.BytesIO(), index=False)
    spectra = random_spectra(2).waves.spectrum().isel(freq=slice(4), dir=slice(None, None, 6))
    return {
        "a.xlsx": book.getvalue(),
        "a.csv.gz": gzip.compress(samples.SERIES.encode(), mtime=0),
        "a.nc": bytes(spectra.to_netcdf(engine="scipy")),
    }


@pytest.mark.parametrize("name", ["a.xlsx", "a.csv.gz", "a.nc"])
def test_containers(name, write):
    try_copies(name, containers()[name], write)
