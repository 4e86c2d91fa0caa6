"""Synthetic labours whose right answers are known by construction."""

import numpy as np
from scipy.signal import lfilter

from acquisition.recordings import Recording, write_recording
from acquisition.samples import Samples


def heart_rate(minutes, seed=0, swing_bpm=0):
    """A normal trace; `swing_bpm` adds five slow sines, each exactly one bin of a 50 min FFT."""
    count = round(minutes * 240)
    wander = lfilter([1], [1, -0.97], np.random.default_rng(seed).normal(0, 0.8, count))
    swings = sum(np.sin(2 * np.pi * k * np.arange(count) / 12_000 + k * k) for k in range(9, 14))
    return np.rint(4 * (138 + wander + swing_bpm * swings)) / 4


def save(path, fhr_bpm, metadata=None, **channels):
    write_recording(Recording(Samples.of(fhr_bpm, **channels), None, metadata or {}), path)
    return str(path)
