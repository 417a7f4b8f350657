"""The registry of readers agrees with the names that ``format=`` documents and accepts."""

import xwaves
from xwaves.io.readers._formats import FORMATS
from xwaves.io.readers._registry import READERS


def test_every_format_but_plain_netcdf_has_a_reader():
    registered = {name for reader in READERS for name in reader.formats}
    assert registered == set(FORMATS) - {"netcdf"}


def test_every_format_is_documented():
    assert [name for name in FORMATS if f'"{name}"' not in xwaves.open_dataset.__doc__] == []
