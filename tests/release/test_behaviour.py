"""Released names go on doing what they did, where their signatures alone would not show it."""

from dataclasses import dataclass

import numpy as np

from acquisition.samples import Samples
from dsp.doppler.rhythm.gates import Rhythm
from dsp.false_signal.detector import Detector
from monitor.analysis.shapes.marks import Marks


def test_a_rhythm_can_be_the_base_of_a_frozen_class():
    @dataclass(frozen=True)
    class Named(Rhythm):
        name: str

    assert Named(np.ones(1), *range(13), "fetus").name == "fetus"


def test_marks_take_five_minutes_as_one_push():
    fhr_bpm = 140 + np.random.default_rng(0).normal(0, 2, 1200)
    samples, marks, detector = Samples.of(fhr_bpm, toco=10), Marks(1, None), Detector(1800)
    for _ in range(2):
        marks.push(samples, fhr_bpm, True)
        detector.push(fhr_bpm, samples.mhr_bpm, samples.toco, np.zeros(150, np.uint8))
    assert np.array_equal(marks._detector.log_odds, detector.log_odds)
