"""Follow one bed's trace 10 s at a time, never looking ahead, in the memory of one hour.

Each step judges whether the newest signal is false. Every third step reviews the hour: it finds
the baseline again, and with it the events of the last 10 min. Older events are settled. What
happens when is fixed by the sample count alone.
"""

import copy
from bisect import bisect_right
from dataclasses import replace
from typing import Final

import numpy as np
from numpy.typing import NDArray

from acquisition.samples import RATE_HZ, Flag, Samples
from dsp.compiling import inner, kernel, within
from dsp.false_signal.evidence import compare_twins
from dsp.false_signal.network import Weights, shipped_weights
from dsp.morphology._event_times import END_S, PEAK_S
from dsp.morphology._hypertonus import raised_for_s
from dsp.morphology.departures import TERM, Departures, Forests, shipped_forests
from dsp.morphology.events import Acceleration, Contraction, Deceleration
from dsp.morphology.series import HIGHEST_BPM, Series, per_second, present_over, shift_back
from dsp.morphology.uterus import find_contractions, pressure_of
from monitor.analysis.shapes._event_log import SETTLING_S, WINDOW_S, EventLog
from monitor.analysis.shapes.heart import ChannelTracker
from monitor.domain import TraceEvent
from monitor.domain._shape import Shape

STEP_SAMPLES: Final = 10 * RATE_HZ
HISTORY_S: Final = WINDOW_S + 600
"""How much trace `refill` can use: the window, and time for the network to find its bearings."""

_REVIEW_SAMPLES: Final = 3 * STEP_SAMPLES
_REFILLED_AT_ONCE: Final = 600 * RATE_HZ
"""Any whole minutes give the same result. More of them need more memory for a moment."""
_EMPTY_STEPS: Final = WINDOW_S * RATE_HZ // STEP_SAMPLES
_COUNTED_S: Final = 600
_TONE_S: Final = 1200
_COMPARED_SAMPLES: Final = 120 * RATE_HZ
_TWIN_OFFSET_BPM: Final = 20
_GAP: Final = Samples.gap(STEP_SAMPLES)
_NO_MARKS: Final = np.zeros(WINDOW_S * RATE_HZ, np.bool_)
_per_second: Final = within(per_second)


