"""Normal is earned: it needs evidence that all is well, not just the absence of a named pattern.

That evidence is a settled baseline, a measured variability, signal through and after the
contractions, and no unresolved doubt about whose rate it is. Without it the trace cannot be read.
A sign that was seen still counts, so only the reassuring class is withheld.
"""

from typing import Final

from dsp.morphology._event_times import ending_after
from monitor.domain._findings import READABLE_SIGNAL, Findings
from monitor.rules import _concern, risk_rule
from monitor.rules._false_signal_rule import doubt_in_words
from monitor.rules.wording import duration, falsehood, title

CANNOT_BE_READ: Final = "cannot be read"
NORMAL_BASELINE_BPM: Final = (110, 160)
_EXCURSION_S: Final = 60
_SETTLED_SHARE: Final = 0.2
"""NICHD 2008 asks for 2 min of baseline in 10."""
_MOSTLY_UP_SHARE: Final = 0.4
_LEAST_SIGNAL: Final = 0.1
_LONG_SUSPICION_S: Final = 180
_FALL_S: Final = 120
_FALL_SEEN_S: Final = 20
_RECENT_S: Final = 1200
_UNKNOWN_FALLS: Final = 2
_TWO_PROBES_S: Final = 180


def obstacles(findings: Findings) -> list[str]:
    """Why the trace cannot be read now; empty when it can."""
    shape, reasons = findings.shape, _doubts(findings)
    if findings.lost:
        reasons.append("The signal is lost")
    if shape.signal < READABLE_SIGNAL:
        reasons.append(f"Only {duration(shape.signal * 600)} of usable signal in the last 10 min")
    elif shape.baseline_bpm is None:
        reasons.append("The baseline cannot be determined")
    elif shape.variability_bpm is None:
        reasons.append("The variability cannot be determined")
    elif shape.at_baseline is not None and shape.at_baseline < _SETTLED_SHARE:
        reasons.append("The baseline has not settled")
    elif shape.time_up >= _MOSTLY_UP_SHARE:
        reasons.append("The rises may be the true baseline, with decelerations between them")
    if shape.contractions_unseen >= max(2, shape.contractions_seen):
        total = shape.contractions_unseen + shape.contractions_seen
        reasons.append(
            f"The rate was lost through or after {shape.contractions_unseen} of the last"
            f" {total} contractions"
        )
    return reasons


def reservations(findings: Findings) -> tuple[str, ...]:
    """Why a trace in which the guideline finds no fault is not called normal; empty if it is."""
    shape, reasons = findings.shape, []
    low, high = NORMAL_BASELINE_BPM
    spell, fall = findings.excursion, shape.fall
    if spell and spell.for_s >= _EXCURSION_S and not low <= spell.mean_bpm <= high:
        reasons.append(f"Rate of {spell.mean_bpm:.0f} bpm for {duration(spell.for_s)}")
    elif fall and findings.now_s - fall.start_s >= _FALL_S and fall.seen_s >= _FALL_SEEN_S:
        for_s = findings.now_s - fall.start_s
        reasons.append(f"A fall of {fall.depth_bpm:.0f} bpm, with no recovery in {duration(for_s)}")
    recent = ending_after(findings.decelerations, findings.now_s - _RECENT_S)
    if (unknown := sum([each.bottom_lost for each in recent])) >= _UNKNOWN_FALLS:
        reasons.append(f"{unknown} decelerations of unknown depth in {duration(_RECENT_S)}")
    if (rise_bpm := shape.baseline_rise_bpm or 0) >= _concern.RISE_BPM:
        reasons.append(f"The baseline has risen by {rise_bpm:.0f} bpm")
    if _concern.is_suspicious(findings.concern):
        reasons.append(f"Over the last 30 min: {findings.concern}")
    # The risk counts even in silence, or a trace that had sounded for more would read better.
    raised = () if findings.risk_since_s is None else (risk_rule.RULE,)
    holding = dict.fromkeys((*findings.sounding, *raised))
    return (*reasons, *(f"An alert holds: {title(rule).lower()}" for rule in holding))


def _doubts(findings: Findings) -> list[str]:
    """Why the rate may not be this fetus' own."""
    shape, reasons = findings.shape, []
    if shape.doubt:
        reasons.append(doubt_in_words(shape.doubt, findings.now_s))
    if shape.false_s:
        doubt = falsehood(shape.false_cause, findings.fhr_bpm)
        reasons.append(f"The rate may have been {doubt} for {duration(shape.false_s)}")
    if findings.two_probes_s >= _TWO_PROBES_S:
        reasons.append(f"Both probes have shown one heart for {duration(findings.two_probes_s)}")
    return reasons


def graded_class(
    findings: Findings, grave: list[str], lesser: list[str], classes: tuple[str, str]
) -> tuple[str, tuple[str, ...]] | None:
    """Which of a guideline's two worse `classes` these signs give; None if it is the best."""
    unread = obstacles(findings)
    if grave:
        return classes[0], (*grave, *lesser, *unread)
    lesser = lesser or list(reservations(findings))
    # What was measured on a rate that may be another heart's says nothing of this one.
    # A brief suspicion is not enough for that, since a deep deceleration often raises one.
    shape = findings.shape
    false = shape.false_confirmed or shape.false_s >= _LONG_SUSPICION_S
    unfounded = false or shape.doubt or shape.signal < _LEAST_SIGNAL
    if lesser and (not unfounded or findings.bradycardia or findings.tachycardia):
        return classes[1], (*lesser, *unread)
    return (CANNOT_BE_READ, (*unread, *lesser)) if unread else None
