"""Each beat is sought where the last one and the rhythm say that it is due.

The follower never finds a heart by itself. It takes up the rhythm that was named as the fetus,
learns its beat, and lets go when that rhythm has been gone for a few seconds. Places are in
frames of the kept envelopes, and so slide back by a tick at every tick.
"""

import math
from typing import Final, NamedTuple

import numpy as np

from dsp.doppler._timing.onset import OnsetFinder
from dsp.doppler._timing.template import FRAMES, MARGIN, Template
from dsp.doppler.grid import KEPT_FRAMES, TICK_FRAMES, TICK_HZ, Doubles, Singles
from dsp.doppler.rhythm._weights import follow, overlap
from dsp.doppler.rhythm.gates import Rhythm

_NEWEST: Final = KEPT_FRAMES - MARGIN
_OLDEST: Final = FRAMES + MARGIN
_REACH: Final = 0.15
"""The share of an interval by which a beat is sought early and late. It widens after a miss."""
_ON_TIME: Final = 0.1
"""The share of its match that a beat at that reach gives up to one that is on time."""
_LEAST_MATCH: Final = 0.18
_POOR: Final = 0.4
_GOOD: Final = 0.8
"""Shares of the usual match: below the first a beat is missed, and from the second it is taken
without waiting to see whether a better one follows."""
_PRESENT: Final = (0.22, 0.45)
"""The match, and the share of the usual one, that show the heart to be there still."""
_RETURNING: Final = 1.3
"""How much more is asked once the heart has been missed."""
_SLOWEST_VOUCHED: Final = 80
"""Frames. A longer beat would go on matching for over half a second after the heart had gone."""
_STEP: Final = (0.04, 0.4)
"""A beat's least and greatest share of the template. A changing rate changes the beat's shape."""
_OTHER_RHYTHM: Final = 0.4
"""The log of the ratio of two intervals from which one's template is no use to the other."""
_OTHER_GATES: Final = 0.1
_ASTRAY_TICKS: Final = 4
_SETTLED_BEATS: Final = 5
_REVIEW_BEATS: Final = 16
_LOST_BEATS: Final = 4
_COASTING_TICKS: Final = 2 * TICK_HZ
_REMEMBERED_TICKS: Final = 10 * TICK_HZ
_EDGE_FRAMES: Final = 10
_WORTH_MOVING: Final = 0.12


class TimedBeat(NamedTuple):
    """A beat as it was measured. Times are in frames."""

    frame: float
    """From the start of the stream."""
    variance: float
    since: int
    """Intervals since the last timed beat: 2 if one was missed, and 0 if that is not known."""