class ShapeTracker:
    """The shapes of one episode's trace. Fetus 2 is followed while `twins` is true.

    `position` counts samples, `revision` counts up whenever the measures and events are renewed,
    and every event that ends by `settled_until_s` has been given out. `contractions_per_10_min`
    is None without a toco, and `raised_tone_s` is how long the uterus has not relaxed.
    `weights` and `forests` stand in for the shipped models.
    """

    def __init__(
        self, twins: bool = False, weights: Weights | None = None, forests: Forests | None = None
    ) -> None:
        self.twins = twins
        self.position = self.revision = 0
        self.settled_until_s = 0.0
        self._weights, self._forests = weights or shipped_weights(), forests or shipped_forests()
        self._empty_steps = 0
        self._forget()

    def step(self, samples: Samples) -> tuple[TraceEvent, ...]:
        """Take the next STEP_SAMPLES samples, and give the events that have now settled."""
        if len(samples) != STEP_SAMPLES:
            raise ValueError(f"a step has {STEP_SAMPLES} samples, not {len(samples)}")
        samples, empty = self._take(samples)
        self._empty_steps = self._empty_steps + 1 if empty else 0
        if self._empty_steps > _EMPTY_STEPS:
            self._idle(1)
            return ()
        due = (self.position + STEP_SAMPLES) % _REVIEW_SAMPLES == 0
        self._push(samples, thorough=due)
        self._glance()
        if not due:
            return ()
        after_s, by_s = self.settled_until_s, max(self._now_s - SETTLING_S, 0.0)
        settled = self._ending(after_s, by_s)
        self.settled_until_s = by_s
        self._review(self._now_s - SETTLING_S)
        return settled

    def skip(self, steps: int) -> tuple[TraceEvent, ...]:
        """The same as `steps` steps of no signal. After the first hour they cost nothing."""
        worked = min(steps, max(_EMPTY_STEPS + 1 - self._empty_steps, 0))
        settled = tuple(event for _ in range(worked) for event in self.step(_GAP))
        if steps > worked:
            self._empty_steps += steps - worked
            self._idle(steps - worked)
        return settled

    def refill(self, history: Samples, end: int) -> None:
        """Start a new tracker from the `history` before sample `end`, giving nothing out."""
        if self.position or end % STEP_SAMPLES or len(history) > end:
            raise ValueError(
                f"only a new tracker can be refilled, up to a whole step, not to {end}"
            )
        history = history[-HISTORY_S * RATE_HZ :]
        if missing := -len(history) % STEP_SAMPLES:
            history = Samples.join([Samples.gap(missing), history])
        self.position = end - len(history)
        # Twins are compared with each other as they go.
        at_once = _REVIEW_SAMPLES if self.twins else _REFILLED_AT_ONCE
        for start in range(0, len(history), at_once):
            self._push(self._take(history[start : start + at_once])[0], thorough=True)
        self._glance()
        self._review(max(self._now_s - WINDOW_S, 0.0))
        self.settled_until_s = _settled_by_s(end)
        self._ending(0.0, self.settled_until_s)

    def shape(self, fetus: int) -> Shape:
        """The present measures of fetus 1 or 2."""
        return self._hearts[fetus].shape if fetus in self._hearts else Shape()

    def rate_bpm(self, fetus: int, count: int) -> Series:
        """A copy of the last `count` samples (up to an hour) of one fetus' rate."""
        if not (heart := self._hearts.get(fetus)):
            return np.full(count, np.nan)
        return heart.fhr_bpm[len(heart.fhr_bpm) - count :].astype(np.float64)

    def false_mask(self, fetus: int, count: int, confirmed: bool = False) -> NDArray[np.bool_]:
        """Which of the last `count` samples (up to an hour) are false.

        With `confirmed`, only those for which another channel shows the same heart.
        """
        mask = _NO_MARKS
        if heart := self._hearts.get(fetus):
            mask = heart.marks.confirmed if confirmed else heart.marks.mask
        return mask[len(mask) - count :]

    def decelerations(self, fetus: int) -> tuple[Deceleration, ...]:
        """Those of the last hour, oldest first, with the one under way."""
        return self._hearts[fetus].decelerations.events if fetus in self._hearts else ()

    def accelerations(self, fetus: int, preterm: bool = False) -> tuple[Acceleration, ...]:
        """Those of the last hour that count for a non-stress test: 15 by 15, or 10 by 10."""
        if not (heart := self._hearts.get(fetus)):
            return ()
        if preterm:
            return heart.preterm_accelerations.events
        events = heart.accelerations.events
        return tuple([e for e in events if e.height_bpm >= TERM and e.end_s - e.start_s >= TERM])

    def contractions(self) -> tuple[Contraction, ...]:
        """Those of the last hour, oldest first."""
        return self._contractions.events

    def past_variability(self, fetus: int) -> list[float | None]:
        """The variability at each of the last 51 minutes' ends, oldest first, as it looks now."""
        if fetus not in self._hearts:
            return []
        return self._hearts[fetus].past_variability(pressure_of(self._toco), self._now_s)

    def departures(self, fetus: int) -> Departures:
        """The last hour's rate against its baseline, as a review sees it."""
        return self._hearts[fetus].departures(pressure_of(self._toco), self._now_s)

    def reviewed_events(self) -> list[TraceEvent]:
        """The first fetus' unsettled accelerations and decelerations at the last review."""
        heart, span_s = self._hearts[1], (self.settled_until_s, self._now_s)
        return heart.accelerations.ending(*span_s) + heart.decelerations.ending(*span_s)

    def recent_events(self, tail: Samples | None = None) -> tuple[TraceEvent, ...]:
        """The unsettled events as they look now, with the `tail` of less than a step taken in."""
        trial = copy.copy(self)
        trial._toco, trial._contractions = self._toco.copy(), copy.copy(self._contractions)
        trial._hearts = {number: heart.fork() for number, heart in self._hearts.items()}
        tail = _GAP[:0] if tail is None else tail
        end_s = self._now_s + tail.duration_s
        padded = Samples.join([tail, _GAP[len(tail) :]])
        trial._push(trial._take(padded)[0], thorough=True)
        settled_s, now_s = min(self.settled_until_s, self._now_s - SETTLING_S), trial._now_s
        pressure = trial._find_contractions(settled_s)
        for heart in trial._hearts.values():
            heart.marks.conclude(now_s)
            heart.find_events(pressure, trial.contractions(), settled_s, now_s)
        return tuple(
            event if event.end_s <= end_s else replace(event, end_s=end_s)
            for event in trial._ending(self.settled_until_s, trial._now_s)
        )

    @property
    def _now_s(self) -> float:
        return self.position / RATE_HZ

    def _forget(self) -> None:
        self.contractions_per_10_min: float | None = None
        self.raised_tone_s = 0
        self._toco: Series = np.full(WINDOW_S, np.nan)
        self._contractions = EventLog[Contraction]("contraction", 0)
        self._hearts = {1: ChannelTracker(1, self._weights, self._forests)}
        self._blank = True

    def _idle(self, steps: int) -> None:
        if not self._blank:
            self._forget()
            self.revision += 1
        self.position += steps * STEP_SAMPLES
        self.settled_until_s = _settled_by_s(self.position)

    def _take(self, samples: Samples) -> tuple[Samples, bool]:
        """Keep their toco, and give a copy for `_push` and whether there is nothing in it."""
        values = samples.values.copy()
        return Samples(values, samples.flags.copy()), _take_plausible(values, self._toco)

    def _push(self, samples: Samples, thorough: bool) -> None:
        self._blank = False
        self.position += len(samples.flags)
        first = self._hearts[1]
        first.push(samples, samples.values[0], thorough)
        if self.twins and 2 not in self._hearts:
            self._hearts[2] = ChannelTracker(2, self._weights, self._forests)
        if second := self._hearts.get(2):
            second.push(samples, samples.fhr2_bpm if self.twins else _GAP.fhr2_bpm, thorough)
            warned = bool(samples.flags[-1] & Flag.COINCIDENCE)
            both_heard = not np.isnan(samples.fhr1_bpm + samples.fhr2_bpm).all()
            if both_heard and (frames := _on_one_heart(first.fhr_bpm, second.fhr_bpm, warned)):
                # Nothing says whose heart it is, so neither twin counts as monitored.
                first.marks.note_one_heart(frames)
                second.marks.note_one_heart(frames)

    def _glance(self) -> None:
        for heart in self._hearts.values():
            heart.glance(self._now_s)

    def _find_contractions(self, settled_s: float) -> Series:
        """Find anew those that end after `settled_s`, and return the pressure."""
        now_s, pressure = self._now_s, pressure_of(self._toco)
        found = find_contractions(pressure, now_s - WINDOW_S, round(settled_s - now_s) + WINDOW_S)
        self._contractions.revise(found, settled_s, now_s)
        return pressure

    def _review(self, settled_s: float) -> None:
        self.revision += 1
        now_s, pressure = self._now_s, self._find_contractions(settled_s)
        contractions = self._contractions.events
        self.raised_tone_s = raised_for_s(self._toco[-_TONE_S:])
        self.contractions_per_10_min = None
        if 2 * present_over(pressure, WINDOW_S - _COUNTED_S, WINDOW_S) >= _COUNTED_S:
            earlier = bisect_right(contractions, now_s - _COUNTED_S, key=PEAK_S)
            self.contractions_per_10_min = float(len(contractions) - earlier)
        for heart in self._hearts.values():
            heart.review(pressure, contractions, settled_s, now_s)

    def _ending(self, after_s: float, by_s: float) -> tuple[TraceEvent, ...]:
        events = self._contractions.ending(after_s, by_s)
        for heart in self._hearts.values():
            events += heart.ending(after_s, by_s, self._now_s)
        return tuple(sorted(events, key=END_S))


