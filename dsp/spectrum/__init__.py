"""The spectrum of a heart-rate trace: the thesis' cleaning, its FFT peak rule and band powers."""

from dsp.spectrum.bands import BandPowers, band_powers
from dsp.spectrum.cleaning import clean_trace
from dsp.spectrum.grid import PeakGrid, peak_grid_search
from dsp.spectrum.peaks import (
    ABNORMAL_PEAKS,
    CUTOFF_BPM,
    FftPeaks,
    amplitude_spectrum,
    fft_peaks,
    thesis_window,
)

__all__ = [
    "ABNORMAL_PEAKS",
    "CUTOFF_BPM",
    "BandPowers",
    "FftPeaks",
    "PeakGrid",
    "amplitude_spectrum",
    "band_powers",
    "clean_trace",
    "fft_peaks",
    "peak_grid_search",
    "thesis_window",
]
