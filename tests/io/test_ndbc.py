import gzip

import numpy as np
import pandas as pd
import pytest
import samples
import xarray as xr
from helpers import no_compute

import xwaves
from xwaves.io.delimited import _numeric_rows, _text_file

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
    "gzip in two members, padded": lambda text: (
        gzip.compress(text[:99].encode()) + gzip.compress(text[99:].encode()) + bytes(9)
    ),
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
        (stdmet().replace("03 01 01", "02 30 01"), "Line 4 does not have a valid"),
        (stdmet().replace("1998 03 01 00", "l998 03 01 00"), "Line 3 does not begin with a year"),
        (stdmet().split("\n")[0], "No rows"),
        (gzip.compress(stdmet().encode())[:-30], "gzip data is damaged"),
        (stdmet() + "9" * 70_000, "line is over 65536"),
        ("YY MM DD hh .05 .10\n98 01 01 00 270 285\n", "holds directions"),
        ("YY MM DD hh WDIR WSPD\n98 01 01 00 270 2.5\n", "neither WVHT nor frequencies"),
        ("<html>Not found</html>", "a web page"),
        ("", "It is empty"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_bad_files_are_named_with_the_cause(content, message, write):
    with pytest.raises(ValueError, match=rf"buoy\.txt: .*{message}"):
        xwaves.open_dataset(write(content))


def test_the_size_limit_applies_after_unzipping(write, monkeypatch):
    monkeypatch.setattr(_text_file, "MAX_TEXT_BYTES", 2**20)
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


def directional_set(write, letters="wdijk", hours=(0, 1)):
    values = {"d": [0, 90, 999], "i": [0, 100, 999], "j": [10, 90, 999], "k": [5, 70, 999]}
    texts = {letter: samples.ndbc(row, hours, "{}") for letter, row in values.items()}
    texts["w"] = samples.ndbc(samples.DENSITY)
    return [write(texts[letter], f"41010{letter}2020.txt") for letter in letters]


def live_set(write):
    values = {
        "swdir": ("alpha1", 90),
        "swdir2": ("alpha2", 100),
        "swr1": ("r1", 0.9),
        "swr2": ("r2", 0.7),
    }
    paths = [
        write(samples.ndbc_live(w, [999, v, 999]), f"41010.{end}") for end, (w, v) in values.items()
    ]
    return [*paths, write(samples.ndbc_live("spec", samples.DENSITY), "41010.data_spec")]


@pytest.mark.parametrize("files", [directional_set, live_set])
def test_five_files_give_moments_whether_in_hundredths_or_fractions(files, write):
    with no_compute():
        ds = xwaves.open_dataset(files(write))
    assert ds.indexes["time"].equals(pd.date_range("2020-01-01 00:50", periods=2, freq="h"))
    peak = ds[["a1", "b1", "a2", "b2"]].isel(time=0, freq=1).to_dataarray()
    twice = np.radians(200)
    np.testing.assert_allclose(peak, [0, 0.9, 0.7 * np.cos(twice), 0.7 * np.sin(twice)], atol=1e-12)
    sea = ds.waves.parameters(["hs", "dm", "dspr"]).isel(time=1).to_dataarray()
    np.testing.assert_allclose(sea, [2, 90, np.degrees(np.sqrt(0.2))])


def test_absent_directions_leave_the_height(write):
    sea = xwaves.open_dataset(directional_set(write, "wdj", hours=[1])).waves.parameters()
    np.testing.assert_allclose(sea[["hs", "dm"]].to_dataarray(), [[2, 2], [np.nan, 90]])
    with pytest.warns(UserWarning, match=r"41010d2020\.txt: Not used"):
        assert "a1" not in xwaves.open_dataset(directional_set(write, "wd"))


def test_a_coefficient_over_one_is_missing(write):
    with pytest.warns(UserWarning, match="2 values of r1 are impossible"):
        ds = xwaves.open_dataset(write(samples.ndbc([10, 140, 20], form="{}"), "41010j2020.txt"))
    np.testing.assert_array_equal(ds.r1[0], [0.1, np.nan, 0.2])


def test_a_monthly_file_is_told_by_its_folder(write):
    ds = xwaves.open_dataset(write(samples.ndbc([10, 90, 20], form="{}"), "swr2/Jan/41010.txt"))
    assert ds.r2[0, 1] == 0.9


def test_live_rows_may_change_their_bands_or_be_cut(write):
    later = "2020 01 01 02 50 0.250 0.000 (0.100) 2.500 (0.200)\n"
    text = samples.FILES["41010.data_spec"] + later + "2020 01 01 03 50 0.250 0.000 (0.100) 2.5"
    with pytest.warns(UserWarning, match="cut short"):
        np.testing.assert_allclose(xwaves.open_dataset(write(text)).waves.hs(), [2, 2, 2])


def test_a_summary_stands_beside_the_spectra_that_it_was_made_from(write):
    ds = xwaves.open_dataset([*live_set(write), write(samples.NDBC_SUMMARY, "41010.spec")])
    np.testing.assert_allclose(ds.waves.hs(), [2, 2])
    np.testing.assert_array_equal(ds.provider_hs, [1.9, 2.1])
    np.testing.assert_array_equal(ds.provider_dp, [91, np.nan])


def test_years_of_heights_are_not_lost_among_spectra(write):
    with pytest.raises(ValueError, match="only one holds spectra"):
        xwaves.open_dataset([*directional_set(write, "w"), write(stdmet(), "41010h1998.txt")])


def test_the_fast_parser_gives_what_float_does_or_nothing():
    rng = np.random.default_rng(0)
    parsed = 0
    for _ in range(300):
        forms = [f"%{rng.integers(4, 7)}.{rng.integers(3)}f" for _ in range(4)]
        rows = [" ".join(forms) % tuple(10 ** rng.uniform(-1, 2, 4)) for _ in range(3)]
        if rng.random() < 0.7:
            at = rng.integers(len(rows[1]))
            rows[1] = rows[1][:at] + rng.choice(list(" .-5x")) + rows[1][at + 1 :]
        if (table := _numeric_rows.parse(rows, ("MM", "999"))) is not None:
            assert table.tolist() == [[*map(float, row.split())] for row in rows]
            parsed += 1
    assert parsed > 100
