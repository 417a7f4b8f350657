"""Small synthetic files in each text format, typed from the producers' descriptions.

Every spectrum has Hm0 = 2 m, all at 0.1 Hz, and comes from 90° (the east).
"""

import json

import numpy as np

FREQ = [0.05, 0.1, 0.15]
DENSITY = [0.0, 5.0, 0.0]  # 0.25 m2 in a band of 0.05 Hz


def lines(*rows):
    return "\n".join(" ".join(map(str, r)) if isinstance(r, list) else str(r) for r in rows) + "\n"


def swan(body, quantities, directions=None, time=1, locations=2, keyword="NDIR"):
    return lines(
        "SWAN   1     Swan standard spectral file, version",
        "$ synthetic",
        *(["TIME   time-dependent data", f"  {time}   time coding option"] if time else []),
        "LONLAT   locations in spherical coordinates",
        f"  {locations}   number of locations",
        *([3.0 + i, 52.5] for i in range(locations)),
        "AFREQ   absolute frequencies in Hz",
        "  3   number of frequencies",
        *FREQ,
        *([keyword, len(directions), *directions] if directions else []),
        "QUANT",
        f"  {len(quantities)}   number of quantities in table",
        *(line for quantity in quantities for line in quantity),
        *body,
    )


def swan_block(peak, column=1):
    row = [0, 0, 0, 0]
    row[column] = 1000
    return ["FACTOR", f"{peak / 1000:.8E}", [0] * 4, row, [0] * 4]


VADENS = ("VaDens  variance densities", "m2/Hz/degr  unit", "-0.9900E+02  exception value")
SWAN_2D = swan(
    [
        *("20200101.000000  date and time", *swan_block(5 / 90), "ZERO"),
        *("20200101.030000  date and time", "NODATA", *swan_block(5 / 90)),
    ],
    [VADENS],
    [0.0, 90.0, 180.0, -90.0],
)
SWAN_1D = swan(
    ["LOCATION 1", [-99.0, -999.0, -9.0], [5.0, 90.0, 30.0], [0.0, -999.0, -9.0], "NODATA"],
    [("VaDens", "m2/Hz", "-0.99E+02"), ("NDIR", "degr", "-999"), ("DSPRDEGR", "degr", "-9")],
    time=None,
)
SWAN_TABLE = """%
% Run:01   Table:P   SWAN version:41.45
%
%   Time      Xp      Yp     Hsig   RTpeak   Dir     Depth
%   [ ]       [degr]  [degr] [m]    [sec]    [degr]  [m]
%
20200101.000000   3.0000  52.5000  2.00000  10.0000  180.000  20.0000
20200101.000000   4.0000  52.5000 -9.00000  -9.0000 -999.000 -99.0000
20200101.030000   3.0000  52.5000  1.50000   8.0000  351.000  20.5000
20200101.030000   4.0000  52.5000  0.50000   4.0000   10.000   1.0000
"""


def ww3_point(name, longitude):
    efth = np.zeros((4, 3))  # frequency varies fastest
    efth[2, 1] = 5 / (np.pi / 2)  # going to 270°
    rows = [" ".join(f"{v:.5E}" for v in efth.ravel()[i : i + 7]) for i in (0, 7)]
    return [f"'{name:10}'  40.98{longitude:7.2f}      46.6   1.45 225.6   0.18  94.1", *rows]


WW3 = lines(
    "'WAVEWATCH III SPECTRA'      3     4     2 'synthetic'",
    " 0.500E-01 0.100E+00 0.150E+00",
    "  0.157E+01  0.000E+00  0.471E+01  0.314E+01",
    *(
        line
        for stamp in ("20200101 000000", "20200101 030000")
        for line in (stamp, *ww3_point("A", -71.12), *ww3_point("B 2", -171.12))
    ),
)


def triaxys(kind, *rows):
    return lines(
        "TRIAXYS BUOY DATA REPORT - TAS00001 - TAB00002 - 4830.0000S16615.0000W",
        f"TYPE\t= {kind} SPECTRUM",
        "DATE    = 2020-01-01 03:00(UTC)",
        "NUMBER OF FREQUENCIES   =   3",
        "INITIAL FREQUENCY (Hz)  =   0.050",
        "FREQUENCY SPACING (Hz)  =   0.050",
        *rows,
    )


TRIAXYS_1D = triaxys("NON-DIRECTIONAL", *map(list, zip(FREQ, DENSITY, strict=True)))
TRIAXYS_2D = triaxys(
    "DIRECTIONAL",
    "NUMBER OF DIRECTIONS    =   5",
    "DIRECTION SPACING (DEG) =   90",
    *([0.0, density / 90, 0.0, 0.0, 0.0] for density in DENSITY),
)

# 0.25 m2 in the band at 0.1 Hz, which is 0.005 Hz wide.
SPT = lines(
    *(10, 200.0, 10.0, "5.0E+1", 25.0, 19.6, 7, -0.1, 0.3, 0.2, 213.8, 68.2),
    *(f"{0.025 + 0.005 * i:.3f},{float(i == 15):.4E},90.0,30.0,0.10,2.30" for i in range(64)),
)
# At 1.28 Hz, a wave of 10 s and 1 m amplitude.
PHASE = 2 * np.pi * np.arange(256) / 12.8
RAW = lines(*(f" 0,{100 * np.cos(p):5.0f},    0,{100 * np.sin(p):5.0f}" for p in PHASE))
HIS = lines(
    *(
        f"2020-01-01T0{hour}:17:59.999Z,10.00,90.0,19.5,7.407,200.0,10.75,8.48,3.97,9.29,12.60,"
        "13.63,0.566,0.843,2.21,4.052E-2,25.00,9.90,3"
        for hour in range(3)
    )
)

