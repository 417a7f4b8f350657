"""Finding the wave systems of spectra: the basins of their peaks."""

import numpy as np

from xwaves.core._jit import kernel


@kernel
def _root(parent: np.ndarray, i: int) -> int:
    while parent[i] != i:
        parent[i] = parent[parent[i]]
        i = parent[i]
    return i


@kernel
def _climb(
    values: np.ndarray, neighbours: np.ndarray, up: np.ndarray, basin: np.ndarray, peaks: np.ndarray
) -> int:
    """Number each bin by the peak that its highest neighbours lead to, and count the peaks."""
    count = 0
    for i in range(values.size):
        best = i
        highest = values[i]
        if highest > 0:
            for j in neighbours[i]:
                higher = values[j] > highest
                best = j if higher else best
                highest = values[j] if higher else highest
            if best == i:
                basin[i] = count
                peaks[count] = i
                count += 1
        else:
            basin[i] = -1
        up[i] = best
    for i in range(values.size):
        basin[i] = basin[_root(up, i)]
    return count


@kernel
def _merge(
    values: np.ndarray, neighbours: np.ndarray, basin: np.ndarray, peaks: np.ndarray, ratio: float
) -> np.ndarray:
    """For each basin, the one that it joins: over passes of at least `ratio` of the lower peak.

    Passes are taken from the highest down, so the order of the bins does not matter.
    """
    parent = np.arange(peaks.size)
    if peaks.size < 2:
        return parent
    heights = np.empty(4 * values.size)
    ends = np.empty((4 * values.size, 2), np.int32)
    count = 0
    for i in range(values.size):
        if basin[i] < 0:
            continue
        for j in neighbours[i, :4]:  # the other four look the opposite way
            if basin[j] >= 0 and basin[j] != basin[i]:
                height = min(values[i], values[j])
                if height >= ratio * min(values[peaks[basin[i]]], values[peaks[basin[j]]]):
                    heights[count], ends[count, 0], ends[count, 1] = -height, basin[i], basin[j]
                    count += 1
    for k in np.argsort(heights[:count]):
        a = _root(parent, ends[k, 0])
        b = _root(parent, ends[k, 1])
        a, b = (a, b) if values[peaks[a]] >= values[peaks[b]] else (b, a)
        if -heights[k] >= ratio * values[peaks[b]]:
            parent[b] = a
    for k in range(peaks.size):
        parent[k] = _root(parent, k)
    return parent


@kernel
def label(
    efth: np.ndarray, neighbours: np.ndarray, areas: np.ndarray, forced: np.ndarray,
    ratio: float, wind_share: float, systems: int, by_period: bool,
) -> np.ndarray:  # fmt: skip
    """The part that each bin (record, bin) belongs to; -1 throughout a spectrum with a gap.

    Bins are numbered by frequency first. `forced` marks those under the wind, or is empty. If it
    is not, part 0 is the wind sea. The largest other `systems` follow, and then the rest.
    """
    out = np.empty(efth.shape, np.int8)
    size = efth.shape[1]
    first = int(forced.size > 0)
    up = np.empty(size, np.int32)
    basin = np.zeros(size, np.int32)
    found = np.empty(size, np.int32)
    for r, values in enumerate(efth):
        if not np.isfinite(values.sum()):
            out[r] = -1
            continue
        peaks = found[: _climb(values, neighbours, up, basin, found)]
        parent = _merge(values, neighbours, basin, peaks, ratio)
        energy = np.zeros(peaks.size)
        windy = np.zeros(peaks.size)
        for i in range(size):
            if basin[i] >= 0:
                energy[parent[basin[i]]] += values[i] * areas[i]
                if first and forced[r, i]:
                    windy[parent[basin[i]]] += values[i] * areas[i]
        part = np.full(peaks.size, first + systems, np.int8)
        for k in range(peaks.size):
            if windy[k] > wind_share * energy[k]:
                part[k] = 0
                energy[k] = 0
        largest = np.argsort(-energy, kind="mergesort")[: min(systems, (energy > 0).sum())]
        for rank, k in enumerate(np.sort(largest) if by_period else largest):
            part[k] = first + rank
        for i in range(size):
            out[r, i] = part[parent[basin[i]]] if basin[i] >= 0 else first + systems
    return out
