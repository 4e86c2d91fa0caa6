"""Small made-up traces, and the real labours, for tests of the pipeline."""

import numpy as np

from acquisition.recordings import read_recording
from acquisition.samples import Samples
from monitor.analysis.replay import replay


def steady(level_bpm, seconds, variability=3.0, seed=0):
    """A rate that wanders about a level, in quarter bpm; `variability` is its SD."""
    count = round(seconds * 4)
    noise = np.random.default_rng([seed, count]).normal(size=count + 39)
    window = np.hanning(40)
    wander = np.convolve(noise, window / np.sqrt(np.sum(window**2)), "valid")
    return np.round((level_bpm + variability * wander) * 4) / 4


def lost(seconds):
    return np.full(round(seconds * 4), np.nan)


def trace(*parts, **channels):
    return Samples.of(np.concatenate(parts), **channels)


def alerts(samples, rule, **options):
    return [alert for alert in replay(samples, **options).alerts if alert.rule == rule]


def labour(data_dir, name):
    return read_recording(data_dir / "ctu-uhb" / name).trace
