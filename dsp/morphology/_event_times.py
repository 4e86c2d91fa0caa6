"""Look events up by their times. They come oldest first, and none overlaps the next."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import chain
from operator import attrgetter
from typing import Final, TypeVar

import numpy as np
from numpy.typing import NDArray

from dsp.morphology.events import Acceleration, Contraction, Deceleration

Event = TypeVar("Event", Acceleration, Deceleration, Contraction)

END_S: Final = attrgetter("end_s")
PEAK_S: Final = attrgetter("peak_s")
_SPAN_S: Final = attrgetter("start_s", "end_s")
_TIMES_S: Final = attrgetter("start_s", "peak_s", "end_s")


def ending_after(events: Sequence[Event], after_s: float) -> Sequence[Event]:
    """Those that end later than `after_s`."""
    return events[bisect_right(events, after_s, key=END_S) :]


def spans_s(events: Iterable[Acceleration | Deceleration]) -> NDArray[np.float64]:
    """A row of (start, end) for each."""
    return np.fromiter(chain.from_iterable(map(_SPAN_S, events)), np.float64).reshape(-1, 2)


def times_s(contractions: Iterable[Contraction]) -> NDArray[np.float64]:
    """A row of (start, peak, end) for each."""
    return np.fromiter(chain.from_iterable(map(_TIMES_S, contractions)), np.float64).reshape(-1, 3)
