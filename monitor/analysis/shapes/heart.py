"""The last hour of one fetal channel, and what is read from it."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Final, Self

import numpy as np
from numpy.typing import NDArray

from acquisition.samples import RATE_HZ, Samples
from dsp.false_signal.network import Weights
from dsp.morphology._event_times import ending_after, spans_s, times_s
from dsp.morphology.departures import Departures, Forests
from dsp.morphology.events import Acceleration, Contraction, Deceleration
from dsp.morphology.level import SHIFT_S
from dsp.morphology.oscillation import at_baseline, bandwidth, wave_lasted_s
from dsp.morphology.series import Series, per_second
from monitor.analysis.shapes._doubt import COMPARED_S, find_doubt
from monitor.analysis.shapes._event_log import WINDOW_S, EventLog
from monitor.analysis.shapes._measures import take_measures
from monitor.analysis.shapes._past_baselines import PastBaselines, time_at_baseline
from monitor.analysis.shapes.marks import Marks
from monitor.domain import TraceEvent
from monitor.domain._shape import Burden, Fall, Shape

_BASELINE_SIGNAL: Final = 0.2  # NICHD 2008 asks for 2 min in 10
_LEAST_STV_MINUTES: Final = 5
_GRAVE_BEATS: Final = 50


class ChannelTracker:
    """The marks, measures and events of fetus `fetus`."""

    def __init__(self, fetus: int, weights: Weights | None, forests: Forests) -> None:
        self._forests = forests
        self.fhr_bpm = np.full(WINDOW_S * RATE_HZ, np.nan, np.float32)
        self.marks = Marks(fetus, weights)
        self.shape = Shape()
        self._past_baselines = PastBaselines()
        self.accelerations = EventLog[Acceleration]("acceleration", fetus)
        self.preterm_accelerations = EventLog[Acceleration]("acceleration", fetus)
        self.decelerations = EventLog[Deceleration]("deceleration", fetus)

    def push(self, samples: Samples, fhr_bpm: NDArray[np.float64], thorough: bool) -> None:
        """Take the next samples, in which this fetus' rate is `fhr_bpm`."""
        kept, count = self.fhr_bpm, len(fhr_bpm)
        kept[:-count] = kept[count:]
        kept[-count:] = fhr_bpm
        self.marks.push(samples, fhr_bpm, thorough, by_the_minute=True)

    def fork(self) -> Self:
        """A tracker that can `push` and `find_events` from here, and leaves this one as it is."""
        other = copy.copy(self)
        other.fhr_bpm, other.marks = self.fhr_bpm.copy(), self.marks.fork()
        other.accelerations = copy.copy(self.accelerations)
        other.preterm_accelerations = copy.copy(self.preterm_accelerations)
        other.decelerations = copy.copy(self.decelerations)
        return other

    def glance(self, now_s: float) -> None:
        """Say whether the signal is false now."""
        if spell := self.marks.conclude(now_s):
            self.shape = replace(
                self.shape,
                false_s=now_s - spell.start_s,
                false_cause=spell.cause,
                false_confirmed=spell.confirmed,
            )
        elif self.shape.false_s:
            self.shape = replace(self.shape, false_s=0.0, false_cause=None, false_confirmed=False)

    def departures(self, pressure: Series, now_s: float) -> Departures:
        """The window's rate against its baseline."""
        rate_bpm = self.marks.without_certain(per_second(self.fhr_bpm))
        return Departures(rate_bpm, pressure, now_s - WINDOW_S)

    def review(
        self, pressure: Series, contractions: Sequence[Contraction], settled_s: float, now_s: float
    ) -> None:
        """Find anew the events that end after `settled_s`, and take the measures."""
        departures = self.find_events(pressure, contractions, settled_s, now_s)
        self.shape = self._measure(departures, contractions, settled_s, now_s)

    def find_events(
        self, pressure: Series, contractions: Sequence[Contraction], settled_s: float, now_s: float
    ) -> Departures:
        """Find anew the events that end after `settled_s`, and return what they were found in."""
        first = round(settled_s - now_s + WINDOW_S)
        departures = self.departures(pressure, now_s)
        marked, preterm = departures.accelerations(self._forests, first)
        self.accelerations.revise(marked, settled_s, now_s)
        self.preterm_accelerations.revise(preterm, settled_s, now_s)
        falls = departures.decelerations(self._forests, contractions, first)
        known = ending_after(self.decelerations.events, settled_s)
        grave = [old for old in known if old.area_beats >= _GRAVE_BEATS]
        self.decelerations.revise(_keeping_gravest(grave, falls, departures), settled_s, now_s)
        return departures

    def past_variability(self, pressure: Series, now_s: float) -> list[float | None]:
        """The variability at the end of each minute of the window, from its tenth."""
        rate_bpm = per_second(self.fhr_bpm)
        rate_bpm[self.marks.mask[::RATE_HZ]] = np.nan
        events = self.accelerations.events + self.decelerations.events
        residual = rate_bpm - self.departures(pressure, now_s).baseline_bpm
        at_baseline(residual, events, now_s - WINDOW_S)
        return [
            bandwidth(residual[end - SHIFT_S : end]) for end in range(SHIFT_S, WINDOW_S + 1, 60)
        ]

    def ending(self, after_s: float, by_s: float, now_s: float) -> list[TraceEvent]:
        """The events that end in this span."""
        return [
            *self.accelerations.ending(after_s, by_s),
            *self.decelerations.ending(after_s, by_s),
            *self.marks.ending(after_s, by_s, now_s),
        ]

    def _measure(
        self,
        departures: Departures,
        contractions: Sequence[Contraction],
        settled_s: float,
        now_s: float,
    ) -> Shape:
        origin_s, level_bpm, marks = now_s - WINDOW_S, departures.baseline_bpm, self.marks
        rises = ending_after(self.accelerations.events, now_s - 1800)
        falls_s = spans_s(self.decelerations.events)
        rate_bpm, residual_bpm = per_second(self.fhr_bpm), np.empty(SHIFT_S)
        (signal, seen, unseen), (variation_ms, minutes), burdens, signs = take_measures(
            self.fhr_bpm,
            marks.mask,
            level_bpm,
            departures.deficit_bpm,
            times_s(ending_after(contractions, now_s - COMPARED_S)),
            spans_s(rises),
            falls_s,
            origin_s,
            rate_bpm,
            residual_bpm,
        )
        (onset, last, seen_s, depth_bpm), in_10_min, in_30_min, time_up = burdens
        baseline_bpm = variability_bpm = stv_ms = None
        if signal >= _BASELINE_SIGNAL:
            baseline_bpm = round(level_bpm.item(-1), 1)
            variability_bpm = bandwidth(residual_bpm)
            stv_ms = round(variation_ms, 2) if minutes >= _LEAST_STV_MINUTES else None
        self._past_baselines.revise(rate_bpm, level_bpm, origin_s, settled_s)
        return Shape(
            baseline_bpm=baseline_bpm,
            variability_bpm=variability_bpm,
            stv_ms=stv_ms,
            signal=signal,
            sinusoidal_s=wave_lasted_s(rate_bpm, falls_s, origin_s),
            false_s=self.shape.false_s,
            false_cause=self.shape.false_cause,
            false_confirmed=self.shape.false_confirmed,
            at_baseline=time_at_baseline(rate_bpm, level_bpm, WINDOW_S - SHIFT_S)[0],
            earlier_baseline_bpm=self._past_baselines.earlier_bpm,
            highest_baseline_bpm=self._past_baselines.highest_bpm(origin_s),
            time_up=time_up,
            burden_10_min=Burden(*in_10_min),
            burden_30_min=Burden(*in_30_min),
            fall=Fall(origin_s + onset, origin_s + last + 1, seen_s, depth_bpm) if seen_s else None,
            doubt=find_doubt(signs, self.fhr_bpm, now_s, marks.may_be_mother),
            accelerations_30_min=len(rises),
            contractions_seen=seen,
            contractions_unseen=unseen,
        )


def _keeping_gravest(
    known: Sequence[Deceleration], found: list[Deceleration], departures: Departures
) -> list[Deceleration]:
    """Keep on record a large fall that has since become the baseline, unless it proved false."""
    for old in known:
        apart = [new for new in found if new.end_s <= old.start_s or new.start_s >= old.end_s]
        left_beats = sum(new.area_beats for new in found) - sum(new.area_beats for new in apart)
        if 2 * left_beats < old.area_beats and departures.has_signal(old.start_s, old.end_s):
            found = sorted([*apart, replace(old, ongoing=False)], key=lambda event: event.start_s)
    return found