# Sofar's moments are of the angle of travel from east: west is a1 = -1.
BANDS = {"f": FREQ, "df": [0.05] * 3, "a1": [0, -0.9, 0], "b1": [0] * 3, "a2": [0, 0.7, 0]}
BANDS |= {"b2": [0] * 3, "varianceDensity": DENSITY}
SPOTTER = lines(
    "Epoch Time ,Significant Wave Height (m) ,Mean Period (s) ,Mean Direction (deg) ,"
    "Latitude (deg) ,Longitude (deg) ,Wind Speed (m/s) ,"
    + ",".join(f"{key}_{i} " for key in BANDS for i in range(3)),
    *(
        f"{1577836800 + 3600 * hour} , 2.000 , 10.000 , 90.0 , 36.7 ,-121.8 ,-  ,"
        + ",".join(f"{value} " for values in BANDS.values() for value in values)
        for hour in (2, 1, 0)
    ),
)
SPOTTER_JSON = json.dumps(
    {
        "data": {
            "spotterId": "SPOT-0001",
            "waves": [
                {"significantWaveHeight": 2.0, "timestamp": f"2020-01-01T0{hour + 1}:00:00.000Z"}
                for hour in (0, 3)
            ],
            "frequencyData": [
                {"frequency": FREQ, "timestamp": f"2020-01-01T0{hour}:00:00.000Z"}
                | {key: values for key, values in BANDS.items() if key != "f"}
                for hour in (0, 3)
            ],
        }
    }
)
SPOTTER_FLT = lines(
    "millis,GPS_Epoch_Time(s),outx(mm),outy(mm),outz(mm)",
    *(
        f"{400 * i},{1577836800 + 0.4 * i:.2f},250.00,-500.00,{1e3 * np.cos(p):.2f},{'I' * (i < 2)}"
        for i, p in enumerate(PHASE[:64])
    ),
)


def ndbc(values, hours=(0, 1), form="{:.2f}"):
    cells = " ".join(form.format(value) for value in values)
    rows = (f"2020 01 01 {hour:02} 50 {cells}" for hour in hours)
    return lines("#YY  MM DD hh mm .0500 .1000 .1500", *rows)


def ndbc_live(word, values, hours=(1, 0)):
    lead, cell = ("Sep_Freq  < ", "0.250 ") if word == "spec" else ("", "")
    pairs = " ".join(f"{v:.3f} ({f:.3f})" for v, f in zip(values, FREQ, strict=True))
    header = f"#YY  MM DD hh mm {lead}{word}_1 (freq_1) {word}_2 (freq_2) ... >"
    return lines(header, *(f"2020 01 01 {hour:02} 50 {cell}{pairs}" for hour in hours))


NDBC_SUMMARY = """#YY  MM DD hh mm WVHT  SwH  SwP  WWH  WWP SwD WWD  STEEPNESS  APD MWD
#yr  mo dy hr mn    m    m  sec    m  sec  -  degT     -      sec degT
2020 01 01 01 40  2.1  0.3  6.7  0.4  3.0   E WNW        N/A  9.5 -99
2020 01 01 00 40  1.9  0.3  6.7  0.4  3.0   E WNW    AVERAGE  9.5  91
"""

SERIES = """time,Hs (m),Tp (s),Mean direction from (deg)
2020-01-12 22:00,1.25,8.5,99.0
2020-01-12 23:00,,,
2020-01-13 00:00,2.50,10.0,350.5
2020-01-13 01:30,0.75,6.0,10.0
"""
NORA3 = """#NORA3_wave_sub DATA. LONGITUDE:1.5, LATITUDE:53.25
time,wind_direction_10m,Pdir,hs,hs_sea,thq,thq_sea,tm1,tm2,tmp,tp
2020-01-01 00:00:00,232.1,270.0,2.00,1.5,260.0,56.7,8.0,7.0,9.0,10.0
2020-01-01 01:00:00,236.0,10.0,1.00,0.5,20.0,60.8,5.0,4.0,6.0,7.0
"""
RECORD = lines(
    "time (s),eta (cm)", *(f"{i / 2},{100 * np.cos(p):.1f}" for i, p in enumerate(PHASE))
)
GRID = """Hs (m)/Tp (s),4-6,6-8,8-10
0-1,120,30,0
1-2,15,1200,40
2-3,0,5,7
"""
LONG = """hs (m),tp (s),count
0.5,5,120
0.5,7,30
1.5,5,15
1.5,7,1200
1.5,9,40
2.5,7,5
2.5,9,7
"""

#: By the name that each would have on disk.
FILES = {
    "a.sp2": SWAN_2D,
    "a.sp1": SWAN_1D,
    "a.tab": SWAN_TABLE,
    "ww3.spec": WW3,
    "a.NONDIRSPEC": TRIAXYS_1D,
    "a.DIRSPEC": TRIAXYS_2D,
    "buoy}2020-01-01T03h00Z.spt": SPT,
    "buoy}2020-01-01T03h00Z.raw": RAW,
    "buoy}2020-01.his": HIS,
    "spotter.csv": SPOTTER,
    "spotter.json": SPOTTER_JSON,
    "0001_FLT.csv": SPOTTER_FLT,
    "41010w2020.txt": ndbc(DENSITY),
    "41010j2020.txt": ndbc([10, 90, 20], form="{}"),
    "41010.data_spec": ndbc_live("spec", DENSITY),
    "41010.spec": NDBC_SUMMARY,
    "series.csv": SERIES,
    "nora3.csv": NORA3,
    "record.csv": RECORD,
    "grid.csv": GRID,
    "long.csv": LONG,
}
