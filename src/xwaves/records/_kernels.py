"""Kernels for records: detrending, selection, and the steps around the Fourier transform."""

import numpy as np

from xwaves.core._jit import kernel, summing_kernel


@summing_kernel
def taper_segments(
    records: np.ndarray,
    first: int,
    per_record: int,
    hop: int,
    taper: np.ndarray,
    degree: int,
    out: np.ndarray,
) -> None:
    """Fill `out` with detrended, tapered segments, starting with segment number `first`.

    Segments are numbered through all records. `degree` is that of the polynomial that is removed:
    -1 for none, 0 for the mean, 1 for a line. Columns of `out` beyond the taper are not changed.
    """
    length = taper.size
    ramp = np.arange(length) - (length - 1) / 2
    ramp_sum_sq = length * (length**2 - 1.0) / 12
    for row in range(out.shape[0]):
        record, number = divmod(first + row, per_record)
        segment = records[record, number * hop : number * hop + length]
        # Subtracting the first sample makes a constant record exactly zero.
        datum = np.float64(segment[0]) if degree >= 0 else 0.0
        target = out[row]
        total = first_moment = 0.0
        for i in range(length):
            target[i] = segment[i] - datum
        for i in range(length):
            total += target[i]
            first_moment += target[i] * ramp[i]
        mean = total / length if degree >= 0 else 0.0
        slope = first_moment / ramp_sum_sq if degree >= 1 else 0.0
        for i in range(length):
            target[i] = (target[i] - mean - slope * ramp[i]) * taper[i]


@summing_kernel
def add_power(
    harmonics: np.ndarray, first: int, per_record: int, power: np.ndarray, counts: np.ndarray
) -> None:
    """Add the squared amplitudes of each complete segment to its record's `power`, and count it."""
    for row in range(harmonics.shape[0]):
        record = (first + row) // per_record
        target = power[record]
        source = harmonics[row]
        if np.isfinite(source[0].real):
            counts[record] += 1
            for k in range(source.size):
                target[k] += source[k].real ** 2 + source[k].imag ** 2


@summing_kernel
def triple_products(harmonics: np.ndarray, size: int, even: bool) -> np.ndarray:
    """Sum X(i) X(j) X*(i + j) over segments, and compute the squared bicoherence.

    `harmonics` is (record, segment, harmonic). The result is (record, 3, i, j), from harmonic 1
    to `size`: the real part, the imaginary part and the bicoherence. A transform of `even` length
    ends on the Nyquist harmonic, which has half the weight.
    """
    records, segments, count = harmonics.shape
    out = np.full((records, 3, size, size), np.nan)
    for r in range(records):
        x = np.ascontiguousarray(harmonics[r].T)
        power = (x.real**2 + x.imag**2).sum(axis=1)
        for i in range(1, size + 1):
            for j in range(1, min(i, count - 1 - i) + 1):
                total = 0j
                pair_power = 0.0
                for s in range(segments):
                    pair = x[i, s] * x[j, s]
                    total += pair * x[i + j, s].conjugate()
                    pair_power += pair.real**2 + pair.imag**2
                coherence = (total.real**2 + total.imag**2) / (pair_power * power[i + j])
                total *= 0.5 if even and i + j == count - 1 else 1.0
                for part, value in enumerate((total.real, total.imag, coherence)):
                    out[r, part, i - 1, j - 1] = out[r, part, j - 1, i - 1] = value
    return out


@summing_kernel
def detrend_record(record: np.ndarray, degree: int, min_valid: float, out: np.ndarray) -> float:
    """Detrend a record into `out`, and return the fraction of variance in a linear trend.

    Everything is NaN if the fraction of valid samples is below `min_valid`.
    """
    middle = (record.size - 1) / 2
    datum = 0.0
    for value in record:
        if np.isfinite(value):
            datum = np.float64(value)  # so that a constant record becomes exactly zero
            break
    count = sum_t = sum_t_sq = sum_x = sum_xt = sum_x_sq = 0.0
    for i in range(record.size):
        value = record[i] - datum
        present = 1.0 if abs(value) < np.inf else 0.0
        out[i] = value if present else np.nan
        value = value if present else 0.0
        count += present
        sum_t += present * (i - middle)
        sum_t_sq += present * (i - middle) ** 2
        sum_x += value
        sum_xt += value * (i - middle)
        sum_x_sq += value * value
    if count < min_valid * record.size - 1e-6:
        out[:] = np.nan
        return np.nan
    sum_xt -= sum_t * sum_x / count
    slope = sum_xt / (sum_t_sq - sum_t * sum_t / count)
    explained = slope * sum_xt / (sum_x_sq - sum_x * sum_x / count)
    slope = slope if degree >= 1 else 0.0
    intercept = (sum_x - slope * sum_t) / count if degree >= 0 else -datum
    for i in range(record.size):
        out[i] -= intercept + slope * (i - middle)
    return explained if explained > 0 else 0.0


@kernel
def detrend_records(records: np.ndarray, degree: int, min_valid: float, out: np.ndarray) -> None:
    """Detrend each record into `out`."""
    for r in range(records.shape[0]):
        detrend_record(records[r], degree, min_valid, out[r])


@kernel
def nth_largest(values: np.ndarray, rank: int) -> float:
    """Return the value of this `rank`, 0 being the largest. Quickselect reorders the `values`."""
    low = 0
    high = values.size - 1
    while low < high:
        pivot = values[(low + high) // 2]
        boundary = low
        for i in range(low, high + 1):  # branchless, since a branch here is unpredictable
            value = values[i]
            values[i] = values[boundary]
            values[boundary] = value
            boundary += value > pivot
        if rank < boundary:
            high = boundary - 1
            continue
        low = boundary
        for i in range(low, high + 1):
            value = values[i]
            values[i] = values[boundary]
            values[boundary] = value
            boundary += value == pivot
        if rank < boundary:
            return pivot
        low = boundary
    return values[rank]
