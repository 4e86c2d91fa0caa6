"""What another channel says about each frame, and the stretches that marked frames make.

The network gives only odds. A stretch is called confirmed when a second channel shows the same
heart; anything else rests on the trace's shape, which a real bradycardia can share.
"""

from typing import Final

import numpy as np
from numpy.typing import NDArray

from dsp.compiling import inner, kernel
from dsp.false_signal.features import FRAME_SAMPLES, frame_mean

SIGNAL, MOTHER, AS_MOTHER, AS_DOUBLE, AS_HALF, ECG, DEVICE, ONE_HEART = (1 << n for n in range(8))
"""Bits of a frame's evidence. DEVICE is the monitor's own coincidence warning."""

SUSPECTED, MATERNAL, DOUBLED, HALVED, SAME_HEART = range(5)

MARKED_OVER: Final = 0.25
"""Log odds. Cross-validated, -0.6 marked 3 % of true signal, which is all that is tolerable."""

_SAME_BPM: Final = 5.0  # Pinto et al. 2015
_BRIDGED_FRAMES: Final = 15  # a stretch goes on over 30 s of lost signal
_TWIN_FRAMES: Final = 30


@kernel
def weigh(
    fhr_bpm: NDArray[np.float64],
    mhr_bpm: NDArray[np.float64],
    of_usual: NDArray[np.float32],
    evidence: NDArray[np.uint8],
) -> None:
    """Add to `evidence` how each frame stands to the mother's rate."""
    for frame in range(len(evidence)):
        span = slice(frame * FRAME_SAMPLES, (frame + 1) * FRAME_SAMPLES)
        rate, mother = frame_mean(fhr_bpm[span]), frame_mean(mhr_bpm[span])
        if rate > 0:
            evidence[frame] |= SIGNAL | AS_HALF * (of_usual[frame] > 1)
            if mother > 0:
                evidence[frame] |= MOTHER | AS_MOTHER * (abs(rate - mother) <= _SAME_BPM)
                evidence[frame] |= AS_DOUBLE * (abs(rate / 2 - mother) <= _SAME_BPM)


@kernel
def compare_twins(
    first_bpm: NDArray[np.float32], second_bpm: NDArray[np.float32], warned: bool
) -> int:
    """For how many of the latest frames two 4 Hz rates show one heart; 0 if they show two.

    Twins often share a baseline, so being close is not enough: over a minute the rates must also
    differ far less than they vary. If the monitor has `warned`, close is enough.
    """
    frames = len(first_bpm) // FRAME_SAMPLES
    count, apart, total, square, earliest = 0, 0.0, 0.0, 0.0, 0
    for back in range(1, min(frames, 2 * _TWIN_FRAMES) + 1):
        one, other, both = 0.0, 0.0, 0
        for i in range((frames - back) * FRAME_SAMPLES, (frames - back + 1) * FRAME_SAMPLES):
            if first_bpm[i] > 0 and second_bpm[i] > 0:
                one, other, both = one + first_bpm[i], other + second_bpm[i], both + 1
        if both:
            one, other = one / both, other / both
            count, earliest = count + 1, back
            apart += min((one - other) ** 2, 100.0)
            total += (one + other) / 2
            square += ((one + other) / 2) ** 2
            if count == _TWIN_FRAMES:
                variance = square / count - (total / count) ** 2
                allowed = _SAME_BPM**2 if warned else min(0.25 + 0.5 * variance, 16.0)
                return earliest if apart / count <= allowed else 0
    return 0


@inner
def _is_marked(log_odds: float, evidence: int) -> bool:
    if not evidence & SIGNAL:
        return False
    if evidence & ONE_HEART or (evidence & DEVICE and evidence & (AS_MOTHER | MOTHER) != MOTHER):
        return True
    # A scalp electrode does not wander to another heart, though it can conduct the mother's.
    return log_odds > MARKED_OVER and not (evidence & ECG and not evidence & AS_MOTHER)


@inner
def _cause(evidence: NDArray[np.uint8]) -> int:
    signal, compared, same, double, half, twin = 0, 0, 0, 0, 0, 0
    for bits in evidence:
        signal += bits & SIGNAL > 0
        compared += bits & MOTHER > 0
        same += bits & AS_MOTHER > 0
        double += bits & AS_DOUBLE > 0
        half += bits & AS_HALF > 0
        twin += bits & ONE_HEART > 0
    if 4 * compared >= signal and 2 * max(same, double) > compared:
        return MATERNAL if same >= double else DOUBLED
    if 2 * twin > signal:
        return SAME_HEART
    return HALVED if 2 * half > signal else SUSPECTED


@kernel
def stretches(log_odds: NDArray[np.float32], evidence: NDArray[np.uint8]) -> NDArray[np.int64]:
    """Rows of (first frame, frame after the last, cause) for each run of marked frames."""
    found = np.empty((len(evidence) // 2 + 1, 3), np.int64)
    count, end = 0, -_BRIDGED_FRAMES - 1
    for frame in range(len(evidence)):
        if _is_marked(log_odds[frame], evidence[frame]):
            if frame - end > _BRIDGED_FRAMES:
                found[count, 0] = frame
                count += 1
            found[count - 1, 1] = end = frame + 1
        elif evidence[frame] & SIGNAL:
            end = -_BRIDGED_FRAMES - 1
    for i in range(count):
        found[i, 2] = _cause(evidence[found[i, 0] : found[i, 1]])
    return found[:count].copy()
