"""Peak memory and import time, each measured in fresh processes."""

import compileall
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from _common import Result, milliseconds, race, sea_states

FIT = """
import ast, sys, threading, time, psutil, xwaves
peak, process = 0, psutil.Process()
def watch():
    global peak
    while True:
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.002)
threading.Thread(target=watch, daemon=True).start()
fit = xwaves.open_dataset(sys.argv[2:]).waves.fit(**ast.literal_eval(sys.argv[1]))
assert fit.waves.return_level(100).level.notnull().all()
print(peak)
"""
FITS = {
    "generalized gamma by likelihood": {"distribution": "gengamma", "method": "mle"},
    "generalized gamma with intervals": {"intervals": True},
    "GEV of annual maxima": {"distribution": "gev", "sample": "annual"},
    "GPD of peaks over a quantile": {"distribution": "gpd", "sample": "peaks", "quantile": 0.99},
}


def _python(code, *args):
    command = [sys.executable, "-c", code, *map(str, args)]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True)
    return done.stdout if done.returncode == 0 else sys.exit(done.returncode)


def memory():
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{year:03d}.nc") for year in range(300)]
        for year, file in enumerate(files):
            ds = sea_states(1, seed=year)[["hs"]]
            ds.assign_coords(time=ds.time + year * np.timedelta64(8766, "h")).to_netcdf(file)
        for name, options in FITS.items():
            _python(FIT, options, *files[:30])  # compiling takes memory of its own
            short, long = (int(_python(FIT, options, *files[:n])) / 2**20 for n in (30, 300))
            job = f"peak memory, 300 yearly files: {name}"
            beside = f"30 files {short:.0f} MB"
            yield Result(job, f"{long:.0f} MB", beside, long / short, 1.5, at_most=True)


def imports():
    # As pip does on installing, and has done for xarray.
    compileall.compile_dir(Path(find_spec("xwaves").origin).parent, quiet=1)
    timed = "import time; t = time.perf_counter(); import {}; print(time.perf_counter() - t)"
    seconds = {"xwaves": [], "xarray": []}
    race(
        *(lambda n=n: seconds[n].append(float(_python(timed.format(n)))) for n in seconds),
        repeats=9,
    )
    ours, peer = (min(times) for times in seconds.values())
    peer_text = f"`import xarray` {milliseconds(peer)}"
    return [
        Result("`import xwaves`", milliseconds(ours), peer_text, ours / peer, 1.5, at_most=True)
    ]
