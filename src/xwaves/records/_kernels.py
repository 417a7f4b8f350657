"""Loops over records: detrending, ranking, and those on either side of the Fourier transform."""

import numpy as np

from xwaves.core._jit import kernel, summing_kernel


@summing_kernel
def prepare(
    records: np.ndarray, first: int, per_record: int, hop: int, taper: np.ndarray, degree: int,
    out: np.ndarray,
) -> None:  # fmt: skip
    """Fill `out` with detrended, tapered segments, numbered through all records from `first`.

    `degree` is that of the polynomial removed: -1 for none, 0 for the mean, 1 for a line.
    Columns of `out` beyond the taper's length are left as they are.
    """
    length = taper.size
    ramp = np.arange(length) - (length - 1) / 2
    ramp_square = length * (length**2 - 1.0) / 12
    for row in range(out.shape[0]):
        record, number = divmod(first + row, per_record)
        segment = records[record, number * hop : number * hop + length]
        # Measured from the first sample, a flat record comes out as exactly zero.
        datum = np.float64(segment[0]) if degree >= 0 else 0.0
        target = out[row]
        total = lean = 0.0
        for i in range(length):
            target[i] = segment[i] - datum
        for i in range(length):
            total += target[i]
            lean += target[i] * ramp[i]
        mean = total / length if degree >= 0 else 0.0
        slope = lean / ramp_square if degree >= 1 else 0.0
        for i in range(length):
            target[i] = (target[i] - mean - slope * ramp[i]) * taper[i]


@summing_kernel
def add_power(
    harmonics: np.ndarray, first: int, per_record: int, power: np.ndarray, counts: np.ndarray
) -> None:
    """Add each whole segment's squared amplitudes to its record's row of `power`, and count it."""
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
    """Sums over segments of X(i) X(j) X*(i + j), and its squared coherence.

    `harmonics` is (record, segment, harmonic). The result is (record, 3, i, j), from harmonic 1
    to `size`: the real part, the imaginary part and the coherence. An `even` transform ends on
    the Nyquist harmonic, which counts half.
    """
    records, segments, count = harmonics.shape
    out = np.full((records, 3, size, size), np.nan)
    for r in range(records):
        x = np.ascontiguousarray(harmonics[r].T)
        power = (x.real**2 + x.imag**2).sum(axis=1)
        for i in range(1, size + 1):
            for j in range(1, min(i, count - 1 - i) + 1):
                total = 0j
                paired = 0.0
                for s in range(segments):
                    pair = x[i, s] * x[j, s]
                    total += pair * x[i + j, s].conjugate()
                    paired += pair.real**2 + pair.imag**2
                coherence = (total.real**2 + total.imag**2) / (paired * power[i + j])
                total *= 0.5 if even and i + j == count - 1 else 1.0
                for part, value in enumerate((total.real, total.imag, coherence)):
                    out[r, part, i - 1, j - 1] = out[r, part, j - 1, i - 1] = value
    return out


@summing_kernel
def centre_one(record: np.ndarray, degree: int, least: float, out: np.ndarray) -> float:
    """Detrend a record into `out`, and give the share of its variance that a line explains.

    All is NaN unless at `least` this share of the samples is present.
    """
    middle = (record.size - 1) / 2
    datum = 0.0
    for value in record:
        if np.isfinite(value):
            datum = np.float64(value)  # so that a flat record comes out as exactly zero
            break
    count = at = at_square = total = lean = square = 0.0
    for i in range(record.size):
        value = record[i] - datum
        present = 1.0 if abs(value) < np.inf else 0.0
        out[i] = value if present else np.nan
        value = value if present else 0.0
        count += present
        at += present * (i - middle)
        at_square += present * (i - middle) ** 2
        total += value
        lean += value * (i - middle)
        square += value * value
    if count < least * record.size - 1e-6:
        out[:] = np.nan
        return np.nan
    lean -= at * total / count
    slope = lean / (at_square - at * at / count)
    share = slope * lean / (square - total * total / count)
    slope = slope if degree >= 1 else 0.0
    level = (total - slope * at) / count if degree >= 0 else -datum
    for i in range(record.size):
        out[i] -= level + slope * (i - middle)
    return share if share > 0 else 0.0


@kernel
def centre(records: np.ndarray, degree: int, least: float, out: np.ndarray) -> None:
    """Detrend each record into `out`."""
    for r in range(records.shape[0]):
        centre_one(records[r], degree, least, out[r])


@kernel
def select(values: np.ndarray, rank: int) -> float:
    """The value that `rank` others are at least as large as, by Hoare's method, in place."""
    low = 0
    high = values.size - 1
    while low < high:
        pivot = values[(low + high) // 2]
        edge = low
        for i in range(low, high + 1):  # without a branch, which could not be predicted
            value = values[i]
            values[i] = values[edge]
            values[edge] = value
            edge += value > pivot
        if rank < edge:
            high = edge - 1
            continue
        low = edge
        for i in range(low, high + 1):
            value = values[i]
            values[i] = values[edge]
            values[edge] = value
            edge += value == pivot
        if rank < edge:
            return pivot
        low = edge
    return values[rank]
