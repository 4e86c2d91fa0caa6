"""The last hour's events of one kind: the recent ones revisable, the older ones fixed.

An event is fixed a little before it is given out. Otherwise a revision that moved its end back
across the settling time would lose it.
"""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Final, Generic, TypeVar

from dsp.morphology._event_times import END_S
from dsp.morphology.events import Acceleration, Contraction, Deceleration
from monitor.domain import TraceEvent

WINDOW_S: Final = 3600
SETTLING_S: Final = 600
"""An event is settled this long after its end, when the baseline under it is known."""
_FIXED_EARLY_S: Final = 60

Event = TypeVar("Event", Acceleration, Deceleration, Contraction)


class EventLog(Generic[Event]):
    """`events` is oldest first, and none overlaps the next."""

    def __init__(self, kind: str, fetus: int) -> None:
        self._kind, self._fetus = kind, fetus
        self.events: tuple[Event, ...] = ()

    def revise(self, found: Sequence[Event], settled_s: float, now_s: float) -> None:
        """Replace the revisable events by those `found` that end after `settled_s`."""
        kept: tuple[Event, ...] = self._ending(now_s - WINDOW_S, settled_s + _FIXED_EARLY_S)
        free_s = kept[-1].end_s if kept else 0.0
        new = [event for event in found if event.start_s >= free_s and event.end_s > settled_s]
        self.events = kept + tuple(new)

    def ending(self, after_s: float, by_s: float) -> list[TraceEvent]:
        """The events that end in this span, with their measures as details."""
        return [
            TraceEvent(
                self._kind,
                self._fetus,
                event.start_s,
                event.end_s,
                {name: getattr(event, name) for name in event.__match_args__[2:]},
            )
            for event in self._ending(after_s, by_s)
        ]

    def _ending(self, after_s: float, by_s: float) -> tuple[Event, ...]:
        events = self.events
        return events[
            bisect_right(events, after_s, key=END_S) : bisect_right(events, by_s, key=END_S)
        ]
