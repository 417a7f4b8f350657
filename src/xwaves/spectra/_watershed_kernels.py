"""The watershed algorithm, which finds the wave systems as the basins of its peaks."""

import numpy as np

from xwaves.core._jit import kernel


@kernel
def _find_root(parent: np.ndarray, i: int) -> int:
    """The root of element `i` in a union-find forest, with path halving."""
    while parent[i] != i:
        parent[i] = parent[parent[i]]
        i = parent[i]
    return i


@kernel
def _steepest_ascent(
    values: np.ndarray,
    neighbours: np.ndarray,
    uphill: np.ndarray,
    basin: np.ndarray,
    peaks: np.ndarray,
) -> int:
    """Label each bin in `basin` with the peak that it ascends to. Return the number of peaks."""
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
        uphill[i] = best
    for i in range(values.size):
        basin[i] = basin[_find_root(uphill, i)]
    return count


@kernel
def _merge_basins(
    values: np.ndarray, neighbours: np.ndarray, basin: np.ndarray, peaks: np.ndarray, ratio: float
) -> np.ndarray:
    """For each basin, the basin that it is merged into.

    Two basins merge if the saddle between them is at least `ratio` of the lower peak. Saddles are
    taken from the highest down, so the result does not depend on the order of the bins.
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
        for j in neighbours[i, :4]:  # the other four would give the same pairs again
            if basin[j] >= 0 and basin[j] != basin[i]:
                height = min(values[i], values[j])
                if height >= ratio * min(values[peaks[basin[i]]], values[peaks[basin[j]]]):
                    heights[count] = -height
                    ends[count, 0] = basin[i]
                    ends[count, 1] = basin[j]
                    count += 1
    for k in np.argsort(heights[:count]):
        a = _find_root(parent, ends[k, 0])
        b = _find_root(parent, ends[k, 1])
        if values[peaks[a]] < values[peaks[b]]:
            a, b = b, a
        if -heights[k] >= ratio * values[peaks[b]]:
            parent[b] = a
    for k in range(peaks.size):
        parent[k] = _find_root(parent, k)
    return parent


@kernel
def label(
    efth: np.ndarray, neighbours: np.ndarray, areas: np.ndarray, forced: np.ndarray,
    ratio: float, wind_sea_fraction: float, systems: int, by_period: bool,
) -> np.ndarray:  # fmt: skip
    """The part that each bin (record, bin) belongs to; -1 throughout a spectrum with a gap.

    Bins are numbered by frequency first. `forced` marks the wind-forced bins, in which case part 0
    is the wind sea; it is empty if the wind is unknown. The largest other `systems` follow, and the
    last part holds the rest.
    """
    out = np.empty(efth.shape, np.int8)
    size = efth.shape[1]
    first_system = int(forced.size > 0)
    uphill = np.empty(size, np.int32)
    basin = np.zeros(size, np.int32)
    found = np.empty(size, np.int32)
    for r, values in enumerate(efth):
        if not np.isfinite(values.sum()):
            out[r] = -1
            continue
        peaks = found[: _steepest_ascent(values, neighbours, uphill, basin, found)]
        parent = _merge_basins(values, neighbours, basin, peaks, ratio)
        energy = np.zeros(peaks.size)
        forced_energy = np.zeros(peaks.size)
        for i in range(size):
            if basin[i] >= 0:
                energy[parent[basin[i]]] += values[i] * areas[i]
                if first_system and forced[r, i]:
                    forced_energy[parent[basin[i]]] += values[i] * areas[i]
        part = np.full(peaks.size, first_system + systems, np.int8)
        for k in range(peaks.size):
            if forced_energy[k] > wind_sea_fraction * energy[k]:
                part[k] = 0
                energy[k] = 0
        largest = np.argsort(-energy, kind="mergesort")[: min(systems, (energy > 0).sum())]
        for rank, k in enumerate(np.sort(largest) if by_period else largest):
            part[k] = first_system + rank
        for i in range(size):
            out[r, i] = part[parent[basin[i]]] if basin[i] >= 0 else first_system + systems
    return out