def _on_one_heart(
    first_bpm: NDArray[np.float32], second_bpm: NDArray[np.float32], warned: bool
) -> int:
    """For how many frames twins' rates show one heart, with or without a monitor's offset.

    Either channel may carry the offset, and a file does not say whether it was on.
    """
    first_bpm, second_bpm = first_bpm[-_COMPARED_SAMPLES:], second_bpm[-_COMPARED_SAMPLES:]
    return max(
        compare_twins(first_bpm, second_bpm + np.float32(offset_bpm), warned and not offset_bpm)
        for offset_bpm in (0, _TWIN_OFFSET_BPM, -_TWIN_OFFSET_BPM)
    )


def _settled_by_s(position: int) -> float:
    return max((position - position % _REVIEW_SAMPLES) / RATE_HZ - SETTLING_S, 0.0)


@inner
def _append_seconds(kept: Series, samples: NDArray[np.float64]) -> None:
    """Move `kept` on by the mean of each second of `samples`, taken in single precision."""
    singles = np.empty(len(samples), np.float32)
    for i in range(len(samples)):
        singles[i] = samples[i]
    seconds = _per_second(singles)
    shift_back(kept, len(seconds))
    for back in range(1, min(len(seconds), len(kept)) + 1):
        kept[-back] = seconds[-back]


@kernel
def _take_plausible(values: NDArray[np.float64], toco: Series) -> bool:
    """Blank what no heart or toco can show, move `toco` on, and say whether nothing is left."""
    empty = True
    for row in range(len(values)):
        for i in range(values.shape[1]):
            if abs(values[row, i]) < 1000 if row == 3 else 0 < values[row, i] < HIGHEST_BPM:
                empty = False
            else:
                values[row, i] = np.nan
    _append_seconds(toco, values[3])
    return empty


def warm_up() -> None:
    """Compile, or load from the cache, every kernel that a tracker needs."""
    time_s = np.arange(600 * RATE_HZ) / RATE_HZ
    bump = np.exp(-(((time_s - 400) / 25) ** 2))
    fhr_bpm = 140 + 3 * np.sin(time_s / 3) - 50 * bump
    ShapeTracker(twins=True).refill(
        Samples.of(fhr_bpm, fhr_bpm + 20, 80, 10 + 50 * bump), len(bump)
    )
