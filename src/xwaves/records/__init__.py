"""Records of the sea surface: spectra, individual waves, quality control and simulation.

The analyses are methods of ``ds.waves`` and ``ds.waves.records``. The functions here describe the
properties of a scheme of analysis, and need no data.
"""

from xwaves.records._tapers import leakage_weights, noise_floor

__all__ = ["leakage_weights", "noise_floor"]