class BeatFollower:
    """The stage that times each beat of the fetal rhythm against a running template."""

    def __init__(self, gates: int) -> None:
        self._template: Template | None = None
        self._onset = OnsetFinder()
        self._gates = np.zeros(gates, np.float32)
        self._origin = -KEPT_FRAMES
        self._mark = self._loudest = 0.0
        self._lag = self._usual_lag = self._usual_match = 0.0
        self._beats = self._missed = self._failed = self._astray = self._unheard = 0

    @property
    def on_time(self) -> bool:
        """Whether one of the last two beats that were due has been timed."""
        return self._template is not None and self._missed <= 1

    def vouches(self, envelopes: Singles, rhythm: Rhythm) -> bool:
        """Whether this is the followed heart, and the newest signal still holds its beat.

        Two faint or spoilt beats can fail to match each other while each matches the template.
        Ask before `advance` is called for the tick.
        """
        if (
            self._template is None
            or self._beats < _SETTLED_BEATS
            or self._missed > 1
            or self._lag > _SLOWEST_VOUCHED
            or abs(rhythm.lag / self._lag - 1) > _REACH
            or self._shares(rhythm) < 0.5
        ):
            return False
        match = self._template.match_now(envelopes, self._mark - TICK_FRAMES, self._lag)
        least = max(_PRESENT[0], _PRESENT[1] * self._usual_match)
        return match > least * (_RETURNING if self._missed or self._unheard > 1 else 1)

    def advance(self, envelopes: Singles, fetus: Rhythm | None) -> list[TimedBeat]:
        """Take in one more tick, and return the beats that it completes."""
        self._origin += TICK_FRAMES
        self._mark -= TICK_FRAMES
        self._unheard = 0 if fetus else self._unheard + 1
        if self._unheard > _REMEMBERED_TICKS:
            self._template = None
        if fetus:
            if self._template is None or self._is_lost(fetus):
                self._begin(envelopes, fetus)
            elif self._missed:
                self._lag = fetus.lag
            follow(self._gates, fetus.weights, 0.1)
        beats = []
        while template := self._template:
            found = self._seek(template, envelopes, fetus.lag if fetus else self._lag)
            if found is None:
                break
            if found[1]:
                beats.append(self._take(template, envelopes, *found))
            else:
                self._mark += self._lag
                self._missed += 1
                self._failed += fetus is not None
        return beats

    def _is_lost(self, fetus: Rhythm) -> bool:
        """Whether the template no longer describes what is now named as the fetus."""
        apart = abs(math.log(fetus.lag / self._lag))
        self._astray = self._astray + 1 if apart > _REACH else 0
        return (
            apart > _OTHER_RHYTHM
            or self._astray >= _ASTRAY_TICKS
            or self._failed >= _LOST_BEATS
            or self._shares(fetus) < _OTHER_GATES
        )

    def _shares(self, rhythm: Rhythm) -> float:
        """How much of a rhythm's weight lies in the followed gates, from 0 to 1."""
        return overlap(rhythm.weights, self._gates)

    def _begin(self, envelopes: Singles, fetus: Rhythm) -> None:
        """Start a template from the oldest of the beats that proved the rhythm."""
        lag, heard = round(fetus.lag), fetus.weights > 0
        count = min(max(round(fetus.beats), 1) + 1, KEPT_FRAMES // lag, 3)
        recent = envelopes[heard, -count * lag :]
        folded = recent.reshape(len(recent), count, lag, -1).mean(axis=1, dtype=np.float64)
        folded /= np.abs(folded).mean(axis=1, keepdims=True) + 1e-20
        rise = np.maximum(folded - np.sort(folded, axis=1)[:, lag // 3, None], 0)
        busy = fetus.weights[heard] @ (rise**2).sum(axis=2)
        end = int(_cost_of_ending(busy).argmin())
        mark = KEPT_FRAMES - lag + end
        mark -= lag * min(count - 1, (mark - _OLDEST) // lag)
        self._mark, self._loudest = float(mark), -float((end - int(busy.argmax())) % lag)
        self._gates[:] = fetus.weights
        self._lag = self._usual_lag = fetus.lag
        self._beats = self._missed = self._failed = self._astray = 0
        self._usual_match = 0.0
        self._template, self._onset = Template(len(envelopes)), OnsetFinder()
        self._template.learn(envelopes, min(self._mark, _NEWEST), self._lag, self._gates, 1.0)

    def _seek(self, template: Template, envelopes: Singles, lag: float) -> tuple[int, float] | None:
        """The next beat's mark and match, which is 0 for a miss; None if it is too soon to say."""
        early, late = self._mark + min(lag, self._lag), self._mark + max(lag, self._lag)
        if early + 2 > _NEWEST:
            return None
        reach = min(_REACH * (1 + self._missed), 0.5) * self._lag
        first, last = max(int(early - reach), _OLDEST), min(int(late + reach) + 1, _NEWEST)
        whole = late + reach < _NEWEST
        if last - first >= 2 and self._unheard <= _COASTING_TICKS:
            least = max(_LEAST_MATCH, (_POOR if whole else _GOOD) * self._usual_match)
            mark, match = template.find(
                envelopes, first, last, (early + late) / 2, _ON_TIME / reach**2
            )
            if first < mark < last and match > least:
                return mark, match
        return (0, 0.0) if whole else None

    def _take(self, template: Template, envelopes: Singles, near: int, match: float) -> TimedBeat:
        mark, variance, lean = template.time(envelopes, near)
        variance *= max(_GOOD * self._usual_match / match, 1) ** 2
        since = self._missed + 1 if self._beats else 0
        frame = self._origin + mark + self._loudest
        beat = TimedBeat(*self._onset.corrected(frame, variance, lean, since == 1), since)
        if not self._missed:
            self._lag = mark - self._mark
        self._mark, self._missed, self._failed = mark, 0, max(self._failed - 1, 0)
        self._beats += 1
        self._usual_match += max(1 / self._beats, 0.1) * (match - self._usual_match)
        self._usual_lag += 0.1 * (self._lag - self._usual_lag)
        step = min(max(abs(self._lag / self._usual_lag - 1), _STEP[0]), _STEP[1])
        template.learn(envelopes, mark, self._lag, self._gates, step)
        if self._beats % _REVIEW_BEATS == _SETTLED_BEATS and self._lag < FRAMES - 2:
            self._move_mark(template)
        return beat

    def _move_mark(self, template: Template) -> None:
        """Put the mark where the template, now that it is clearer, shows the beat to end."""
        cost = _cost_of_ending(template.sharpness())
        later = int(cost.argmin())
        if cost[later] < cost[0] - _WORTH_MOVING:
            # The same beat must not be timed twice, nor one be passed over.
            later -= len(cost) * (self._loudest - later < -len(cost))
            template.move(later)
            self._mark += later
            self._loudest -= later
            self._onset = OnsetFinder()


def _cost_of_ending(busy: Doubles) -> Doubles:
    """How poor each frame of a cycle is as its end: long after the sounds, or in one of them."""
    count = len(busy)
    age = (np.arange(count)[:, None] - 1 - np.arange(count)) % count
    cut = np.maximum(1 - np.minimum(age, 2 * (count - age)) / _EDGE_FRAMES, 0)
    return np.asarray((age / count + 2 * cut) @ busy / (busy.sum() + 1e-30))
