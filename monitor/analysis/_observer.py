"""Gather what is known of one fetus at each 10 s step, for its rules and its class to judge."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Final

from acquisition.samples import RATE_HZ
from dsp.morphology.events import Deceleration
from monitor.analysis._mother import Mother
from monitor.analysis.guidelines._nice import concerning_run
from monitor.analysis.guidelines._repetition import recurrence, repetition
from monitor.analysis.guidelines._resolution import resolves, without_resolutions
from monitor.analysis.indices import KEPT, Indices
from monitor.analysis.shapes import ShapeTracker
from monitor.domain import TREND_STEP_S, Condition
from monitor.domain._findings import (
    INCREASED_OVER_BPM,
    READABLE_SIGNAL,
    REDUCED_UNDER_BPM,
    Findings,
)
from monitor.domain._shape import Shape
from monitor.risk.model import RiskModel
from monitor.rules import _concern
from monitor.rules._rule_state import AbnormalTime
from monitor.rules.limits import Limits

_AMPLE_BPM: Final = 8
_SLIGHT_BEATS: Final = 15
_NET_S: Final = 1800
_QUIET_S: Final = 600
_WAKING_S: Final = 1500
"""The absence of accelerations counts after `_QUIET_S` of signal, in a trace of `_WAKING_S`."""
_RECOVERY_S: Final = 180
_HYSTERESIS: Final = 1.1
"""A run goes on while the variability stays within a tenth of its limit."""
_VARIABILITY_LAG_S: Final = 300
"""Variability is a median over 10 min, so it crosses a limit this long after the trace does."""


class Observer:
    """Keeps the `indices` and the `findings` of fetus `number`."""

    def __init__(self, number: int, mother: Mother) -> None:
        self.number = number
        self._mother = mother
        self.indices = Indices()
        self.findings = Findings(0.0, Shape(), self.indices.measures)
        self._reduced, self._increased = AbnormalTime(_RECOVERY_S), AbnormalTime(_RECOVERY_S)
        self._low_complexity = AbnormalTime(_RECOVERY_S)
        self._revision = -1
        self._measured = (0.0, Shape())

    def recall(self, tracker: ShapeTracker, past: Sequence[Condition]) -> None:
        """After a restart, recover what the history says; `past` are its limit rules' changes."""
        falls = [each for each in past if (each.rule, each.fetus) == ("bradycardia", self.number)]
        for held, following in itertools.pairwise(falls):
            if held.active:
                self.findings.note_bradycardia(held.priority, following.at_s)
                self.findings.called_at_s = following.at_s
        for variability_bpm in tracker.past_variability(self.number)[:-1]:
            self._follow_variability(variability_bpm, 60)

    def idle(self, seconds: float) -> None:
        """Let time pass in which there was nothing to measure."""
        self._follow_variability(None, seconds)
        self._low_complexity.update(None, seconds)

    def observe(self, tracker: ShapeTracker, limits: Limits, model: RiskModel) -> None:
        """Measure what `indices` and the tracker have been given."""
        now_s, shape = tracker.position / RATE_HZ, tracker.shape(self.number)
        false = partial(tracker.false_mask, self.number, KEPT)
        self.indices.measure(false(), partial(false, confirmed=True), shape)
        measures = self.indices.measures
        self._follow_variability(shape.variability_bpm, TREND_STEP_S)
        sampen = measures["sampen"]
        self._low_complexity.update(sampen < limits.low_complexity_sampen if sampen >= 0 else None)
        findings = self.findings
        if shape.fall and resolves(
            shape.fall.start_s, shape.fall.end_s, True, self.indices.received
        ):
            shape = replace(shape, fall=None)
        findings.now_s, findings.shape, findings.measures = now_s, shape, measures
        findings.pushing = self._mother.pushing
        findings.reviewed_bpm = self._mother.reviewed_bpm.get(self.number)
        findings.fhr_bpm = self.indices.latest_bpm
        findings.reduced_variability_s = _with_lag(self._reduced.for_s, now_s)
        findings.increased_variability_s = _with_lag(self._increased.for_s, now_s)
        findings.low_complexity_s = self._low_complexity.for_s
        if shape.false_cause == "same_heart":
            findings.other_heart_at_s = now_s
        if tracker.revision != self._revision:
            self._revision = tracker.revision
            falls = tracker.decelerations(self.number)
            findings.decelerations = without_resolutions(falls, self.indices.received)
            self._mother.look_for_labour(tracker.contractions(), findings.decelerations)
            self._review(tracker)

    def _review(self, tracker: ShapeTracker) -> None:
        """Renew what rests on the events, which change only every third step."""
        findings, contractions = self.findings, tracker.contractions()
        falls: Sequence[Deceleration] = findings.decelerations
        now_s, shape = findings.now_s, findings.shape
        if (shape.variability_bpm or 0) >= _AMPLE_BPM:
            # With good variability, a brief and shallow dip at each contraction is harmless.
            falls = [e for e in falls if e.area_beats >= _SLIGHT_BEATS or e.bottom_lost]
        late = [each for each in falls if each.type in ("late", "prolonged")]
        findings.late = repetition(late, contractions, now_s, self._was_seen)
        findings.repeated = repetition(falls, contractions, now_s, self._was_seen)
        not_early = [each for each in falls if each.type != "early"]
        findings.recurrent = recurrence(not_early, contractions, now_s, self._was_seen)
        findings.concerning = concerning_run(falls, contractions, now_s, self._was_seen)
        findings.contractions, findings.raised_tone_s = tuple(contractions), tracker.raised_tone_s
        findings.contractions_per_10_min = tracker.contractions_per_10_min
        # Losing the signal must not take away the points that were earned before it went.
        if shape.baseline_bpm is not None or now_s - self._measured[0] > _NET_S:
            self._measured = (now_s, shape)
        known = self._measured[1]
        rises = tracker.accelerations(self.number)
        findings.accelerated_at_s = rises[-1].end_s if rises else -math.inf
        quiet = findings.accelerated_at_s <= now_s - _NET_S and now_s >= _WAKING_S
        quiet = (
            quiet
            and min(now_s, _NET_S) * self.indices.signal(max(now_s - _NET_S, 0), now_s) >= _QUIET_S
        )
        findings.concern = _concern.concern(shape.burden_30_min, known, findings.flat, quiet)

    def _follow_variability(self, value: float | None, seconds: float) -> None:
        if value is None:
            reduced = increased = None
        else:
            reduced = value < REDUCED_UNDER_BPM * (_HYSTERESIS if self._reduced.for_s else 1)
            increased = value > INCREASED_OVER_BPM
        self._reduced.update(reduced, seconds)
        self._increased.update(increased, seconds)

    def _was_seen(self, start_s: float, end_s: float) -> bool:
        return self.indices.signal(start_s, end_s) >= READABLE_SIGNAL


def _with_lag(for_s: float, now_s: float) -> float:
    return min(for_s + _VARIABILITY_LAG_S, now_s) if for_s else 0.0
