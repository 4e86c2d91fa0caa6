"""Watches the mother of a live episode, apart from the analysis of her baby.

It runs whatever the episode's state, so neither a birth nor time off the monitor ends her alerts.
All that it knows is in the archive: her readings, her trace and her open alerts. An alert ends
when a later measurement shows that she has recovered, and never because measuring stopped. Once it
has been acknowledged and its reading is stale, it stays as a silent advisory.
"""

import math
import time
from bisect import insort
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Final

import numpy as np

from acquisition.samples import RATE_HZ, Samples
from monitor.alerts._manager import AlertManager
from monitor.archive import rows as words
from monitor.bed.trace import KEPT_SAMPLES, LiveTrace
from monitor.domain import PRIORITY_RANK, Alert, Annotation, Condition, Episode, Priority, Subject
from monitor.domain._alert import EARLY_WARNING, HYPERTENSION, LOW_SPO2, MATERNAL_PULSE
from monitor.domain._authors import STATION, is_person
from monitor.domain._vitals import (
    PULSE,
    VITALS,
    VitalsReading,
    reading_of,
    readings_of,
    with_doubts,
)
from monitor.rules._mother import early_warning, pulse, signs
from monitor.rules._mother.limits import MotherLimits
from monitor.rules._mother.signs import Sign

_EVERY_SAMPLES: Final = 10 * RATE_HZ
_KEPT_OF_EACH: Final = 200
_SLOW_MARGIN_BPM: Final = 5
_FAST_MARGIN_BPM: Final = 10
"""How far her pulse must come back from a limit, so that one which hovers there sounds once."""
_STALE: Final = " It has not been measured for over 1 h."
_EMPTY_BED_EVERY_S: Final = 15 * 60


