"""The non-stress test: two accelerations within 20 min, looked for over 40 min.

Accelerations that may have been lost with the signal make a test undecided, not non-reactive.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Final, Literal

from dsp.morphology.events import Acceleration

TEST_S: Final = 2400
TERM_RULE_FROM_WEEKS: Final = 32
"""Earlier, 10 bpm for 10 s is an acceleration. An unknown gestation gets the stricter rule."""
_WITHIN_S: Final = 1200
_ENOUGH_SIGNAL: Final = 0.7


def reactivity(
    accelerations: Sequence[Acceleration], now_s: float, signal: float
) -> Literal["reactive", "non-reactive", "undecided"]:
    """The result for the last 40 min, of which the share `signal` was recorded."""
    starts = [each.start_s for each in accelerations if each.start_s >= now_s - TEST_S]
    if any(later - earlier <= _WITHIN_S for earlier, later in pairwise(starts)):
        return "reactive"
    return "non-reactive" if now_s >= TEST_S and signal >= _ENOUGH_SIGNAL else "undecided"
