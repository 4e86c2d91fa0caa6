"""Judge the findings about one fetus: its slow rules at each 10 s step, and its reading."""

from collections.abc import Iterator
from functools import partial
from operator import attrgetter
from typing import Final, Literal

import numpy as np
from numpy.typing import NDArray

from acquisition.samples import RATE_HZ
from monitor.analysis import _risk_score
from monitor.analysis._mother import Mother, are_regular
from monitor.analysis._observer import Observer
from monitor.analysis.guidelines import _nice, figo, nichd, non_stress
from monitor.analysis.guidelines._legibility import CANNOT_BE_READ
from monitor.analysis.shapes import ShapeTracker
from monitor.domain import PRIORITY_RANK, Condition, Index, Reading
from monitor.domain._classes import CATEGORIES, CLASS_COLUMN
from monitor.domain._findings import Findings
from monitor.domain._results import NOT_CLASSED
from monitor.risk.model import RiskModel
from monitor.rules import risk_rule, trace_rules
from monitor.rules._class_rule import pathological_trace
from monitor.rules._rule_state import Over, RuleState, Sign, Verdict
from monitor.rules.limit_rules import LimitRules
from monitor.rules.limits import Limits
from monitor.rules.wording import OUT_OF_USE

_OF_THE_CLASS: Final = "pathological_trace"
_TOLD: Final = attrgetter("told")
_CLASSIFY: Final = {"figo": figo.classify, "nichd": nichd.classify, "nice": _nice.classify}