class MotherWatch:
    """Her recent `readings`, and the alerts that they and her pulse on the trace call for."""

    def __init__(self, alerts: AlertManager, limits: Callable[[], MotherLimits]) -> None:
        self.readings: list[VitalsReading] = []
        self.unwell_s = 0.0
        """When a measurement last showed one of the signs that sound."""
        self._alerts, self._limits = alerts, limits
        self._reviewed: object = None

    def take(self, note: Annotation, episode: Episode, trace: LiveTrace) -> Annotation:
        """Take an entry, and return it as it is to be stored: with any doubt of its values."""
        reading = reading_of(note)
        if reading is None:
            return note
        end = min(trace.end, round(note.at_s * RATE_HZ))
        if not reading.by:
            before = _samples(episode, trace, end - pulse.WINDOW_S * RATE_HZ, end)
            note = with_doubts(note, pulse.doubts(reading.values, before, self._limits()))
        self.add(readings_of([note]))
        return note

    def add(self, readings: Iterable[VitalsReading], shift_s: float = 0) -> None:
        """Take readings from a trace whose numbering is `shift_s` behind. Each counts once."""
        known = {reading.id for reading in self.readings}
        for reading in readings:
            if reading.id not in known and reading.at_s + shift_s >= 0:
                moved = replace(reading, at_s=reading.at_s + shift_s)
                insort(self.readings, moved, key=lambda each: each.at_s)
        # An oximeter's many readings must not push out a rare blood pressure.
        of_each = ([r.id for r in self.readings if r.trusted(name)] for name in VITALS)
        kept = {key for keys in of_each for key in keys[-_KEPT_OF_EACH:]}
        kept |= {reading.id for reading in self.readings[-_KEPT_OF_EACH:]}
        self.readings = [reading for reading in self.readings if reading.id in kept]
        self._reviewed = None

    def shift(self, by_s: float) -> None:
        """The trace has been numbered anew."""
        self.readings = [replace(each, at_s=each.at_s + by_s) for each in self.readings]

    def strike(self, key: str, reason: str) -> None:
        """A reading has been struck out."""
        self.readings = [replace(r, struck=reason) if r.id == key else r for r in self.readings]
        self._reviewed = None

    def review(self, episode: Episode, trace: LiveTrace, by: str = STATION) -> None:
        """Raise or end her alerts. A person who has struck a reading out answers those it ends."""
        limits = self._limits()
        state = (trace.end // _EVERY_SAMPLES, episode.revision, limits)
        if state == self._reviewed:
            return
        self._reviewed = state
        now_s, from_s = trace.end / RATE_HZ, early_warning.hers_from_s(episode)
        held = self._held(episode, from_s)
        if not (self.readings or held or _has_extreme_pulse(trace, limits)):
            return
        readings = [reading for reading in self.readings if reading.at_s >= from_s]
        score = early_warning.score_at(readings, episode, now_s)
        advice = Sign("low", score.text, now_s, now_s, {"score": score.total})
        found = {
            HYPERTENSION: signs.hypertension(readings, limits),
            LOW_SPO2: _unless_old_doubt(signs.low_spo2(readings, limits), now_s),
            MATERNAL_PULSE: _pulse(readings, episode, trace, held.get(MATERNAL_PULSE), limits),
            EARLY_WARNING: advice if score.total >= limits.advisory_score else None,
        }
        subject = Subject(episode.bed, episode.ward, episode.id)
        for rule, sign in found.items():
            if sign:
                self._report(subject, rule, sign, now_s, held.get(rule))
            elif rule in held and held[rule].active and is_person(by):
                self._alerts.end([held[rule]], by)
            else:
                self._alerts.resolve(subject, rule)

    def _held(self, episode: Episode, from_s: float) -> dict[str, Alert]:
        """Her open alerts. Another woman's vitals must neither clear one nor hide behind it."""
        alerts = self._alerts.of_episode(episode.id)
        hers = [alert for alert in alerts if alert.about_the_mother and not alert.outlived]
        earlier = [alert for alert in hers if alert.raised_s < from_s]
        self._alerts.end(earlier, STATION, "From before the absence.")
        return {alert.rule: alert for alert in hers if alert not in earlier}

    def _report(
        self, subject: Subject, rule: str, sign: Sign, now_s: float, held: Alert | None
    ) -> None:
        if sign.priority != "low":
            self.unwell_s = max(self.unwell_s, sign.seen_s)
        if now_s - sign.seen_s > early_warning.STALE_S:
            priority = held.cause_priority if held and held.audible else "low"
            sign = replace(sign, priority=priority, message=sign.message + _STALE)
        cause = _condition(rule, sign, now_s)
        same = held and held.active and held.cause_priority == cause.priority
        if same and sign.evidence.get("source") == "trace":
            self._alerts.refresh(subject, cause)
            return
        self._alerts.report(subject, cause)
        if held is None and cause.priority != "low":
            # The reading that sounded on the empty bed has joined her episode, and sounds here.
            self._alerts.close(_on_the_bed(self._alerts, subject, rule))


class EmptyBedWatch:
    """Sounds for a monitor's vitals on a bed with no episode, so that none waits for paperwork."""

    def __init__(
        self,
        alerts: AlertManager,
        limits: Callable[[], MotherLimits],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._alerts, self._limits, self._clock = alerts, limits, clock
        self._readings: deque[VitalsReading] = deque(maxlen=_KEPT_OF_EACH)
        self._told: dict[str, tuple[float, Priority]] = {}

    def take(self, subject: Subject, note: Annotation) -> None:
        now_s = self._clock()
        if self._readings and now_s - self._readings[-1].at_s > early_warning.STALE_S:
            self.forget()  # Nobody is admitted, so those may well have been another woman's.
        self._readings.extend(readings_of([replace(note, at_s=now_s)]))
        for rule, find in (
            (HYPERTENSION, signs.hypertension),
            (LOW_SPO2, signs.low_spo2),
            (MATERNAL_PULSE, signs.spot_pulse),
        ):
            sign = find(list(self._readings), self._limits())
            if sign and sign.priority != "low" and sign.seen_s == now_s:
                self._tell(subject, rule, sign)

    def _tell(self, subject: Subject, rule: str, sign: Sign) -> None:
        """A sign is not told twice in a short time, unless it has got worse."""
        told_s, told = self._told.get(rule, (-math.inf, "low"))
        rank = PRIORITY_RANK[sign.priority]
        if sign.seen_s - told_s < _EMPTY_BED_EVERY_S and rank <= PRIORITY_RANK[told]:
            return
        self._told[rule] = (sign.seen_s, sign.priority)
        # A notice keeps its priority, so a graver one has to take its place.
        waiting = _on_the_bed(self._alerts, subject, rule)
        self._alerts.close(alert for alert in waiting if PRIORITY_RANK[alert.priority] < rank)
        message = f"{sign.message} Nobody is admitted to this bed, so it is not recorded."
        self._alerts.notice(subject, _condition(rule, replace(sign, message=message, since_s=0), 0))

    def forget(self) -> None:
        """The bed has changed hands."""
        self._readings.clear()
        self._told.clear()


def _on_the_bed(alerts: AlertManager, subject: Subject, rule: str) -> list[Alert]:
    """The rule's open alerts from when the bed had no episode."""
    return [a for a in alerts.open() if (a.episode, a.bed, a.rule) == (None, subject.bed, rule)]


def _unless_old_doubt(sign: Sign | None, now_s: float) -> Sign | None:
    """A probe often reads low as it comes off, and no later value would end the doubt."""
    old = sign and "doubted" in sign.evidence and now_s - sign.seen_s > early_warning.STALE_S
    return None if old else sign


def _has_extreme_pulse(trace: LiveTrace, limits: MotherLimits) -> bool:
    """Whether any recent sample has. It reads the stored words, to spare most beds the rest."""
    steps = trace.recent(max(0, trace.end - pulse.WINDOW_S * RATE_HZ), trace.end)[:, 2]
    heard = steps[steps != words.NOTHING]
    if not len(heard):
        return False
    least, most = (int(each) / words.STEPS_PER_UNIT for each in (heard.min(), heard.max()))
    return pulse.reaches_a_limit(least, most, limits)


def _pulse(
    readings: list[VitalsReading],
    episode: Episode,
    trace: LiveTrace,
    held: Alert | None,
    limits: MotherLimits,
) -> Sign | None:
    """The newer of the trace and the readings decides. While neither can, an open alert stands."""
    first, now_s = round(early_warning.hers_from_s(episode) * RATE_HZ), trace.end / RATE_HZ
    recent = _samples(episode, trace, max(first, trace.end - pulse.WINDOW_S * RATE_HZ), trace.end)
    if lasting := pulse.sustained(recent, limits):
        sign = signs.pulse_sign(lasting[0], now_s - lasting[1], now_s, "trace", limits)
        # A pulse that hovers at the limit of a high alert must not sound again at each crossing.
        near = lasting[0] > limits.racing_pulse_bpm - _FAST_MARGIN_BPM
        hovers = held and held.cause_priority == "high" and near
        return replace(sign, priority="high") if hovers else sign
    spot, held = signs.spot_pulse(readings, limits), held if held and held.active else None
    if not (spot or held):
        return None
    kept = _samples(episode, trace, first, trace.end)
    heard_s = now_s - np.flatnonzero(np.isfinite(kept.values[2][::-1])) / RATE_HZ
    fresh = spot and now_s - spot.seen_s <= early_warning.STALE_S
    if spot and fresh and np.count_nonzero(heard_s > spot.seen_s) < pulse.BRIEF_S * RATE_HZ:
        return spot
    if held is None or not (spot or held.evidence.get("source") == "trace"):
        return None
    seen_s = float(heard_s[0]) if len(heard_s) else min(held.raised_s, now_s - kept.duration_s)
    present_bpm = pulse.present_bpm(recent)
    if present_bpm is None and spot:
        return spot
    if present_bpm is None:
        since = (each.trusted(PULSE) for each in readings[::-1] if each.at_s >= held.raised_s)
        present_bpm = next(filter(None, since), None)
    least, most = limits.slow_pulse_bpm + _SLOW_MARGIN_BPM, limits.fast_pulse_bpm - _FAST_MARGIN_BPM
    if present_bpm is not None and least < present_bpm < most:
        return None
    message = held.message.removesuffix(_STALE)
    return Sign(held.cause_priority, message, held.since_s, seen_s, held.evidence)


def _samples(episode: Episode, trace: LiveTrace, first: int, end: int) -> Samples:
    """As much of this stretch as memory holds, with only her own rate from the birth on.

    A probe that is left on then finds her heart. That is no reason to doubt her pulse, and neither
    is an afterpain, at the time when a fast one may mean that she is bleeding.
    """
    first = min(end, max(0, first, trace.end - KEPT_SAMPLES))
    samples = words.to_samples(trace.recent(first, end))
    if episode.born:
        born = round(max(birth.at_s for birth in episode.life.births) * RATE_HZ)
        samples.values[(0, 1, 3), max(0, born - first) :] = np.nan
    return samples


def _condition(rule: str, sign: Sign, at_s: float) -> Condition:
    return Condition(
        rule, 0, sign.priority, False, True, at_s, sign.since_s, sign.message, sign.evidence
    )
