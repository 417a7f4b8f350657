"""The single pass over spectra from which all the sea-state parameters are computed."""

import numpy as np

from xwaves.core._jit import kernel, summing_kernel


@kernel
def _peak_frequency(density: np.ndarray, freq: np.ndarray, peak: int, interior: bool) -> float:
    """The vertex of the parabola through the peak band and its neighbours, on any spacing."""
    if not interior:
        return freq[peak]
    below = freq[peak] - freq[peak - 1]
    above = freq[peak + 1] - freq[peak]
    rise = (density[peak] - density[peak - 1]) / below
    fall = max(density[peak] - density[peak + 1], 0.0) / above
    # The slope is linear, and passes from rise to -fall between the two midpoints.
    return freq[peak] - below / 2 + (below + above) / 2 * rise / (rise + fall)


@summing_kernel
def integrate(
    efth: np.ndarray,
    a1: np.ndarray,
    b1: np.ndarray,
    freq: np.ndarray,
    weights: np.ndarray,
    angles: np.ndarray,
    peak_range: tuple[int, int],
    interpolate: bool,
) -> np.ndarray:
    """The moments, the peak frequency and the mean direction vectors of each spectrum.

    Parameters
    ----------
    efth : (record, freq, dir)
        Density. A frequency spectrum has one direction.
    a1, b1 : (record, freq)
        Directional moments of a frequency spectrum, or empty.
    freq : (freq,)
    weights : (moment, freq)
        Band weights of each requested moment, the zeroth first.
    angles : (3, dir)
        Bin width, and width times the cosine and the sine of the direction.
    peak_range
        The slice of bands in which the peak may lie.
    interpolate
        Whether to place the peak by a parabola.

    Returns
    -------
    (moment + 5, record)
        The moments; the peak frequency; north and east components of the mean direction
        vector, then of the one at the peak. A missing spectrum gives NaN throughout, and a
        calm gives NaN for all but the moments.
    """
    n_records, n_freq, n_dir = efth.shape
    n_moments = weights.shape[0]
    width = angles[0]
    cosine = angles[1]
    sine = angles[2]
    first, stop = peak_range
    out = np.full((n_moments + 5, n_records), np.nan)
    density = np.empty(n_freq)
    north = np.empty(n_freq)
    east = np.empty(n_freq)
    for r in range(n_records):
        if n_dir > 1:
            for f in range(n_freq):
                total = x = y = 0.0
                for d in range(n_dir):
                    value = np.float64(efth[r, f, d])
                    total += value * width[d]
                    x += value * cosine[d]
                    y += value * sine[d]
                density[f] = total
                north[f] = x
                east[f] = y
        else:
            for f in range(n_freq):
                density[f] = efth[r, f, 0]
                # Buoys leave out the direction of a band that has no energy.
                has_direction = a1.shape[0] > 0 and density[f] != 0
                north[f] = density[f] * a1[r, f] if has_direction else 0.0
                east[f] = density[f] * b1[r, f] if has_direction else 0.0

        m0 = x = y = 0.0
        for f in range(n_freq):
            m0 += density[f] * weights[0, f]
            x += north[f] * weights[0, f]
            y += east[f] * weights[0, f]
        if not 0 <= m0 < np.inf:
            continue
        out[0, r] = m0
        for k in range(1, n_moments):
            total = 0.0
            for f in range(n_freq):
                total += density[f] * weights[k, f]
            out[k, r] = total
        if m0 == 0:
            continue
        out[n_moments + 1, r] = x / m0
        out[n_moments + 2, r] = y / m0

        peak = -1
        peak_density = 0.0
        for f in range(first, stop):
            # Buoys' rounded densities often tie. Within rounding error, the lowest frequency wins.
            if density[f] > peak_density * (1 + 1e-6):
                peak = f
                peak_density = density[f]
        if peak >= 0:
            interior = interpolate and first < peak < stop - 1
            out[n_moments, r] = _peak_frequency(density, freq, peak, interior)
            out[n_moments + 3, r] = north[peak] / peak_density
            out[n_moments + 4, r] = east[peak] / peak_density
    return out
