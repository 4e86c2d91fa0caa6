"""Power in the classic frequency bands of fetal heart-rate variability (thesis, chapter 5)."""

from dataclasses import dataclass
from typing import Final

import numpy as np
from numpy.typing import ArrayLike

from dsp.spectrum.cleaning import RATE_HZ
from dsp.spectrum.peaks import amplitude_spectrum

_BANDS_HZ: Final = ((0.0, 0.03), (0.03, 0.15), (0.15, 0.5), (0.5, 1.0))


@dataclass(frozen=True, slots=True)
class BandPowers:
    """Very low (to 0.03 Hz), low (to 0.15), movement (to 0.5) and high frequency (to 1 Hz)."""

    vlf: float
    lf: float
    mf: float
    hf: float

    @property
    def lf_over_mf_hf(self) -> float:
        """LF / (MF + HF), read as the balance of sympathetic and vagal control."""
        return self.lf / (self.mf + self.hf) if self.mf + self.hf > 0 else np.nan


def band_powers(x: ArrayLike, rate_hz: float = RATE_HZ, normalise: bool = True) -> BandPowers:
    """The periodogram of a gapless series, such as a `thesis_window`, summed over each band.

    A band includes its upper edge. The thesis first scales the series to unit variance, which
    makes each power a share of the whole; without `normalise` they are in bpm squared. A band that
    the series is too short or too slowly sampled to hold is NaN, as are a flat series' shares.

    >>> seconds = np.arange(400) / 4
    >>> round(band_powers(4 * np.sin(2 * np.pi * 0.1 * seconds), normalise=False).lf, 9)
    8.0
    """
    series = np.asarray(x, dtype=np.float64)
    frequency_hz, amplitude = amplitude_spectrum(series, rate_hz)
    power = 2 * amplitude**2
    if len(power) and len(series) % 2 == 0:
        power[-1] /= 2  # The Nyquist bin has no mirror image.
    if normalise and len(power):
        power /= power.sum() if np.ptp(series) > 0 else np.nan
    frequency_hz = frequency_hz.round(12)
    bands = []
    for low_hz, high_hz in _BANDS_HZ:
        inside = (frequency_hz > low_hz) & (frequency_hz <= high_hz)
        held = inside.any() and high_hz <= rate_hz / 2
        bands.append(float(power[inside].sum()) if held else np.nan)
    return BandPowers(*bands)
