"""What a Doppler monitor does to a heart rate on its way to the trace.

In the CTU-UHB records a value is held until the next beat, the interval is timed in steps of about
2 ms, and the rate is rounded to a quarter. Entropy measures feel all three, so all are kept.
"""

from typing import Final

import numpy as np
from numpy.typing import NDArray

from acquisition.samples import RATE_HZ
from firmware_sim.physiology.chance import Chance, Floats
from firmware_sim.physiology.course import Course
from firmware_sim.physiology.truth import TrueEvent

_INTERVAL_STEP_MS: Final = 2
_DROPOUT_SLOT_S: Final = 40


def as_shown(rate_bpm: Floats) -> Floats:
    beats = np.floor(np.cumsum(rate_bpm) / (60 * RATE_HZ))
    held = rate_bpm[np.searchsorted(beats, beats)]
    interval_ms = _INTERVAL_STEP_MS * np.round(60_000 / held / _INTERVAL_STEP_MS)
    return np.asarray(np.round(4 * 60_000 / interval_ms) / 4)


def dropouts(
    course: Course, chance: Chance, time_s: Floats, fetus: int
) -> tuple[NDArray[np.bool_], list[TrueEvent]]:
    """Where the probe briefly loses the heart: mostly for a second or two, at most for 18."""
    slots = np.arange(time_s[0] // _DROPOUT_SLOT_S, time_s[-1] // _DROPOUT_SLOT_S + 1)
    starts_s = (slots + chance.uniform("dropout start", slots, 0.1, 0.5)) * _DROPOUT_SLOT_S
    ends_s = starts_s + 1 + 17 * chance.uniform("dropout length", slots) ** 3
    odds = course.at("dropouts_per_10min", starts_s) * _DROPOUT_SLOT_S / 600
    chosen = chance.uniform("dropout", slots) < odds
    lost = np.zeros(len(time_s), dtype=np.bool_)
    events = []
    for start_s, end_s in zip(starts_s[chosen].tolist(), ends_s[chosen].tolist(), strict=True):
        lost |= (time_s >= start_s) & (time_s < end_s)
        events.append(TrueEvent(start_s, end_s, "signal_loss", fetus=fetus))
    return lost, events
