"""Kernels that move variance from one set of bins to another, conserving it."""

import numpy as np

from xwaves.core._jit import kernel


@kernel
def _edge_density(density: np.ndarray, bins: np.ndarray, i: int, side: int, period: float) -> float:
    """The density at the lower (`side` -1) or upper (`side` 1) edge of bin `i`.

    It is the harmonic mean of the two bins, which keeps the parabola inside each non-negative.
    """
    j = (i + side) % density.size
    gap = abs(bins[(1 + side) // 2, i] - bins[(1 - side) // 2, j])
    if j == i or min(gap, abs(gap - period)) > 1e-6 * (bins[1, i] - bins[0, i]):
        return density[i]
    product = density[i] * density[j]
    return 2 * product / (density[i] + density[j]) if product > 0 else 0.0


@kernel
def remap(
    densities: np.ndarray, factors: np.ndarray, old: np.ndarray, new: np.ndarray,
    shifts: np.ndarray, period: float,
) -> np.ndarray:  # fmt: skip
    """Remap densities (row, old bin) to `new` bins. Bins are (2, bin): lower and upper edges.

    Within each old bin the density is a parabola with that bin's mean. It is multiplied by
    `factors`, unless they are empty. Each row is moved by its shift, on a circle of length `period`
    unless that is 0.
    """
    out = np.zeros((len(densities), new.shape[1]))
    for r, density in enumerate(densities):
        if not np.isfinite(density.sum() + shifts[r]):
            out[r] = np.nan
            continue
        for revolution in range(-2, 2) if period else range(1):
            shift = shifts[r] % period + revolution * period if period else shifts[r]
            j = 0
            for i in range(density.size):
                low = old[0, i] + shift
                width = old[1, i] - old[0, i]
                if density[i] == 0 or low + width <= new[0, 0] or low >= new[1, -1]:
                    continue
                while new[1, j] <= low:
                    j += 1
                left = _edge_density(density, old, i, -1, period)
                right = _edge_density(density, old, i, 1, period)
                linear = 3 * density[i] - 2 * left - right
                quadratic = left + right - 2 * density[i]
                weight = width * (factors[r, i] if factors.size else 1.0)
                for k in range(j, new.shape[1]):
                    a = max(0, (new[0, k] - low) / width)
                    b = min(1, (new[1, k] - low) / width)
                    if a >= 1:
                        break
                    if b - a > 1e-12:
                        mean = left + linear * (a + b) + quadratic * (a * a + a * b + b * b)
                        mean = max(mean, 0.0) if density[i] > 0 else mean
                        out[r, k] += weight * (b - a) * mean / (new[1, k] - new[0, k])
    return out


@kernel
def encounter(
    energy: np.ndarray, freq: np.ndarray, wavenumber: np.ndarray, speeds: np.ndarray,
    edges: np.ndarray,
) -> np.ndarray:  # fmt: skip
    """The variance (row, new band) that a moving vessel encounters.

    `energy` (row, strip, dir) is the variance in narrow strips of frequency. Their edges are `freq`
    in Hz and `wavenumber` (row, edge) in cycles per metre. `speeds` (row, dir) is the component of
    the vessel's velocity along the waves. Each strip is spread evenly over the range that it maps
    to, so the turning points of the mapping need no special treatment.
    """
    out = np.zeros((len(energy), edges.size - 1))
    for r in range(len(energy)):
        if not np.isfinite(energy[r].sum() + speeds[r].sum() + wavenumber[r].sum()):
            out[r] = np.nan
            continue
        for s in range(energy.shape[1]):
            for d in range(energy.shape[2]):
                if energy[r, s, d] == 0:
                    continue
                first = freq[s] - wavenumber[r, s] * speeds[r, d]
                second = freq[s + 1] - wavenumber[r, s + 1] * speeds[r, d]
                a = min(first, second)
                b = max(first, second) + 1e-13
                # The vessel overtakes the waves that have a negative encounter frequency.
                for low, high in ((max(a, 0.0), b), (max(-b, 0.0), -a)):
                    k = max(np.searchsorted(edges, low) - 1, 0)
                    while low < high and k < out.shape[1] and edges[k] < high:
                        overlap = min(high, edges[k + 1]) - max(low, edges[k])
                        out[r, k] += energy[r, s, d] * max(overlap, 0.0) / (b - a)
                        k += 1
    return out
