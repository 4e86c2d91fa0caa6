"""Traces whose shapes are known, because they are drawn."""

import numpy as np


def clock(minutes):
    return np.arange(round(minutes * 240)) / 4


def wander(time_s, level=140.0, spread=2.0, seed=0):
    """A rate with an irregular variability of about four times `spread`."""
    noise = np.random.default_rng(seed).normal(size=len(time_s))
    smooth = np.convolve(noise, np.hanning(41), "same")
    return level + spread * smooth / smooth.std()


def bell(time_s, peak_s, width_s):
    """A raised cosine of height 1 that lasts `width_s`."""
    return np.cos(np.pi * np.clip((time_s - peak_s) / width_s, -0.5, 0.5)) ** 2


def plateau(time_s, start_s, end_s, ramp_s=10.0):
    return np.clip(np.minimum(time_s - start_s, end_s - time_s) / ramp_s, 0, 1)
