"""The textbook estimator: one gate's envelope, autocorrelated over a few seconds.

It is given the advantage of the gate whose peak is highest, chosen again in every window.
"""

from typing import Final

import numpy as np
from numpy.typing import NDArray
from scipy import signal

_WINDOW: Final = 500
"""2.5 s at 200 Hz."""
_LAGS: Final = slice(50, 241)
_PEAK: Final = 0.35


def single_gate_bpm(iq: NDArray[np.int16]) -> NDArray[np.float64]:
    """A rate for each 250 ms of (pulses, gates, 2) at 1 kHz; NaN when the peak is low."""
    wall = signal.butter(6, 30, "high", fs=1000, output="sos")
    smooth = signal.butter(2, 20, fs=1000, output="sos")
    envelope = np.abs(signal.sosfilt(wall, (iq[..., 0] + 1j * iq[..., 1]).T))
    envelope = signal.sosfilt(smooth, envelope)[:, ::5].astype(np.float32)
    rates_bpm = np.full(len(iq) // 250, np.nan)
    for tick in range(_WINDOW // 50, len(rates_bpm)):
        window = envelope[:, 50 * (tick + 1) - _WINDOW : 50 * (tick + 1)]
        spectrum = np.fft.rfft(window - window.mean(axis=1, keepdims=True), 768)
        acf = np.fft.irfft(np.abs(spectrum) ** 2)
        acf /= acf[:, :1] + 1e-9
        r = acf[acf[:, _LAGS].max(axis=1).argmax()]
        lag = _LAGS.start + int(r[_LAGS].argmax())
        bend = 2 * r[lag] - r[lag - 1] - r[lag + 1]
        if r[lag] > _PEAK and bend > 0:
            shift = np.clip((r[lag + 1] - r[lag - 1]) / (2 * bend), -1, 1)
            rates_bpm[tick] = 60 * 200 / (lag + shift)
    return rates_bpm
