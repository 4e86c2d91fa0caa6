"""The FIGO 2015 class of an intrapartum trace, with its reasons.

The numbers are the guideline's own and do not follow a ward's alert limits. Beside its patterns
stands the safety net of `monitor.rules._concern`, for traces that fit none of them.
"""

from typing import Final

from dsp.morphology._event_times import ending_after
from monitor.analysis.guidelines._legibility import NORMAL_BASELINE_BPM, graded_class
from monitor.domain._findings import (
    INCREASED_OVER_BPM,
    READABLE_SIGNAL,
    REDUCED_UNDER_BPM,
    Findings,
)
from monitor.rules import _concern
from monitor.rules.wording import duration

PATHOLOGICAL_BASELINE_BPM: Final = 100
PROLONGED_S: Final = 180
PATHOLOGICAL_DECELERATION_S: Final = 300
REPETITIVE_S: Final = 1800
REPETITIVE_WITH_REDUCED_S: Final = 1200
REDUCED_S: Final = 3000
INCREASED_S: Final = 1800
SINUSOIDAL_S: Final = 1800
REVIEWED_S: Final = 1200
"""A single deceleration counts for this long after its end. The guideline gives no period."""
_SHORTEST_PATTERN_S: Final = 600
_ASLEEP_BPM: Final = 3.5
_ASLEEP_S: Final = 1800
"""NICE NG229 takes a reduced variability for normal for this long."""
_BRIEFLY_INCREASED_S: Final = 900
_SEEN_OF_A_FALL_S: Final = 60


def classify(findings: Findings) -> tuple[str, tuple[str, ...]]:
    """Normal, suspicious, pathological or "cannot be read", and why, the gravest reason first."""
    signs = _rate(findings) + _variability(findings) + _decelerations(findings)
    if _concern.is_pathological(findings.concern):
        signs.append((True, f"Over the last 30 min: {findings.concern}"))
    grave: list[str] = []
    lesser: list[str] = []
    for pathological, reason in signs:
        (grave if pathological else lesser).append(reason)
    if graded := graded_class(findings, grave, lesser, ("pathological", "suspicious")):
        return graded
    return "normal", (
        f"Baseline {findings.shape.baseline_bpm:.0f} bpm",
        f"Variability {findings.shape.variability_bpm:.0f} bpm",
        "No repetitive decelerations",
    )


def _rate(findings: Findings) -> list[tuple[bool, str]]:
    signs = []
    low, high = NORMAL_BASELINE_BPM
    for spell in (findings.bradycardia, findings.tachycardia):
        if spell and not low <= spell.mean_bpm <= high and spell.for_s >= PROLONGED_S:
            grave = (
                spell.mean_bpm < PATHOLOGICAL_BASELINE_BPM
                and spell.for_s > PATHOLOGICAL_DECELERATION_S
            )
            signs.append((grave, f"Rate of {spell.mean_bpm:.0f} bpm for {duration(spell.for_s)}"))
    if findings.shape.baseline_bpm is not None:
        baseline = round(findings.shape.baseline_bpm)
        if baseline < PATHOLOGICAL_BASELINE_BPM and findings.shape.signal >= READABLE_SIGNAL:
            signs.append((True, f"Baseline {baseline} bpm, under {PATHOLOGICAL_BASELINE_BPM}"))
        elif not low <= baseline <= high:
            signs.append((False, f"Baseline {baseline} bpm, outside {low}-{high}"))
    return signs


def is_asleep(findings: Findings) -> bool:
    """Whether a slightly reduced variability is the quiet sleep of a fetus that was just active."""
    return (
        (findings.shape.variability_bpm or 0) >= _ASLEEP_BPM
        and findings.reduced_variability_s < _ASLEEP_S
        and findings.now_s - findings.accelerated_at_s < _ASLEEP_S + 600
        and not ending_after(findings.decelerations, findings.now_s - REVIEWED_S)
    )


def _variability(findings: Findings) -> list[tuple[bool, str]]:
    signs = []
    variability_bpm = findings.shape.variability_bpm
    if (
        variability_bpm is not None
        and variability_bpm < REDUCED_UNDER_BPM
        and not is_asleep(findings)
    ):
        for_s = findings.reduced_variability_s
        reason = f"Reduced variability, {variability_bpm:.1f} bpm, for {duration(for_s)}"
        signs.append((for_s > REDUCED_S, reason))
    if variability_bpm is not None and variability_bpm > INCREASED_OVER_BPM:
        for_s = findings.increased_variability_s
        reason = f"Increased variability, {variability_bpm:.0f} bpm, for {duration(for_s)}"
        # The guideline leaves a shorter spell open, and obstetricians take it for activity.
        if for_s >= _BRIEFLY_INCREASED_S:
            signs.append((for_s > INCREASED_S, reason))
    if (for_s := findings.shape.sinusoidal_s) >= _SHORTEST_PATTERN_S:
        signs.append((for_s > SINUSOIDAL_S, f"Sinusoidal pattern for {duration(for_s)}"))
    return signs


def _decelerations(findings: Findings) -> list[tuple[bool, str]]:
    signs = []
    if findings.late:
        for_s = findings.now_s - findings.late.since_s
        limit_s = REPETITIVE_WITH_REDUCED_S if findings.flat else REPETITIVE_S
        reason = f"Late or prolonged decelerations for {duration(for_s)}, {findings.late}"
        signs.append((for_s > limit_s, reason))
    elif findings.repeated:
        for_s = findings.now_s - findings.repeated.since_s
        # Reduced variability inside a deceleration makes it a late one.
        grave = findings.flat and findings.recurrent and for_s > REPETITIVE_WITH_REDUCED_S
        reason = f"Repetitive decelerations for {duration(for_s)}, {findings.repeated}"
        signs.append((bool(grave), reason))
    if (fall := findings.shape.fall) and fall.seen_s >= _SEEN_OF_A_FALL_S:
        length_s = fall.end_s - fall.start_s
        if length_s > PROLONGED_S and not any(
            each.end_s - each.start_s > PROLONGED_S and each.ongoing
            for each in findings.decelerations
        ):
            reason = f"A fall of {duration(length_s)}, {fall.depth_bpm:.0f} bpm deep on average"
            signs.append((length_s > PATHOLOGICAL_DECELERATION_S, reason))
    for each in ending_after(findings.decelerations, findings.now_s - REVIEWED_S):
        if (length_s := each.end_s - each.start_s) > PROLONGED_S:
            reason = f"A deceleration of {duration(length_s)}, {each.depth_bpm:.0f} bpm deep"
            flat = each.variability_bpm is not None and each.variability_bpm < REDUCED_UNDER_BPM
            reason += ", with reduced variability inside it" if flat else ""
            signs.append((flat or length_s > PATHOLOGICAL_DECELERATION_S, reason))
    return signs
