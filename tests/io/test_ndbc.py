import gzip

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import no_compute

import xwaves
from xwaves.io import _text

# Synthetic rows under each generation of NDBC's header.
REST = "WSPD GST  WVHT  DPD   APD  MWD  BAR    ATMP  WTMP  DEWP  VIS"
ROWS = [
    "240 5.2 6.5 1.25 8.33 5.10 99 1015.0 21.4 21.5 18.8 99.0",
    "999 99.0 99.0 99.00 99.00 99.00 999 9999.0 999.0 999.0 999.0 99.0",
    "99 0.4 0.9 0.00 0.00 0.00 0 1015.0 21.2 21.3 19.1 99.0",
]
UNITS = "#yr mo dy hr mn degT m/s m/s m sec sec degT hPa degC degC degC nmi ft"
GENERATIONS = {
    "two digits": (f"YY MM DD hh WD {REST}", "98 03 01 0{} {}"),
    "four digits": (f"YYYY MM DD hh WD {REST}", "1998 03 01 0{} {}"),
    "tide in the header only": (f"YYYY MM DD hh WD {REST} TIDE", "1998 03 01 0{} {}"),
    "minutes": (f"YYYY MM DD hh mm WD {REST} TIDE", "1998 03 01 0{} 00 {} 99.00"),
    "units": (f"#YY MM DD hh mm WDIR {REST} TIDE\n{UNITS}", "1998 03 01 0{} 00 {} 99.00"),
}
SWDEN = """YYYY MM DD hh .050 .100 .150 .200
2003 01 01 00 0.00 4.00 1.00 0.00
2003 01 01 01 999.00 999.00 999.00 999.00
2003 01 01 02 1.00 999.00 1.00 0.00
"""
UNEVEN = """#YY MM DD hh mm .0400 .0700 .1100 .1800 .3000
2007 01 01 00 00 0.10 2.00 7.00 1.00 0.30
"""


def stdmet(generation="units"):
    header, row = GENERATIONS[generation]
    return "\n".join([header, *(row.format(*pair) for pair in enumerate(ROWS))]) + "\n"


def separated(text, separator):
    return "\n".join(separator.join(line.split()) for line in text.splitlines())


@pytest.fixture
def write(tmp_path):
    def write(content, name="buoy.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


def assert_the_three_rows(ds):
    assert ds.indexes["time"].equals(pd.date_range("1998-03-01", periods=3, freq="h"))
    np.testing.assert_array_equal(ds.hs, [1.25, np.nan, 0])
    np.testing.assert_array_equal(ds.tp, [8.33, np.nan, np.nan])
    np.testing.assert_array_equal(ds.tz, [5.1, np.nan, np.nan])
    np.testing.assert_array_equal(ds.dp, [99, np.nan, np.nan])
    np.testing.assert_array_equal(ds.wind_direction, [240, np.nan, 99])


@pytest.mark.parametrize("generation", GENERATIONS)
def test_every_header_generation(generation, write):
    with no_compute():
        ds = xwaves.open_dataset(write(stdmet(generation)))
    assert ds.hs.chunks
    assert_the_three_rows(ds)


SAVED_AS = {
    "gzip under any name": lambda text: gzip.compress(text.encode()),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "title in a code page": lambda text: f"Bouée 42040, 29°N\n\n{text}".encode("cp1252"),
    "windows lines": lambda text: text.replace("\n", "\r\n"),
    "old mac lines": lambda text: text.replace("\n", "\r"),
    "empty rows": lambda text: text.replace("\n", "\n\n  \n"),
    "lower case": str.lower,
    "commas": lambda text: separated(text, ",") + "\n,,,,\n",
    "tabs": lambda text: separated(text, "\t"),
    "decimal commas": lambda text: separated(text, ";").replace(".", ","),
    "MM for missing": lambda text: text.replace("99.00", "MM"),
    "joined end to end": lambda text: text + stdmet("two digits"),
}


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_files_as_people_save_them(save, write):
    assert_the_three_rows(xwaves.open_dataset(write(save(stdmet()))))


def test_the_units_row_is_obeyed(write):
    ds = xwaves.open_dataset(write(stdmet().replace("m/s m sec", "m/s ft sec")))
    assert ds.hs.values[0] == pytest.approx(1.25 * 0.3048)


def test_a_cut_last_row_is_left_out_with_a_warning(write):
    with pytest.warns(UserWarning, match="cut short"):
        assert_the_three_rows(xwaves.open_dataset(write(stdmet() + "1998 03 01 03 00 240 5.2 6 1")))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (stdmet().replace("1.25", "1.2x"), "Line 3 has '1.2x' under WVHT"),
        (stdmet().replace("6.5 ", ""), "Line 3 has 17 values under a header of 18"),
        (stdmet().replace("03 01 01", "02 30 01"), "Line 4 does not begin with a valid"),
        (stdmet().replace("1998 03 01 00", "l998 03 01 00"), "Line 3 does not begin with a year"),
        (stdmet().split("\n")[0], "No rows"),
        (gzip.compress(stdmet().encode())[:-30], "gzip data is damaged"),
        (stdmet() + "9" * 70_000, "line is over 65536"),
        ("YY MM DD hh .05 .10\n98 01 01 00 270 285\n", "holds directions"),
        ("YY MM DD hh WDIR WSPD\n98 01 01 00 270 2.5\n", "neither WVHT nor frequencies"),
        ("<html>Not found</html>", "neither NetCDF nor NDBC"),
        ("", "It is empty"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_bad_files_are_named_with_the_cause(content, message, write):
    with pytest.raises(ValueError, match=rf"buoy\.txt: .*{message}"):
        xwaves.open_dataset(write(content))


def test_the_size_limit_applies_after_unzipping(write, monkeypatch):
    monkeypatch.setattr(_text, "LARGEST_TEXT", 2**20)
    with pytest.raises(ValueError, match="over 1 MB"):
        xwaves.open_dataset(write(gzip.compress(stdmet().encode() + b"\n" * 2**21)))


def test_spectra_with_any_fill_are_missing(write):
    np.testing.assert_allclose(xwaves.open_dataset(write(SWDEN)).waves.hs(), [2, np.nan, np.nan])


def test_years_on_different_bands_keep_their_own_parameters(write, tmp_path):
    paths = [write(UNEVEN, "b.txt"), write(SWDEN, "a.txt")]
    with no_compute():
        joined = xwaves.open_dataset(paths)
    apart = xr.concat([xwaves.open_dataset(p).waves.parameters() for p in paths[::-1]], "time")
    xr.testing.assert_allclose(joined.waves.parameters(), apart, rtol=1e-12)
    variance = (joined.efth * joined.freq_bounds.diff("bounds").squeeze()).sum("freq", skipna=False)
    np.testing.assert_allclose(variance, apart.hs**2 / 16, rtol=1e-12)

    joined.waves.spectrum().waves.to_netcdf(tmp_path / "joined.nc")
    with xr.open_dataset(tmp_path / "joined.nc") as reopened:
        xr.testing.assert_allclose(reopened.waves.parameters(), apart, rtol=1e-12)


def test_two_buoys_are_not_joined(write):
    paths = [write(stdmet(), f"{station}h1998.txt") for station in (42040, 46022)]
    with pytest.raises(ValueError, match="stations 42040 and 46022"):
        xwaves.open_dataset(paths)
