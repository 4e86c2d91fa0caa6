"""Everything that the pipeline keeps about one fetus, and its work at each 10 s step."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Final, Literal

import numpy as np
from numpy.typing import NDArray

from acquisition.samples import RATE_HZ
from monitor.analysis.findings import (
    INCREASED_OVER_BPM,
    READABLE_SIGNAL,
    REDUCED_UNDER_BPM,
    Findings,
)
from monitor.analysis.guidelines import figo, nichd, non_stress
from monitor.analysis.guidelines.repetition import repetition
from monitor.analysis.indices import KEPT, Indices
from monitor.analysis.results import TREND_STEP_S, Condition, Reading
from monitor.analysis.shapes import Shape, ShapeTracker
from monitor.risk.model import RiskModel
from monitor.rules import risk_rule, trace_rules
from monitor.rules.limit_rules import LimitRules
from monitor.rules.limits import Limits
from monitor.rules.watch import ABSENT, Run, Watch

_RECOVERY_S: Final = 180
_HYSTERESIS: Final = 1.1
"""A run goes on while the variability stays within a tenth of its limit."""
_VARIABILITY_LAG_S: Final = 300
"""Variability is a median over 10 min, so it crosses a limit this long after the trace does."""


class Fetus:
    """The indices, findings and slow rules of fetus `number`."""

    def __init__(self, number: int) -> None:
        self.number = number
        self.indices = Indices()
        self.findings = Findings(0.0, Shape(), self.indices.measures)
        self._reduced, self._increased = Run(_RECOVERY_S), Run(_RECOVERY_S)
        self._low_complexity = Run(_RECOVERY_S)
        self._revision = -1
        self.watches = {
            rule: Watch(rule, number, clearing_s, technical)
            for rule, (_, clearing_s, technical) in trace_rules.RULES.items()
        }
        self.watches[risk_rule.RULE] = Watch(risk_rule.RULE, number, risk_rule.CLEARING_S)

    def recall(self, tracker: ShapeTracker) -> None:
        """After a restart, find for how long the variability has been as it is."""
        for variability_bpm in tracker.past_variability(self.number)[:-1]:
            self._follow_variability(variability_bpm, 60)

    def idle(self, seconds: float) -> None:
        """Let time pass in which there was nothing to measure."""
        self._follow_variability(None, seconds)
        self._low_complexity.update(None, seconds)

    def observe(self, tracker: ShapeTracker, limits: Limits, model: RiskModel) -> None:
        """Measure what `indices` and the tracker have been given."""
        now_s, shape = tracker.position / RATE_HZ, tracker.shape(self.number)
        self.indices.measure(tracker.false_mask(self.number, KEPT), shape)
        measures = self.indices.measures
        measures["risk"] = model.risk(measures)
        self._follow_variability(shape.variability_bpm, TREND_STEP_S)
        sampen = measures["sampen"]
        self._low_complexity.update(sampen < limits.low_complexity_sampen if sampen >= 0 else None)
        findings = self.findings
        findings.now_s, findings.shape, findings.measures = now_s, shape, measures
        findings.fhr_bpm = self.indices.latest_bpm
        findings.reduced_variability_s = _with_lag(self._reduced.for_s, now_s)
        findings.increased_variability_s = _with_lag(self._increased.for_s, now_s)
        findings.low_complexity_s = self._low_complexity.for_s
        if shape.false_cause == "same_heart":
            findings.other_heart_at_s = now_s
        if tracker.revision != self._revision:
            self._revision = tracker.revision
            findings.decelerations = tracker.decelerations(self.number)
            late = [each for each in findings.decelerations if each.type in ("late", "prolonged")]
            findings.late = repetition(late, tracker.contractions(), now_s, self._was_seen)

    def judge(
        self, limit_rules: LimitRules, limits: Limits, model: RiskModel, twins: bool
    ) -> Iterator[Condition]:
        """The changes that the latest findings make."""
        findings = self.findings
        self._note_spells(findings, limit_rules, round(findings.now_s * RATE_HZ))
        for rule, watch in self.watches.items():
            if rule == risk_rule.RULE:
                verdict = risk_rule.acidaemia_risk(findings, model, watch.held)
            else:
                verdict = trace_rules.RULES[rule][0](findings, limits, watch.held)
            if (watch.told or verdict is not ABSENT) and (
                condition := watch.update(verdict, findings.now_s, twins)
            ):
                yield condition

    def reading(
        self,
        tracker: ShapeTracker,
        limit_rules: LimitRules,
        since_step: NDArray[np.float64],
        guideline: Literal["figo", "nichd"],
        gestation_weeks: float | None,
        model: RiskModel,
    ) -> Reading:
        """The present reading; `since_step` is the rate since the tracker's last step."""
        last = self.findings
        repeated = repetition(
            last.decelerations, tracker.contractions(), last.now_s, self._was_seen
        )
        findings = replace(last, repeated=repeated)
        self._note_spells(findings, limit_rules, tracker.position + len(since_step))
        category, reasons = (figo if guideline == "figo" else nichd).classify(findings)
        preterm = gestation_weeks is not None and gestation_weeks < non_stress.TERM_RULE_FROM_WEEKS
        return Reading(
            self.number,
            guideline,
            category,
            reasons,
            self.indices.now(since_step, last.shape),
            model.drivers(last.measures),
            tracker.contractions_per_10_min,
            non_stress.reactivity(
                tracker.accelerations(self.number, preterm),
                tracker.position / RATE_HZ,
                self.indices.signal(last.now_s - non_stress.TEST_S, last.now_s),
            ),
            last.shape.false_s > 0,
        )

    def _follow_variability(self, value: float | None, seconds: float) -> None:
        if value is None:
            reduced = increased = None
        else:
            reduced = value < REDUCED_UNDER_BPM * (_HYSTERESIS if self._reduced.for_s else 1)
            increased = value > INCREASED_OVER_BPM / (_HYSTERESIS if self._increased.for_s else 1)
        self._reduced.update(reduced, seconds)
        self._increased.update(increased, seconds)

    def _note_spells(self, findings: Findings, limit_rules: LimitRules, position: int) -> None:
        findings.bradycardia = limit_rules.spell("bradycardia", self.number, position)
        if findings.bradycardia:
            findings.bradycardia_at_s = findings.now_s
            if findings.bradycardia.priority == "high":
                findings.high_bradycardia_at_s = findings.now_s
        findings.tachycardia = limit_rules.spell("tachycardia", self.number, position)
        findings.falling = limit_rules.falling(self.number)
        findings.lost = limit_rules.holds("signal_loss", self.number)

    def _was_seen(self, start_s: float, end_s: float) -> bool:
        return self.indices.signal(start_s, end_s) >= READABLE_SIGNAL


def _with_lag(for_s: float, now_s: float) -> float:
    return min(for_s + _VARIABILITY_LAG_S, now_s) if for_s else 0.0
