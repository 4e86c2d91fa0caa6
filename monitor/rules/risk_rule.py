"""The alert on the acidaemia risk. Its thresholds are fitted with the score, in its file."""

from typing import Final

from monitor.analysis.findings import Findings
from monitor.analysis.results import Priority
from monitor.risk.model import INPUTS, RiskModel
from monitor.rules.watch import ABSENT, UNKNOWN, Sign, Verdict

RULE: Final = "acidaemia_risk"
CLEARING_S: Final = 300
_HYSTERESIS: Final = 0.7
"""A priority is kept down to this share of its threshold."""


def acidaemia_risk(findings: Findings, model: RiskModel, held: Priority | None) -> Verdict:
    """The score has reached a threshold. It has no delay: its inputs span up to 50 min."""
    risk = findings.measures["risk"]
    priority: Priority | None = None
    if risk >= model.high * (_HYSTERESIS if held == "high" else 1):
        priority = "high"
    elif risk >= model.medium * (_HYSTERESIS if held else 1):
        priority = "medium"
    if held and priority not in ("high", held) and not (findings.readable and risk >= 0):
        return UNKNOWN
    if priority is None:
        return ABSENT
    if findings.bradycardia and findings.bradycardia.priority == "high":
        # The fall itself raises the score, and it is already sounding.
        return UNKNOWN
    drivers = model.drivers(findings.measures)
    numbers = "; ".join(
        f"{driver.label} {driver.value:.3g} {INPUTS[driver.name].unit}".strip()
        for driver in drivers
    )
    threshold = model.high if priority == "high" else model.medium
    message = (
        f"Acidaemia risk {risk * 100:.0f} % over the last 50 min "
        f"(limit {threshold * 100:.0f} %). {numbers}. Review the trace."
    )
    evidence = {driver.name: round(driver.value, 3) for driver in drivers}
    return Sign(priority, 0, message, {"risk": round(risk, 3), "limit": threshold, **evidence})