class Fetus(Observer):
    """The indices, findings and slow rules of fetus `number`."""

    def __init__(self, number: int, mother: Mother | None = None) -> None:
        super().__init__(number, mother or Mother())
        self._category = ""
        self._read: tuple[object, tuple[Index, partial[Reading]]] | None = None
        self.watches = {
            rule: RuleState(rule, number, clearing_s, technical)
            for rule, (_, clearing_s, technical) in trace_rules.RULES.items()
        }
        self._pattern_rules = [
            (trace_rules.RULES[rule][0], state)
            for rule, state in self.watches.items()
            if rule != _OF_THE_CLASS
        ]
        self.watches[risk_rule.RULE] = RuleState(risk_rule.RULE, number, risk_rule.CLEARING_S)

    def judge(
        self, limit_rules: LimitRules, limits: Limits, model: RiskModel, twins: bool
    ) -> Iterator[Condition]:
        """The changes that the latest findings make."""
        findings = self.findings
        changes: list[Condition] = []
        self._note_spells(findings, limit_rules, round(findings.now_s * RATE_HZ))
        for rule, state in self._pattern_rules:
            told = state.told
            verdict = rule(findings, limits, told.priority if told else None)
            if told or type(verdict) is Sign:
                self._update(state, verdict, limit_rules, twins, changes)
        # These two come last, since each asks whether a rule before it has sounded.
        self._note_class(findings)
        state = self.watches[_OF_THE_CLASS]
        verdict = pathological_trace(findings, limits, state.held)
        self._update(state, verdict, limit_rules, twins, changes)
        self._note_risk(findings, model)
        state = self.watches[risk_rule.RULE]
        verdict = risk_rule.acidaemia_risk(findings, model, state.held)
        self._update(state, verdict, limit_rules, twins, changes)
        return iter(changes)

    def _update(
        self,
        state: RuleState,
        verdict: Verdict,
        limit_rules: LimitRules,
        twins: bool,
        changes: list[Condition],
    ) -> None:
        held, now_s = state.told, self.findings.now_s
        if condition := state.update(verdict, now_s, twins):
            rank = PRIORITY_RANK[held.priority if held else "low"]
            if condition.active and PRIORITY_RANK[condition.priority] > rank:
                limit_rules.note_sound(self.number, now_s)
                if not condition.technical:
                    self.findings.called_at_s = now_s
            changes.append(condition)

    def record_class(self, guideline: Literal["figo", "nichd", "nice"], changed: bool) -> None:
        """Put the class that is shown in the trend. A rule that has just `changed` may alter it."""
        findings, category = self.findings, self._category
        if changed or guideline != "figo":
            findings = findings.copy()
            findings.sounding = self._sounding(findings)
            findings.risk_since_s = self._risk_since_s()
            category = _CLASSIFY[guideline](findings)[0]
        self.indices.measures[CLASS_COLUMN] = CATEGORIES.index(category)

    def _note_class(self, findings: Findings) -> None:
        """The alerts are the same under every guideline. NICE is too often grave to be asked."""
        findings.sounding = self._sounding(findings)
        findings.risk_since_s = self._risk_since_s()
        if findings.bradycardia or findings.tachycardia:
            findings.called_at_s = findings.now_s
        category, reasons = figo.classify(findings)
        grave = reasons[:1] if category == "pathological" else nichd.category_iii_signs(findings)
        findings.pathological = grave[0] if grave else None
        self._category = category

    def _risk_since_s(self) -> float | None:
        told = self.watches[risk_rule.RULE].told
        return told.since_s if told else None

    def _note_risk(self, findings: Findings, model: RiskModel) -> None:
        """The score comes after the class, which says whether the trace can be read."""
        mother = self._mother
        findings.parity, findings.in_labour = mother.parity, mother.in_labour
        self.indices.measures["risk"] = _risk_score.scored(mother, findings, self._category, model)
        for spell in (findings.bradycardia, findings.tachycardia):
            if spell and spell.priority == "high":
                findings.note_high_alert()
        for told in self._holding():
            if told.priority == "high" and not told.technical and told.rule != risk_rule.RULE:
                findings.note_high_alert()

    def _holding(self) -> Iterator[Condition]:
        return filter(None, map(_TOLD, self.watches.values()))

    def retire(self, now_s: float, twins: bool) -> Iterator[Condition]:
        """End what holds, since no signal will come on this channel to clear it."""
        for watch in self.watches.values():
            if condition := watch.update(Over(OUT_OF_USE), now_s, twins):
                yield condition

    def reading(
        self,
        tracker: ShapeTracker,
        limit_rules: LimitRules,
        since_step: NDArray[np.float64],
        guideline: Literal["figo", "nichd", "nice"],
        gestation_weeks: float | None,
        model: RiskModel,
    ) -> Reading:
        """The present reading; `since_step` is the rate since the tracker's last step."""
        last = self.findings
        findings = last.copy()
        self._note_spells(findings, limit_rules, tracker.position + len(since_step))
        findings.sounding = self._sounding(findings)
        findings.risk_since_s = self._risk_since_s()
        indices, mother = self.indices.now(since_step, last.shape), self._mother
        leading = indices[model.terms[0].name]
        # A bed on a screen is read every second, and in most only the complexity moves.
        given = findings, leading, guideline, gestation_weeks, model
        grounds = (
            given,
            tracker.position,
            mother.parity,
            mother.declared_in_labour,
            mother.in_labour,
        )
        if self._read is None or self._read[0] != grounds:
            self._read = grounds, self._judged(tracker, *given)
        indices["risk"], reading_with = self._read[1]
        return reading_with(indices=indices)

    def _judged(
        self,
        tracker: ShapeTracker,
        findings: Findings,
        leading: Index,
        guideline: Literal["figo", "nichd", "nice"],
        gestation_weeks: float | None,
        model: RiskModel,
    ) -> tuple[Index, partial[Reading]]:
        """The risk, and a reading that lacks only its indices."""
        category, reasons = _CLASSIFY[guideline](findings)
        preterm = gestation_weeks is not None and gestation_weeks < non_stress.TERM_RULE_FROM_WEEKS
        risk, drivers = _risk_score.shown(self._mother, findings, category, model, leading)
        antenatal = self._mother.declared_in_labour is False
        if antenatal and category != CANNOT_BE_READ:
            faults = () if category in ("normal", "I") else reasons
            category, reasons = CANNOT_BE_READ, (NOT_CLASSED, *faults)
        now_s = findings.now_s
        return risk, partial(
            Reading,
            self.number,
            guideline,
            category,
            reasons,
            risk_drivers=drivers,
            contractions_per_10_min=tracker.contractions_per_10_min,
            reactivity=non_stress.reactivity(
                tracker.accelerations(self.number, preterm),
                tracker.position / RATE_HZ,
                self.indices.signal(now_s - non_stress.TEST_S, now_s),
            ),
            false_signal=findings.shape.false_s > 0,
            features=_nice.features(findings) if guideline == "nice" and not antenatal else (),
            may_be_in_labour=antenatal and are_regular(findings.contractions),
        )

    def _note_spells(self, findings: Findings, limit_rules: LimitRules, position: int) -> None:
        # A second probe on a lone fetus has no spells of its own.
        number = self.number if limit_rules.watched[self.number - 1] else 3 - self.number
        findings.bradycardia = limit_rules.spell("bradycardia", number)
        if findings.bradycardia:
            findings.note_bradycardia(findings.bradycardia.priority, findings.now_s)
        findings.tachycardia = limit_rules.spell("tachycardia", number)
        findings.excursion = limit_rules.excursion(number)
        findings.fall_due_s = limit_rules.fall_due_s(number, position)
        findings.lost = limit_rules.holds("signal_loss", number)

    def _sounding(self, findings: Findings) -> tuple[str, ...]:
        rules = ["bradycardia"] if findings.bradycardia else []
        if findings.tachycardia:
            rules.append("tachycardia")
        for told in self._holding():
            if told.priority != "low" and not told.technical:
                rules.append(told.rule)
        return tuple(rules)
