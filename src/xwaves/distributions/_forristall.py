"""The coefficients of Forristall's Weibull distributions, for a surface of standard deviation 1."""

from xwaves.core._types import Array

#: The scale and the exponent of wave heights (Forristall 1978).
HEIGHT_WEIBULL = (8.42 ** (1 / 2.126), 2.126)
#: The crests' distribution was fitted up to this steepness and this Ursell number.
MAX_STEEPNESS = 0.1
MAX_URSELL = 1.0


def crest_weibull(steepness: Array, ursell: Array) -> tuple[Array, Array]:
    """The scale and the exponent of the crests of a short-crested sea (Forristall 2000)."""
    scale = 4 * (0.3536 + 0.2568 * steepness + 0.08 * ursell)
    # The last constant is also quoted as 0.2824, which moves no crest by over 0.2%.
    return scale, 2 - 1.7912 * steepness - 0.5302 * ursell + 0.284 * ursell**2
