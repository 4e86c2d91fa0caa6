"""A trace is never called normal on too little signal, or on signal that may be another heart's.

A sign that was seen still counts, so only the reassuring class is withheld.
"""

from typing import Final

from monitor.analysis.findings import READABLE_SIGNAL, Findings
from monitor.rules.wording import duration

CANNOT_BE_READ: Final = "cannot be read"


def obstacles(findings: Findings) -> list[str]:
    """Why the trace cannot be read now; empty when it can."""
    shape, reasons = findings.shape, []
    if shape.false_s:
        whose = "the other twin's" if shape.false_cause == "same_heart" else "the mother's"
        reasons.append(f"The rate may have been {whose} for {duration(shape.false_s)}")
    if findings.lost:
        reasons.append("The signal is lost")
    if shape.signal < READABLE_SIGNAL:
        reasons.append(f"Only {duration(shape.signal * 600)} of usable signal in the last 10 min")
    elif shape.baseline_bpm is None:
        reasons.append("The baseline cannot be determined")
    elif shape.variability_bpm is None:
        reasons.append("The variability cannot be determined")
    return reasons
