"""Decelerations are repetitive when they come with more than half of the contractions.

A contraction during which the rate was lost says nothing either way, so it is left out.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Final

from dsp.morphology._event_times import END_S, ending_after
from dsp.morphology.events import Contraction, Deceleration
from monitor.domain._findings import Repetition

_LATEST_ONSET_S: Final = 30
"""A deceleration that starts this long after a contraction ends still belongs to it."""
_FEWEST: Final = 3
_LEAD: Final = 2
"""With every other contraction, those with a deceleration can lead by one."""
_CURRENT_S: Final = 600
_RECURRENT_S: Final = 1200
_WITHOUT_TOCO_EVERY_S: Final = 360
"""Without a toco: half of the contractions of active labour, which come about every 3 min."""
_DEPTH_BPM: Final = attrgetter("depth_bpm")


def repetition(
    decelerations: Sequence[Deceleration],
    contractions: Sequence[Contraction],
    now_s: float,
    was_seen: Callable[[float, float], bool],
) -> Repetition | None:
    """The run of these decelerations that goes on now, if any. Both sequences are oldest first.

    It starts where, counting back from now, the contractions with a deceleration lead those
    without by the most. `was_seen(start_s, end_s)` says whether the rate was recorded then.
    """
    if len(decelerations) < 2 or decelerations[-1].end_s < now_s - _CURRENT_S:
        return None
    if not contractions or contractions[-1].end_s < now_s - _CURRENT_S:
        return _without_toco(decelerations)
    best = None
    count, total, lead, deepest_bpm = 0, 0, _LEAD, 0.0
    earlier = reversed(decelerations)
    fall: Deceleration | None = next(earlier)
    for contraction in reversed(contractions):
        until_s = contraction.end_s + _LATEST_ONSET_S
        while fall and fall.start_s > until_s:
            fall = next(earlier, None)
        if fall is None:
            break
        if fall.end_s >= contraction.peak_s:
            count, total = count + 1, total + 1
            if fall.depth_bpm > deepest_bpm:
                deepest_bpm = fall.depth_bpm
            if 2 * count - total >= lead and count >= _FEWEST:
                lead = 2 * count - total
                best = (fall.start_s, count, total, deepest_bpm)
        elif until_s <= now_s and was_seen(contraction.start_s, until_s):
            total += 1
    if best:
        return Repetition(*best)
    # A toco that catches only the odd contraction must not hide a run that it did not see.
    run = _without_toco(decelerations)
    caught = len(contractions) - bisect_left(contractions, run.since_s, key=END_S) if run else 0
    return run if run and 2 * caught <= run.count else None


def recurrence(
    decelerations: Sequence[Deceleration],
    contractions: Sequence[Contraction],
    now_s: float,
    was_seen: Callable[[float, float], bool],
) -> Repetition | None:
    """NICHD's "recurrent": with half or more of the contractions of the last 20 min."""
    falls = ending_after(decelerations, now_s - _RECURRENT_S)
    if len(falls) < _FEWEST:
        return None
    count = total = k = 0
    for contraction in ending_after(contractions, now_s - _RECURRENT_S):
        until_s = contraction.end_s + _LATEST_ONSET_S
        if contraction.peak_s <= now_s - _RECURRENT_S:
            continue
        while k < len(falls) and falls[k].end_s < contraction.peak_s:
            k += 1
        if k < len(falls) and falls[k].start_s <= until_s:
            count, total = count + 1, total + 1
        elif until_s <= now_s and was_seen(contraction.start_s, until_s):
            total += 1
    if count >= _FEWEST and 2 * count >= total:
        return Repetition(falls[0].start_s, count, total, max(map(_DEPTH_BPM, falls)))
    return repetition(falls, contractions, now_s, was_seen)


def _without_toco(decelerations: Sequence[Deceleration]) -> Repetition | None:
    first = len(decelerations) - 1
    while (
        first
        and decelerations[first].start_s - decelerations[first - 1].end_s <= _WITHOUT_TOCO_EVERY_S
    ):
        first -= 1
    run = decelerations[first:]
    if len(run) < _FEWEST:
        return None
    return Repetition(run[0].start_s, len(run), 0, max(map(_DEPTH_BPM, run)))
