"""What the analysis finds after its episode has ended, on its way to the true end of the trace.

The episode may have been split as it ended, so each finding goes to the part that holds it.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from monitor.archive import Archive
from monitor.archive._refiling import shifted_details
from monitor.domain import TREND_STEP_S, TraceEvent, Trend, Update


@dataclass(frozen=True, slots=True)
class LastFindings:
    """`parts` are episodes, each with where its trace began in the whole, oldest first.

    `stand_ins` were stored at the end from an earlier look, and give way to these findings.
    """

    parts: Sequence[tuple[str, float]]
    stand_ins: Sequence[TraceEvent]
    updates: list[Update] = field(default_factory=list)

    def save(self, archive: Archive, unsettled: Sequence[TraceEvent]) -> None:
        """Store the `updates`, and the events that were `unsettled` at the last sample."""
        events = [*(event for update in self.updates for event in update.events), *unsettled]
        trends = [trend for update in self.updates for trend in update.trends]
        ends_s = [*(from_s for _, from_s in self.parts[1:]), math.inf]
        with archive.together():
            for (episode, from_s), to_s in zip(self.parts, ends_s, strict=True):
                archive.writer.delete_events(episode, _events(self.stand_ins, from_s, to_s))
                part = tuple(_trend(trend, from_s, to_s) for trend in trends)
                found = Update((), _events(events, from_s, to_s), part)
                archive.writer.save_update(episode, found)
                archive.writer.compact(episode)


def _events(events: Iterable[TraceEvent], from_s: float, to_s: float) -> tuple[TraceEvent, ...]:
    return tuple(
        replace(
            event,
            start_s=event.start_s - from_s,
            end_s=event.end_s - from_s,
            details=shifted_details(event.details, -from_s),
        )
        for event in events
        if from_s <= event.start_s < to_s
    )


def _trend(trend: Trend, from_s: float, to_s: float) -> Trend:
    first = int(from_s // TREND_STEP_S)
    skipped = max(0, first - trend.first_step)
    kept = int(max(0, min(len(trend.rows), to_s / TREND_STEP_S - trend.first_step)))
    return Trend(trend.fetus, trend.first_step + skipped - first, trend.rows[skipped:kept])
