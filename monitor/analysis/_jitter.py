"""Whether a Doppler timed its beats too roughly for the complexity of its trace.

A Doppler marks each such rate with `Flag.JITTERY`. A monitor uses the same bit for a retimed
second, but on one sample in four at the most. So the marks count only when most rates bear them.
"""

from typing import Final

import numpy as np
from numpy.typing import NDArray

from acquisition.samples import RATE_HZ, Flag, Samples
from dsp.compiling import kernel

TIMING_SAMPLES: Final = 10 * RATE_HZ
JITTERY_REASON: Final = "the beats are timed too roughly for a trace that varies this little"
_JITTERY: Final = Flag.JITTERY


def jittery(samples: Samples) -> NDArray[np.bool_]:
    """Return which samples end 3 min whose complexity is withheld."""
    heard = np.flatnonzero(samples.fhr1_bpm > 0)
    marked = np.r_[0, np.cumsum(samples.flags[heard] & Flag.JITTERY > 0)]
    so_far = np.searchsorted(heard, np.arange(len(samples)), side="right")
    lately = marked[so_far] - marked[np.maximum(so_far - TIMING_SAMPLES, 0)]
    return np.asarray(2 * lately > TIMING_SAMPLES)


@kernel
def any_jittery(flags: NDArray[np.uint16]) -> bool:
    """Return whether any of these samples bears the mark."""
    bits = 0
    for i in range(len(flags)):
        bits |= int(flags[i])
    return bits & _JITTERY != 0


def mostly(withheld: NDArray[np.bool_]) -> bool:
    """Return whether a measure of this whole span, as `jittery` judged it, is withheld."""
    return 2 * int(np.count_nonzero(withheld)) > len(withheld)
