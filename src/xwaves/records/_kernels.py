"""The loops on either side of the Fourier transform."""

import numpy as np

from xwaves._jit import summing_kernel


@summing_kernel
def prepare(
    records: np.ndarray, first: int, per_record: int, hop: int, taper: np.ndarray, degree: int,
    out: np.ndarray,
) -> None:  # fmt: skip
    """Fill `out` with detrended, tapered segments, numbered through all records from `first`.

    `degree` is that of the polynomial removed: -1 for none, 0 for the mean, 1 for a line.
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
def add_power(harmonics: np.ndarray, first: int, per_record: int, power: np.ndarray) -> None:
    """Add each segment's squared amplitudes to its record's row of `power`."""
    for row in range(harmonics.shape[0]):
        target = power[(first + row) // per_record]
        source = harmonics[row]
        for k in range(source.size):
            target[k] += source[k].real ** 2 + source[k].imag ** 2
